"""Read a source and keep it as a snapshot."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flows.errors import FeedError, InputError
from flows.places.by_name import region_of_file
from flows.regions import region_name
from flows.settings import FeedSettings
from flows.sources.batch import Batch
from flows.sources.choices import LayoutError, MisfitError
from flows.sources.dispatch import read_source
from flows.sources.options import FetchOptions, Progress, ReadOptions
from flows.sources.plan.model import Plan, kind_counted
from flows.sources.plan_file import load_plans, plain, validated
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import RefusedError
from storage.ingested.series import feed_state, record_fetch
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
        batch = read_source(kind, locations or getattr(feeds, kind), options, fetch, progress)
        saved = None
        if database and batch:
            saved = save_snapshot(database, _as_snapshot(kind, batch, synthetic), allow_shrink=allow_shrink)
    except (FeedError, InputError, RefusedError) as error:
        is_misfit = isinstance(error, MisfitError | LayoutError) and options.plans
        failure = InputError(f"{error} {_how_to_accept(kind, database, options)}") if is_misfit else error
        if database and not locations:
            record_fetch(database, kind, validators, str(failure))
        raise failure from None
    if database and not locations:
        tables = (
            [plain(each.plan) for each in batch.readings if each.plan]
            if batch and kind not in _PUBLISHERS
            else []
        )
        plan = {"settings": settings, "tables": tables} if tables else None
        record_fetch(database, kind, validators | (batch.validators if batch else {}), plan=plan)
    return Ingested(batch, saved)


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
