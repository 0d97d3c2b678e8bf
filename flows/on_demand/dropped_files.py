"""Analyse uploaded files in memory, as a nightly run would. Nothing is stored, and no copy is kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from flows.errors import InputError, NoCasesThere
from flows.places.municipalities import centres
from flows.regions import COLOMBIA, DEPARTMENTS
from flows.settings import Settings
from flows.sources.batch import Batch
from flows.sources.cells.documents import documents_in_bytes
from flows.sources.choices import LayoutError
from flows.sources.combine import combine
from flows.sources.dispatch import read_documents
from flows.sources.messages import Message
from flows.sources.options import FILE_REGION, Progress, ReadOptions
from flows.steps.every_disease import every_disease
from flows.steps.ingest import store
from flows.steps.publish import run_regions
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.temporary import TemporaryDatabase

# The nation comes with its departments only from tables, and of this many diseases. More would keep the reader waiting.
_MOST_WITH_DEPARTMENTS = 4


@dataclass(frozen=True)
class Dropped:
    """By disease. Files that name no disease are under the default disease."""

    batches: dict[str, Batch]
    failures: dict[str, Exception]


def read_dropped(
    files: Sequence[tuple[str, bytes]],
    options: ReadOptions,
    settings: Settings,
    progress: Progress | None = None,
) -> Dropped:
    options = replace(options, default_region=FILE_REGION, year_from_name=True)
    documents = [each for name, content in files for each in documents_in_bytes(content, name, name)]

    def with_its_events(own: ReadOptions) -> ReadOptions:
        return replace(
            options,
            events=own.events,
            death_events=own.death_events,
            disease=own.disease,
            require_events=True,
            age=options.age or own.age,
            where={**own.where, **options.where},
            place=options.place or own.place,
        )

    every = every_disease(settings, "cases", with_its_events)
    try:
        read = read_documents("cases", options, documents, progress, every=every)
    except LayoutError:  # there is no column of events, or else reading without events raises the real error
        return Dropped({DEFAULT_DISEASE: combine(read_documents("cases", options, documents, progress))}, {})
    batches, failures = {}, dict[str, Exception](every.failures)
    for disease in sorted({str(batch.disease) for batch in read} - failures.keys()):
        try:
            batches[disease] = combine([batch for batch in read if batch.disease == disease])
        except InputError as error:
            failures[disease] = error
    if not batches:
        raise next(iter(failures.values()), InputError(Message("no_cases_by", day=date.today())))
    return Dropped(batches, failures)


def answer(
    diseases: Mapping[str, tuple[Batch, Settings]], region: str, as_of: date | None, progress: Progress
) -> tuple[Database, dict[str, Exception]]:
    """A database with a run of each disease for the region and the places in it, and the diseases that failed."""
    database, failures = TemporaryDatabase(), dict[str, Exception]()
    for number, (disease, (batch, settings)) in enumerate(diseases.items()):
        progress(number, len(diseases))
        held, own = set(map(str, batch.observations["region"].unique())), database.for_disease(disease)
        if region not in held:
            continue
        parts = []
        if region in DEPARTMENTS and any(code.startswith(region) and code in centres() for code in held):
            parts = [f"municipalities:{region}"]
        elif (
            region == COLOMBIA and len(diseases) <= _MOST_WITH_DEPARTMENTS and batch.complete_through is None
        ):
            parts = sorted(held & DEPARTMENTS.keys())
        is_sivigila = any(each.plan and each.plan.layout == "SIVIGILA" for each in batch.readings)
        source = "sivigila" if is_sivigila else "cases"
        try:
            store(own, source, _without_other_municipalities(batch, region))
            methods = settings.methods().model_copy(update={"case_sources": (source,)})
            day = run_regions(own, methods, [region], as_of, newest_data=True).as_of
            if parts:  # by week, which is all that their signals need, and several times as quick
                weekly = methods.model_copy(update={"time_step": "week"})
                run_regions(own, weekly, parts, day, newest_data=True)
        except NoCasesThere:
            continue
        except Exception as error:  # as in a nightly run, where a disease that fails is named
            failures[disease] = error.with_traceback(None)
    return database, failures


def _without_other_municipalities(batch: Batch, region: str) -> Batch:
    """Without the municipalities of other departments, which are most of a national list and no part of the answer."""

    def kept(rows: pd.DataFrame) -> pd.DataFrame:
        department = region[: len("CO-00")]
        far = [code for code in centres() if region == COLOMBIA or not code.startswith(department)]
        return rows[~rows["region"].isin(far)]

    by_year = None if batch.by_year is None else kept(batch.by_year)
    return replace(batch, observations=kept(batch.observations), by_year=by_year)
