"""Read published results, through the same views that SQL users have."""

from collections.abc import Collection
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import column, func, literal_column, select, table, union

from storage.database import Database
from storage.frames import read_frame
from storage.tables import Coverage, Feed, Fit, Notice, Region, Run, RunRegion, Snapshot, table_of

_ORDER = ("run_id", "region", "source", "method", "provider", "scenario", "measure", "beds", "date", "level")
_SHARED_VIEWS = ("regions", "alembic_version")


def read_view(database: Database, view: str, **where: Any) -> pd.DataFrame:
    """A view's rows in their natural order. Each keyword names a column and its value, or a list of values.

    The rows are those of the database's disease, unless `disease` names others.
    """
    if view not in _SHARED_VIEWS:
        where = {"disease": database.disease} | where
    query = select(literal_column("*")).select_from(table(view))  # type: ignore[var-annotated]
    for name, wanted in where.items():
        many = isinstance(wanted, Collection) and not isinstance(wanted, str)
        query = query.where(column(name).in_(list(wanted)) if many else column(name) == wanted)
    with database.reading() as connection:
        frame = read_frame(connection, query)
    first = ["model"] if view.endswith("_members") else ["date"] if view == "signals" else []
    order = ("run_id", "region", *first, *_ORDER)
    return frame.sort_values(
        [name for name in dict.fromkeys(order) if name in frame], ignore_index=True, kind="stable"
    )


def stored_diseases(database: Database) -> list[str]:
    """Every disease that has data, results or fits, in alphabetical order."""
    run, run_region = table_of(Run), table_of(RunRegion)
    published = select(run.c.disease).join(run_region).where(run_region.c.is_latest)
    others = (select(table_of(model).c.disease) for model in (Snapshot, Fit))
    with database.reading() as connection:
        return sorted(connection.scalars(union(published, *others)))


def region_names(database: Database) -> dict[str, str]:
    with database.reading() as connection:
        return {row.code: row.name for row in connection.execute(select(table_of(Region)))}


def latest_run(database: Database, region: str, *, before: date | None = None) -> int | None:
    """The region's last run for its latest as-of date, or for the latest one before a date."""
    run, run_region = table_of(Run), table_of(RunRegion)
    runs = select(run.c.id).filter_by(disease=database.disease).join(run_region).filter_by(region=region)
    runs = runs.where(run.c.as_of < before if before else run_region.c.is_latest)
    with database.reading() as connection:
        return connection.scalar(runs.order_by(run.c.as_of.desc(), run.c.id.desc()).limit(1))


def stored_start(database: Database, run_id: int, region: str) -> dict[str, Any] | None:
    """The SEIIHR state from which the run's scenarios started."""
    regions = table_of(RunRegion)
    with database.reading() as connection:
        return connection.scalar(select(regions.c.start).filter_by(run_id=run_id, region=region))


def run_notices(database: Database, run_id: int) -> pd.DataFrame:
    """Each of a run's notices once. Unlike the view, it includes those of regions that failed."""
    notice = table_of(Notice)
    with database.reading() as connection:
        return read_frame(connection, select(notice).filter_by(run_id=run_id).order_by(notice.c.id))


def recent_runs(database: Database, count: int) -> pd.DataFrame:
    """The newest first. Unlike the view, it includes the runs that found nothing new."""
    run = table_of(Run)
    shown = run.c["as_of", "status", "started_at", "finished_at", "synthetic", "error", "request_digest"]
    with database.reading() as connection:
        return read_frame(
            connection,
            select(run.c.id.label("run_id"), *shown)
            .filter_by(disease=database.disease)
            .order_by(run.c.id.desc())
            .limit(count),
        )


def newest_snapshot_id(database: Database) -> int | None:
    """It changes whenever the disease's stored data do."""
    snapshot = table_of(Snapshot)
    with database.reading() as connection:
        return connection.scalar(select(func.max(snapshot.c.id)).filter_by(disease=database.disease))


def source_status(database: Database) -> pd.DataFrame:
    """A row a source: `last_date`, its newest snapshot's `ingested_at` and `origin`, `checked_at`, `error`."""
    snapshot, coverage, feed = table_of(Snapshot), table_of(Coverage), table_of(Feed)
    ours = snapshot.c.disease == database.disease
    newest = select(func.max(snapshot.c.id)).where(ours).group_by(snapshot.c.source)
    shown = ("source", "ingested_at", "origin", "checksum", "rows_read", "rows_set_aside", "synthetic")
    # A source can be fed region by region, so its end is that of each region's newest snapshot.
    per_region = (
        select(func.max(snapshot.c.id).label("snapshot_id"), coverage.c.region)
        .join_from(snapshot, coverage)
        .where(ours)
        .group_by(snapshot.c.source, coverage.c.region)
        .subquery()
    )
    ends = (
        select(snapshot.c.source, func.max(coverage.c.last_date).label("last_date"))
        .join_from(snapshot, coverage)
        .join(
            per_region,
            (per_region.c.snapshot_id == snapshot.c.id) & (per_region.c.region == coverage.c.region),
        )
        .group_by(snapshot.c.source)
    )
    with database.reading() as connection:
        stored = read_frame(
            connection, select(*(snapshot.c[name] for name in shown)).where(snapshot.c.id.in_(newest))
        )
        stored = read_frame(connection, ends).merge(stored, on="source")
        checks = read_frame(
            connection,
            select(feed.c.source, feed.c.checked_at, feed.c.error).filter_by(disease=database.disease),
        )
    return stored.merge(checks, on="source", how="outer")
