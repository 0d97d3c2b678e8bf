"""A region's completed cases by whole week, comparable across years, for the endemic channel and the signals."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.time_step import WEEK, TimeStep
from flows.analysis.completed import Completed, completed
from flows.analysis.every_case import with_every_case
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from storage.notices import Notice

_MOST_WEEKS_DRAWN = 53


@dataclass(frozen=True)
class WeeklyCases:
    step: TimeStep
    reported: pd.Series  # NaN for a week that is unknown
    draws: np.ndarray  # (draws, the last weeks that may still change)
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, series: Completed, week: TimeStep) -> "WeeklyCases":
        """Days are summed to weeks draw by draw. A week in progress is left out."""
        if series.step.is_weekly:
            reported = series.reported.astype(float).where(~series.unknown.to_numpy())
            return cls(series.step, reported, series.draws[:, -_MOST_WEEKS_DRAWN:], series.notices)
        reported = week.totals(series.reported).astype(float).mask(week.totals(series.unknown) > WEEK / 2)
        if reported.empty:
            return cls(week, reported, series.draws[:, :0], series.notices)
        weeks = min(len(reported), _MOST_WEEKS_DRAWN, week.steps(series.draws.shape[1]))
        in_progress = (series.reported.index[-1] - reported.index[-1]).days
        daily = series.last(weeks * WEEK + in_progress)[:, : weeks * WEEK]
        return cls(week, reported, daily.reshape(len(daily), weeks, WEEK).sum(axis=2), series.notices)

    def with_zeros_from(self, first: pd.Timestamp, unknown_years: Collection[int]) -> "WeeklyCases":
        """Add zeros for the weeks that a line list covers before the region's first case."""
        earlier = self.step.range(self.step.end_of(first), self.reported.index[0] - self.step.length)
        if earlier.empty:
            return self
        zeros = pd.Series(0.0, earlier).mask(earlier.year.isin(unknown_years))
        return replace(self, reported=pd.concat([zeros, self.reported]))

    @cached_property
    def median(self) -> pd.Series:
        return pd.Series(self.quantile(0.5), self.reported.index)

    def quantile(self, level: float) -> np.ndarray:
        values = self.reported.to_numpy(copy=True)
        if drawn := self.draws.shape[1]:
            is_unknown = np.isnan(values[-drawn:])
            values[-drawn:] = np.where(is_unknown, np.nan, np.quantile(self.draws, level, axis=0))
        return values

    def last(self, weeks: int) -> np.ndarray:
        """(draws, at most this many weeks). With nothing left to change, there is one draw."""
        final = self.reported.to_numpy()[-weeks : len(self.reported) - self.draws.shape[1]]
        if not self.draws.shape[1]:
            return final[np.newaxis]
        return np.hstack([np.tile(final, (len(self.draws), 1)), self.draws[:, -weeks:]])


def weekly_cases(inputs: RegionInputs, settings: MethodSettings) -> WeeklyCases | None:
    """None where the region has no whole week of cases."""
    if (cases := inputs.cases) is None:
        return None
    series = with_every_case(completed(inputs, "cases", settings), cases, settings.nowcast.max_delay)
    if series.reported.empty or (weekly := WeeklyCases.of(series, settings.week_step)).reported.empty:
        return None
    reported = weekly.reported
    if cases.reports is not None and not cases.from_versions:
        # One mistyped onset, long before the first report, must not add a year of zeros.
        reported = reported[cases.reports["report"].min() - pd.Timedelta(days=WEEK) :]
    if cases.joined and TimeStep.of(other := cases.joined.other_years.index) in (weekly.step, TimeStep()):
        earlier = cases.joined.other_years[other <= weekly.reported.index[-1]]
        reported = earlier.combine_first(reported).asfreq(weekly.step.length)
    draws = weekly.draws[:, max(weekly.draws.shape[1] - len(reported), 0) :]
    return WeeklyCases(weekly.step, reported, draws, weekly.notices) if len(reported) else None
