"""Settle from the columns' values what their headers leave open: which are dates, and which are numbers."""

import re

from flows.sources.apply.load import TIMED_ROLES, period_columns
from flows.sources.cells.table import Table
from flows.sources.messages import Message, listed
from flows.sources.plan.model import ACROSS_HEADERS
from flows.sources.plan.roles import COUNT_ROLES, DATE_ROLES, NUMBER_ROLES, PLACE_ROLES, REPORT_ROLES
from flows.sources.profile import Profile
from flows.sources.propose.draft import IGNORED, Draft
from flows.sources.values.date_text import parse_date_text, week_range_start
from flows.sources.words.headers import (
    header_key,
    is_not_new_events,
    kind_named,
    names_a_code,
    role_of,
    words_of,
)

INSPECTED_COLUMNS = 100
# For a column that holds dates, one word of its header is enough.
_DATE_WORDS = {
    "death_date": r"muerte|defuncion|fallecimiento|death|died",
    "onset": r"onset|sintoma|symptom|referenc",
    "notification": r"notifi",
    "report": r"report|publica",
    "diagnosis": r"diagnos|confirm|result",
    "admission_date": r"^(?!.*\b(icu|uci|discharge|alta|egreso)\b).*(admission|admitted|hospitali)",
}
_OTHER_EVENT = re.compile(r"\b(fin|end|last|ultim[oa]|week|semana)\b|resol|recupera|recover")
_ROW_NUMBER = re.compile(r"orden|order|fila|row|index|indice|item|seq|secuencia|no|nro|num|numero")


def find_dates(draft: Draft) -> None:
    _drop_undated(draft)
    _find_weeks(draft)
    dated = [header for header in draft.unclaimed()[:INSPECTED_COLUMNS] if draft.profile(header).holds_dates]
    if "date" in draft and "date" not in draft.named:
        # `day` may be a weekday or the day of the month, beside the real date.
        draft.found["date"].sort(key=lambda header: not _has_a_date(draft, header))
        has_others = dated or draft.first(*set(DATE_ROLES) - {"date"}, "week")
        if has_others and draft.of("date").filled and not _has_a_date(draft, draft.header("date")):
            draft.release(draft.found["date"])
    if period := [header for header in period_columns(draft.table) if draft.profile(header).holds_dates]:
        dated = _prefer_end_of_period(draft, period, dated)
    for role, pattern in _DATE_WORDS.items():
        fitting = [
            each
            for each in dated
            if re.search(pattern, words_of(each)) and not _OTHER_EVENT.search(words_of(each))
        ]
        dated = [header for header in dated if header not in fitting]
        if role not in draft and role not in draft.known.unused_roles:
            draft.assign(role, fitting, Message("why_date_word"))
    is_cut = (
        "date" in draft and "date" not in draft.named and header_key(draft.header("date")) == "fechacorte"
    )
    if is_cut and draft.first("report", "diagnosis", "notification", "death_date"):
        draft.release(draft.found["date"])  # the day on which the file was drawn up
    if not draft.first(*set(DATE_ROLES) - {"admission_date"}, "week"):
        only = draft.first(*{"admission_date", "as_of", "outcome_date"} - draft.named.keys())
        draft.assign(
            "date", dated if len(dated) == 1 else draft.headers_of(str(only)), Message("why_only_dates")
        )
    _note_unused_dates(draft, dated)
    if draft.options.dated_by == "onset" and "date" in draft and "onset" not in draft:
        draft.assign("onset", draft.found["date"], Message("why_dated_by"))


def _has_a_date(draft: Draft, header: str) -> bool:
    return any(map(parse_date_text, draft.profile(header).values))


def _drop_undated(draft: Draft) -> None:
    for role in {"as_of", "outcome_date", "admission_date"} & draft.found.keys() - draft.named.keys():
        if draft.of(role).filled and not _has_a_date(draft, draft.header(role)):
            draft.release(draft.found[role])
    for header in draft.headers_of(*(role for role in DATE_ROLES if role not in draft.named)):
        if draft.profile(header).holds_years:
            draft.assign("year", [*draft.headers_of("year"), header], Message("why_years"))


def _find_weeks(draft: Draft) -> None:
    """Labels such as 2024W05 and 2024-01-01/2024-01-07 are weeks under any header, in a table that has no dates."""
    if "report_week" in draft and not draft.first("week", "week_start", "onset"):
        draft.assign("week", draft.found["report_week"], Message("why_weeks"))
    candidates = draft.headers_of("date")[:1]
    if not draft.first(*DATE_ROLES, "week"):
        candidates = draft.unclaimed()[:INSPECTED_COLUMNS]
    profiles = {header: draft.profile(header) for header in candidates}
    weeks = [header for header, each in profiles.items() if each.holds_weeks or each.mostly(week_range_start)]
    draft.assign("week", weeks, Message("why_weeks"))


def _prefer_end_of_period(draft: Draft, period: list[str], dated: list[str]) -> list[str]:
    """In a table of counts, `Fecha inicio` beside `Fecha fin` is the start of a week, not an onset."""
    if (
        len(period) == 2
        and not draft.first("id", "age", "date")
        and not draft.named.keys() & {*DATE_ROLES, "week"}
    ):
        draft.assign("date", period[1:], Message("why_period_end"))
        if draft.found.get("onset") == period[:1]:
            draft.release(period[:1])
    return [header for header in dated if header not in period or draft.found.get("date") != period[1:]]


def _note_unused_dates(draft: Draft, dated: list[str]) -> None:
    """With both an onset and a report, no other date would change the counts."""
    if not (draft.first(*REPORT_ROLES) and "onset" in draft):
        ignored = [
            each for each in draft.headers_of(IGNORED) if "onset" in draft and draft.profile(each).holds_dates
        ]
        if unused := [header for header in dated if header in draft.unclaimed()] + ignored:
            draft.said.notes.append(Message("dates_unused", headers=listed(unused)))


def numeric_columns(draft: Draft) -> list[str]:
    """The columns with no role that hold numbers, other than codes and the numbers of the rows."""
    coded = draft.present(draft.known.status)
    return [
        header
        for header in draft.unclaimed()
        if draft.profile(header).holds_numbers
        and not (names_a_code(header) or header in coded or is_row_number(draft, header))
    ]


def is_row_number(draft: Draft, header: str) -> bool:
    """A series may well count 1, 2, 3, so where each row has its own date only the first column can be one."""
    is_called_so = draft.profile(header).all_differ and _ROW_NUMBER.fullmatch(header_key(header)) is not None
    is_first = header == draft.table.headers[0]
    return (is_called_so or runs_with_the_rows(draft, header)) and (
        is_first or not has_a_row_a_day(draft, fewest=0)
    )


def runs_with_the_rows(draft: Draft, header: str) -> bool:
    profile = draft.profile(header)
    return profile.numbers_the_rows and (profile.distinct >= 10 or header == draft.table.headers[0])


def has_a_row_a_day(draft: Draft, fewest: int = 10) -> bool:
    """Whether each date has one row, or one for each place, as a table of counts has."""
    role = draft.first(*DATE_ROLES, "week")
    if not role or draft.header(role) == ACROSS_HEADERS or (dates := draft.of(role)).distinct <= fewest:
        return False
    places = max((draft.profile(header).distinct for header in draft.headers_of(*PLACE_ROLES)), default=1)
    return dates.all_differ or (
        max(dates.counts.values()) <= places and dates.filled >= 0.9 * dates.distinct * places
    )


def columns_counting(draft: Draft, kind: str) -> list[str]:
    """The columns with no role whose header speaks of this kind of count among other words."""
    return [
        header
        for header in numeric_columns(draft)
        if kind_named(header, kind) == kind
        and not is_not_new_events(header, kind)
        and not re.search(r"\b(estado|estatus|status|tipo?|type|class\w*|definition)\b", words_of(header))
    ]


def suitable(table: Table, role: str, header: str) -> bool:
    """Whether a column holds the sort of value that a role needs."""
    profile = Profile(*table.tally(header))
    if role == "week":
        return profile.holds_weeks
    if role == "year":
        return profile.holds_years
    if role == "age":
        return profile.filled > 0
    if role in TIMED_ROLES:
        return profile.holds_dates
    if role in NUMBER_ROLES:
        may_be_a_count = role_of(header) in (None, *COUNT_ROLES, role)
        return profile.holds_numbers and may_be_a_count and not names_a_code(header)
    return profile.filled > 0 and (role == "id" or not profile.holds_dates)
