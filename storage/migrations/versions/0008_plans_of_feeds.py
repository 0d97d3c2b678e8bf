"""A feed keeps the plan of its last good reading."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("feed", sa.Column("plan", sa.JSON))
