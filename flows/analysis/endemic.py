"""A region's endemic channel, and the chance that each recent week is in each of its zones."""

from contextlib import suppress

import numpy as np
import pandas as pd

from estimation import endemic_channel
from estimation.quantiles import quantile_frame
from estimation.reasons import Declined
from estimation.time_step import WEEK, TimeStep
from flows.analysis.completed import Completed, completed
from flows.analysis.every_case import with_every_case
from flows.inputs.counts import Cases
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from flows.settings.endemic import EndemicSettings
from storage import tables
from storage.results.runs import RegionResult

# Early in a year the last weeks of the one before are judged too, since an epidemic does not heed the calendar.
_FEWEST_RECENT_WEEKS = 13
# Nobody expects a channel of a new outbreak, so a daily series this short gets no notice of having none.
_NEW_OUTBREAK = pd.Timedelta(weeks=208)


def add_endemic_channel(result: RegionResult, inputs: RegionInputs, settings: MethodSettings) -> None:
    """Raises `Declined` where there are too few earlier years."""
    if (cases := inputs.cases) is None:
        return
    series = completed(inputs, "cases", settings)
    dates = series.reported.index
    if dates.empty or (not series.step.is_weekly and dates[-1] - dates[0] < _NEW_OUTBREAK):
        return
    step = series.step if series.step.is_weekly else settings.week_step
    series = with_every_case(series, cases, settings.nowcast.max_delay)
    channels, zones = endemic_tables(series, step, settings.endemic, first_covered(cases))
    result.notices += series.notices
    result.frames[tables.EndemicChannel] = channels
    result.frames[tables.EndemicZone] = zones.filter(tables.EndemicZone.model_fields)


def first_covered(cases: Cases) -> pd.Timestamp | None:
    """One mistyped onset, long before the first report, must not add a year of zeros."""
    return None if cases.reports is None else cases.reports["report"].min() - pd.Timedelta(days=WEEK)


def endemic_tables(
    series: Completed,
    step: TimeStep,
    settings: EndemicSettings,
    first: pd.Timestamp | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By each method, the channel of the last whole week's year, and the zones of its weeks so far.

    Zeros before `first` are for want of data. A week that is unknown has no zone, and no part in a channel.
    """
    reported, draws = _by_week(series, step)
    recent = reported.index[len(reported) - draws.shape[1] :]
    expected = reported.astype(float)
    expected[recent] = np.median(draws, axis=0)
    unknown = series.unknown if series.step.is_weekly else step.totals(series.unknown) > WEEK / 2
    history = endemic_channel.by_year_and_week(expected.mask(unknown)[first:])
    year, week = step.week_number(reported.index[-1])
    channels = _channels(history, year, step, settings)
    if week < _FEWEST_RECENT_WEEKS and year - 1 in history.index:
        with suppress(Declined):
            earlier = _channels(history, year - 1, step, settings)
            channels = pd.concat([earlier[earlier["date"].isin(recent[-_FEWEST_RECENT_WEEKS:])], channels])
    channels = channels.dropna().sort_values(["method", "date"], ignore_index=True)
    zones = []
    for method, limits in channels[channels["date"].isin(recent[~unknown[recent]])].groupby("method"):
        dates = pd.DatetimeIndex(limits["date"])
        judged = draws[:, recent.get_indexer(dates)]
        chances = endemic_channel.zone_probabilities(judged, limits)
        zones.append(
            quantile_frame(dates, judged)
            .rename(columns={"q50": "cases"})
            .assign(method=method, reported=reported[dates].to_numpy(dtype=float))
            .assign(
                **{f"prob_{zone}": chances[:, number] for number, zone in enumerate(endemic_channel.ZONES)}
            )
            .assign(zone=np.take(endemic_channel.ZONES, chances.argmax(axis=1)))
        )
    return channels, pd.concat(zones, ignore_index=True)


def _by_week(series: Completed, step: TimeStep) -> tuple[pd.Series, np.ndarray]:
    """The reported total of each whole week, and (draws, weeks) of the last year's, summed draw by draw."""
    most_weeks = 53
    if series.step.is_weekly:
        return series.reported, series.last(most_weeks)
    reported = step.totals(series.reported)
    weeks = min(len(reported), most_weeks)
    in_progress = (series.reported.index[-1] - step.last_whole(series.reported.index[-1])).days
    daily = series.last(weeks * WEEK + in_progress)[:, : weeks * WEEK]
    return reported, daily.reshape(len(daily), weeks, WEEK).sum(axis=2)


def _channels(history: pd.DataFrame, year: int, step: TimeStep, settings: EndemicSettings) -> pd.DataFrame:
    years = endemic_channel.baseline_years(
        history,
        year,
        excluded=settings.excluded_years,
        leave_out_epidemics=settings.leave_out_epidemics,
        rules=settings.channel_rules(),
    )
    return pd.concat(
        endemic_channel.channel(history.loc[years], year, step, method).assign(
            method=method, years=",".join(map(str, years))
        )
        for method in endemic_channel.METHODS
    )
