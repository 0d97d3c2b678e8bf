"""Keep the rows of one disease. Different diseases are never added together unasked."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from flows.diseases.events import known_events
from flows.sources.apply.rows import Rows, column_choice, no_column
from flows.sources.cells.cell import is_missing
from flows.sources.cells.column import Column, combinations_of
from flows.sources.choices import Candidate, Choice, ChoiceNeededError, LayoutError
from flows.sources.messages import Caution, Message, Several, listed, shown, with_counts
from flows.sources.words.codes import code_of, is_number
from flows.sources.words.diseases import disease_in, without_severity
from flows.sources.words.statuses import Verdict, verdict_of

_LISTED_EVENTS = 100


@dataclass(frozen=True, eq=False)
class _Event:
    value: str  # in the first column of events, or else in the second
    name: str
    cells: list[int]  # among the combinations of the two columns
    total: int

    @property
    def label(self) -> str:
        return self.value if self.name in ("", self.value) else f"{code_of(self.value)} {self.name}"


def keep_events(rows: Rows) -> None:
    plan = rows.plan
    if "event" not in plan:
        return
    cells, codes = combinations_of(rows.of("event"))
    events = _events(rows, cells, codes)
    # --where has picked among the events already, which overrules the disease's own.
    is_picked = bool(plan.rows.where.keys() & plan.headers_of("event"))
    if plan.rows.events and not is_picked:
        events = _of_the_disease(rows, events, codes)
    elif not is_picked and not _are_one_disease(events):
        raise _which_events(rows, events)
    events = [event for event in events if event.value]
    rows.reading.events_were_chosen = is_picked or bool(plan.rows.events)
    rows.reading.events = tuple(code_of(event.value) for event in events)
    if events:
        (rows.note if len(events) > 1 else rows.detail)(Message("events_counted", events=_totals(events)))
    if (collective := set(rows.reading.events) & set(plan.collective_events)) and plan.shape == "list":
        unused = [header for header in rows.table.headers if header not in plan.used_headers]
        raise no_column(
            rows.table, Message("collective_counts", event=min(collective)), column_choice("cases", unused)
        )


def events_held(rows: Rows) -> list[tuple[str, str]]:
    """The value and the name of each."""
    events = _events(rows, *combinations_of(rows.of("event"))) if "event" in rows else []
    return [
        (each.value, each.name)
        for each in events
        if each.value and verdict_of(each.value) != Verdict.DISCARDED
    ]


def rows_of_events(rows: Rows, codes: Collection[str]) -> np.ndarray:
    if not codes or "event" not in rows:
        return np.zeros(len(rows), dtype=bool)
    return rows["event"].map(lambda text: code_of(text) in codes, bool)


def death_rows(rows: Rows) -> np.ndarray:
    """The rows that notify a death. Its case has a row of its own."""
    return rows_of_events(rows, _death_events(rows))


def severe_rows(rows: Rows) -> np.ndarray:
    """Those of SIVIGILA's events that are the severe form of a disease."""
    codes = [code for code, event in known_events().items() if event.counts == "severe"]
    return rows_of_events(rows, codes if rows.plan.complete else ())


def _death_events(rows: Rows) -> set[str]:
    plan = rows.plan
    applies = plan.complete and plan.counted in ("cases", "deaths") and plan.shape != "triangle"
    return (
        set(map(code_of, plan.rows.death_events)) - set(map(code_of, plan.rows.events)) if applies else set()
    )


def _totals(events: list[_Event], most: int = 12) -> Several:
    return with_counts(((event.label, event.total) for event in events), most)


def _events(rows: Rows, cells: list[tuple[str, ...]], codes: np.ndarray) -> list[_Event]:
    numbered = Column("", "", [""] * len(cells), codes, codes)
    totals = rows.totals(numbered)
    values = [next((text for text in cell if not is_missing(text)), "") for cell in cells]
    groups: dict[str, list[int]] = {}
    for index in sorted(rows.held(numbered), key=lambda index: (-totals[index], cells[index])):
        groups.setdefault(code_of(values[index]), []).append(index)
    events = [
        _Event(values[held[0]], cells[held[0]][-1], held, int(totals[held].sum())) for held in groups.values()
    ]
    return sorted(events, key=lambda event: -event.total)


def _are_one_disease(events: list[_Event]) -> bool:
    """Forms of one disease by severity add up. An event's code is a disease of its own, whatever it is called."""
    named = [event for event in events if event.value and verdict_of(event.value) != Verdict.DISCARDED]
    return len({without_severity(code_of(event.value)) for event in named}) <= 1


def _of_the_disease(rows: Rows, events: list[_Event], codes: np.ndarray) -> list[_Event]:
    filters = rows.plan.rows
    wanted, asked = set(map(code_of, filters.events)), ", ".join(filters.events)
    # Events are given as SIVIGILA's codes, which a file with names or another country's codes does not use.
    has_codes = any(is_number(code_of(event.value)) for event in events) and any(map(is_number, wanted))
    names = {
        without_severity(text) for text in (*filters.events, filters.disease or "") if text and not has_codes
    }
    own = [
        event
        for event in events
        if wanted & {code_of(event.value), code_of(event.name)}
        or names & {without_severity(event.value), without_severity(event.name)}
    ]
    deaths = [event for event in events if code_of(event.value) in _death_events(rows)]
    if deaths and rows.plan.counted == "cases":
        rows.note(Message("death_events", events=_totals(deaths)))
    if own := deaths if deaths and rows.plan.counted == "deaths" else [*own, *deaths]:
        others = [index for event in events if event not in own for index in event.cells]
        rows.set_aside(Message("other_event", events=asked), np.isin(codes, others), covers=True)
        return own
    is_one = _are_one_disease(events)
    disease, ours = (disease_in(text) for text in (events[0].name if events else "", filters.disease or ""))
    is_another = None not in (disease, ours) and disease != ours
    if rows.options.require_events or (has_codes and rows.plan.complete) or (is_one and is_another):
        raise LayoutError(Message("no_such_event", origin=rows.origin, wanted=asked, events=_totals(events)))
    if not is_one:
        raise _which_events(rows, events)
    if disease is None or disease != ours:
        rows.note(Caution("event_unchecked", wanted=listed(filters.events)))
    return events


def _which_events(rows: Rows, events: list[_Event]) -> ChoiceNeededError:
    column = rows["event"]
    candidates = tuple(
        Candidate(each.value, each.label, each.total) for each in events if each.value in column.values
    )
    held = _totals(events, _LISTED_EVENTS)
    message = Message(
        "several_events", origin=rows.origin, header=shown(column.header), count=len(events), events=held
    )
    return ChoiceNeededError(message, Choice("event", "where", candidates, column.header))
