"""Where the bulkiest results are kept: see `storage.results.packing` and `storage.results.stretches`."""

import datetime as dt
from typing import Any

from sqlalchemy import Column, Date, Float, ForeignKey, Integer, String, Table, UniqueConstraint
from sqlmodel import Field, SQLModel

from storage.tables.base import OfRunRegion, keyed_by


def _number() -> Any:
    """A key that the writer gives, and not the database."""
    return Field(primary_key=True, sa_column_kwargs={"autoincrement": False})


# The forecast hubs' 23 levels.
HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
HUB_COLUMNS = [f"value_{number}" for number in range(len(HUB_LEVELS))]

forecast_week = Table(
    "forecast_week",
    SQLModel.metadata,
    Column("run_id", Integer, ForeignKey("run.id", ondelete="CASCADE"), primary_key=True),
    Column("region", String, primary_key=True),
    Column("measure", String, primary_key=True),
    Column("date", Date, primary_key=True),
    *(Column(name, Float, nullable=False) for name in HUB_COLUMNS),
    sqlite_with_rowid=False,
)


class Calendar(SQLModel, table=True):
    day: int = _number()  # since 1 January 1970
    date: dt.date


class ProjectionCurve(OfRunRegion, table=True):
    __tablename__ = "projection_curve"
    __table_args__ = keyed_by("scenario", "measure")

    scenario: str
    measure: str
    first_block: int
    last_block: int


class ProjectionBlock(SQLModel, table=True):
    __tablename__ = "projection_block"

    block: int = _number()
    first_day: int
    last_day: int
    q025_top: float | None = None
    q10_top: float | None = None
    q25_top: float | None = None
    q50_top: float | None = None
    q75_top: float | None = None
    q90_top: float | None = None
    q975_top: float | None = None
    q025_shares: bytes
    q10_shares: bytes
    q25_shares: bytes
    q50_shares: bytes
    q75_shares: bytes
    q90_shares: bytes
    q975_shares: bytes


class Stretch(SQLModel, table=True):
    __table_args__ = (UniqueConstraint("digest"),)

    stretch: int = _number()
    digest: str


class StretchDay(SQLModel, table=True):
    __tablename__ = "stretch_day"
    __table_args__ = ({"sqlite_with_rowid": False},)

    stretch: int = _number()
    day: int = _number()
    raw: float | None = None
    value: float
    flag: str | None = None


class RunStretch(OfRunRegion, table=True):
    __tablename__ = "run_stretch"
    __table_args__ = keyed_by("kind", "label", "stretch")

    kind: str  # the table whose rows these are
    label: str  # their measure or provider
    stretch: int
