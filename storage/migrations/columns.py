"""Shorthands that the migrations share. Released migrations depend on them, so they never change."""

from typing import Any

import sqlalchemy as sa
from alembic import op

QUANTILES = ("q025", "q10", "q25", "q50", "q75", "q90", "q975")


def required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def optional(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names]


def serial_id() -> sa.Column[int]:
    return sa.Column("id", sa.Integer, primary_key=True)


def owner_id(table: str) -> sa.Column[int]:
    """The row goes when its owner does."""
    return sa.Column(
        f"{table}_id", sa.Integer, sa.ForeignKey(f"{table}.id", ondelete="CASCADE"), nullable=False
    )


def daily_key(*labels: str) -> list[sa.Column[Any]]:
    return [*required(sa.String, *labels), *required(sa.Date, "date")]


def create_result(table: str, view: str, key: list[sa.Column[Any]], *values: sa.Column[Any]) -> None:
    """A table of results by run and region, and its view."""
    names = [column.name for column in key]
    op.create_table(
        table,
        owner_id("run"),
        *required(sa.String, "region"),
        *key,
        *values,
        sa.PrimaryKeyConstraint("run_id", "region", *names),
        sqlite_with_rowid=False,
    )
    shown = ", ".join(f"t.{column.name}" for column in (*key, *values))
    # CROSS JOIN makes SQLite pick the few wanted runs first, and not scan every stored curve.
    op.execute(f"""
        CREATE VIEW {view} AS
        SELECT g.run_id, g.as_of, g.is_latest, g.region, {shown}
        FROM run_regions g CROSS JOIN {table} t WHERE t.run_id = g.run_id AND t.region = g.region""")
