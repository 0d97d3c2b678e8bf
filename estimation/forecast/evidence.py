"""What every forecaster is given, and what it must return."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from estimation.forecast.scatter import DailyScatter, daily_scatter
from estimation.time_step import DAY, WEEK, TimeStep

BEDS = ("icu", "ward")
WEEKS_AHEAD = 4
DAYS_AHEAD = WEEKS_AHEAD * WEEK
YEAR_WEEKS = 365.25 / WEEK
# Judgement, in logs: a nowcast's draw beyond twice or half its median is doubt about the reporting. Carried on as
# growth, it would be raised to the third power.
FARTHEST_DRAW = 0.7
FEWEST_WEEKS = 2  # a trend needs two
STALEST_LEAD = 10  # judgement: days by which another series may end earlier and still be used


@dataclass(frozen=True, eq=False)
class Observed:
    """One measure of one region, as known on the as-of date."""

    values: pd.Series  # by date, with at least one row; the nowcast's median where there is one
    step: TimeStep = DAY
    recent_draws: np.ndarray | None = None  # (draws, the last steps): the nowcast's
    is_census: bool = False  # patients in beds, which are not added up and may skip days

    @cached_property
    def end(self) -> pd.Timestamp:
        """The last date with a value."""
        return self.values.index[-1]

    @cached_property
    def filled(self) -> np.ndarray:
        """A value for every step, with straight lines across any gaps."""
        steps = self.values.index.to_numpy().astype("datetime64[D]").astype(int) // self.step.days
        return np.interp(
            np.arange(steps[0], steps[-1] + 1), steps, np.maximum(self.values.to_numpy(float), 0)
        )

    @cached_property
    def weeks(self) -> np.ndarray:
        """Each week's total, or its last census, counted back from the end. The oldest comes first."""
        return self._by_week(self.filled[np.newaxis])[0]

    @cached_property
    def scatter(self) -> DailyScatter:
        """How daily counts vary around their trend, judged by those that are final."""
        unsure = 0 if self.recent_draws is None else self.recent_draws.shape[1]
        return daily_scatter(self.filled, unsure)

    def last(self, steps: int) -> np.ndarray:
        """(draws, at most this many of the last steps), or a single row where there is no nowcast."""
        known = self.filled[np.newaxis, -steps:]
        if self.recent_draws is None or not self.recent_draws.size:
            return known
        drawn = np.maximum(self.recent_draws[:, -known.shape[1] :], 0)
        return np.hstack([np.tile(known[:, : -drawn.shape[1]], (len(drawn), 1)), drawn])

    def drawn_weeks(self, count: int) -> np.ndarray:
        """The last `count` of `weeks`, by draw as in `last`. A short series repeats its first."""
        weeks = self._by_week(self.last(count * self.step.steps(WEEK)))
        return weeks[:, np.maximum(np.arange(weeks.shape[1] - count, weeks.shape[1]), 0)]

    def last_weeks(self, count: int) -> np.ndarray:
        """The same with the far draws drawn in, to take a trend from."""
        if len(weeks := self.drawn_weeks(count)) == 1:
            return weeks
        median = np.median(logs := np.log1p(weeks), axis=0)
        return np.expm1(median + FARTHEST_DRAW * np.tanh((logs - median) / FARTHEST_DRAW))

    def until(self, day: pd.Timestamp) -> Self | None:
        """The series as far as that day, or None if it had not begun."""
        if day >= self.end:
            return self
        kept = self.values.index.searchsorted(day, side="right")
        draws = self.recent_draws
        if draws is not None:
            draws = draws[:, : max(draws.shape[1] - len(self.values) + kept, 0)]
        return replace(self, values=self.values.iloc[:kept], recent_draws=draws) if kept else None

    def _by_week(self, rows: np.ndarray) -> np.ndarray:
        steps = self.step.steps(WEEK)
        if self.is_census:
            return rows[:, (rows.shape[1] - 1) % steps :: steps]
        return rows[:, rows.shape[1] % steps :].reshape(len(rows), -1, steps).sum(axis=2)


@dataclass(frozen=True, eq=False)
class CaseLed:
    """What the SEIIHR model makes of the cases, for the measure that is forecast."""

    dates: pd.DatetimeIndex  # days: some weeks of the past, then those of the forecast
    curve: np.ndarray  # (draws, dates) of expected beds or daily deaths
    capacity: np.ndarray  # beds on each date, NaN where unknown
    stay: float  # mean days in a bed


@dataclass(frozen=True, eq=False)
class Evidence:
    """A region's data, cut at the as-of date, and the question: `draws` paths of `measure` over `dates`."""

    measure: str
    dates: pd.DatetimeIndex  # consecutive steps, after the end of the measure's own series
    draws: int
    series: Mapping[str, Observed]  # by measure, whichever the region has
    case_led: CaseLed | None = None
    neighbours: Mapping[str, Observed] = field(
        default_factory=dict
    )  # by measure: the total of the places around
    population: float | None = None
    is_covid: bool = False
    holidays: Collection[date] = ()

    @property
    def own(self) -> Observed | None:
        """The past of the measure that is forecast."""
        return self.series.get(self.measure)

    @cached_property
    def days_ahead(self) -> np.ndarray:
        """From the end of its own series to each date."""
        return (self.dates.to_numpy() - self.series[self.measure].end.to_datetime64()) // np.timedelta64(
            1, "D"
        )

    @cached_property
    def is_daily_covid(self) -> bool:
        """Whether the region has daily cases of COVID-19, which are what the regressions of its own were learned on."""
        cases = self.leading("cases")
        return self.is_covid and cases is not None and not cases.step.is_weekly

    def leading(self, measure: str) -> Observed | None:
        """Another of the region's series as far as the forecast one goes, if it goes nearly as far."""
        end = self.series[self.measure].end
        other = self.series[measure].until(end) if measure in self.series else None
        if other is None or (end - other.end).days > STALEST_LEAD or len(other.weeks) < FEWEST_WEEKS:
            return None
        return other


# Joint draws, (draws, dates), or None where the model has nothing to say about this evidence.
Forecaster = Callable[[Evidence, np.random.Generator], np.ndarray | None]


@dataclass(frozen=True)
class Member:
    """A forecaster, and its weight among those that answer."""

    forecast: Forecaster
    weight: float = 0.1
