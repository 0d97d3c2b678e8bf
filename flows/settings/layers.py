"""Which setting wins for a disease. Each layer below overrides those before it.

1. The built-in defaults, which are COVID-19's.
2. The disease's preset.
3. The top level of the file, then the variables, less what only describes the default disease.
4. The disease's own section.
5. The command's flags.
"""

import re
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

from flows.diseases import DEFAULT_PRESET, NO_PRESET, preset_names, read_preset
from flows.diseases.events import events_coded, events_of
from flows.errors import InputError
from storage.diseases import DEFAULT_DISEASE

Table = dict[str, Any]

# One database, one folder and one schedule serve every disease.
_OF_THE_SERVICE = ("database_url", "data_dir", "schedule", "disease", "diseases")
# Feeds of one disease's counts. Inherited, they would be counted as another's.
_UNSHARED_FEEDS = ("ins", "jhu", "deaths", "admissions", "icu", "ward", "doses")
# Feeds that can hold several diseases, told apart by their events.
FEEDS_BY_EVENT = ("cases", "sivigila")
_COVID_FEEDS = ("ins", "jhu", "google", "apple")
# What a preset knows better than a top level that was written for another disease.
_NATURAL_HISTORY = (
    "rt.si_mean",
    "rt.si_sd",
    "rt.si_uncertainty",
    "projection.parameters",
    "endemic.excluded_years",
    "events",
    "death_events",
    "infectious",
)


@dataclass(frozen=True, repr=False)
class Layers:
    """The settings as they were written. They hold secrets in clear, so they have no repr."""

    file: Table = field(default_factory=dict)
    variables: Table = field(default_factory=dict)
    flags: Table = field(default_factory=dict)

    @property
    def top(self) -> Table:
        return merged(self.file, self.variables)

    @property
    def sections(self) -> dict[str, Table]:
        sections: dict[str, Table] = {}
        for written in (self.file, self.variables):
            tables = written.get("diseases", {})
            if not (isinstance(tables, dict) and all(isinstance(each, dict) for each in tables.values())):
                raise InputError(
                    "Settings: diseases holds a section for each disease, as in [diseases.dengue]."
                )
            for name, section in tables.items():
                sections[name.lower()] = merged(sections.get(name.lower(), {}), section)
        return sections

    def resolved(self, disease: str) -> Table:
        section = self.sections.get(disease, {})
        if shared := [key for key in _OF_THE_SERVICE if key in section]:
            raise InputError(
                f"Settings: diseases.{disease}.{shared[0]} is the same for all diseases. Move it to the top level."
            )
        own_preset = section.get("preset") or (disease if disease in preset_names() else None)
        codes = section.get("events", self.top.get("events") if disease == DEFAULT_DISEASE else None)
        named = own_preset or (self.top.get("preset") if disease == DEFAULT_DISEASE else disease)
        events = events_of(named) if codes is None else events_coded(re.findall(r"\w+", str(codes)))
        is_infectious = not events or any(event.infectious for event in events)
        own_preset = own_preset or (None if is_infectious else NO_PRESET)
        preset = (
            own_preset or self.top.get("preset") or (DEFAULT_PRESET if disease == DEFAULT_DISEASE else None)
        )
        one_case = bool(events) and all(event.one_case for event in events)
        base = read_preset(preset or NO_PRESET) | {
            "infectious": is_infectious,
            "signals": {"one_case": one_case},
        }
        top = self.top
        if disease != DEFAULT_DISEASE:
            top = merged(
                _without(self.file, _NATURAL_HISTORY if own_preset else ["events", "death_events"]),
                self.variables,
            )
            top = _shared_feeds(top, section, has_events=bool(merged(base, top, section).get("events")))
        if disease != DEFAULT_DISEASE or preset != DEFAULT_PRESET:
            base = merged(base, {"feeds": dict.fromkeys(_COVID_FEEDS, ())})
        settled = {"disease": disease, "preset": None if preset == NO_PRESET else preset}
        written = merged(base, _without(top, ["diseases"]), section, self.flags, settled)
        # Whoever gives the model's parameters wants its scenarios.
        own = merged(top, section).get("projection")
        if isinstance(own, dict) and own.get("parameters") and "enabled" not in own:
            written["projection"]["enabled"] = True
        return written


def merged(*tables: Table) -> Table:
    """Later tables win, key by key and at any depth."""

    def pair(under: Table, over: Table) -> Table:
        both = {key for key in over if isinstance(over[key], dict) and isinstance(under.get(key), dict)}
        return under | deepcopy(over) | {key: pair(under[key], over[key]) for key in both}

    return reduce(pair, tables, {})


def _shared_feeds(top: Table, section: Table, *, has_events: bool) -> Table:
    """The top level with only those feeds that a named disease may take from it."""
    unshared = _UNSHARED_FEEDS if has_events else (*_UNSHARED_FEEDS, *FEEDS_BY_EVENT)
    top = _without(top, [f"feeds.{kind}" for kind in unshared])
    feeds, own = top.get("feeds"), section.get("feeds", {})
    if not has_events or any(kind in own for kind in FEEDS_BY_EVENT):  # a plan goes with its feed
        top = _without(top, ["feeds.plan"])
        feeds = top.get("feeds")
    if isinstance(feeds, dict) and feeds.get("cases") and "cases" not in own:
        feeds.setdefault("require_events", True)
    return top


def _without(table: Table, keys: Iterable[str]) -> Table:
    table = deepcopy(table)
    for key in keys:
        section, _, name = key.rpartition(".")
        if isinstance(holder := table.get(section) if section else table, dict):
            holder.pop(name, None)
    return table
