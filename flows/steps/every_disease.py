"""`--disease all`: each event of a file or folder is stored under its own disease."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace

from flows.diseases import EVERY_DISEASE
from flows.diseases.events import case_codes, death_codes, known_events
from flows.regions import normalise
from flows.settings import Settings
from flows.sources.every_event import EveryDisease, FileEvent
from flows.sources.options import ReadOptions
from flows.sources.words.codes import code_of, is_number
from flows.sources.words.diseases import disease_in, without_severity
from storage.diseases import DEFAULT_DISEASE

_LONGEST_NAME = 60


def every_disease(settings: Settings, kind: str, edit: Callable[[ReadOptions], ReadOptions]) -> EveryDisease:
    """`edit` puts a command's flags over what each disease's settings say."""

    def diseases_of(events: Iterable[FileEvent]) -> dict[str, ReadOptions]:
        held = defaultdict(list)
        for event in events:
            for name in _configured(settings, event) or [_listed(event) or _named_by_file(event)]:
                held[name].append(event)
        return {name: edit(_options(settings.for_disease(name), kind, own)) for name, own in held.items()}

    return EveryDisease(diseases_of)


def _configured(settings: Settings, event: FileEvent) -> list[str]:
    """A section that keeps some ages or rows of an event does not stand for the whole of it."""
    sections = [settings.for_disease(name) for name in settings.layers.sections]
    labels, shared = {code_of(event.value), code_of(event.name)}, settings.feeds
    own = [each for each in sections if labels & set(map(code_of, (*each.events, *each.death_events)))]
    is_whole = any((each.feeds.age, each.feeds.where) == (shared.age, shared.where) for each in own)
    whole = [] if is_whole or not own else [_listed(event) or _named_by_file(event)]
    return [*(each.disease for each in own), *whole]


def _listed(event: FileEvent) -> str | None:
    known = known_events()
    if event.is_sivigilas and is_number(code := code_of(event.value)):
        return known[code].disease if code in known else None
    words = without_severity(event.name)
    named = (each for each in known.values() if words in map(without_severity, each.names.values()))
    return next((each.disease for each in named), None)


def _named_by_file(event: FileEvent) -> str:
    name = without_severity(event.name) if disease_in(event.name) is not None else event.name.lower()
    name = re.sub(r"[\W_]+", "-", name).strip("-")[:_LONGEST_NAME].rstrip("-")
    is_taken = name in (DEFAULT_DISEASE, EVERY_DISEASE) or (event.is_sivigilas and case_codes(name))
    if not name or name.isdigit() or is_taken:
        return f"{name if is_taken else 'evento'}-{normalise(code_of(event.value)).replace(' ', '-')}"[
            :_LONGEST_NAME
        ]
    return name


def _options(settings: Settings, kind: str, events: list[FileEvent]) -> ReadOptions:
    options, values = ReadOptions.from_settings(settings, kind), [code_of(event.value) for event in events]
    deaths = options.death_events or death_codes(settings.disease)
    usual = options.events or case_codes(settings.disease)
    cases = dict.fromkeys([*usual, *(value for value in values if value not in deaths)])
    return replace(
        options, events=tuple(cases), death_events=deaths, require_events=True, year_from_name=True
    )
