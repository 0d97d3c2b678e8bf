"""Read a source and keep it as a snapshot."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from flows.diseases import EVERY_DISEASE
from flows.errors import FeedError, InputError
from flows.places.by_name import region_of_file
from flows.regions import COLOMBIA, region_name
from flows.settings import FeedSettings, Settings
from flows.settings.layers import FEEDS_BY_EVENT
from flows.sources.batch import Batch, Reading
from flows.sources.choices import LayoutError, MisfitError
from flows.sources.combine import combine
from flows.sources.dispatch import read_batches
from flows.sources.every_event import EveryDisease
from flows.sources.exports import death_years, without_cases_deaths
from flows.sources.extracts import beside_national
from flows.sources.options import FetchOptions, Progress, ReadOptions
from flows.sources.plan.model import Plan, kind_counted
from flows.sources.plan_file import load_plans, plain, validated
from flows.steps.every_disease import every_disease
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import RefusedError
from storage.ingested.series import feed_state, record_fetch, stored_parts
from storage.ingested.snapshots import NewSnapshot, Saved, save_snapshot
from storage.queries import region_names

# The Secretaría's bed files name no region.
_DEFAULT_REGIONS = {"icu": "CO-11", "ward": "CO-11"}
# Nothing is guessed of their files, so there is no plan to keep.
_PUBLISHERS = ("jhu", "google", "apple")


@dataclass(frozen=True)
class Ingested:
    batch: Batch | None  # None: the server says that the feed has not changed
    saved: Saved | None  # None: nothing differs from what is stored, or this was a dry run


def ingest(
    database: Database | None,
    kind: str,
    locations: Sequence[str],
    feeds: FeedSettings,
    options: ReadOptions,
    *,
    allow_shrink: bool = False,
    synthetic: bool = False,
    new_plan: bool = False,
    progress: Progress | None = None,
) -> Ingested:
    """With no locations, read the configured feed. With no database, only read: a dry run.

    A feed is read by `feeds.plan`, or else by the plan of its last good reading, unless `new_plan` is set.
    """
    with _reading(database, kind, locations, feeds, options, new_plan, progress) as batches:
        if not batches:
            return Ingested(None, None)
        return store(database, kind, combine(batches), allow_shrink=allow_shrink, synthetic=synthetic)


def ingest_every_disease(
    database: Database | None,
    kind: str,
    locations: Sequence[str],
    settings: Settings,
    edit: Callable[[ReadOptions], ReadOptions] = lambda options: options,
    *,
    allow_shrink: bool = False,
    new_plan: bool = False,
    progress: Progress | None = None,
) -> dict[str, Ingested | Exception]:
    """By disease, what was stored or why it could not be. `edit` puts a command's flags over the settings."""
    if kind not in FEEDS_BY_EVENT:
        raise InputError(
            f"--disease all reads {' and '.join(FEEDS_BY_EVENT)}. Give {kind} the name of one disease."
        )
    feed = database and database.for_disease(EVERY_DISEASE)
    shared = replace(edit(ReadOptions.from_settings(settings, kind)), events=(), year_from_name=True)
    every = every_disease(
        settings, kind, lambda options: _with_regions(feed, edit(options), settings.feeds.region)
    )
    with _reading(feed, kind, locations, settings.feeds, shared, new_plan, progress, every) as batches:
        return store_each(database, kind, batches, every.failures, allow_shrink=allow_shrink)


def store_each(
    database: Database | None,
    kind: str,
    batches: Sequence[Batch],
    failures: Mapping[str, Exception],
    *,
    allow_shrink: bool = False,
) -> dict[str, Ingested | Exception]:
    """Each batch under its own disease, unless another file of that disease could not be read."""
    done: dict[str, Ingested | Exception] = dict(failures)
    for disease in sorted({batch.disease for batch in batches if batch.disease} - done.keys()):
        try:
            own = combine([batch for batch in batches if batch.disease == disease])
            done[disease] = store(
                database and database.for_disease(disease), kind, own, allow_shrink=allow_shrink
            )
        except (InputError, RefusedError) as error:
            done[disease] = error
    return done


def store(
    database: Database | None, kind: str, batch: Batch, *, allow_shrink: bool = False, synthetic: bool = False
) -> Ingested:
    if database is None:
        return Ingested(batch, None)
    new = _beside_stored(database, kind, batch) if batch.years else batch
    if new.observations.empty and not new.region_names:
        return Ingested(batch, None)
    return Ingested(
        batch, save_snapshot(database, _as_snapshot(kind, new, synthetic), allow_shrink=allow_shrink)
    )


def _beside_stored(database: Database, kind: str, batch: Batch) -> Batch:
    """An export by year joins the stored years by the same rules as it would the other files of a folder."""
    national = stored_parts(database, kind, COLOMBIA)
    batch = beside_national(batch, set(zip(national["year"], national["event"], strict=True)))
    if batch.by_year is None or not (years := death_years(stored_parts(database, kind))):
        return batch
    return replace(batch, by_year=without_cases_deaths(batch.by_year, years))


@contextmanager
def _reading(
    database: Database | None,
    kind: str,
    locations: Sequence[str],
    feeds: FeedSettings,
    options: ReadOptions,
    new_plan: bool,
    progress: Progress | None,
    every: EveryDisease | None = None,
) -> Iterator[list[Batch]]:
    """Gives the files' batches. How the block ends is recorded, if they are the configured feed's."""
    if not (locations or getattr(feeds, kind)):
        raise InputError(f"No {kind} feed is configured. Give a file or address, or set feeds.{kind}.")
    options = _with_regions(database, options, feeds.region or _DEFAULT_REGIONS.get(kind))
    # Only the configured feed is skipped when unchanged: what a user names is always read.
    validators, kept = feed_state(database, kind) if database and not locations else ({}, {})
    if not (locations or options.plans):
        options = replace(options, plans=_configured_plans(feeds, kind))
    settings = _fingerprint(kind, feeds, options)
    if kept and (new_plan or kept["settings"] != settings):
        validators, kept = {}, {}
    if kept and not options.plans:
        options = replace(
            options, plans=tuple(validated(kind, each) for each in kept["tables"]), may_guess=True
        )
    token = feeds.socrata_token.get_secret_value() if feeds.socrata_token else None
    fetch = FetchOptions(
        timeout=feeds.timeout, retries=feeds.retries, socrata_token=token, validators=validators
    )
    try:
        batches = read_batches(kind, locations or getattr(feeds, kind), options, fetch, progress, every)
        yield batches
    except (FeedError, InputError, RefusedError) as error:
        is_misfit = isinstance(error, MisfitError | LayoutError) and options.plans
        failure = InputError(f"{error} {_how_to_accept(kind, database, options)}") if is_misfit else error
        if database and not locations:
            record_fetch(database, kind, validators, str(failure))
        raise failure from None
    if database and not locations:
        readings = planned_readings(batches) if kind not in _PUBLISHERS else []
        tables = [plain(each.plan) for each in readings if each.plan]
        for batch in batches:
            validators = validators | batch.validators
        record_fetch(
            database, kind, validators, plan={"settings": settings, "tables": tables} if tables else None
        )


def planned_readings(batches: Iterable[Batch]) -> list[Reading]:
    """One for each table. Where it was read for every disease, its plan is the same but for the events."""
    return list({each.origin: each for batch in batches for each in batch.readings if each.plan}.values())


def _configured_plans(feeds: FeedSettings, kind: str) -> tuple[Plan, ...]:
    plans = [plan for path in feeds.plan for plan in load_plans(path)]
    own = [plan for plan in plans if plan.kind == kind]
    # `rtwatch rt` saves a plan of cases, whichever feed of cases the file is from.
    return tuple(
        own
        or (plan for plan in plans if plan.counted == kind_counted(kind) and not getattr(feeds, plan.kind))
    )


def _fingerprint(kind: str, feeds: FeedSettings, options: ReadOptions) -> str:
    """Of the settings that a feed's plan was made under. When they change, it is made anew."""
    of_feeds = [getattr(feeds, name) for name in (kind, "region", "where", "age", "place", "require_events")]
    settings = [of_feeds, options.events, options.disease, options.iso_weeks, list(map(plain, options.plans))]
    return hashlib.sha256(json.dumps(settings).encode()).hexdigest()[:16]


def _how_to_accept(kind: str, database: Database | None, options: ReadOptions) -> str:
    if not options.may_guess:
        return "Nothing was stored. If the change is right, correct the plan, or save a new one with --save-plan."
    disease = f" --disease {database.disease}" if database and database.disease != DEFAULT_DISEASE else ""
    command = f"rtwatch ingest {kind}{disease}"
    return f"The last snapshot stays in use. Check the file with `{command} --dry-run`, and accept it with --new-plan."


def _with_regions(database: Database | None, options: ReadOptions, default: str | None) -> ReadOptions:
    stored = region_names(database) if database and (options.region or default) else {}
    region = options.region and region_of_file(options.region, stored)
    return replace(options, region=region, default_region=default and region_of_file(default, stored))


def _as_snapshot(kind: str, batch: Batch, synthetic: bool) -> NewSnapshot:
    origins = list(dict.fromkeys(reading.origin for reading in batch.readings))
    regions = map(str, batch.observations["region"].unique())
    return NewSnapshot(
        source=kind,
        observations=batch.observations if batch.by_year is None else batch.by_year,
        region_names={code: batch.region_names.get(code) or region_name(code) for code in regions}
        | batch.region_names,
        origin=", ".join(origins[:3]) + (f" and {len(origins) - 3} more" if len(origins) > 3 else ""),
        rows_read=sum(reading.rows_read for reading in batch.readings),
        rows_set_aside=sum(reading.set_aside.total() for reading in batch.readings),
        complete_through=batch.complete_through,
        is_patch=batch.is_patch,
        synthetic=synthetic,
        years=batch.years,
    )
