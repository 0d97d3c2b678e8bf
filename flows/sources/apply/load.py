"""Read the columns that a plan names, make a wide table long, and drop what is no row of data."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.regions import normalise
from flows.sources.apply.rows import Rows, StatedTotal, rough_numbers
from flows.sources.cells import limits
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column, column_of, stacked
from flows.sources.cells.records import NOT_DATA
from flows.sources.cells.table import Table
from flows.sources.choices import MisfitError
from flows.sources.messages import Message, shown
from flows.sources.options import ReadOptions
from flows.sources.plan.model import ACROSS_CELLS, ACROSS_HEADERS, Plan
from flows.sources.plan.roles import DATE_ROLES, PLACE_ROLES
from flows.sources.values.date_text import parse_date_text
from flows.sources.values.places import is_the_whole
from flows.sources.values.weeks import says_week, week_number, year_and_week
from flows.sources.words.codes import is_number
from flows.sources.words.headers import header_key

SUBTOTAL = Message("subtotal")
TIMED_ROLES = (*DATE_ROLES, "outcome_date", "adjustment", "as_of")
# A table's other columns tell a copied row from a row of another group.
_MOST_OTHER_COLUMNS = 30
_START = re.compile(
    r"(fecha|calendar|periodo?)?(inicio|inicial|desde)(periodo)?|(date|calendar|period|week)?(start|from)(date)?|sdate"
)
_END = re.compile(
    r"(fecha|calendar|periodo?)?(fin|final|hasta)(periodo)?|(date|calendar|period|week)?(end|to)(date)?|edate"
)
_TOTAL = re.compile(r"(sub ?)?total( .+)?|.+ total")
_DELAY = re.compile(r"(d|x|value|delay|lag|retraso|rezago)?([0-9]{1,3})(d|days?|dias?|w|weeks?|semanas?)?")


def load(table: Table, plan: Plan, options: ReadOptions) -> Rows:
    labels = across_labels(table, plan)
    # Ids are as many as rows, so they are read only where that is cheap.
    later = set(plan.headers_of("id")) - {*plan.rows.where, *plan.headers_of(*plan.columns.keys() - {"id"})}
    headers = [header for header in plan.used_headers if header not in labels and header not in later]
    total = [plan.across.total] if plan.across and plan.across.total in table.written else []
    others = [header for header in table.headers if header not in labels and header not in headers]
    others = [*others[:_MOST_OTHER_COLUMNS], *total] if plan.count_role else []
    table.scan([*headers, *labels], others, set(plan.headers_of(*TIMED_ROLES)) - {ACROSS_HEADERS})
    at = table.read([*headers, *others, *labels])
    at = _made_long(at, labels) if labels else at
    everything = np.full(len(next(iter(at.values()))), True)
    rows = Rows(table, plan, options, table.account(), at, everything, everything)
    rows.reading.plan = plan
    if plan.count_role:
        for header in plan.headers_of(*PLACE_ROLES, "event", "year", "month"):
            at[header] = at[header].filled_down()
        if "event" in rows and (plan.complete or len(rows.of("event")) > 1):
            at[plan.header("event")] = _with_event_codes(*rows.of("event")[:2])
    return rows


def _with_event_codes(codes: Column, names: Column | None = None) -> Column:
    """As in a pivot table, a blank code is the one above it, unless the row's name has one code elsewhere."""
    is_blank = codes.map(lambda text: not text, bool)
    if not (lacking := is_blank & (names.map(bool, bool) if names else True)).any() or is_blank.all():
        return codes
    above = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(codes))))
    if names:
        coded = pd.DataFrame({"name": names.codes, "code": codes.codes})[~is_blank].drop_duplicates()
        only = coded.drop_duplicates("name", keep=False).reset_index().set_index("name")["index"]
        above = pd.Series(names.codes).map(only).fillna(pd.Series(above)).to_numpy(int)
    return replace(codes.where(np.where(lacking, above, np.arange(len(codes)))), lines=codes.lines)


def period_columns(table: Table) -> list[str]:
    """Those of the first and the last day of each row's period, in a table that has both."""
    found = [
        next((each for each in table.headers if ends.fullmatch(header_key(each))), "")
        for ends in (_START, _END)
    ]
    return found if all(found) else []


def across_labels(table: Table, plan: Plan) -> dict[str, str]:
    """The columns of a wide table, and the day, week, year, delay or place that each stands for."""
    if plan.across is None or plan.across.like is None:
        return plan.across.labels if plan.across else {}
    role, like, used = str(plan.across_role), plan.across.like, set(plan.used_headers)
    labels = {
        header: label
        for header, written in table.written.items()
        if header not in used and (label := across_label(role, written, like))
    }
    if not labels:
        raise MisfitError(Message("plan_no_across", origin=table.origin, like=shown(like)))
    return labels


def across_label(role: str, header: str, like: str) -> str | None:
    if role == "delay":
        return match[2] if (match := _DELAY.fullmatch(header_key(header))) else None
    if role == "year":
        return header if re.fullmatch("(19|20)[0-9]{2}", header) else None
    if role != "week":
        return header if parse_date_text(header) else None
    if year_and_week(like):
        return header if year_and_week(header) else None
    return header if week_number(header) and says_week(header) == says_week(like) else None


def _made_long(wide: dict[str, Column], labels: Mapping[str, str]) -> dict[str, Column]:
    first = wide[next(iter(labels))]
    if len(first) * len(labels) > limits.ROWS:
        raise InputError(Message("too_many_cells", origin=first.origin, limit=limits.ROWS))
    cells = stacked([wide[header] for header in labels], ACROSS_CELLS)
    across = column_of(first.origin, ACROSS_HEADERS, list(labels.values()), cells.lines)
    long = {ACROSS_HEADERS: replace(across, codes=np.repeat(across.codes, len(first))), ACROSS_CELLS: cells}
    for header in wide.keys() - labels.keys():
        column = wide[header].filled_down()
        long[header] = replace(column, codes=np.tile(column.codes, len(labels)), lines=cells.lines)
    return {header: long[header] for header in (*wide, ACROSS_HEADERS, ACROSS_CELLS) if header in long}


def set_aside_subtotals(rows: Rows) -> None:
    """A pivot table has `Total Tolima` below Tolima's rows. A bare `Total` among places is their whole, and stays."""
    events = rows.plan.headers_of("event")
    for header in [each for each in rows.at if each in rows.plan.headers_of(*PLACE_ROLES, "event")]:
        column = rows.at[header]
        labels = [normalise(text) for text in column.values]
        if not any(label and "total" not in label for label in labels):
            continue
        of_a_part = {text for label in labels for text in (f"total {label}", f"{label} total")}.intersection(
            labels
        )
        wholes = set() if header in events else set(filter(is_the_whole, labels)) - of_a_part
        marks = [bool(_TOTAL.fullmatch(label)) and label not in wholes for label in labels]
        rows.set_aside(SUBTOTAL, np.array(marks)[column.codes])
        if of_a_part and "" in labels:  # such a table names each place on its first row only
            rows.at[header] = column.from_above(~column.map(bool, bool))


def set_aside_footer(rows: Rows) -> None:
    """A spreadsheet's row of totals below a list has no date, and the sum of the events' codes for an event."""
    dates, event = rows.of(*DATE_ROLES), rows["event"]
    is_alone = (event.counts == 1) & [is_number(text) or is_missing(text) for text in event.values]
    if dates and len(rows) > 1 and is_alone.any():
        is_undated = ~np.logical_or.reduce([column.map(bool, bool) for column in dates])
        rows.set_aside(NOT_DATA, is_undated & is_alone[event.codes])


def store_stated_total(rows: Rows) -> None:
    if rows.plan.across and (header := rows.plan.across.total) in rows.at:
        _, first = np.unique(rows.lines[rows.kept], return_index=True)
        stated = rough_numbers(rows.at[header])[rows.kept][first].sum()
        rows.stated.append(StatedTotal(header, stated, rows.weights().sum()))
