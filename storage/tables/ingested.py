"""What was ingested."""

import datetime as dt
from typing import Any

from sqlalchemy import JSON, DateTime, UniqueConstraint
from sqlmodel import Field, SQLModel


class Region(SQLModel, table=True):
    code: str = Field(primary_key=True)
    name: str


class Feed(SQLModel, table=True):
    """The last attempt to read a source, whether or not it brought anything new."""

    disease: str = Field(primary_key=True)
    source: str = Field(primary_key=True)
    checked_at: dt.datetime = Field(sa_type=DateTime)
    error: str | None = None
    validators: dict[str, str] = Field(sa_type=JSON)
    plan: dict[str, Any] | None = Field(default=None, sa_type=JSON)  # of its last good reading


class Snapshot(SQLModel, table=True):
    id: int | None = Field(default=None, primary_key=True)
    disease: str
    source: str
    checksum: str
    ingested_at: dt.datetime = Field(sa_type=DateTime)
    origin: str
    rows_read: int
    rows_set_aside: int
    synthetic: bool


class Coverage(SQLModel, table=True):
    """How far a region's data reached once a snapshot was in."""

    snapshot_id: int = Field(primary_key=True, foreign_key="snapshot.id")
    region: str = Field(primary_key=True, index=True)
    last_date: dt.date | None = None
    years: str | None = None  # of a list kept by year: all those then held, separated by commas
    joined_from: dt.date | None = None  # where a year or a version begins that was not held before


class Series(SQLModel, table=True):
    __table_args__ = (
        UniqueConstraint("disease", "region", "source", "measure", "year", "event", name="series_key"),
    )

    id: int | None = Field(default=None, primary_key=True)
    disease: str
    source: str
    region: str
    measure: str
    # A list can come in a file for each year, and for each of a disease's events. Otherwise these are 0.
    year: int
    event: int
    # These describe the newest values, so that an unchanged series is skipped without reading it.
    checksum: str
    first_date: dt.date | None = None
    last_date: dt.date | None = None
    total: float


class Observation(SQLModel, table=True):
    """A value, and the snapshots in which it stood. A new snapshot stores only what it changed."""

    id: int | None = Field(default=None, primary_key=True)
    series_id: int = Field(foreign_key="series.id", index=True)
    date: dt.date | None = None
    report_date: dt.date | None = None
    value: float
    added_in: int
    removed_in: int | None = None
