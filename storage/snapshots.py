"""Store a snapshot of a source as its differences from the one before."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, bindparam, insert, select, update

from storage.database import Database
from storage.errors import RefusedError
from storage.frames import insert_frame, upsert
from storage.measures import CUMULATIVE, EVENT_COUNTS, LISTED, quantity
from storage.series import observations_of
from storage.tables import Coverage, Observation, Region, Series, Snapshot, table_of, utc_now

# Real lists lose a few duplicates from one day to the next; a truncated download loses more.
_TOLERATED_SHRINK = 0.02
_PENDING_ROWS = 200_000
_VALUES = ["date", "report_date", "value"]

series, observation, snapshot = table_of(Series), table_of(Observation), table_of(Snapshot)


@dataclass(frozen=True)
class NewSnapshot:
    source: str
    observations: pd.DataFrame  # region, measure, date, report_date, value
    region_names: dict[str, str]
    origin: str
    rows_read: int
    rows_set_aside: int
    complete_through: date | None = None
    is_patch: bool = False
    synthetic: bool = False


@dataclass(frozen=True)
class Saved:
    snapshot_id: int
    checksum: str
    added: int
    removed: int


class _NothingNew(Exception):
    """Rolls back the transaction of a snapshot that changes nothing."""


def save_snapshot(database: Database, new: NewSnapshot, *, allow_shrink: bool = False) -> Saved | None:
    """Store what the snapshot changes, or nothing (None) if it changes nothing."""
    try:
        with database.writing() as connection:
            _keep_synthetic_apart(connection, new, database.name)
            return _Writer(connection, new).write(allow_shrink)
    except _NothingNew:
        return None


def _keep_synthetic_apart(connection: Connection, new: NewSnapshot, name: str) -> None:
    if connection.scalar(select(snapshot.c.id).where(snapshot.c.synthetic != new.synthetic).limit(1)):
        held = "real" if new.synthetic else "the demo's synthetic"
        raise RefusedError(f"Database {name} holds {held} data, and the two never mix. Choose another --db.")


class _Writer:
    def __init__(self, connection: Connection, new: NewSnapshot) -> None:
        self.connection, self.new = connection, new
        rows = connection.execute(select(series).where(series.c.source == new.source)).mappings()
        self.before = {(row["region"], row["measure"]): dict(row) for row in rows}
        self.after = dict(self.before)
        self.pending: list[pd.DataFrame] = []
        self.added = self.removed = self.pending_rows = 0
        described = ("source", "origin", "rows_read", "rows_set_aside", "synthetic")
        row = {name: getattr(new, name) for name in described} | {"checksum": "", "ingested_at": utc_now()}
        self.id: int = connection.execute(insert(snapshot).returning(snapshot.c.id), row).scalar_one()

    def write(self, allow_shrink: bool) -> Saved:
        digest, given = hashlib.sha256(), set()
        for key, values in _each_series(self.new.observations):
            given.add(key)
            checksum = _checksum(values)
            digest.update(f"{key}{checksum}".encode())
            if key not in self.before or self.before[key]["checksum"] != checksum:
                self._store(key, values)
        for key in self._superseded(given):
            self._store(key, self.new.observations.iloc[:0][_VALUES])
        self._flush()
        if not (self.added or self.removed):
            raise _NothingNew
        if not (allow_shrink or self.new.is_patch):
            _refuse_shrink(self.new, self._changed(self.before), self._changed(self.after))
        self._describe({region for region, _ in given})
        checksum = digest.hexdigest()
        self.connection.execute(update(snapshot).where(snapshot.c.id == self.id), {"checksum": checksum})
        return Saved(self.id, checksum, self.added, self.removed)

    def _changed(self, state: dict[tuple[str, str], dict[str, Any]]) -> list[dict[str, Any]]:
        """The series, in that state, of the regions that were stored before and now differ."""
        regions = {
            region for (region, measure), old in self.before.items() if old != self.after[region, measure]
        }
        return [row for (region, _), row in state.items() if region in regions]

    def _superseded(self, given: set[tuple[str, str]]) -> list[tuple[str, str]]:
        """Stored series that the snapshot lacks although it speaks for them."""
        if self.new.is_patch:
            return []
        # A region's cases come in one form, or they would be counted twice; so do its deaths and age groups.
        restated = {(region, quantity(measure)) for region, measure in given}
        listed = {region for region, measure in given if measure in LISTED}
        return [
            (region, measure)
            for region, measure in self.before.keys() - given
            if (region, quantity(measure)) in restated or (measure in LISTED and _is_within(region, listed))
        ]

    def _store(self, key: tuple[str, str], values: pd.DataFrame) -> None:
        if key not in self.before:
            row = {"source": self.new.source, "region": key[0], "measure": key[1], **_outline(key[1], values)}
            row["id"] = self.connection.execute(insert(series).returning(series.c.id), row).scalar_one()
            self.after[key] = row
            self._add(row["id"], values)
            return
        series_id = self.before[key]["id"]
        stored = observations_of(self.connection, series_id)
        if key[1] not in LISTED and len(values):
            kept = stored[self._outside(stored["date"], values["date"])]
            values = _ordered(pd.concat([kept[_VALUES], values]))
        old_rows, new_rows = _row_hashes(stored), _row_hashes(values)
        self._remove(stored["id"][~np.isin(old_rows, new_rows)].tolist())
        self._add(series_id, values[~np.isin(new_rows, old_rows)])
        outline = _outline(key[1], values)
        self.after[key] = self.before[key] | outline
        self.connection.execute(update(series).where(series.c.id == series_id), outline)

    def _outside(self, stored: pd.Series, given: pd.Series) -> pd.Series:
        """Which stored days stay. A file that reaches back to the first of them restates the whole series."""
        if self.new.is_patch:
            return ~stored.isin(given)
        if given.min() <= stored.min() <= given.max():
            return pd.Series(False, index=stored.index)
        return (stored < given.min()) | (stored > given.max())

    def _add(self, series_id: int, values: pd.DataFrame) -> None:
        self.pending.append(values.assign(series_id=series_id))
        self.added += len(values)
        self.pending_rows += len(values)
        if self.pending_rows >= _PENDING_ROWS:
            self._flush()

    def _flush(self) -> None:
        if self.pending:
            insert_frame(self.connection, observation, pd.concat(self.pending).assign(added_in=self.id))
        self.pending, self.pending_rows = [], 0

    def _remove(self, ids: list[int]) -> None:
        if ids:
            close = (
                update(observation).where(observation.c.id == bindparam("gone")).values(removed_in=self.id)
            )
            self.connection.execute(close, [{"gone": gone} for gone in ids])
            self.removed += len(ids)

    def _describe(self, regions: set[str]) -> None:
        last_dates: dict[str, list[date]] = {region: [] for region in regions}
        for key, row in self.after.items():
            if key[0] in regions or row != self.before.get(key):
                last_dates.setdefault(key[0], []).extend(filter(None, [row["last_date"]]))
        coverage = [
            {
                "snapshot_id": self.id,
                "region": region,
                "last_date": self.new.complete_through or max(days, default=None),
            }
            for region, days in last_dates.items()
        ]
        self.connection.execute(insert(table_of(Coverage)), coverage)
        names = [{"code": code, "name": name} for code, name in self.new.region_names.items()]
        upsert(self.connection, table_of(Region), names)


def _is_within(region: str, wholes: set[str]) -> bool:
    """A list that covers `CO` also speaks for `CO-11`, and one that covers `CO-11` for `CO-11-usme`."""
    return region in wholes or (region.startswith("CO-") and ("CO" in wholes or region[:5] in wholes))


def _each_series(observations: pd.DataFrame) -> Iterator[tuple[tuple[str, str], pd.DataFrame]]:
    values = observations[_VALUES]
    groups = observations.groupby(["region", "measure"], observed=True).indices
    for region, measure in sorted(groups):
        yield (str(region), str(measure)), _ordered(values.take(groups[region, measure]))


def _ordered(values: pd.DataFrame) -> pd.DataFrame:
    days, report_days, numbers = _arrays(values)
    order = np.lexsort((days, report_days))
    return pd.DataFrame({"date": days[order], "report_date": report_days[order], "value": numbers[order]})


def _arrays(values: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    days, report_days = (values[name].to_numpy(dtype="datetime64[s]") for name in _VALUES[:2])
    return days, report_days, values["value"].to_numpy(dtype=float)


def _row_hashes(values: pd.DataFrame) -> np.ndarray:
    """Each row as one 24-byte value, so that NumPy can compare sets of rows."""
    return np.column_stack([array.view("int64") for array in _arrays(values)]).view("V24").ravel()


def _checksum(values: pd.DataFrame) -> str:
    return hashlib.sha256(_row_hashes(values).tobytes()).hexdigest()


def _outline(measure: str, values: pd.DataFrame) -> dict[str, Any]:
    days, report_days, numbers = _arrays(values)
    known = report_days if measure in LISTED else days
    known = known[~np.isnat(known)].astype("datetime64[D]")
    return {
        "checksum": _checksum(values),
        "first_date": known.min().item() if len(known) else None,
        "last_date": known.max().item() if len(known) else None,
        "total": float(numbers[-1:].sum() if measure in CUMULATIVE else numbers.sum()),
    }


def _refuse_shrink(new: NewSnapshot, before: list[dict[str, Any]], after: list[dict[str, Any]]) -> None:
    def total(rows: list[dict[str, Any]], name: str) -> float:
        # The largest region stands for the file when regions are nested, as in a line list.
        totals = [row["total"] for row in rows if row["measure"] in EVENT_COUNTS[name]]
        return max(totals, default=0) if new.complete_through else sum(totals)

    def end(rows: list[dict[str, Any]]) -> date:
        return max((row["last_date"] for row in rows if row["last_date"]), default=date.min)

    losses = [
        f"has {total(after, name):,.0f} {name} where the stored data have {total(before, name):,.0f}"
        for name in EVENT_COUNTS
        if total(after, name) < (1 - _TOLERATED_SHRINK) * total(before, name) - 2
    ]
    if not new.complete_through and end(after) < end(before):
        losses.append(f"ends on {end(after)}, before the stored data ({end(before)})")
    if losses:
        raise RefusedError(
            f"{new.origin} {losses[0]}. It may be truncated or older, so the stored snapshot stays in use. "
            "If it is right, ingest it again with --allow-shrink."
        )
