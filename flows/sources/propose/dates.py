"""How a table's dates are written: the order of day and month, the calendar of its weeks, the unit of its delays."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK, ISO_WEEK, WEEK, TimeStep
from flows.sources.apply.dates import (
    CALENDARS,
    MOST_PERIODS,
    date_column,
    dated_roles,
    is_new_years_days,
    numbered_weeks,
)
from flows.sources.apply.repeats import other_columns
from flows.sources.apply.rows import Rows, column_choice, rough_numbers
from flows.sources.apply.tables import series_role
from flows.sources.apply.triangle import triangle_roles
from flows.sources.cells.column import Column, combinations_of
from flows.sources.messages import Message, shown
from flows.sources.options import Calendar, DateOrder
from flows.sources.plan.roles import WEEK_ROLES
from flows.sources.profile import Profile
from flows.sources.propose.draft import Draft
from flows.sources.propose.swaps import order_of_mixed, swaps
from flows.sources.values.date_text import week_range_start
from flows.sources.values.dates import ORDERS, DateColumn
from flows.sources.values.weeks import week_number, year_and_week
from flows.sources.words.headers import header_key, words_of


def propose_dates(draft: Draft, rows: Rows) -> None:
    plan = draft.plan
    columns = date_columns(rows)
    shown_orders = {order for column in columns.values() for order in column.orders_shown}
    for role, column in columns.items():
        plan.columns[role].order = draft.options.date_order or _order(draft, rows, role, column, shown_orders)
    for role, (swapped, why) in swaps(rows, columns, draft.options.swapped).items():
        if swapped:
            plan.columns[role].swapped = True
            draft.because(f"columns.{role}", why)
    if numbered := [role for role in WEEK_ROLES if role in plan and role not in columns]:
        _propose_calendar(draft, rows, numbered[0])
    elif draft.options.weeks:
        draft.said.notes.append(Message("weeks_unused"))
    if plan.shape != "population" and draft.options.year and not _needs_a_year(rows, numbered):
        draft.said.notes.append(Message("year_unused"))
    may_be_named = rows.table.document.is_one_of_many or draft.options.year_from_name
    plan.time.year_from_name = _needs_a_year(rows, numbered) and may_be_named and not plan.time.year
    _propose_first_days(draft, rows, columns)


def _needs_a_year(rows: Rows, numbered: list[str]) -> bool:
    return any(
        not any(map(year_and_week, rows[role].values)) and not (role == "week" and "year" in rows)
        for role in numbered
    )


def date_columns(rows: Rows) -> dict[str, DateColumn]:
    roles = [*dated_roles(rows.plan), *(["adjustment"] if "adjustment" in rows else [])]
    return {role: DateColumn(column) for role in roles if (column := date_column(rows, role))}


def _order(
    draft: Draft, rows: Rows, role: str, column: DateColumn, elsewhere: set[DateOrder]
) -> DateOrder | None:
    """A column that cannot show its own order takes that of the table's other dates."""
    if len(own := column.orders_shown) < 2:
        evidence = set(own) or (elsewhere if column.doubtful.any() else set())
        if len(evidence) != 1:
            return None
        draft.because(f"columns.{role}", Message("why_order" if own else "why_order_elsewhere"))
        return evidence.pop()
    if column.doubtful.any() and (order := order_of_mixed(column, is_list=rows.plan.shape == "list")):
        note = Message("mixed_orders", header=shown(column.column.header), order=ORDERS[order])
        draft.announce(f"columns.{role}", note)
        return order
    return None


def _propose_calendar(draft: Draft, rows: Rows, role: str) -> None:
    """By the option, dates beside the weeks, the header, the labels, the system, and then the `week` setting."""
    time, weeks, known = draft.plan.time, rows[role], draft.known
    key, labels = header_key(weeks.header), " ".join(weeks.values).upper()
    numbered = [week[1] if (week := year_and_week(text)) else week_number(text) or 0 for text in weeks.values]
    beside = (
        (_calendar_beside(draft, weeks, column) for column in other_columns(rows))
        if rows.plan.count_role
        else ()
    )
    clues: list[tuple[Calendar | None, str]] = [
        (draft.options.weeks, "why_weeks_given"),
        (next((found[0] for found in beside if found), None), "why_weeks_dates"),
        (
            "iso" if "iso" in key else "epi" if re.search("epi|mmwr", key) or "SUNW" in labels else None,
            "why_header",
        ),
        (known.time.weeks, "why_layout"),
        ("iso" if re.search(r"-W|[0-9]{4}W[0-9]", labels) else None, "why_weeks_labels"),
        (None if draft.options.iso_weeks else _calendar_of_week_53(rows, role), "why_weeks_53"),
        ("iso" if draft.options.iso_weeks else "epi", "why_weeks_setting"),
    ]
    time.weeks, why = next(clue for clue in clues if clue[0])
    draft.because("time.weeks", Message(why))
    time.are_weeks = bool(draft.options.weeks or known.time.weeks) or max(numbered) > MOST_PERIODS


def _calendar_of_week_53(rows: Rows, role: str) -> Calendar | None:
    """ISO, if the table has a week 53 that only that calendar gives to its year."""
    if "year" not in rows and not any(map(year_and_week, rows[role].values)):
        return None
    held = set(filter(None, numbered_weeks(rows, role)[0]))
    long_years = {
        year for year, week in held if week == 53 and not is_new_years_days(EPI_WEEK, (year, week), held)
    }
    is_iso = all(ISO_WEEK.weeks_in(year) == 53 and (year, 52) in held for year in long_years)
    return "iso" if is_iso and any(EPI_WEEK.weeks_in(year) < 53 for year in long_years) else None


def _calendar_beside(draft: Draft, weeks: Column, dates: Column) -> tuple[Calendar, bool] | None:
    """The calendar in which these dates are the first or last days of those weeks, and whether they are the first."""
    if not Profile(dates.values, dates.counts.tolist()).holds_dates:
        return None
    column = DateColumn(dates)
    days = dict(zip(dates.values, column.days(draft.options.date_order or column.own_order), strict=True))
    pairs = [
        (pd.Timestamp(days[day]), found[1] if (found := year_and_week(week)) else week_number(week))
        for day, week in combinations_of([dates, weeks])[0]
        if not np.isnat(days[day])
    ]
    weekday = TimeStep.of([day for day, _ in pairs]).last_weekday
    for calendar, step in CALENDARS.items() if weekday is not None else ():
        days_left = (step.end_of(pairs[0][0]) - pairs[0][0]).days
        if (
            days_left in (0, WEEK - 1)
            and np.mean([step.week_number(day)[1] == week for day, week in pairs]) > 0.9
        ):
            return calendar, days_left > 0
    return None


def _propose_first_days(draft: Draft, rows: Rows, columns: Mapping[str, DateColumn]) -> None:
    """Whether weekly dates are their weeks' first days. A plain date is the last, unless a week's number says not."""
    plan = draft.plan
    days = {
        role: column.days(plan.columns[role].order, plan.columns[role].swapped)
        for role, column in columns.items()
    }
    for role in days.keys() & WEEK_ROLES:
        known = days[role][~np.isnat(days[role])]
        are_ranges = any(map(week_range_start, rows[role].values))
        plan.columns[role].week_starts = are_ranges or bool(np.is_busday(known, weekmask="Sun Mon").all())
    if plan.shape not in ("series", "triangle"):
        return
    role = triangle_roles(plan)[0] if plan.shape == "triangle" else series_role(plan)
    if role in days.keys() - {*WEEK_ROLES, "week_start"} and TimeStep.of(days[role]).is_weekly:
        weeks = rows.at.get(next(iter(draft.headers_of("week")), ""))
        if weeks and (found := _calendar_beside(draft, weeks, columns[role].column)):
            plan.columns[role].week_starts = found[1]
            draft.because(f"columns.{role}", Message("why_weeks_dates"))
        elif (role == "date" or plan.shape == "triangle") and not re.search(
            "end|fin|hasta", header_key(plan.header(role))
        ):
            flag = column_choice("week_start", []).flags([plan.header(role)])
            draft.said.notes.append(Message("week_ends", header=shown(plan.header(role)), flag=flag))
    if plan.shape == "triangle" and (report := triangle_roles(plan)[1]) in days.keys() - {*WEEK_ROLES}:
        # A report is never made earlier than it was, so reports on the weeks' first days are dated at their last too.
        are_first_days = role == "week_start" or plan.columns[role].week_starts
        plan.columns[report].week_starts = (
            are_first_days and TimeStep.of(np.concatenate([days[role], days[report]])).is_weekly
        )


def propose_delay_unit(draft: Draft, rows: Rows) -> None:
    """Beside weekly dates a delay is in weeks, unless its header or its values say days."""
    if "delay" not in rows:
        return
    plan = draft.plan
    words = words_of(plan.across.like or "" if plan.across else plan.header("delay"))
    may_be_weeks = (
        TimeStep.of(rows.dates[triangle_roles(plan)[0]].by_value).is_weekly
        and (rough_numbers(rows["delay"]) % WEEK).any()
    )
    if re.search(r"week|semana|[0-9]w\b", words) or (
        may_be_weeks and not re.search(r"day|dia|[0-9]d\b", words)
    ):
        plan.time.delay_in = "weeks"
        draft.announce("time.delay_in", Message("delay_in_weeks"))
