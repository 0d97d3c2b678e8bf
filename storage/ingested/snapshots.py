"""Store a snapshot of a source as its differences from the one before."""

import hashlib
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, insert, select, update

from estimation.time_step import WEEK
from storage.database import Database
from storage.errors import RefusedError
from storage.frames import upsert
from storage.ingested.changes import Changes
from storage.ingested.joining import join_table, newly_joined
from storage.ingested.reach import record_reach
from storage.ingested.rows import NO_ROWS, WHOLE, SeriesKey, among, checksum, each_series, outline, years_of
from storage.ingested.scope import Scope, with_enclosing, with_parts
from storage.ingested.shrink import Outline, refuse_shrink
from storage.measures import BY_WEEK, LISTED, quantity
from storage.tables import Region, Snapshot, table_of, utc_now

snapshot = table_of(Snapshot)


@dataclass(frozen=True)
class NewSnapshot:
    source: str
    observations: pd.DataFrame  # region, measure, date, report_date, value; a list may add `year` and `event`
    region_names: dict[str, str]
    origin: str
    rows_read: int
    rows_set_aside: int
    complete_through: date | None = None
    is_patch: bool = False
    synthetic: bool = False
    # Of an export by year: the epidemiological years that it restates. Others stay as they are stored.
    years: frozenset[int] = frozenset()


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
            return _Writer(connection, new, database.disease, allow_shrink).write()
    except _NothingNew:
        return None


def _keep_synthetic_apart(connection: Connection, new: NewSnapshot, name: str) -> None:
    if connection.scalar(select(snapshot.c.id).where(snapshot.c.synthetic != new.synthetic).limit(1)):
        held = "real" if new.synthetic else "the demo's synthetic"
        raise RefusedError(f"Database {name} holds {held} data, and the two never mix. Choose another --db.")


class _Writer:
    def __init__(self, connection: Connection, new: NewSnapshot, disease: str, allow_shrink: bool) -> None:
        self.connection, self.new, self.allow_shrink = connection, new, allow_shrink
        described = ("source", "origin", "rows_read", "rows_set_aside", "synthetic")
        row = {name: getattr(new, name) for name in described} | {"checksum": "", "ingested_at": utc_now()}
        added = insert(snapshot).values(disease=disease, **row).returning(snapshot.c.id)
        self.id: int = connection.execute(added).scalar_one()
        self.changes = Changes(connection, disease, new.source, self.id)
        # By region: where a table's years or versions begin, of which nothing was stored.
        self.joined: dict[str, list[date]] = {}
        # Where it speaks for some years of a series that is not stored by year: their outlines before and after.
        self.compared: tuple[list[Outline], list[Outline]] = [], []
        self.are_tables_weekly = True
        # Its cells by year, where the same region's list is stored in one piece.
        self.cells: dict[SeriesKey, list[np.ndarray]] = {}

    def write(self) -> Saved:
        digest, given, changes = hashlib.sha256(), set(), self.changes
        for key, rows in each_series(with_parts(self.new.observations, self.new.years)):
            given.add(key)
            if self.new.years and key.measure not in LISTED:
                self.are_tables_weekly &= _is_weekly_table(key, rows)
            rows_checksum = checksum(rows)
            digest.update(f"{tuple(part for part in key if part != WHOLE)}{rows_checksum}".encode())
            if key.year != WHOLE and (whole := SeriesKey(key.region, key.measure)) in changes.before:
                self.cells.setdefault(whole, []).append(_cells(rows))
            if key not in changes.before or changes.before[key]["checksum"] != rows_checksum:
                self._store(key, rows)
        scope = Scope(given, self.new.years, changes.held(changes.before))
        if not self.new.is_patch:
            for key in scope.superseded():
                self._supersede(key, scope)
        changes.flush()
        if not (self._name_regions() or changes.added or changes.removed):
            raise _NothingNew
        if not (self.allow_shrink or self.new.is_patch):
            self._refuse_shrink(scope)
        record_reach(changes, scope, self.new.complete_through, self.joined)
        self.connection.execute(update(snapshot).filter_by(id=self.id), {"checksum": digest.hexdigest()})
        return Saved(self.id, digest.hexdigest(), changes.added, changes.removed)

    def _store(self, key: SeriesKey, given: np.ndarray) -> None:
        stored, rows, years = self.changes.stored(key), given, self.new.years
        if key.measure not in LISTED:
            rows = join_table(stored.rows, given, years, is_patch=self.new.is_patch)
            if len(days := newly_joined(stored.rows, given, years)):
                self.joined.setdefault(key.region, []).append(days.min().item())
            if years:
                self._compare(key, stored.rows, rows, years)
        self.changes.replace(key, stored, rows)

    def _supersede(self, key: SeriesKey, scope: Scope) -> None:
        """Clear what the snapshot speaks for of a stored series that it lacks."""
        stored, kept = self.changes.stored(key), NO_ROWS
        if scope.years and key.year == WHOLE:
            kept = stored.rows[~np.isin(years_of(stored.rows), list(scope.years))]
            for cells in self.cells.get(key, []):
                kept = kept[~among(_cells(kept), cells)]
        if scope.is_other_form(key) and self._is_joined_by_year(key, stored.rows, scope):
            if not scope.covers(key):
                return
        elif scope.is_other_form(key):
            if len(kept) or not scope.covers(key):
                self._refuse_two_forms(key)
            kept = NO_ROWS
        if scope.years and key.year == WHOLE:
            self._compare(key, stored.rows, kept, scope.years)
        self.changes.replace(key, stored, kept)

    def _is_joined_by_year(self, key: SeriesKey, stored: np.ndarray, scope: Scope) -> bool:
        """Lists by year and weekly tables may hold different years of one region."""
        if key.measure in LISTED:
            return bool(scope.years) and key.year != WHOLE and self.are_tables_weekly
        return bool(scope.events) and _is_weekly_table(key, stored)

    def _refuse_two_forms(self, key: SeriesKey) -> None:
        if not self.allow_shrink:
            raise RefusedError(
                f"{self.new.origin} gives the {quantity(key.measure)} of {key.region} in another form than the "
                f"stored {key.measure}, so the two cannot be joined, and it lacks some of the stored years. "
                "Nothing was changed. Give all the years in one form, or keep this file under another "
                "--disease. To drop the stored years, ingest it again with --allow-shrink."
            )

    def _compare(self, key: SeriesKey, before: np.ndarray, after: np.ndarray, years: frozenset[int]) -> None:
        """Outline each year of a series that is stored in one piece."""
        for compared, rows in zip(self.compared, (before, after), strict=True):
            row_years = years_of(rows)
            compared += [
                key._asdict() | outline(key.measure, rows[row_years == year]) | {"year": year}
                for year in years
            ]

    def _refuse_shrink(self, scope: Scope) -> None:
        """Compare like with like: each year on its own, in the regions that were stored before and now differ."""
        before, after = self.changes.before, self.changes.after
        regions = {key.region for key, old in before.items() if old != after[key]}
        is_list = self.new.complete_through is not None
        if is_list:  # cases that move to another municipality are not lost
            regions = {around for region in regions for around in with_enclosing(region)}
        sides = [
            [row for key, row in state.items() if scope.covers(key)] + compared
            for state, compared in zip((before, after), self.compared, strict=True)
        ]
        # The first national list of a year takes the place of a department's own, whichever holds more.
        national = [{key.year for key in state if key.region == "CO"} for state in (before, after)]
        for year in sorted(scope.years - (national[1] - national[0])) if scope.years else (None,):
            old, new = (
                [row for row in side if row["region"] in regions and year in (None, row["year"])]
                for side in sides
            )
            refuse_shrink(
                f"{self.new.origin}, for {year}," if year else self.new.origin, old, new, is_list=is_list
            )

    def _name_regions(self) -> bool:
        """Whether any name is new. A region goes by its code until a file names it, and then keeps that name."""
        region = table_of(Region)
        known = {row.code: row.name for row in self.connection.execute(select(region))}
        names = [
            {"code": code, "name": name}
            for code, name in self.new.region_names.items()
            if code not in known or known[code] == code != name
        ]
        upsert(self.connection, region, names)
        return bool(names)


def _is_weekly_table(key: SeriesKey, rows: np.ndarray) -> bool:
    return key.measure in BY_WEEK.values() and not (np.diff(rows["date"]).astype(int) % WEEK).any()


def _cells(rows: np.ndarray) -> np.ndarray:
    cells = rows.copy()
    cells["value"] = 0
    return cells
