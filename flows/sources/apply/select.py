"""Keep the rows that count: by --where, event, case status and age."""

from collections.abc import Collection
from itertools import combinations

import numpy as np

from flows.errors import InputError
from flows.places.by_name import municipalities_named
from flows.sources.apply.events import keep_events
from flows.sources.apply.load import set_aside_footer, set_aside_subtotals, store_stated_total
from flows.sources.apply.rows import Rows
from flows.sources.apply.status import keep_cases
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import combinations_of
from flows.sources.choices import Choice, ChoiceNeededError
from flows.sources.messages import Caution, Message, listed, shown, with_counts
from flows.sources.options import OLDEST_AGE, AgeRange
from flows.sources.plan.model import ACROSS_CELLS
from flows.sources.values.ages import age_span, units_per_year
from flows.sources.words.codes import code_of
from flows.sources.words.headers import is_all_groups


def select_events(rows: Rows) -> None:
    """By --where too, except on a status: that waits until each case has only its last row."""
    plan = rows.plan
    keep_data_rows(rows)
    for header in plan.rows.where.keys() & plan.headers_of("event"):
        _keep_values(rows, header)
    keep_events(rows)


def keep_data_rows(rows: Rows) -> None:
    plan = rows.plan
    for header in plan.rows.where.keys() - {*plan.headers_of("event"), *_waiting_statuses(rows)}:
        _keep_values(rows, header)
    if plan.shape in ("series", "triangle", "beds"):
        set_aside_subtotals(rows)
    elif "event" in plan:
        set_aside_footer(rows)
    rows.compact()


def _waiting_statuses(rows: Rows) -> Collection[str]:
    return rows.plan.status if rows.plan.first("person", "clinic") else ()


def select_cases(rows: Rows) -> None:
    plan = rows.plan
    for header in plan.rows.where.keys() & _waiting_statuses(rows):
        _keep_values(rows, header)
    keep_cases(rows)
    if plan.rows.age and (role := plan.first("age", "age_group")):
        _keep_ages(rows, role, AgeRange.parse(plan.rows.age))
    rows.check_any_left()
    if plan.count_role and not plan.complete:
        rows.covered = rows.kept
    store_stated_total(rows)
    if plan.across and plan.shape != "population":
        blank = rows.at[ACROSS_CELLS].map(is_missing, bool)
        if rows.count(~blank):
            rows.set_aside(Message("blank"), blank)
    rows.compact()


def _keep_values(rows: Rows, header: str) -> None:
    column, values = rows.at[header], rows.plan.rows.where[header]
    is_municipality, is_event = (header in rows.plan.headers_of(role) for role in ("municipality", "event"))
    held = set(map(code_of, column.values))
    wanted, unmatched = set(), set(values)
    # A value that has a comma of its own arrives in pieces.
    for start, end in combinations(range(len(values) + 1), 2):
        value = ", ".join(values[start:end])
        named = municipalities_named(value) if is_municipality else []
        spellings = [value, *(code.removeprefix("CO-") for code in named if len(named) == 1)]
        if codes := held.intersection(map(code_of, spellings)):
            wanted |= codes
            unmatched -= set(values[start:end])
    said = {"header": shown(header), "values": listed(values)}
    if not wanted:
        candidates = rows.candidates(column)
        counts = with_counts((each.label, each.count or 0) for each in candidates)
        message = Message("where_matches_nothing", origin=rows.origin, held=counts, **said)
        raise ChoiceNeededError(
            message, Choice("event" if is_event else "status", "where", candidates, header)
        )
    if unmatched:
        rows.note(Caution("where_unmatched", values=listed(sorted(unmatched)), header=shown(header)))
    others = ~column.map(lambda text: code_of(text) in wanted, bool)
    rows.set_aside(Message("other_value", **said), others, covers=is_event)


def _keep_ages(rows: Rows, role: str, wanted: AgeRange) -> None:
    first, last = age_spans(rows, role)
    is_total = rows[role].map(is_all_groups, bool)
    inside = (first >= wanted.first) & (last <= wanted.last)
    outside = (last < wanted.first) | (first > wanted.last)
    if rows.count(astride := ~inside & ~outside & ~is_total):
        cell = rows[role].where(astride & rows.kept).locate(0)
        raise InputError(Message("age_splits_group", cell=cell, ages=str(wanted)))
    rows.set_aside(Caution("no_age"), (first < 0) & ~is_total, covers=True)
    rows.set_aside(Message("other_age", ages=str(wanted)), ~inside | is_total, covers=True)


def age_spans(rows: Rows, role: str) -> np.ndarray:
    """Each row's first and last age in years, and -1 where it has none."""
    units = rows.of("age_unit") if role == "age" else []
    meanings = rows.plan.meanings.get(units[0].header, {}) if units else {}

    def span(age: str, unit: str = "") -> tuple[int, int] | None:
        if len(code := code_of(age)) == 4 and code[0] in rows.plan.age_prefixes:
            age, unit = code[1:], rows.plan.age_prefixes[code[0]]
        per_year = 1 if is_missing(unit) else units_per_year(meanings.get(code_of(unit), unit))
        return age_span(age, per_year) if per_year else None

    cells, codes = combinations_of([rows[role], *units])
    spans = [span(*cell) for cell in cells]
    if role == "age_group" and all(
        code_of(cell[0]).isdigit() for cell, each in zip(cells, spans, strict=True) if each
    ):
        # Groups that are all written as bare numbers are named by their first age.
        starts = sorted({each[0] for each in spans if each})
        ends = dict(zip(starts, [*starts[1:], OLDEST_AGE + 1], strict=False))
        spans = [each and (each[0], ends[each[0]] - 1) for each in spans]
    return np.array([each or (-1, -1) for each in spans]).T[:, codes]
