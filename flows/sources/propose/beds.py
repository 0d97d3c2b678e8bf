"""The columns of a table of beds, and whether its capacity is all the beds or the free ones."""

import re

from flows.regions import normalise
from flows.sources.apply.beds import without_incomplete_days
from flows.sources.apply.rows import Rows, column_choice
from flows.sources.choices import ChoiceNeededError, MissingColumnError
from flows.sources.messages import Message, shown
from flows.sources.propose.draft import Draft
from flows.sources.propose.roles import find_dates
from flows.sources.propose.shapes import check_single, use_date_parts, use_numbers
from flows.sources.words.headers import header_key

_MARKS = {"icu": re.compile(r"uci|icu|intensiv"), "ward": re.compile(r"ward|hosp|general")}


def propose_beds(draft: Draft) -> None:
    draft.plan.shape = "beds"
    _keep_columns_of_kind(draft)
    find_dates(draft)
    if not (date_role := draft.first("date", "report")):
        raise draft.missing(Message("the_date"), "date")
    if not (occupied := draft.first("occupied", "count")):
        raise draft.missing(Message("the_occupied"), "occupied")
    draft.use(date_role, "as_of")
    use_date_parts(draft, date_role)
    check_single(draft, date_role)
    use_numbers(draft, occupied, "occupied")
    if "capacity" in draft:
        use_numbers(draft, "capacity", "capacity")


def _keep_columns_of_kind(draft: Draft) -> None:
    """A table may hold both kinds of bed, and the wrong file must not pass for the right one."""
    kind, table = draft.plan.kind, draft.table
    other = "ward" if kind == "icu" else "icu"

    def is_other(header: str) -> bool:
        key = header_key(header)
        return bool(_MARKS[other].search(key)) and (other == "icu" or not _MARKS[kind].search(key))

    guessed = [] if "occupied" in draft.named else draft.headers_of("occupied")
    draft.release(list(filter(is_other, draft.headers_of(*{"occupied", "capacity"} - draft.named.keys()))))
    says_own = any(_MARKS[kind].search(header_key(header)) for header in table.headers)
    is_ward_file = kind == "icu" and "ocupacion hospitalizacion" in normalise(table.name) and not says_own
    if guessed and ("occupied" not in draft or is_ward_file):
        raise MissingColumnError(
            Message("other_beds", origin=table.origin, other=other), column_choice("occupied", guessed)
        )


def propose_capacity(draft: Draft, rows: Rows) -> None:
    """The Secretaría's "disponibles" are all its beds. Others mean the free ones, which fall as beds fill."""
    plan, cells = draft.plan, without_incomplete_days(rows)
    occupied, header = cells["occupied"], plan.header("occupied")
    if re.search("occupancy|ocupacion", header_key(header)) and occupied.max() <= 100:
        draft.said.notes.append(Message("not_percent", header=shown(header)))
    if "capacity" not in plan:
        return
    beds, header = cells["capacity"], plan.header("capacity")
    changes, total_changes = (each.groupby(level=0).diff().abs().sum() for each in (beds, beds + occupied))
    mirrors_occupied = re.search("disponibles|available", header_key(header)) and total_changes < changes / 2
    if re.search("libres|free", header_key(header)) or mirrors_occupied:
        plan.columns["capacity"].free = True
        draft.because("columns.capacity", Message("why_free"))
    elif (over := int((occupied > beds).sum())) > occupied.count() / 4 and "capacity" not in draft.named:
        message = Message("over_capacity", origin=rows.origin, days=over, header=shown(header))
        raise ChoiceNeededError(message, column_choice("capacity", [header]))
