"""The nowcast: joint draws of each recent step's count, once all reports within the longest delay are in."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from estimation.defaults import DRAWS, MAX_DELAY_DAYS
from estimation.nowcast.ensemble import answers_of, combine, record, weights_from
from estimation.nowcast.members import MEMBERS
from estimation.nowcast.report_flow import following_the_flow
from estimation.nowcast.spikes import without_spikes
from estimation.nowcast.triangle import build_triangle
from estimation.time_step import TimeStep


@dataclass(frozen=True)
class Nowcast:
    """The counts so far, and what the last of them will become."""

    dates: pd.DatetimeIndex  # from the first onset to the last step that had ended by the as-of date
    reported: np.ndarray  # for each date, within the longest delay
    draws: np.ndarray  # (draws, the last dates), of the ensemble
    completeness: np.ndarray  # the share expected to be in, for those last dates
    members: dict[str, np.ndarray] = field(default_factory=dict)  # the draws of each model that answered
    weights: dict[str, float] = field(default_factory=dict)


def nowcast(
    reports: pd.DataFrame,
    as_of: pd.Timestamp,
    *,
    max_delay: int = MAX_DELAY_DAYS,
    step: TimeStep | None = None,
    first_version: pd.Timestamp | None = None,
    draws: int = DRAWS,
    holidays: Collection[date] = (),
    neighbours: pd.Series | None = None,
    rng: np.random.Generator,
) -> Nowcast:
    """Nowcast counts by `onset` and `report` as they stood on `as_of`. Raises `Declined` for thin data.

    `max_delay` is in days, for weeks too. Without a `step`, onsets that all fall on one weekday are taken for the
    last days of weeks. Where the reports are differences between versions, `first_version` is the day of the first.
    `neighbours` are the reports that the places around made in each step.
    """
    triangle = build_triangle(
        reports, as_of, max_delay, step=step, first_version=first_version, holidays=holidays
    )
    ordinary, spikes = without_spikes(triangle)
    answers = answers_of(MEMBERS, ordinary, draws, rng)
    weights = weights_from(record({name: MEMBERS[name] for name in answers}, ordinary, rng))
    combined = combine(list(answers.values()), list(weights.values()), rng)
    set_aside = spikes[-triangle.incomplete :]
    # A count that has never been revised down cannot end below what is in already.
    known = reports["count"][reports["report"] <= as_of]
    floor = triangle.reported[-triangle.incomplete :] * (known >= 0).all()
    members = {name: np.maximum(answer.draws + set_aside, floor) for name, answer in answers.items()}
    around = (
        None
        if neighbours is None
        else neighbours.reindex(
            triangle.step.range(neighbours.index[0], triangle.dates[-1]), fill_value=0
        ).to_numpy()
    )
    followed = following_the_flow(combined.draws, combined.completeness, ordinary, around, rng)
    totals = np.maximum(followed + set_aside, floor)
    return Nowcast(triangle.dates, triangle.reported, totals, combined.completeness, members, weights)
