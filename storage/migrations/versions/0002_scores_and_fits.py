"""Scores of past predictions, and stored model fits."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from storage.migrations.columns import QUANTILES, daily_key, optional, owner_id, required, serial_id

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "score",
        *required(sa.String, "region", "target", "origin", "model"),
        *required(sa.Date, "as_of", "date"),
        *required(sa.Integer, "horizon"),
        *required(sa.Float, "observed"),
        *optional(sa.Float, *QUANTILES),
        *required(sa.Float, "wis", "absolute_error", "bias"),
        *required(sa.Boolean, "covered_50", "covered_95"),
        sa.PrimaryKeyConstraint("region", "target", "origin", "model", "as_of", "date"),
    )
    op.execute("CREATE VIEW scores AS SELECT * FROM score")
    op.create_table(
        "fit",
        serial_id(),
        *required(sa.String, "region", "model"),
        *required(sa.Date, "as_of"),
        *required(sa.DateTime, "fitted_at"),
        sa.UniqueConstraint("region", "model", "as_of"),
    )
    figures = (*optional(sa.Float, "value", "low", "high"), *optional(sa.Date, "date"))
    _create_part("fit_value", "fits", required(sa.String, "name"), *figures)
    _create_part("fit_curve", "fit_curves", daily_key("measure"), *optional(sa.Float, "observed", *QUANTILES))
    _create_part("fit_loss", "fit_losses", required(sa.Float, "r0"), *required(sa.Float, "loss"))


def _create_part(table: str, view: str, key: list[sa.Column[Any]], *values: sa.Column[Any]) -> None:
    primary_key = sa.PrimaryKeyConstraint("fit_id", *(column.name for column in key))
    op.create_table(table, owner_id("fit"), *key, *values, primary_key)
    op.execute(f"""
        CREATE VIEW {view} AS
        SELECT f.region, f.model, f.as_of, f.fitted_at, t.* FROM fit f JOIN {table} t ON t.fit_id = f.id""")
