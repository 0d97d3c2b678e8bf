"""Read feeds over HTTP: single files, Socrata data sets, and JHU's folder."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import unquote

from flows.errors import FeedError, InputError
from flows.regions import DEPARTMENTS
from flows.sources.apply.jhu import DAILY_REPORT, JHU_MEASURES
from flows.sources.batch import Batch, Reading
from flows.sources.cells.documents import Document, documents_in_file
from flows.sources.choices import DamagedFileError
from flows.sources.combine import combine
from flows.sources.frames import join_frames
from flows.sources.options import FetchOptions, Progress, ReadOptions
from flows.sources.web.client import Client, NotFoundError, shown_address, validator_key
from flows.sources.web.socrata.address import Address
from flows.sources.web.socrata.dataset import Dataset
from flows.sources.web.socrata.read import read_dataset
from flows.sources.web.socrata.weekly_counts import holds_weekly_counts, read_weekly_counts

ReadDocuments = Callable[[Sequence[Document], Progress | None], list[Batch]]

_JHU_SERIES = [f"csse_covid_19_time_series/time_series_covid19_{word}_global.csv" for word in JHU_MEASURES]
_JHU_LOOKUP = "UID_ISO_FIPS_LookUp_Table.csv"
_JHU_REPORTS = "csse_covid_19_daily_reports/"
_FIRST_REPORT_WITH_DEPARTMENTS = date(2020, 5, 28)


def read_addresses(
    kind: str,
    urls: Sequence[str],
    options: ReadOptions,
    fetch: FetchOptions,
    read: ReadDocuments,
    progress: Progress | None,
    *,
    if_changed: bool,
) -> list[Batch]:
    """Nothing if no address has changed. If one has, all are read, so that the batch is whole."""
    with Client(fetch) as client, TemporaryDirectory(prefix="rtwatch-") as folder:
        feed = _Feed(client, kind, Path(folder), options, read, progress)
        bases = [url.rstrip("/") + "/" for url in urls if kind == "jhu" and _is_folder(url)]
        files = [url for url in urls if not (kind == "jhu" and _is_folder(url))]
        optional = [base + name for base in bases for name in (_JHU_SERIES[2], _JHU_LOOKUP)]
        files += [base + name for base in bases for name in _JHU_SERIES[:2]] + optional
        readers = feed.readers(files)
        found: dict[str, list[Batch] | None] = {}
        for url, reader in readers.items():
            try:
                found[url] = reader(if_changed)
            except NotFoundError:
                if url not in optional:
                    raise
        if all(batches is None for batches in found.values()):
            return []
        batches = [batch for url, each in found.items() for batch in each or readers[url](False) or []]
        last = max(
            (batch.observations["date"].max() for batch in batches if bases and not _is_undated(batch)),
            default=None,
        )
        return batches + [feed.read_daily_reports(base, last.date()) for base in bases if last]


def _is_folder(url: str) -> bool:
    return "." not in shown_address(url).partition("://")[2].partition("/")[2].rpartition("/")[2]


def _is_undated(batch: Batch) -> bool:
    return bool(batch.observations["date"].isna().all())


@dataclass(frozen=True)
class _Feed:
    client: Client
    kind: str
    folder: Path
    options: ReadOptions
    read_documents: ReadDocuments
    progress: Progress | None

    def readers(self, urls: Sequence[str]) -> dict[str, Callable[[bool], list[Batch] | None]]:
        """By address. Each takes `if_changed`, and may then give None. SIVIGILA's data sets share one."""
        readers: dict[str, Callable[[bool], list[Batch] | None]] = {}
        weekly: list[Dataset] = []
        for url in urls:
            if (dataset := self._dataset(url)) is None:
                readers[url] = partial(self._read_file, url, progress=self.progress)
            elif holds_weekly_counts(dataset, self.kind):
                weekly.append(dataset)
            else:
                read = partial(read_dataset, dataset, self.kind, self.options, self.folder)
                readers[url] = partial(self._read_datasets, [dataset], read)
        if weekly:
            read = partial(read_weekly_counts, weekly, self.kind, self.options)
            readers[weekly[0].address.url] = partial(self._read_datasets, weekly, read)
        return readers

    def read_daily_reports(self, base: str, last: date) -> Batch:
        """The departments' rows of each report that has not been read before, up to the series' last day."""
        key = validator_key(base + _JHU_REPORTS)
        done = self.client.options.validators.get(key)
        first = date.fromisoformat(done) + timedelta(1) if done else _FIRST_REPORT_WITH_DEPARTMENTS
        days = [first + timedelta(offset) for offset in range((last - first).days + 1)]
        reading, frames = Reading(shown_address(base + _JHU_REPORTS), f"{DAILY_REPORT}s"), []
        for number, day in enumerate(days, start=1):
            try:
                report = combine(
                    self._read_file(f"{base}{_JHU_REPORTS}{day:%m-%d-%Y}.csv", False, None) or []
                )
            except NotFoundError:
                continue
            finally:
                if self.progress:
                    self.progress(number, len(days))
            frames.append(report.observations[report.observations["region"].isin(DEPARTMENTS)])
            reading.rows_read += report.readings[0].rows_read
            done = day.isoformat()
        if days:
            reading.notes.append(
                f"Found {len(frames):,} of the {len(days):,} reports from {first} to {last}."
            )
        return Batch(join_frames(frames), [reading], is_patch=True, validators={key: done} if done else {})

    def _dataset(self, url: str) -> Dataset | None:
        """None for a file, which an address on any other kind of server may look like."""
        address = Address.parse(url)
        if address is None or (
            address.is_csv and (address.has_own_query or not address.has_standard_identifier)
        ):
            return None
        if address.has_own_query:
            raise InputError(
                f"{shown_address(url)}: rtwatch writes its own query. Keep only `$where` after the address's `?`."
            )
        try:
            return Dataset(self.client, address, self.progress)
        except NotFoundError:
            if address.is_csv:
                return None
            raise

    def _read_datasets(
        self, datasets: Sequence[Dataset], read: Callable[[], Batch], if_changed: bool
    ) -> list[Batch] | None:
        # What the server is asked depends on the options, so other events or filters are a change too.
        asked = hashlib.sha256(repr(self.options).encode()).hexdigest()[:12]

        def validators() -> dict[str, str]:
            return {
                validator_key(each.address.url): f"{each.version} {asked}"
                for each in datasets
                if each.version
            }

        known = validators().items() & self.client.options.validators.items()
        if if_changed and len(known) == len(datasets):
            return None
        batch = read()
        batch.validators = validators()
        return [batch]

    def _read_file(self, url: str, if_changed: bool, progress: Progress | None) -> list[Batch] | None:
        path, address = self.folder / "download", shown_address(url)
        validator = self.client.download(url, path, if_changed=if_changed, progress=progress)
        if validator is None:
            return None
        try:
            batches = self.read_documents(
                documents_in_file(path, address, unquote(address.rpartition("/")[2])), progress
            )
        except DamagedFileError as error:
            raise FeedError(str(error)) from None
        if (
            batches
            and (socrata := Address.parse(url))
            and socrata.row_limit == str(batches[0].readings[0].rows_read)
        ):
            raise FeedError(
                f"{address}: it stops at {socrata.row_limit} rows, the limit of one request. Raise its `$limit`, or "
                "give the data set's plain address so that rtwatch fetches every page."
            )
        for batch in batches:
            batch.validators = {validator_key(url): validator}
        return batches
