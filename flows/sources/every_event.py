"""Read a file once for all the diseases that it holds."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from flows.errors import InputError
from flows.sources.apply.events import events_held
from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.choices import ChoiceNeededError, LayoutError
from flows.sources.document import OpenDocument
from flows.sources.messages import Message
from flows.sources.options import ReadOptions
from flows.sources.read import load_table


class FileEvent(NamedTuple):
    value: str  # its code, or else its name
    name: str
    is_sivigilas: bool


@dataclass
class EveryDisease:
    """`diseases_of` gives the diseases that a file's events form, and how each is to be read."""

    diseases_of: Callable[[Iterable[FileEvent]], Mapping[str, ReadOptions]]
    failures: dict[str, InputError] = field(default_factory=dict)

    def read(self, document: Document, kind: str, options: ReadOptions) -> list[Batch]:
        """A question stops them all. Any other fault stops only its own disease."""
        opened, batches = OpenDocument(document, options), []
        for disease, own in self.diseases_of(opened.ask(lambda tried: _events(opened, kind, tried))).items():
            try:
                batch = opened.read(kind, replace(own, plans=options.plans, may_guess=options.may_guess))
            except ChoiceNeededError:
                raise
            except InputError as error:
                # An event whose rows were all discarded has no case, which is no fault.
                if getattr(error.args[0], "code", "") != "nothing_counted":
                    self.failures[disease] = error
            else:
                batches.append(replace(batch, disease=disease))
        return batches


def _events(opened: OpenDocument, kind: str, options: ReadOptions) -> list[FileEvent]:
    events, errors = [], []
    for table in opened.tables(options):
        try:
            rows = load_table(table, kind, options)
        except LayoutError as error:  # a workbook's notes
            errors.append(error)
        else:
            events += [FileEvent(*event, rows.plan.complete) for event in events_held(rows)]
    if not events:
        raise next(iter(errors), LayoutError(Message("no_events", origin=opened.document.origin)))
    return events
