"""Known layouts: parts of plans, one a file in `layouts/`, for systems whose headers and codes cannot be guessed."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import BaseModel

from flows.regions import normalise
from flows.sources.options import Place
from flows.sources.plan.model import Decisions


class Layout(Decisions, BaseModel):
    """Its `columns` list each role's headers, best first. Whatever a file lacks of them is passed over."""

    needs: list[list[str]] = []  # a file has the layout if it has one header from each of these lists
    ignored: list[str] = []  # headers that look like something that they are not
    unused_roles: list[str] = []
    people: list[str] = []  # headers that only a list of people has
    status_only_for: dict[str, str] = {}  # header -> the kind of count that it speaks of
    sums: dict[str, list[list[str]]] = {}  # kind -> ways to add columns up to it, best first
    by_age: dict[str, str] = {}  # such a column -> the prefix of its age groups' columns, numbered from 1
    age_groups: list[str] = []
    whose: dict[str, Place] = {}  # header -> whose place it is, where the header does not say


@cache
def _shipped() -> list[dict[str, Any]]:
    paths = sorted(
        (files("flows.sources.plan") / "layouts").iterdir(), key=lambda path: path.name.split(".")[0]
    )
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in paths if path.name.endswith(".toml")]


@cache
def telling_headers() -> frozenset[str]:
    return frozenset(normalise(name) for layout in _shipped() for names in layout["needs"] for name in names)


def known_layout(headers: Sequence[str]) -> Layout:
    """A file may have several, which add up in the order of their names. With none, it has the empty layout."""
    present = set(map(normalise, headers))
    merged: dict[str, Any] = {}
    for layout in _shipped():
        if all(present.intersection(map(normalise, names)) for names in layout["needs"]):
            for key, value in layout.items():
                merged[key] = merged[key] | value if key in merged and isinstance(value, dict) else value
    return Layout(**merged)
