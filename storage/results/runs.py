"""A run's life: locked, started, and then published whole, failed or found to be a repeat."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout
from sqlalchemy import Connection, func, insert, select, update
from sqlmodel import SQLModel

from storage import tables
from storage.database import Database
from storage.errors import RunInProgressError, StorageError
from storage.frames import insert_frame
from storage.notices import Notice
from storage.results.packing import insert_projections
from storage.results.stretches import SERIES_LABELS, insert_series
from storage.tables import RunStatus, table_of, utc_now
from storage.tables.compact import HUB_COLUMNS, HUB_LEVELS, forecast_week

_RUN_LOCK_KEY = 0x72747701
_LOCK_POLL_SECONDS = 0.25
_REGIONS_AT_ONCE = 50
run, run_region = table_of(tables.Run), table_of(tables.RunRegion)


@dataclass
class RegionResult:
    """One region's part of a run. `frames` holds the rows of each result table, without run and region."""

    region: str
    fingerprint: str
    source: str | None = None
    data_through: date | None = None
    population: float | None = None
    ascertainment: float | None = None
    beta: float | None = None
    start: dict[str, Any] | None = None
    frames: dict[type[SQLModel], pd.DataFrame] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    time_step: str = "day"
    settled_date: date | None = None  # the last date whose Rt is settled


@contextmanager
def run_lock(database: Database, *, wait_seconds: float = 0) -> Iterator[None]:
    """Keep other runs out, of any disease, after waiting that long for one that is under way.

    The system or the server frees the lock when its holder dies, however it dies.
    """
    busy = RunInProgressError(f"Another run is working on {database.name}. Try again when it has finished.")
    if database.is_temporary:
        yield
        return
    if database.path:
        lock = FileLock(f"{database.path.resolve()}.lock")
        try:
            lock.acquire(timeout=wait_seconds, poll_interval=_LOCK_POLL_SECONDS)
        except Timeout:
            raise busy from None
        except OSError as error:
            raise StorageError(f"Cannot write {lock.lock_file}: {error.strerror}.") from error
        try:
            yield
        finally:
            lock.release()
        return
    with database.explained(), database.engine.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        deadline = time.monotonic() + wait_seconds
        while not connection.scalar(select(func.pg_try_advisory_lock(_RUN_LOCK_KEY))):
            if time.monotonic() >= deadline:
                raise busy
            time.sleep(_LOCK_POLL_SECONDS)
        try:
            yield
        finally:
            connection.invalidate()  # ends the session and its lock, even if the server has gone


def fail_dead_runs(database: Database) -> list[int]:
    """Call it under `run_lock`: any run, of any disease, that is still marked running has then died."""
    died = {"status": RunStatus.FAILED, "error": "The process ended before the run was published."}
    with database.writing() as connection:
        return list(
            connection.scalars(update(run).filter_by(status=RunStatus.RUNNING).returning(run.c.id), died)
        )


def start_run(database: Database, version: str, settings: dict[str, Any]) -> int:
    row = {"status": RunStatus.RUNNING, "started_at": utc_now(), "version": version, "settings": settings}
    with database.writing() as connection:
        added = (
            insert(run)
            .values(disease=database.disease, checksums={}, synthetic=False, **row)
            .returning(run.c.id)
        )
        return connection.execute(added).scalar_one()


def describe_run(
    database: Database,
    run_id: int,
    as_of: date,
    checksums: dict[str, str],
    synthetic: bool,
    request_digest: str | None = None,
) -> None:
    with database.writing() as connection:
        _update_running(
            connection,
            run_id,
            as_of=as_of,
            checksums=checksums,
            synthetic=synthetic,
            request_digest=request_digest,
        )


def fail_run(database: Database, run_id: int, error: str) -> None:
    with database.writing() as connection:
        _update_running(connection, run_id, status=RunStatus.FAILED, finished_at=utc_now(), error=error)


def end_unchanged(database: Database, run_id: int) -> None:
    with database.writing() as connection:
        _update_running(connection, run_id, status=RunStatus.UNCHANGED, finished_at=utc_now())


def publish_run(
    database: Database, run_id: int, results: Sequence[RegionResult], failures: Sequence[Notice] = ()
) -> RunStatus:
    """Make every result visible in one transaction. `failures` names the feeds and regions that are missing."""
    status = RunStatus.PARTIAL if failures else RunStatus.PUBLISHED
    notices = [asdict(failure) for failure in failures]
    with database.writing() as connection:
        # A run that lost its lock with its connection may have been declared dead by the next one.
        if not _update_running(connection, run_id, status=status, finished_at=utc_now()):
            raise StorageError(
                f"Run {run_id} lost its lock and another run took over. Nothing was published."
            )
        for start in range(0, len(results), _REGIONS_AT_ONCE):
            _insert_results(connection, database.disease, run_id, results[start : start + _REGIONS_AT_ONCE])
        for result in results:
            notices += [asdict(notice) | {"region": result.region} for notice in result.notices]
        if notices:
            connection.execute(insert(table_of(tables.Notice)).values(run_id=run_id), notices)
    return status


def _update_running(connection: Connection, run_id: int, **values: Any) -> bool:
    running = update(run).filter_by(id=run_id, status=RunStatus.RUNNING)
    return connection.execute(running, values).rowcount == 1


def _insert_results(
    connection: Connection, disease: str, run_id: int, results: Sequence[RegionResult]
) -> None:
    latest = _unmark_latest(connection, disease, run_id, [result.region for result in results])
    rows = [
        {name: value for name, value in vars(result).items() if name in run_region.c}
        | {"run_id": run_id, "is_latest": result.region in latest}
        for result in results
    ]
    connection.execute(insert(run_region), rows)
    for model in dict.fromkeys(model for result in results for model in result.frames):
        frames = {each.region: each.frames[model] for each in results if len(each.frames.get(model, ()))}
        if model is tables.Projection:
            for region, frame in frames.items():
                insert_projections(connection, run_id, region, frame)
        elif frames:
            regions = np.repeat(list(frames), list(map(len, frames.values())))
            joined = pd.concat(frames.values(), ignore_index=True).assign(region=regions)
            _insert_rows(connection, run_id, model, joined)


def _insert_rows(connection: Connection, run_id: int, model: type[SQLModel], rows: pd.DataFrame) -> None:
    if model in SERIES_LABELS:
        insert_series(connection, run_id, model, rows)
    elif model is tables.ForecastQuantile and set(rows["level"]) == set(HUB_LEVELS):
        weeks = rows.pivot(index=["region", "measure", "date"], columns="level", values="value")
        insert_frame(
            connection, forecast_week, weeks.set_axis(HUB_COLUMNS, axis=1).reset_index(), run_id=run_id
        )
    else:
        insert_frame(connection, table_of(model), rows, run_id=run_id)


def _unmark_latest(connection: Connection, disease: str, run_id: int, regions: list[str]) -> set[str]:
    """Unmark each region's latest run, unless that is for a later date. Returns the regions now free to mark."""
    this = select(run.c.as_of).filter_by(id=run_id).correlate(None).scalar_subquery()
    is_latest = run_region.c.is_latest & run_region.c.region.in_(regions)
    ours = select(run.c.id).filter_by(disease=disease)
    later = select(run_region.c.region).where(
        is_latest, run_region.c.run_id.in_(ours.where(run.c.as_of > this))
    )
    led = set(regions) - set(connection.scalars(later))
    unmarked = update(run_region).where(
        is_latest, run_region.c.region.in_(led), run_region.c.run_id.in_(ours)
    )
    connection.execute(unmarked.values(is_latest=False))
    return led


def _runs_of(disease: str, region: str) -> Any:
    return (
        select(run.c.id, run_region.c.fingerprint)
        .join(run_region)
        .where(run.c.disease == disease, run_region.c.region == region)
    )


def same_run(database: Database, as_of: date, fingerprints: dict[str, str]) -> dict[str, int] | None:
    """Each region's last run for this date, if all of them had these very inputs and settings."""
    found = {}
    with database.reading() as connection:
        for region, fingerprint in fingerprints.items():
            last = (
                _runs_of(database.disease, region)
                .where(run.c.as_of == as_of)
                .order_by(run.c.id.desc())
                .limit(1)
            )
            row = connection.execute(last).first()
            if row is None or row.fingerprint != fingerprint:
                return None
            found[region] = row.id
    return found
