"""Whether a file is still what a saved plan was made for."""

from flows.regions import normalise
from flows.sources.apply.load import across_labels
from flows.sources.apply.rows import Rows
from flows.sources.choices import MisfitError
from flows.sources.messages import Caution, Message, listed, shown
from flows.sources.plan.roles import KINDS
from flows.sources.propose.dates import date_columns
from flows.sources.propose.places import labels_held
from flows.sources.propose.running_totals import check_hardly_falls, looks_cumulative
from flows.sources.propose.statuses import says_by_header
from flows.sources.propose.swaps import swaps
from flows.sources.words.diseases import without_severity
from flows.sources.words.headers import role_of, words_of


def check_new_columns(rows: Rows) -> None:
    plan, table = rows.plan, rows.table
    before = set(map(normalise, [*plan.headers, *plan.used_headers, *across_labels(table, plan)]))
    new = [header for header in table.headers if plan.headers and normalise(header) not in before]
    are_labels = plan.across is not None and plan.across.like is None
    deciding = [
        header
        for header in new
        if are_labels
        or role_of(header) in ("classification", "event", "as_of")
        or says_by_header(words_of(header)) in ("class", "test")
    ]
    if deciding:
        raise MisfitError(Message("plan_new_deciding", origin=table.origin, headers=listed(deciding)))
    if new:
        rows.note((Caution if any(map(role_of, new)) else Message)("plan_new_columns", headers=listed(new)))


def check_swaps(rows: Rows) -> None:
    for role, (swapped, _) in swaps(rows, date_columns(rows), given=False).items():
        if swapped != rows.plan.columns[role].swapped and role != "adjustment":
            code = "plan_now_swapped" if swapped else "plan_not_swapped"
            raise MisfitError(Message(code, origin=rows.origin, header=shown(rows.plan.header(role))))


def check_labels(rows: Rows) -> None:
    for role, labels in rows.plan.place.labels.items():
        if labels not in ("own", "divipola") and labels_held(rows, role) != labels:
            raise MisfitError(
                Message("plan_other_places", origin=rows.origin, header=shown(rows.plan.header(role)))
            )


def check_running_totals(rows: Rows) -> None:
    for role, source in rows.plan.columns.items():
        if role not in (*KINDS, "local"):
            continue
        if source.cumulative:
            check_hardly_falls(rows, role)
        elif not source.rising and looks_cumulative(rows, role) is not False:
            raise MisfitError(
                Message("plan_now_cumulative", origin=rows.origin, header=shown(source.headers[0]))
            )


def check_events(rows: Rows) -> None:
    seen, found = rows.plan.rows.events_seen, rows.reading.events
    if seen and found and set(map(without_severity, seen)).isdisjoint(map(without_severity, found)):
        raise MisfitError(
            Message("plan_other_events", origin=rows.origin, seen=listed(seen), found=listed(found))
        )
