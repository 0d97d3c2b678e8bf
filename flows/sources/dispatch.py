"""The way in: read files, folders and addresses of one kind into one batch."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from flows.errors import InputError
from flows.sources.batch import Batch, Reading
from flows.sources.cells.documents import Document, documents_in_bytes, find_documents
from flows.sources.choices import LayoutError
from flows.sources.combine import combine
from flows.sources.document import read_document
from flows.sources.every_event import EveryDisease
from flows.sources.messages import Message
from flows.sources.options import FILE_REGION, FetchOptions, Progress, ReadOptions
from flows.sources.plan.model import kind_counted
from flows.sources.plan.roles import KINDS

SOURCES = ("ins", "jhu", "google", "apple", "sivigila", *KINDS, "icu", "ward", "population")


def read_source(
    kind: str,
    locations: Sequence[str],
    options: ReadOptions,
    fetch: FetchOptions,
    progress: Progress | None = None,
) -> Batch | None:
    """None means that every location is an address that has not changed since `fetch.validators`.

    Raises InputError for a bad or missing file, and FeedError for a download that failed.
    """
    batches = read_batches(kind, locations, options, fetch, progress)
    return combine(batches) if batches else None


def read_batches(
    kind: str,
    locations: Sequence[str],
    options: ReadOptions,
    fetch: FetchOptions,
    progress: Progress | None = None,
    every: EveryDisease | None = None,
) -> list[Batch]:
    """One for each file, or with `every` one for each file and disease."""
    if kind not in SOURCES:
        raise InputError(f"There is no source {kind!r}. The sources are {', '.join(SOURCES)}.")
    if not locations:
        raise InputError(f"No {kind} data were named. Give a file, a folder or an address.")
    if other := next((plan.kind for plan in options.plans if plan.counted != kind_counted(kind)), None):
        raise InputError(Message("plan_other_kind", other=other, kind=kind))
    read = partial(read_documents, kind, options, every=every)
    urls = [each for each in dict.fromkeys(locations) if each.lower().startswith(("http://", "https://"))]
    paths = [each for each in dict.fromkeys(locations) if each not in urls]
    batches = read([document for path in paths for document in find_documents(path)], progress)
    if urls:
        from flows.sources.web.remote import read_addresses  # requests is slow to load

        batches += read_addresses(kind, urls, options, fetch, read, progress, if_changed=not paths)
    return batches


def read_counts(
    path: str, options: ReadOptions, *, content: bytes | None = None, progress: Progress | None = None
) -> Batch:
    """A file of cases for `rtwatch rt`, which needs no region. With `content`, `path` is only its name."""
    options = replace(options, default_region=FILE_REGION)
    if content is not None:
        return combine(read_documents("cases", options, documents_in_bytes(content, path, path), progress))
    batch = read_source("cases", [path], options, FetchOptions(), progress)
    assert batch is not None  # with no validators, nothing is ever unchanged
    return batch


def read_documents(
    kind: str,
    options: ReadOptions,
    documents: Sequence[Document],
    progress: Progress | None = None,
    *,
    every: EveryDisease | None = None,
) -> list[Batch]:
    """In a folder or an archive, tables of another kind are passed over, provided that one is of this kind."""
    # A file that takes the place of another must fit its plan. Only one that joins the rest may have a new plan.
    names = {document.name for document in documents}
    options = replace(
        options, may_guess=options.may_guess and all(plan.file in names for plan in options.plans)
    )
    batches: list[Batch] = []
    passed_over: list[tuple[Document, LayoutError]] = []
    for number, document in enumerate(documents):
        if progress and len(documents) > 1 and not document.is_workbook:
            document = replace(document, progress=partial(_report_share, progress, documents, number))
        elif progress:
            document = replace(document, progress=progress)
        try:
            batches += (
                every.read(document, kind, options) if every else [read_document(document, kind, options)]
            )
        except LayoutError as error:
            if not document.is_one_of_many:
                raise
            passed_over.append((document, error))
    if passed_over and not batches:
        raise passed_over[0][1]
    for document, reason in passed_over:
        batches[-1].readings.append(Reading(document.origin, Message("not_read"), notes=[reason.args[0]]))
    return batches


def _report_share(
    progress: Progress, documents: Sequence[Document], number: int, done: int, _: int | None
) -> None:
    sizes = [document.size or 0 for document in documents]
    progress(sum(sizes[:number]) + done, sum(sizes) if all(sizes) else None)
