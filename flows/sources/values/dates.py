"""A column of dates: both ways to read day and month, and the dates that cannot be right."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from estimation.time_step import TimeStep
from flows.errors import InputError
from flows.sources.cells import limits
from flows.sources.cells.column import Column
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message, shown
from flows.sources.options import DateOrder
from flows.sources.values.date_text import parse_date_text

NO_DATE = np.datetime64("NaT", "D")
ORDERS: dict[DateOrder, Message] = {"dmy": Message("day_first"), "mdy": Message("month_first")}
_WHICH_ORDER = Choice("date_order", "date_order", tuple(Candidate(*each) for each in ORDERS.items()))
_BLANK_DATES = np.array(["1900-01-01", "1970-01-01"], dtype="datetime64[D]")  # a database's zero


@dataclass(frozen=True)
class Dates:
    column: Column
    by_value: np.ndarray  # the date of each of the column's values; NaT where it has none
    mistyped: np.ndarray  # for each value, whether it looks like a date but cannot be right

    def by_row(self, rows: np.ndarray | slice = slice(None)) -> np.ndarray:
        return self.by_value[self.column.codes[rows]]

    def where(self, rows: np.ndarray) -> "Dates":
        column = self.column
        return replace(self, column=replace(column, codes=column.codes[rows], lines=column.lines[rows]))


class DateColumn:
    """Each value of a column as a date, with day and month in both orders."""

    def __init__(self, column: Column) -> None:
        parsed = [parse_date_text(value) for value in column.values]
        self.column = column
        self.first = np.array([each and each.first for each in parsed], dtype="datetime64[D]")
        self.second = np.array([each and each.second for each in parsed], dtype="datetime64[D]")
        self.form = np.array([each.form if each else "" for each in parsed], dtype=str)
        is_blank = np.isin(self.first, _BLANK_DATES)
        self.first[is_blank], self.second[is_blank], self.form[is_blank] = NO_DATE, NO_DATE, ""
        has_first, has_second, local = ~np.isnat(self.first), ~np.isnat(self.second), self.form == "local"
        self.two_ways = has_first & has_second & (self.first != self.second)
        self.doubtful = local & self.two_ways
        self.only = {"dmy": local & has_first & ~has_second, "mdy": local & has_second & ~has_first}
        # The orders in which some value must be written, since it has no month above 12.
        self.orders_shown = [order for order in ORDERS if self.only[order].any()]
        self.own_order = self.orders_shown[0] if self.orders_shown else None

    def swappable(self) -> np.ndarray:
        """A spreadsheet rewrites the dates that it swaps, so in a column that has ISO dates only those can be."""
        rewritten = self.two_ways & (self.form == "iso")
        return rewritten if rewritten.any() else self.doubtful

    def days(self, order: DateOrder | None, swapped: bool = False) -> np.ndarray:
        is_second = self.only["mdy"] | (self.doubtful & (order == "mdy"))
        return np.where(is_second ^ (self.swappable() & swapped), self.second, self.first)

    def read(self, order: DateOrder | None, swapped: bool = False) -> Dates:
        """With no order given, the column's own values must prove it."""
        own = self.orders_shown
        if order and own and order not in own:
            cell = self.column.locate(int(np.argmax(self.only[own[0]])))
            raise ChoiceNeededError(Message("other_order", cell=cell, order=ORDERS[order]), _WHICH_ORDER)
        if not order and self.doubtful.any() and len(own) != 1:
            cell = self.column.locate(int(np.argmax(self.doubtful)))
            raise ChoiceNeededError(Message("mixed_order" if own else "which_order", cell=cell), _WHICH_ORDER)
        days = self.days(order or self.own_order, swapped)
        days[_out_of_place(days, self.column.counts)] = NO_DATE
        _check_span(self.column, days)
        return Dates(self.column, days, np.isnat(days) & (self.form != ""))


def _out_of_place(days: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The few values that lie in the future, or that are cut off from the rest at either end."""
    known = ~np.isnat(days)
    if not known.any():
        return known
    distinct, positions = np.unique(days[known].astype(int), return_inverse=True)
    weights = np.bincount(positions, rows[known])
    few = min(max(3, 0.02 * weights.sum()), weights.sum() / 4)
    first = -_last_sound_day(-distinct[::-1], weights[::-1], few)
    last = _last_sound_day(distinct, weights, few)
    # The week in progress ends up to six days ahead, and another time zone is a day ahead.
    tomorrow = np.datetime64(date.today()).astype(int) + TimeStep.of(days).days
    if weights[distinct > tomorrow].sum() <= few:
        last = min(last, tomorrow)
    return known & ((days.astype(int) < first) | (days.astype(int) > last))


def _last_sound_day(days: np.ndarray, weights: np.ndarray, few: float) -> int:
    """The day after which there are only a few strays. Negated and reversed, the day before which there are."""
    steps, beyond = np.diff(days), weights.sum() - np.cumsum(weights)
    for gap in np.flatnonzero((steps > 21) & (beyond[:-1] <= few)):
        # Where cases are sporadic, a long wait is no surprise.
        is_abrupt = steps[gap] > 20 * steps[max(gap - 5, 0) : gap].max(initial=1)
        fits_a_year_earlier = days[gap + 1] - 366 >= days[0] - 7
        is_wrong_year = steps[gap] > 366 or (steps[gap] > 180 and fits_a_year_earlier)
        was_busy = weights[: gap + 1][days[: gap + 1] > days[gap] - 14].sum() > 200 * beyond[gap]
        if steps[gap] > 2 * 365 or (is_abrupt and (is_wrong_year or was_busy)):
            return int(days[gap])
    return int(days[-1])


def _check_span(column: Column, days: np.ndarray) -> None:
    known, where = days[~np.isnat(days)], {"origin": column.origin, "header": shown(column.header)}
    if len(known) and (known.max() - known.min()).astype(int) > limits.YEARS * 366:
        first, last = known.min().item(), known.max().item()
        raise InputError(Message("too_long", **where, first=first, last=last, limit=limits.YEARS))
    years = np.unique(known.astype("datetime64[Y]"))
    if len(years) > 12 and len(np.unique(known - known.astype("datetime64[M]"))) <= 3:
        raise InputError(Message("monthly_dates", **where))
