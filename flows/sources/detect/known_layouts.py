"""The layouts of known_layouts.toml. To teach rtwatch another system's files, add one there."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from flows.regions import normalise


@dataclass(frozen=True)
class Codes:
    """What the values of a column of case status mean. Words are judged as in any file."""

    cases: Sequence[str] = ()
    pending: Sequence[str] = ()  # cases too, until they are confirmed or discarded
    confirmed: Sequence[str] = ()
    not_cases: Sequence[str] = ()
    only_for: str | None = None  # the kind of count that the column speaks of


@dataclass(frozen=True)
class KnownLayout:
    """Tables are keyed by normalised header. A file of no known system has the empty layout."""

    name: str | None = None
    country: str | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)  # role -> its headers, best first
    ignored: Sequence[str] = ()  # headers that look like something that they are not
    unused_roles: Sequence[str] = ()
    codes: dict[str, Codes] = field(default_factory=dict)
    meanings: dict[str, dict[str, str]] = field(default_factory=dict)  # header -> code -> the word for it
    sums: dict[str, list[list[str]]] = field(default_factory=dict)  # kind -> ways to add columns up to it
    age_units: dict[str, str] = field(default_factory=dict)  # the codes of the column of units
    age_prefixes: dict[str, str] = field(default_factory=dict)  # for ages such as 4025: a unit, then 025
    collective_events: Sequence[str] = ()  # whose rows are never people
    iso_weeks: bool = False
    # An export holds every case of its events and years: a week with no row had none, and a newer one replaces it.
    is_complete: bool = False


@cache
def _layouts() -> list[dict[str, Any]]:
    text = (files("flows.sources.detect") / "known_layouts.toml").read_text(encoding="utf-8")
    return tomllib.loads(text)["layout"]


@cache
def telling_headers() -> frozenset[str]:
    return frozenset(normalise(name) for each in _layouts() for names in each["needs"] for name in names)


def known_layout(headers: Sequence[str]) -> KnownLayout:
    present = set(map(normalise, headers))
    merged: dict[str, Any] = {}
    for layout in _layouts():
        if all(present.intersection(map(normalise, names)) for names in layout["needs"]):
            for key, value in layout.items():
                merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    merged.pop("needs", None)
    merged["codes"] = {normalise(name): Codes(**codes) for name, codes in merged.get("codes", {}).items()}
    merged["meanings"] = {normalise(name): words for name, words in merged.get("meanings", {}).items()}
    return KnownLayout(**merged)
