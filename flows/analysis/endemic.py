"""A region's endemic channel, and the chance that each recent week is in each of its zones."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from estimation import endemic_channel
from estimation.endemic_channel import LIMITS, ZONES
from estimation.quantiles import QUANTILE_COLUMNS, quantiles
from estimation.reasons import Declined
from flows.analysis.weekly_cases import WeeklyCases
from flows.inputs.region import RegionInputs
from flows.places.municipalities import projected_population
from flows.settings.endemic import EndemicSettings
from storage import tables
from storage.results.runs import RegionResult

# Early in a year the last weeks of the one before are judged too, since an epidemic can span the new year.
_FEWEST_RECENT_WEEKS = 13
# Nobody expects a channel of a new outbreak, so a daily series this short gets no notice of having none.
_NEW_OUTBREAK_WEEKS = 208

Columns = dict[str, np.ndarray]


def add_endemic_channel(
    result: RegionResult, inputs: RegionInputs, weekly: WeeklyCases, settings: EndemicSettings
) -> None:
    """Raises `Declined` where there are too few earlier years."""
    if not inputs.step.is_weekly and len(weekly.reported) < _NEW_OUTBREAK_WEEKS:
        return
    channels, zones = endemic_tables(weekly, settings, partial(projected_population, inputs.region))
    result.notices += weekly.notices
    result.frames[tables.EndemicChannel], result.frames[tables.EndemicZone] = channels, zones


def endemic_tables(
    weekly: WeeklyCases,
    settings: EndemicSettings,
    population_in: Callable[[int], float | None] = lambda _: None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By each method, the channel of the last whole week's year, and the zones of its weeks so far.

    A week that is unknown has no zone, and no part in a channel.
    """
    history = endemic_channel.by_year_and_week(weekly.median)
    year, week = weekly.step.week_number(weekly.reported.index[-1])
    count = min(max(week, _FEWEST_RECENT_WEEKS), len(weekly.reported))
    recent, reported = weekly.reported.index.to_numpy()[-count:], weekly.reported.to_numpy()[-count:]
    channels = _channels(history, year, weekly, settings, population_in)
    if week < count and year - 1 in history.index:
        with suppress(Declined):
            earlier = _channels(history, year - 1, weekly, settings, population_in)
            channels = _joined([_where(earlier, np.isin(earlier["date"], recent)), channels])
    channels = _where(channels, np.isfinite(np.sum([channels[name] for name in LIMITS], axis=0)))
    channels = _where(channels, np.lexsort((channels["date"], channels["method"])))
    judged = _where(channels, np.isin(channels["date"], recent[~np.isnan(reported)]))
    weeks = recent.searchsorted(judged["date"])
    draws = weekly.last(count)[:, weeks]
    chances = endemic_channel.zone_probabilities(draws, judged)
    levels = dict(zip(QUANTILE_COLUMNS, quantiles(draws).T, strict=True))
    zones = {
        "method": judged["method"],
        "date": judged["date"],
        "reported": reported[weeks],
        "cases": levels["q50"],
        "q025": levels["q025"],
        "q975": levels["q975"],
        **{f"prob_{zone}": chance for zone, chance in zip(ZONES, chances.T, strict=True)},
        "zone": np.take(ZONES, chances.argmax(axis=1)),
    }
    return pd.DataFrame(channels), pd.DataFrame(zones)


def _channels(
    history: pd.DataFrame,
    year: int,
    weekly: WeeklyCases,
    settings: EndemicSettings,
    population_in: Callable[[int], float | None],
) -> Columns:
    years = endemic_channel.baseline_years(
        history,
        year,
        excluded=settings.excluded_years,
        leave_out_epidemics=settings.leave_out_epidemics,
        rules=settings.channel_rules(),
    )
    baseline = history.to_numpy()[history.index.get_indexer(years)]
    people = np.array([population_in(each) for each in (*years, year)], dtype=float)
    if not np.isnan(people).any():  # each year's rate, as cases in this year's population
        baseline = baseline * (people[-1] / people[:-1, np.newaxis])
    channels = []
    for method in endemic_channel.METHODS:
        limits = endemic_channel.channel(baseline, year, weekly.step, method)
        labels = {"method": method, "years": ",".join(map(str, years))}
        channels.append(limits | {name: np.full(len(limits["date"]), text) for name, text in labels.items()})
    return _joined(channels)


def _where(columns: Columns, rows: np.ndarray) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
