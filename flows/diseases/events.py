"""SIVIGILA's events, and the diseases that they form. A disease takes its name from the first of its events."""

import csv
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib.resources import files


@dataclass(frozen=True)
class Event:
    code: str
    disease: str
    counts: str  # cases; severe, which are cases too; or deaths, which are notified beside the case
    infectious: bool  # it spreads from case to case, directly or through a vector
    one_case: bool  # a single case calls for action
    names: dict[str, str]  # by language


@cache
def known_events() -> dict[str, Event]:
    """By code."""
    lines = (files("flows.diseases") / "events.csv").read_text(encoding="utf-8").splitlines()
    return {
        code: Event(code, disease, counts, infectious == "yes", one_case == "yes", {"es": es, "en": en})
        for code, disease, counts, infectious, one_case, es, en in csv.reader(lines[1:])
    }


def events_of(disease: str | None) -> list[Event]:
    return [event for event in known_events().values() if event.disease == disease]


def case_codes(disease: str | None) -> tuple[str, ...]:
    return tuple(event.code for event in events_of(disease) if event.counts != "deaths")


def death_codes(disease: str | None) -> tuple[str, ...]:
    return tuple(event.code for event in events_of(disease) if event.counts == "deaths")


def events_coded(codes: Collection[object]) -> list[Event]:
    """None of them, unless every one is known."""
    known = known_events()
    return [known[str(code)] for code in codes] if all(str(code) in known for code in codes) else []
