"""Signals and indicators. The forecast hubs' quantiles take a row a week, and no longer a row each."""

import sqlalchemy as sa
from alembic import op

from storage.migrations.columns import optional, owner_id, required
from storage.migrations.views import replace_view

revision = "0009"
down_revision = "0008"

_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
_OF_RUN = "g.run_id, g.as_of, g.is_latest, g.region"


def upgrade() -> None:
    signal = [
        *required(sa.Date, "date"),
        *required(sa.String, "method"),
        *optional(sa.Float, "observed", "expected", "threshold", "probability"),
        *optional(sa.Boolean, "is_signal"),
        *required(sa.String, "status"),
        *optional(sa.String, "evidence"),
        *optional(sa.Float, "p_value", "excess"),
        *optional(sa.Integer, "rank"),
    ]
    indicator = [*required(sa.String, "name", "stratum"), *optional(sa.Float, "value")]
    for table, own, keys in (("signal", signal, 1), ("indicator", indicator, 2)):
        _create(table, own, keys)
        replace_view(f"{table}s", _select(", ".join(f"t.{column.name}" for column in own), table))

    values = [f"value_{number}" for number in range(len(_LEVELS))]
    _create(
        "forecast_week",
        [*required(sa.String, "measure"), *required(sa.Date, "date"), *required(sa.Float, *values)],
        2,
    )
    levels = " UNION ALL ".join(
        f"SELECT {n} AS n, CAST({level} AS FLOAT) AS level" for n, level in enumerate(_LEVELS)
    )
    value = f"CASE l.n {' '.join(f'WHEN {n} THEN t.{name}' for n, name in enumerate(values))} END"
    by_week = _select(
        f"t.measure, t.date, l.level, CAST({value} AS FLOAT)", "forecast_week", f"CROSS JOIN ({levels}) l"
    )
    replace_view(
        "forecast_quantiles",
        f"""{_select("t.measure, t.date, t.level, t.value", "forecast_quantile")}
        UNION ALL
        {by_week}""",
    )


def _create(table: str, columns: list[sa.Column[object]], keys: int) -> None:
    key = sa.PrimaryKeyConstraint("run_id", "region", *(column.name for column in columns[:keys]))
    op.create_table(
        table, owner_id("run"), *required(sa.String, "region"), *columns, key, sqlite_with_rowid=False
    )


def _select(columns: str, table: str, joined: str = "") -> str:
    """CROSS JOIN makes SQLite go from the few runs wanted to their rows."""
    return f"""SELECT {_OF_RUN}, {columns}, g.disease FROM run_regions g CROSS JOIN {table} t {joined}
        WHERE t.run_id = g.run_id AND t.region = g.region"""
