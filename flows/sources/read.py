"""Read one table: by a saved plan, or by proposing one a step at a time, since each guess needs the steps before it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from flows.errors import InputError
from flows.sources.apply.adjustments import merge_people, merge_reports
from flows.sources.apply.beds import count_beds
from flows.sources.apply.dates import read_dates
from flows.sources.apply.jhu import count_jhu
from flows.sources.apply.lists import count_list
from flows.sources.apply.load import load
from flows.sources.apply.mobility import count_apple, count_google
from flows.sources.apply.places import read_places
from flows.sources.apply.population import count_names, count_population, keep_people, key_population
from flows.sources.apply.repeats import drop_copied_people
from flows.sources.apply.rows import Rows, column_choice
from flows.sources.apply.select import keep_data_rows, select_cases, select_events
from flows.sources.apply.series import count_series
from flows.sources.apply.tables import keep_dated_rows, key_series, sum_series
from flows.sources.apply.triangle import count_triangle, keep_dated_cells, key_triangle, sum_triangle
from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.cells.table import Table
from flows.sources.check.fit import (
    check_events,
    check_labels,
    check_new_columns,
    check_running_totals,
    check_swaps,
)
from flows.sources.check.periods import check_periods
from flows.sources.check.results import check_batch, check_counts_repeat, check_delays
from flows.sources.choices import ChoiceNeededError, UnusableColumnError
from flows.sources.messages import Caution
from flows.sources.options import ReadOptions
from flows.sources.plan.model import ACROSS_CELLS, Shape
from flows.sources.propose.beds import propose_capacity
from flows.sources.propose.columns import propose_columns
from flows.sources.propose.dates import propose_dates, propose_delay_unit
from flows.sources.propose.draft import Draft, header_test
from flows.sources.propose.filters import propose_events_seen, propose_total_rows
from flows.sources.propose.places import propose_places
from flows.sources.propose.roles import suitable
from flows.sources.propose.running_totals import propose_running_totals, propose_series
from flows.sources.saved import plan_for


class Step(NamedTuple):
    """`propose` runs only for a new plan, and `fit` only for a saved one."""

    apply: Callable[[Rows], Batch | None] | None = None
    propose: Callable[[Draft, Rows], None] | None = None
    fit: Callable[[Rows], None] | None = None
    check: Callable[[Rows], None] | None = None


_EVENTS = [
    Step(fit=check_new_columns),
    Step(select_events),
    Step(propose=propose_events_seen, fit=check_events),
]
_ROWS = [*_EVENTS, Step(merge_reports), Step(select_cases)]
_DATES = Step(read_dates, propose_dates, check_swaps)
_PLACES = Step(read_places, propose_places, check_labels)
_SERIES = [
    *_ROWS,
    _DATES,
    Step(keep_dated_rows),
    _PLACES,
    Step(key_series, check=check_periods),
    Step(sum_series, propose_total_rows),
]
_STEPS: dict[Shape | None, list[Step]] = {
    "list": [
        *_EVENTS,
        _DATES,
        Step(merge_people),
        Step(select_cases),
        Step(drop_copied_people, check=check_delays),
        _PLACES,
        Step(count_list),
    ],
    "series": [
        *_SERIES,
        Step(check=check_counts_repeat),
        Step(count_series, propose_series, check_running_totals),
    ],
    "beds": [*_SERIES, Step(count_beds, propose_capacity)],
    "triangle": [
        *_ROWS,
        _DATES._replace(check=check_delays),
        Step(keep_dated_cells, propose_delay_unit),
        _PLACES,
        Step(key_triangle, check=check_counts_repeat),
        Step(sum_triangle, propose_total_rows),
        Step(count_triangle, propose_running_totals, check_running_totals),
    ],
    "population": [
        *_ROWS,
        Step(keep_people),
        _PLACES,
        Step(key_population),
        Step(count_population, propose_total_rows),
    ],
    "names": [Step(count_names)],
    "jhu": [_DATES, Step(count_jhu)],
    "google": [_DATES, Step(count_google)],
    "apple": [_DATES, Step(count_apple)],
}


def open_table(document: Document, options: ReadOptions) -> Table:
    return Table(document, options.encoding, header_test(options))


def load_table(table: Table, kind: str, options: ReadOptions) -> Rows:
    """Its rows of data, whichever event they are of."""
    if options.plans and _must_follow_plan(table, options):
        plan = plan_for(table, options)
    else:
        plan = propose_columns(table, kind, replace(options, plans=())).plan
    keep_data_rows(rows := load(table, plan, options))
    return rows


def _must_follow_plan(table: Table, options: ReadOptions) -> bool:
    return not options.may_guess or any(plan.file == table.name for plan in options.plans)


def read_table(table: Table, kind: str, options: ReadOptions) -> Batch:
    if not options.plans:
        return _read_by_guess(table, kind, options)
    try:
        return _run(load(table, plan_for(table, options), options), None)
    except InputError:
        if _must_follow_plan(table, options):
            raise
    batch = _read_by_guess(table, kind, replace(options, plans=()))
    batch.readings[0].notes.append(Caution("plan_made"))
    return batch


def _read_by_guess(table: Table, kind: str, options: ReadOptions) -> Batch:
    draft = propose_columns(table, kind, options)
    rows = load(table, draft.plan, options)
    try:
        batch = _run(rows, draft)
    except UnusableColumnError as error:
        roles = [] if error.header == ACROSS_CELLS else list(draft.plan.columns)
        role = next((role for role in roles if error.header in draft.plan.headers_of(role)), None)
        others = [
            header
            for header in table.headers
            if role and header != error.header and suitable(table, role, header)
        ]
        if not others:
            raise
        raise ChoiceNeededError(error.args[0], column_choice(str(role), others)) from None
    rows.reading.notes[:0], rows.reading.choices[:0] = draft.said.notes, draft.said.choices
    return batch


def _run(rows: Rows, draft: Draft | None) -> Batch:
    batch = None
    for step in _STEPS[rows.plan.shape]:
        if draft and step.propose:
            step.propose(draft, rows)
        if not draft and step.fit:
            step.fit(rows)
        batch = step.apply(rows) if step.apply else None
        if step.check:
            step.check(rows)
    assert batch is not None
    check_batch(rows, batch)
    return batch
