"""Days and weeks. Methods work in steps; settings and flags stay in days.

A week is dated at its last day. It belongs to the year that holds at least four of its days, which is the rule of
both the epidemiological (MMWR) calendar and ISO 8601, so some years have a week 53.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

WEEK = 7
_THURSDAY, _SATURDAY, _SUNDAY = 3, 5, 6
# Two dates a week apart may be chance, and so may a few more in a sparse daily series.
_FEWEST_WEEKS = 3


@dataclass(frozen=True)
class TimeStep:
    """A day, or a week that ends on `last_weekday` (Monday is 0)."""

    last_weekday: int | None = None

    @classmethod
    def of(cls, dates: Any) -> "TimeStep":
        """Weeks if all the dates fall on one weekday, and otherwise days. Missing dates are passed over."""
        days = pd.DatetimeIndex(dates).dropna().unique()
        weekdays = days.day_of_week.unique()
        return cls(int(weekdays[0])) if len(days) >= _FEWEST_WEEKS and len(weekdays) == 1 else cls()

    @property
    def is_weekly(self) -> bool:
        return self.last_weekday is not None

    @property
    def unit(self) -> str:
        """`day` or `week`, as stored and as said."""
        return "week" if self.is_weekly else "day"

    @property
    def days(self) -> int:
        return WEEK if self.is_weekly else 1

    @property
    def length(self) -> pd.Timedelta:
        return pd.Timedelta(days=self.days)

    def steps(self, days: float) -> int:
        """The fewest steps that cover this many days."""
        return int(np.ceil(days / self.days))

    def end_of(self, dates: Any) -> Any:
        """The last day of the step that holds a Timestamp, or each date of an index or a series."""
        if self.last_weekday is None:
            return dates
        if isinstance(dates, pd.Timestamp):
            return dates + timedelta(days=(self.last_weekday - dates.day_of_week) % WEEK)
        values = dates.to_numpy()
        days_since_a_thursday = values.astype("datetime64[D]").astype(np.int64)
        ends = values + ((self.last_weekday - _THURSDAY - days_since_a_thursday % WEEK) % WEEK).astype(
            "timedelta64[D]"
        )
        if isinstance(dates, pd.Series):
            return pd.Series(ends, dates.index, name=dates.name)
        return pd.DatetimeIndex(ends, name=dates.name)

    def last_whole(self, day: pd.Timestamp) -> pd.Timestamp:
        """The last step that had ended by this day."""
        return self.end_of(day - self.length + pd.Timedelta(days=1))

    def range(self, first: pd.Timestamp, last: pd.Timestamp) -> pd.DatetimeIndex:
        """From the step that holds `first` to the last that had ended by `last`."""
        return pd.date_range(self.end_of(first), last, freq=f"{self.days}D")

    def after(self, day: pd.Timestamp, count: int) -> pd.DatetimeIndex:
        """The next `count` steps to end after this day."""
        return pd.date_range(self.last_whole(day) + self.length, periods=count, freq=f"{self.days}D")

    def totals(self, daily: pd.Series) -> pd.Series:
        """Each step's sum of a daily series. A step that lacks a day is left out: a part is never a whole."""
        steps = daily.groupby(self.end_of(daily.index))
        return steps.sum()[steps.count() == self.days]

    def week_number(self, day: date) -> tuple[int, int]:
        """The year and the number, from 1 to 53, of the week that holds this day."""
        midweek = self._calendar.end_of(pd.Timestamp(day)) - pd.Timedelta(days=WEEK // 2)
        return midweek.year, (midweek.day_of_year - 1) // WEEK + 1

    def weeks_in(self, year: int) -> int:
        # 28 December is always in a year's last week, as 4 January is in its first.
        return self.week_number(date(year, 12, 28))[1]

    def week_end(self, year: int, week: int) -> pd.Timestamp:
        """The last day of a numbered week. Raises ValueError for a week that the year does not have."""
        if not 1 <= week <= self.weeks_in(year):
            raise ValueError(f"{year} has weeks 1 to {self.weeks_in(year)}, and no week {week}.")
        return self._calendar.end_of(pd.Timestamp(date(year, 1, 4) + timedelta(weeks=week - 1)))

    def year_end(self, year: int) -> pd.Timestamp:
        return self.week_end(year, self.weeks_in(year))

    @property
    def _calendar(self) -> "TimeStep":
        """Days are numbered by epidemiological week."""
        return self if self.is_weekly else EPI_WEEK


DAY = TimeStep()
EPI_WEEK = TimeStep(_SATURDAY)
ISO_WEEK = TimeStep(_SUNDAY)
