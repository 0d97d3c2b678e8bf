"""The completed series with the cases that a nowcast leaves out, so that years can be compared like with like.

A nowcast counts the cases that have an onset date and come within the longest delay. How many do differs by year.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.reasons import Reason
from estimation.repair.missing_onset import dated_share
from flows.analysis.completed import Completed
from flows.inputs.counts import Cases
from flows.inputs.steps import totals

# Judgement: a year's dates are corrupt if this share of them is very late or before onset, and this many times the
# other years' share.
CORRUPT_SHARE, CORRUPT_RATIO, FEWEST_CORRUPT = 0.2, 4, 20
# Judgement: the late reports still to come are judged by onsets this old, and none is awaited for longer.
AWAITED_DAYS = 365


def with_every_case(series: Completed, cases: Cases, max_delay: int) -> Completed:
    """Its notices name any year whose dates are corrupt."""
    if (fit := series.nowcast) is None or cases.reports is None:
        return replace(series, notices=())
    rows = cases.reports.assign(delay=(cases.reports["report"] - cases.reports["onset"]).dt.days)
    dated, dates, recent = rows.dropna(subset="onset"), fit.dates, slice(-fit.draws.shape[1], None)

    def by_step(some: pd.DataFrame, by: str) -> np.ndarray:
        return totals(some, by, cases.through, cases.step).reindex(dates, fill_value=0).to_numpy()

    corrupt = _corrupt_years(dated, max_delay, cases.step.days)
    late = by_step(dated[dated["delay"] > max_delay], "onset")
    undated = by_step(rows[rows["onset"].isna()], "report")
    share = dated_share(rows, pd.date_range(dates[0], cases.through), max_delay)[:: cases.step.days]
    sound = dated[~dated["onset"].dt.year.isin(list(corrupt))]
    ages = (cases.through - dates[recent]).days.to_numpy().clip(0, AWAITED_DAYS)
    to_come = _late_to_come(sound, cases.through, max_delay)[ages]
    draws = np.round(fit.draws * (1 + to_come) / share[recent] + late[recent])
    whole = replace(series, reported=pd.Series(fit.reported + late + undated, dates), draws=draws, notices=())
    for year, odd in corrupt.items():
        detail = (
            f"{odd:.0%} of the cases of {year} were notified before their onset or over {max_delay} days after it, so "
            "that year's dates are probably wrong. The endemic channel counts them all, by onset. To leave the year "
            "out, put it in endemic.excluded_years."
        )
        whole = whole.saying("endemic", Reason.CORRUPT_DATES, detail)
    return whole


def _corrupt_years(dated: pd.DataFrame, max_delay: int, step_days: int) -> dict[int, float]:
    """With each one's share of odd dates. A week's onsets are dated at its last day, which a report may precede."""
    is_odd = (dated["delay"] > max_delay) | (dated["delay"] <= -step_days)
    years = dated["onset"].dt.year
    odd, total = (dated["count"] * is_odd).groupby(years).sum(), dated["count"].groupby(years).sum()
    shares = (odd / total)[total >= FEWEST_CORRUPT]
    is_high = shares > max(CORRUPT_SHARE, CORRUPT_RATIO * shares.median())
    return shares[is_high & (odd[shares.index] >= FEWEST_CORRUPT)].to_dict()


def _late_to_come(dated: pd.DataFrame, today: pd.Timestamp, max_delay: int) -> np.ndarray:
    """By age in days, the late reports that are still to come for each timely one."""
    old = dated[((today - dated["onset"]).dt.days > AWAITED_DAYS) & (dated["delay"] <= AWAITED_DAYS)]
    delays = old["delay"].clip(lower=max_delay).astype(int)
    arrived = np.bincount(delays, old["count"], AWAITED_DAYS + 1).cumsum()
    return (arrived[-1] - np.maximum(arrived, arrived[max_delay])) / max(arrived[max_delay], 1)
