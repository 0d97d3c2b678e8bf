"""Read one file, a workbook or not. If it raises a question, try the answers on it first."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.cells.table import Table
from flows.sources.choices import ChoiceNeededError
from flows.sources.fixes import with_tried_fix
from flows.sources.options import ReadOptions
from flows.sources.read import open_table, read_table
from flows.sources.saved import formats_of
from flows.sources.sheets import Workbook

Answer = TypeVar("Answer")


class OpenDocument:
    """It is unpacked and parsed once, however often it is then read."""

    def __init__(self, document: Document, options: ReadOptions) -> None:
        self.document, self._options = document, formats_of(document, options)
        opener = Workbook if document.is_workbook else open_table
        self._source = opener(document, self._options)

    def tables(self, options: ReadOptions) -> list[Table]:
        return self._source.tables(options) if isinstance(self._source, Workbook) else [self._source]

    def read(self, kind: str, options: ReadOptions) -> Batch:
        source = self._source
        attempt = (
            partial(source.read, kind) if isinstance(source, Workbook) else partial(read_table, source, kind)
        )
        return self.ask(attempt, replace(options, encoding=self._options.encoding, sheet=self._options.sheet))

    def ask(self, attempt: Callable[[ReadOptions], Answer], options: ReadOptions | None = None) -> Answer:
        source, options = self._source, options or self._options
        try:
            return attempt(options)
        except ChoiceNeededError as question:
            table = source.main if isinstance(source, Workbook) else source
            raise with_tried_fix(question, options, attempt, table) from None


def read_document(document: Document, kind: str, options: ReadOptions) -> Batch:
    return OpenDocument(document, options).read(kind, options)
