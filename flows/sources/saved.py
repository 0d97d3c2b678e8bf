"""Choose a table's plan among saved ones, and bring it into line with the table's spelling and the options."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from flows.errors import InputError
from flows.sources.apply.load import TIMED_ROLES
from flows.sources.cells.documents import Document
from flows.sources.cells.table import Table
from flows.sources.choices import LayoutError, MisfitError
from flows.sources.messages import Message, listed
from flows.sources.options import ReadOptions
from flows.sources.plan.known import known_layout
from flows.sources.plan.model import ACROSS_CELLS, ACROSS_HEADERS, Plan
from flows.sources.plan.roles import KINDS, WEEK_ROLES
from flows.sources.propose.draft import header_for, refuse_identities
from flows.sources.words.headers import whose_place


def formats_of(document: Document, options: ReadOptions) -> ReadOptions:
    """With the encoding and the sheets of the plans, which are needed before the table can be opened."""
    if not options.plans:
        return options
    plan = max(options.plans, key=lambda plan: plan.file == document.name)
    return replace(
        options, encoding=options.encoding or plan.encoding, sheet=options.sheet or tuple(plan.sheets)
    )


def plan_for(table: Table, options: ReadOptions) -> Plan:
    def fit(plan: Plan) -> tuple[float, bool, bool]:
        share = np.mean([table.find(header) is not None for header in plan.used_headers] or [True])
        return float(share), plan.file == table.name, plan.headers == table.headers

    best = max(options.plans, key=lambda plan: (plan.file == table.name, fit(plan)))
    if lacking := [header for header in best.used_headers if table.find(header) is None]:
        new = [header for header in table.headers if header not in (*best.headers, *best.used_headers)]
        message = Message(
            "plan_renamed" if new else "plan_lacks",
            origin=table.origin,
            lacking=listed(lacking),
            new=listed(new),
        )
        # A table that has little in common with any plan is something else, such as a folder's notes.
        is_its_own = best.file == table.name and table.document.is_cut is None
        raise (MisfitError if is_its_own or fit(best)[0] >= 0.5 else LayoutError)(message)
    plan = _respelled(best, lambda header: table.find(header) or header)
    _edit(plan, table, options)
    return plan


def _respelled(saved: Plan, spell: Callable[[str], str]) -> Plan:
    def keys(by_header: Mapping[str, Any]) -> dict[str, Any]:
        return {spell(header): value for header, value in by_header.items()}

    plan = saved.model_copy(deep=True)
    for source in plan.columns.values():
        if source.headers[0] not in (ACROSS_HEADERS, ACROSS_CELLS):
            source.header = (
                spell(source.header) if isinstance(source.header, str) else list(map(spell, source.header))
            )
        source.instead = {spell(total): list(map(spell, parts)) for total, parts in source.instead.items()}
    plan.status, plan.meanings = keys(plan.status), keys(plan.meanings)
    plan.rows.where, plan.rows.totals = keys(plan.rows.where), keys(plan.rows.totals)
    plan.place.within = plan.place.within and spell(plan.place.within)
    if plan.across:
        plan.across.labels = keys(plan.across.labels)
    return plan


def _edit(plan: Plan, table: Table, options: ReadOptions) -> None:
    """An option is an edit to the plan. One that would need other columns than the plan has is refused."""

    def refuse(flag: str) -> InputError:
        return InputError(Message("plan_and_flag", origin=table.origin, flag=flag))

    for role, headers in options.named.items():
        if role not in plan:
            raise refuse(f"--column {role}")
        plan.columns[role].header = [
            header_for(table, header, f"--column {role}={header}") for header in headers
        ]
    plan.rows.where |= {
        header_for(table, name, f"--where {name}"): list(kept) for name, kept in options.where.items()
    }
    others = plan.headers_of(*plan.columns.keys() - {"id", "person"})
    refuse_identities(table, [*plan.rows.where, *others], plan.headers_of("person"))
    if options.age and str(options.age) != plan.rows.age:
        if not plan.first("age", "age_group"):
            raise refuse("--age")
        plan.rows.age = str(options.age)
    declared = {table.find(name): place for name, place in known_layout(table.headers).whose.items()}
    whose = {declared.get(header) or whose_place(header) for header in plan.headers_of(*plan.place.by)}
    if options.place and whose - {None, options.place}:
        raise refuse("--place")
    if options.events:
        plan.rows.events, plan.rows.disease, plan.rows.events_seen = list(options.events), options.disease, []
        plan.rows.death_events = list(options.death_events)
    plan.place.region, plan.decimal = options.region or plan.place.region, options.decimal or plan.decimal
    plan.time.year = options.year or plan.time.year
    plan.time.dated_by = options.dated_by or plan.time.dated_by
    plan.time.weeks = options.weeks or plan.time.weeks
    plan.time.are_weeks |= bool(options.weeks)
    for role, source in plan.columns.items():
        if role in TIMED_ROLES or role in WEEK_ROLES:
            source.order = options.date_order or source.order
        if role in KINDS and options.cumulative is not None and plan.shape != "list":
            source.cumulative, source.rising = options.cumulative, not options.cumulative
