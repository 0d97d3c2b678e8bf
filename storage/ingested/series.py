"""Read ingested series, as they are now or as they stood in an earlier snapshot."""

from collections.abc import Collection
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Select, String, bindparam, func, or_, select, type_coerce

from storage.database import Database
from storage.frames import read_columns, read_frame, upsert
from storage.ingested.history import Vintage, histories
from storage.ingested.replay import known_on
from storage.ingested.revisions import comparable, versions_of
from storage.measures import EVENT_COUNTS, LISTED
from storage.tables import Feed, Observation, Series, Snapshot, table_of, utc_now

series, observation = table_of(Series), table_of(Observation)
snapshot, feed = table_of(Snapshot), table_of(Feed)


def vintages(
    database: Database, region: str, as_of: date | None = None, *, borrower: str | None = None
) -> dict[str, Vintage]:
    """For each source, the state of the region's data that was known on `as_of`, or else the newest.

    `borrower` is the region whose night is replayed, where that is not this one.
    """
    with database.reading() as connection:
        held = histories(connection, database.disease, region)
        if as_of is None or not held:
            return {source: history[-1] for source, history in held.items()}
        return known_on(connection, database.disease, borrower or region, as_of, held)


def _values() -> Select:
    # Dates go to NumPy as the driver gives them, which is ten times faster than through `datetime`.
    days = [type_coerce(observation.c[name], String).label(name) for name in ("date", "report_date")]
    return select(*days, observation.c.value)


# These run once for each of a thousand regions, and building a query takes longer than running it.
_STANDING = (
    _values()
    .add_columns(observation.c.series_id)
    .where(
        observation.c.series_id.in_(bindparam("ids", expanding=True)),
        observation.c.added_in <= bindparam("then"),
        or_(observation.c.removed_in.is_(None), observation.c.removed_in > bindparam("then")),
    )
)
_SERIES_IDS = select(series.c.measure, series.c.id).filter_by(
    disease=bindparam("disease"), source=bindparam("source"), region=bindparam("region")
)


def _series_ids(connection: Connection, disease: str, vintage: Vintage) -> dict[str, list[int]]:
    """By measure. A list that came in files by year has a series for each."""
    wanted = {"disease": disease, "source": vintage.source, "region": vintage.region}
    ids: dict[str, list[int]] = {}
    for measure, series_id in connection.execute(_SERIES_IDS, wanted):
        ids.setdefault(measure, []).append(series_id)
    return ids


def read_vintage(database: Database, vintage: Vintage) -> dict[str, pd.DataFrame]:
    """Each measure's `date, report_date, value`, in order of date."""
    with database.reading() as connection:
        ids = _series_ids(connection, database.disease, vintage)
        wanted = {"ids": [each for own in ids.values() for each in own], "then": vintage.snapshot_id}
        rows = read_columns(connection, _STANDING, wanted)
    frames, owners = {}, rows.pop("series_id")
    for measure, own in ids.items():
        if len(chosen := np.flatnonzero(np.isin(owners, own))):
            chosen = chosen[np.lexsort((rows["report_date"][chosen], rows["date"][chosen]))]
            frame = frames[measure] = pd.DataFrame({name: values[chosen] for name, values in rows.items()})
            if len(own) > 1:
                frames[measure] = frame.groupby(["date", "report_date"], dropna=False, as_index=False).sum()
    return frames


def read_versions(
    database: Database, vintage: Vintage, measures: Collection[str] | None = None
) -> dict[str, pd.DataFrame]:
    """The snapshots up to this one as a table of versions: each measure's `date, report_date, value`.

    `report_date` is the day on which a snapshot ended. There is a row wherever a value was new or changed, with
    0 where it was removed. A list gives its totals by `date`. A measure with only one version is left out, and
    so is one that came with versions of its own.
    """
    frames = {}
    with database.reading() as connection:
        history = histories(connection, database.disease, vintage.region)
        states = comparable(
            [old for old in history[vintage.source] if old.snapshot_id <= vintage.snapshot_id]
        )
        if len(states) < 2:
            return {}
        ever = _values().add_columns(observation.c.added_in, observation.c.removed_in)
        ever = ever.where(observation.c.added_in <= vintage.snapshot_id, observation.c.date.is_not(None))
        for measure, ids in _series_ids(connection, database.disease, vintage).items():
            if measures is None or measure in measures:
                rows = read_frame(connection, ever.where(observation.c.series_id.in_(ids)))
                if (frame := versions_of(rows, states, is_list=measure in LISTED)) is not None:
                    frames[measure] = frame
    return frames


def observations_of(connection: Connection, series_id: int) -> pd.DataFrame:
    """A series' newest values, with their row ids."""
    newest = _values().add_columns(observation.c.id).filter_by(series_id=series_id, removed_in=None)
    return read_frame(connection, newest)


def stored_series(database: Database, measures: Collection[str]) -> pd.DataFrame:
    """`source, region, measure, first_date, last_date, total` of the newest data for these measures."""
    key = series.c["source", "region", "measure"]
    query = (
        select(
            *key,
            func.min(series.c.first_date).label("first_date"),
            func.max(series.c.last_date).label("last_date"),
            func.sum(series.c.total).label("total"),
        )
        .filter_by(disease=database.disease)
        .where(series.c.measure.in_(measures), series.c.last_date.is_not(None))
        .group_by(*key)
        .order_by(func.min(series.c.id))
    )
    with database.reading() as connection:
        return read_frame(connection, query)


def stored_parts(database: Database, source: str, region: str | None = None) -> pd.DataFrame:
    """`measure, year, event`, once for each that has rows. A table's year and event are 0."""
    query = select(*series.c["measure", "year", "event"]).distinct().where(series.c.last_date.is_not(None))
    query = query.filter_by(disease=database.disease, source=source, **({"region": region} if region else {}))
    with database.reading() as connection:
        return read_frame(connection, query)


def regions_with_cases(database: Database) -> set[str]:
    """Of any disease."""
    with database.reading() as connection:
        return set(
            connection.scalars(
                select(series.c.region).distinct().where(series.c.measure.in_(EVENT_COUNTS["cases"]))
            )
        )


def holds_synthetic_data(database: Database) -> bool:
    with database.reading() as connection:
        return bool(connection.scalar(select(func.count()).where(snapshot.c.synthetic)))


def feed_state(database: Database, source: str) -> tuple[dict[str, str], dict[str, Any]]:
    """The server's version marks, and the plan of the last good reading. Either may be empty."""
    query = select(feed.c.validators, feed.c.plan).filter_by(disease=database.disease, source=source)
    with database.reading() as connection:
        validators, plan = connection.execute(query).first() or ({}, {})
    return validators or {}, plan or {}


def record_fetch(
    database: Database,
    source: str,
    validators: dict[str, str],
    error: str | None = None,
    plan: dict[str, Any] | None = None,
) -> None:
    """With no plan, the stored one stays."""
    row = {"source": source, "checked_at": utc_now(), "validators": validators, "error": error}
    with database.writing() as connection:
        upsert(connection, feed, [row | {"disease": database.disease} | ({"plan": plan} if plan else {})])
