"""Which views can be exported, and which of their rows."""

import json
from collections.abc import Sequence
from typing import Any

import pandas as pd

from storage.database import Database
from storage.ingested.series import holds_synthetic_data
from storage.queries import read_view

# A run's results: these are what `rtwatch export` writes unless others are named.
RUN_VIEWS = (
    "run_regions",
    "rt_estimates",
    "nowcasts",
    "forecasts",
    "capacity_risks",
    "projections",
    "scenario_summaries",
    "icu_crossings",
    "isolation",
    "mobility_links",
    "run_inputs",
    "notices",
    "growth_rates",
    "nowcast_members",
    "forecast_members",
    "forecast_quantiles",
    "endemic_channels",
    "endemic_zones",
    "signals",
    "indicators",
)
_REGION_VIEWS = (
    "daily_counts",
    "case_reports",
    "count_versions",
    "scores",
    "fits",
    "fit_curves",
    "fit_losses",
    "regions",
)
VIEWS = (*RUN_VIEWS, *_REGION_VIEWS, "runs", "snapshots")


def read_tables(
    database: Database, views: Sequence[str], regions: Sequence[str], run_ids: Sequence[int] | None
) -> dict[str, pd.DataFrame]:
    """With no regions, all of them. With `run_ids` empty, each region's latest run; with None, every run."""
    synthetic, tables = holds_synthetic_data(database), {}
    for view in views:
        where: dict[str, Any] = (
            {"region": regions} if regions and view in (*RUN_VIEWS, *_REGION_VIEWS) else {}
        )
        if run_ids and view in (*RUN_VIEWS, "runs"):
            where["run_id"] = run_ids
        elif run_ids is not None and view in RUN_VIEWS:
            where["is_latest"] = True
        table = read_view(database, view, **where)
        if view == "runs":
            # PostgreSQL parses JSON columns, and SQLite does not.
            table = table.assign(**{name: table[name].map(_json_text) for name in ("settings", "checksums")})
        tables[view] = table.assign(synthetic=True) if synthetic and "synthetic" not in table else table
    return tables


def run_tables(database: Database, run_id: int, region: str) -> dict[str, pd.DataFrame]:
    return read_tables(database, RUN_VIEWS, [region], [run_id])


def _json_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
