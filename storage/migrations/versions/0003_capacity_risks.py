"""Each forecast of beds set against capacity."""

import sqlalchemy as sa

from storage.migrations.columns import create_result, optional, required

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    create_result(
        "capacity_risk",
        "capacity_risks",
        required(sa.String, "measure"),
        *required(sa.Boolean, "anchored"),
        *optional(sa.Float, "occupied", "capacity", "prob_within_7", "prob_within_14", "prob_within_28"),
        *optional(sa.Date, "likely_date"),
        *required(sa.Float, "beds_needed"),
    )
