"""Date a table's rows. A week is dated at its last day."""

from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import PurePath

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK, ISO_WEEK, WEEK, TimeStep
from flows.errors import InputError
from flows.sources.apply.load import across_labels
from flows.sources.apply.rows import Rows
from flows.sources.cells.column import Column, combinations_of
from flows.sources.cells.table import Table
from flows.sources.choices import ChoiceNeededError, UnusableColumnError, offer
from flows.sources.messages import Caution, Message, shown
from flows.sources.options import Calendar
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import DATE_ROLES, WEEK_ROLES
from flows.sources.values.date_text import parse_date_text
from flows.sources.values.dates import DateColumn, Dates
from flows.sources.values.weeks import says_week, week_number, year_and_week, year_in, years_named

CALENDARS: dict[Calendar, TimeStep] = {"epi": EPI_WEEK, "iso": ISO_WEEK}
DATE = Message("date")
MOST_PERIODS = 13  # of four weeks, in a year
_TOLERATED_UNDATED = 0.2


def dated_roles(plan: Plan) -> list[str]:
    return [role for role in plan.columns if role in (*DATE_ROLES, *WEEK_ROLES, "outcome_date", "as_of")]


def date_column(rows: Rows, role: str) -> Column | None:
    """The column as dates, if it has them or a day beside its month and year. None for numbered weeks."""
    column = rows[role]
    if role in WEEK_ROLES:
        is_dated = (
            not text.isdigit() and parse_date_text(text) and not year_and_week(text) for text in column.values
        )
        return column if any(is_dated) else None
    if role == "date" and "month" in rows and "year" in rows:
        cells, codes = combinations_of([rows["year"], rows["month"], column])
        return replace(column, values=["-".join(cell) for cell in cells], codes=codes)
    return column


def read_dates(rows: Rows) -> None:
    plan = rows.plan
    for role in dated_roles(plan):
        source = plan.columns[role]
        candidates = DateColumn(date_column(rows, role) or _week_ends(rows, role))
        dates = rows.dates[role] = candidates.read(source.order, source.swapped)
        header = shown(dates.column.header)
        if source.swapped and (swapped := candidates.swappable()).any():
            example = min(np.flatnonzero(swapped), key=dates.column.values.__getitem__)
            written, read = dates.column.values[example], str(candidates.days(source.order, True)[example])
            count = dates.column.counts[swapped].sum()
            rows.note(Message("swapped", header=header, count=count, written=written, read=read))
        if role == "week_start" or source.week_starts:
            rows.dates[role] = replace(dates, by_value=dates.by_value + (WEEK - 1))
            rows.detail(Message("week_starts", header=header))
        if role == plan.across_role and role not in WEEK_ROLES:
            _check_header_dates(rows, dates)


def adjustment_dates(rows: Rows) -> Dates | None:
    """Read apart from the rest, so that bad dates here cost no case."""
    with suppress(InputError):
        if source := rows.plan.columns.get("adjustment"):
            return DateColumn(rows["adjustment"]).read(source.order, source.swapped)
    return None


def _check_header_dates(rows: Rows, dates: Dates) -> None:
    written = Counter(across_labels(rows.table, rows.plan).values())
    repeated = pd.Index(dates.by_value).duplicated() | [written[text] > 1 for text in dates.column.values]
    if (wrong := np.isnat(dates.by_value) | repeated).any():
        header = shown(dates.column.values[int(np.argmax(wrong))])
        raise InputError(Message("bad_header_date", origin=rows.origin, header=header))


def numbered_weeks(rows: Rows, role: str) -> tuple[list[tuple[int, int] | None], list[str], np.ndarray]:
    """The distinct years and weeks, as they are written, and each row's."""
    weeks = rows[role]
    if dated := [text for text in weeks.values if year_and_week(text)]:
        if any(map(says_week, dated)) and (bare := [text for text in dated if not says_week(text)]):
            # Beside 2024W1, 202401 is January.
            raise InputError(Message("mixed_periods", cell=weeks.locate(weeks.values.index(bare[0]))))
        return [year_and_week(text) for text in weeks.values], weeks.values, weeks.codes
    if "year" not in rows or role != "week":
        return _in_the_plans_year(rows, weeks), weeks.values, weeks.codes
    cells, codes = combinations_of([weeks, rows["year"]])
    pairs = [(year_in(year), week_number(week)) for week, year in cells]
    numbered = [(year, week) if year and week else None for year, week in pairs]
    return numbered, ["/".join(cell) for cell in cells], codes


def _week_ends(rows: Rows, role: str) -> Column:
    numbered, labels, codes = numbered_weeks(rows, role)
    calendar, held = rows.plan.time.weeks or "epi", set(filter(None, numbered))
    step = CALENDARS[calendar]
    rows.detail(Message("weeks_read", calendar=Message(f"{calendar}_weeks")))
    ends = []
    for week, label in zip(numbered, labels, strict=True):
        if week and is_new_years_days(step, week, held):
            week = (week[0] - 1, week[1])
            rows.note(Message("new_year_days", week=label, year=str(week[0])))
        exists = week is not None and 1 <= week[1] <= step.weeks_in(week[0])
        ends.append(f"{step.week_end(*week):%Y-%m-%d}" if week and exists else label)
    distinct, numbers = np.unique(ends, return_inverse=True)
    return replace(rows[role], values=distinct.tolist(), codes=numbers[codes])


def is_new_years_days(step: TimeStep, week: tuple[int, int], held: Collection[tuple[int, int]]) -> bool:
    """Whether a row has the first days of January under their calendar year, though their week is the old year's."""
    year, number = week
    if number < 52 or step.week_number(date(year, 1, 1)) != (year - 1, number):
        return False
    has_no_december = (year, 1) in held and not any((year, late) in held for late in range(40, 52))
    return has_no_december or (number > step.weeks_in(year) and (year - 1, number) in held)


def _in_the_plans_year(rows: Rows, weeks: Column) -> list[tuple[int, int] | None]:
    """A season's table runs on into the next year: 51, 52, 1, 2."""
    numbers, time = [week_number(text) for text in weeks.values], rows.plan.time
    held = sorted(set(filter(None, numbers)))
    # A table's weeks come in order. A list's may not, so there a season shows by the weeks that it lacks.
    in_order = [number for number in numbers if number]
    if rows.plan.shape == "list":
        start = next((later for earlier, later in pairwise(held) if later - earlier > 1), 0)
        in_order = sorted(held, key=lambda number: number < start)
    turns = np.flatnonzero(np.diff(in_order) != 1)
    is_season = len(turns) == 1 and in_order[turns[0]] >= 52 and in_order[turns[0] + 1] == 1
    stated, year = stated_years(rows.table), time.year
    if year and stated and year not in stated:
        rows.note(Caution("year_belied", stated=str(stated[0]), year=str(year)))
    if not year and time.year_from_name and len(stated) == 1 and not is_season:
        last = max(
            (n for n, total in zip(numbers, rows.totals(weeks), strict=True) if n and total), default=1
        )
        if (stated[0], last) <= EPI_WEEK.week_number(date.today()):
            year = stated[0]
            rows.note(Caution("year_stated", year=str(year)))
        stated = []
    if not year:
        raise ChoiceNeededError(Message("no_year", cell=weeks.locate(0)), offer("year", "year", stated))
    if is_season:
        rows.note(Message("season", week=in_order[0], year=str(year + 1)))
    return [(year + (is_season and number < in_order[0]), number) if number else None for number in numbers]


def stated_years(table: Table) -> list[int]:
    """Those in the file's name and in the lines above its header."""
    return sorted({year for text in (PurePath(table.name).name, *table.titles) for year in years_named(text)})


def keep_dated(rows: Rows, dates: Dates, undated: np.ndarray, what: Message) -> None:
    """Set aside the rows that have no usable date, and refuse the table if they are many."""
    if count := rows.count(undated):
        among, column, first = int(rows.kept.sum()), dates.column, int(np.argmax(undated & rows.kept))
        if count == among or count > max(3, _TOLERATED_UNDATED * among):
            cell = column.locate(int(column.codes[first]))
            raise UnusableColumnError(
                Message("mostly_undated", cell=cell, date=what, count=count, rows=among), column.header
            )
        text = shown(column.values[column.codes[first]])
        rows.note(Message("first_undated", line=str(column.lines[first]), date=what, text=text))
        set_aside_undated(rows, dates, undated & rows.kept, what)
    if undated.any():
        rows.covered = rows.covered & ~undated


def set_aside_undated(rows: Rows, dates: Dates, undated: np.ndarray, what: Message) -> None:
    rows.set_aside(Caution("mistyped_date", date=what), undated & dates.mistyped[dates.column.codes])
    rows.set_aside(Caution("no_date", date=what), undated)


def date_of(role: str) -> Message:
    """The words for the date of an event."""
    return Message("onset_date" if role == "onset" else role)
