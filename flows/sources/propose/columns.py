"""The first step of a proposal: the table's shape and its columns' roles, from headers and profiles alone."""

from collections.abc import Sequence

from flows.errors import InputError
from flows.sources.apply.load import TIMED_ROLES, across_labels
from flows.sources.cells.table import Table
from flows.sources.choices import LayoutError
from flows.sources.messages import Message, shown
from flows.sources.options import DecimalMark, ReadOptions
from flows.sources.plan.model import ACROSS_CELLS
from flows.sources.plan.roles import NUMBER_ROLES
from flows.sources.propose.beds import propose_beds
from flows.sources.propose.draft import IGNORED, PERSON_ROLES, Draft
from flows.sources.propose.filters import propose_filters
from flows.sources.propose.place_columns import find_places
from flows.sources.propose.population import propose_population
from flows.sources.propose.publishers import is_a_publishers, propose_publisher
from flows.sources.propose.roles import INSPECTED_COLUMNS
from flows.sources.propose.shapes import is_line_list, propose_counts
from flows.sources.values.numbers import decimal_shown, doubtful_mark


def propose_columns(table: Table, kind: str, options: ReadOptions) -> Draft:
    draft = Draft(table, kind, options)
    plan = draft.plan
    if is_a_publishers(draft):
        propose_publisher(draft)
        _propose_decimal(draft, plan.headers_of(*plan.columns))
        return draft
    _scan(draft)
    if kind in ("icu", "ward"):
        propose_beds(draft)
    elif kind == "population":
        propose_population(draft)
    else:
        propose_counts(draft)
    _take_from_layout(draft)
    if plan.shape != "names":
        find_places(draft)
        propose_filters(draft)
        _propose_decimal(draft, plan.headers_of(*NUMBER_ROLES) if plan.count_role else [])
    plan.time.year = options.year
    _refuse_unused_roles(draft)
    return draft


def lists_people(table: Table, kind: str, options: ReadOptions) -> bool:
    draft = Draft(table, kind, options)
    _scan(draft)
    return is_line_list(draft)


def _scan(draft: Draft) -> None:
    """One pass gives every column's profile, and keeps the columns for the later steps."""
    headers, personal = draft.table.headers, draft.headers_of(*PERSON_ROLES)
    needed = {*draft.headers_of(*draft.found.keys() - {IGNORED, *PERSON_ROLES}), *draft.plan.rows.where}
    needed |= {
        *draft.present(draft.known.status),
        *(draft.headers_of("age", "age_unit") if draft.options.age else ()),
    }
    unread = {*draft.headers_of(IGNORED), *(personal if draft.known.shape == "list" else ())}
    spare = [header for header in headers if header not in needed and header not in unread]
    try:
        draft.table.scan(needed, spare or ([] if needed else headers), draft.headers_of(*TIMED_ROLES))
    except InputError as error:
        if draft.table.document.is_one_of_many and not draft.first(*TIMED_ROLES, "week", "population"):
            raise LayoutError(error.args[0]) from None  # a folder's notes, and no damaged table
        raise


def _take_from_layout(draft: Draft) -> None:
    plan, known = draft.plan, draft.known
    plan.layout, plan.complete, plan.place.country = known.layout, known.complete, known.place.country
    plan.collective_events, plan.age_prefixes = known.collective_events, known.age_prefixes
    plan.meanings = {
        header: codes for name, codes in known.meanings.items() if (header := draft.table.find(name))
    }
    if known.layout:
        draft.because("layout", Message("known_layout", system=known.layout))


def _propose_decimal(draft: Draft, headers: Sequence[str]) -> None:
    """From the option, the columns of numbers themselves, the other columns, or the separator, in that order."""
    plan, table = draft.plan, draft.table
    plan.decimal = draft.options.decimal
    if ACROSS_CELLS in headers:
        headers = [*headers, *list(across_labels(table, plan))[-INSPECTED_COLUMNS:]]
    texts = [text for header in headers if header in table.written for text in draft.profile(header).values]
    doubtful = sorted(filter(doubtful_mark, texts))
    if plan.decimal or not doubtful or plan.shape in ("google", "apple"):
        return
    others = [
        header for header in table.headers[:INSPECTED_COLUMNS] if header not in draft.headers_of(IGNORED)
    ]
    elsewhere = {decimal_shown(draft.profile(header).values, True) for header in others} - {None}
    plan.decimal = decimal_shown(texts, True) or (elsewhere.pop() if len(elsewhere) == 1 else None)
    usual: DecimalMark = "," if table.separator == ";" else "."
    if plan.decimal:
        draft.because("decimal", Message("why_decimal"))
    elif (mark := doubtful_mark(doubtful[0])) != usual:
        plan.decimal = usual
        draft.announce("decimal", Message("thousands", mark=repr(mark), example=shown(doubtful[0])))


def _refuse_unused_roles(draft: Draft) -> None:
    """A role that the user names is used or refused. Those that describe a row's person or week may stand by."""
    plan = draft.plan
    beside_dates = ("week", "year", "month") if plan.shape != "list" else ("year", "month")
    for role in draft.named.keys() - ({*PERSON_ROLES, *beside_dates} - {"person"}):
        if unused := [header for header in draft.named[role] if header not in plan.used_headers]:
            said = {"origin": draft.table.origin, "header": shown(unused[0]), "role": role}
            is_twice = len(draft.named[role]) > 1
            raise InputError(Message("role_twice" if is_twice else "role_unused", shape=plan.shape, **said))
