"""Read one file, a workbook or not. If it raises a question, try the answers on it first."""

from functools import partial

from flows.sources.batch import Batch
from flows.sources.cells.documents import Document
from flows.sources.choices import ChoiceNeededError
from flows.sources.fixes import with_tried_fix
from flows.sources.options import ReadOptions
from flows.sources.read import open_table, read_table
from flows.sources.saved import formats_of
from flows.sources.sheets import Workbook


def read_document(document: Document, kind: str, options: ReadOptions) -> Batch:
    options = formats_of(document, options)
    source = Workbook(document, options) if document.is_workbook else open_table(document, options)
    attempt = (
        partial(source.read, kind) if isinstance(source, Workbook) else partial(read_table, source, kind)
    )
    try:
        return attempt(options)
    except ChoiceNeededError as question:
        raise with_tried_fix(
            question, options, attempt, source.main if isinstance(source, Workbook) else source
        ) from None
