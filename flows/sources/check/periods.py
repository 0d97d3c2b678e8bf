"""Refuse a table whose rows are months or years, or periods of several lengths."""

import numpy as np
import pandas as pd

from estimation.time_step import WEEK
from flows.errors import InputError
from flows.sources.apply.dates import MOST_PERIODS, numbered_weeks
from flows.sources.apply.load import period_columns
from flows.sources.apply.rows import Rows
from flows.sources.apply.tables import series_role
from flows.sources.cells.column import Column
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message
from flows.sources.values.dates import ORDERS, DateColumn
from flows.sources.words.codes import code_of

_SHORTEST_MONTH, _LONGEST_MONTH, _YEAR = 28, 31, 365
_LENGTHS = {
    word: days
    for days, words in {
        1: "day daily dia diario diaria",
        WEEK: "week weekly semana semanal",
        _SHORTEST_MONTH: "month monthly mes mensual",
        _YEAR: "year yearly annual ano anual",
    }.items()
    for word in words.split()
}


def check_periods(rows: Rows) -> None:
    """A row's length is told by a column of words, by its first and last day, or else by the rows around it."""
    dates = rows.dates[series_role(rows.plan)].column
    for column in rows.at.values():
        if all(code_of(text) in _LENGTHS for text in column.values):
            _check_lengths(rows, dates, column.map(lambda text: _LENGTHS[code_of(text)], int), column)
    period = [DateColumn(rows.at[header]) for header in period_columns(rows.table) if header in rows.at]
    if len(period) == 2:
        order = rows.plan.columns[series_role(rows.plan)].order
        first, last = (each.days(order or each.own_order)[each.column.codes] for each in period)
        lengths = (last - first) / np.timedelta64(1, "D") + 1
        lengths[(lengths >= _SHORTEST_MONTH) & (lengths <= _LONGEST_MONTH)] = _SHORTEST_MONTH
        lengths[lengths == _YEAR + 1] = _YEAR
        is_usual = np.isin(lengths, list(_LENGTHS.values()))
        if is_usual.mean() > 0.9:  # running totals from one first day have every length
            _check_lengths(rows, dates, np.where(is_usual, lengths, 0), None)
    _check_spacing(rows, dates, rows.keys[["place", "date"]][rows.kept].drop_duplicates())
    if series_role(rows.plan) == "week" and rows.plan.time.weeks and not rows.plan.time.are_weeks:
        _check_years_go_on(rows)


def _check_years_go_on(rows: Rows) -> None:
    """Several years that all stop at 12 or 13 are of months, or of periods of four weeks."""
    last = dict(sorted(filter(None, numbered_weeks(rows, "week")[0])))
    *earlier, latest = last.values()
    if earlier and set(earlier) <= {12, MOST_PERIODS} and latest <= MOST_PERIODS:
        message = Message("short_years", origin=rows.origin, years=len(last), last=max(last.values()))
        raise ChoiceNeededError(
            message, Choice("period", "weeks", (Candidate(rows.plan.time.weeks, Message("are_weeks")),))
        )


def _check_lengths(rows: Rows, dates: Column, lengths: np.ndarray, words: Column | None) -> None:
    held = np.unique(lengths[rows.kept & (lengths > 0)])
    if not len(held) or held[-1] == 1 or list(held) == [WEEK]:
        return
    if held[0] > WEEK:
        raise _monthly(rows, dates)
    message = Message("mixed_periods", cell=dates.where(rows.kept & (lengths > held[0])).locate(0))
    if words is None:
        raise InputError(message)
    shortest = tuple(words.where(lengths == held[0]).values)
    raise ChoiceNeededError(
        message, Choice("period", "where", rows.candidates(words), words.header, together=shortest)
    )


def _check_spacing(rows: Rows, dates: Column, cells: pd.DataFrame) -> None:
    steps = np.diff(np.unique(cells["date"].to_numpy().astype("datetime64[D]"))).astype(int)
    if (
        len(steps) >= 3
        and steps.min() >= _SHORTEST_MONTH
        and (np.median(steps) <= _LONGEST_MONTH or steps.min() >= _YEAR - WEEK)
    ):
        raise _monthly(rows, dates)
    # Among weeks, a month shows as a date on another weekday, at a month's edge, with the rest of its month empty.
    cells = cells.sort_values(["place", "date"])
    day = cells["date"].dt
    is_off = day.day_of_week != day.day_of_week.mode().max()
    if not is_off.any() or (cells["date"][~is_off].groupby(cells["place"]).diff().dt.days == WEEK).sum() < 3:
        return
    by_place = cells.groupby("place")["date"]
    since, until = by_place.diff().dt.days, -by_place.diff(-1).dt.days
    is_month = (day.is_month_end & ~(since < _SHORTEST_MONTH)) | (
        day.is_month_start & ~(until < _SHORTEST_MONTH)
    )
    if is_month[is_off].mean() > 0.8:
        first = np.arange(len(rows)) == cells.index[is_off & is_month][0]
        raise InputError(Message("mixed_periods", cell=dates.where(first).locate(0)))


def _monthly(rows: Rows, dates: Column) -> InputError:
    message = Message("monthly", origin=rows.origin, first=dates.where(rows.kept).values[0])
    if order := rows.plan.columns[series_role(rows.plan)].order:  # days read as months would look like this
        others = tuple(Candidate(*each) for each in ORDERS.items() if each[0] != order)
        return ChoiceNeededError(message, Choice("date_order", "date_order", others))
    return InputError(message)
