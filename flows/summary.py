"""A published run in a few figures, for the console and for Prefect's artifact."""

from dataclasses import dataclass

import pandas as pd

from storage.database import Database
from storage.queries import read_view, region_names, run_notices

SCENARIO_ORDER = ("current", "hold", "gradual", "mobility", "isolation40", "isolation60")


@dataclass(frozen=True)
class RegionSummary:
    region: str
    name: str
    run_id: int
    source: str
    data_through: pd.Timestamp
    synthetic: bool
    ascertainment: float | None
    latest_rt: dict[str, pd.Series]  # each method's last row, which may hold a reason and no number
    scenarios: pd.DataFrame  # indexed by scenario
    crossings: pd.DataFrame  # a row a scenario, a column a number of beds
    warnings: list[str]


def summarise_region(database: Database, run_id: int, region: str) -> RegionSummary:
    def view(name: str) -> pd.DataFrame:
        return read_view(database, name, run_id=run_id, region=region)

    header, notices = view("run_regions").iloc[0], run_notices(database, run_id)
    scenarios = view("scenario_summaries").set_index("scenario")
    order = [name for name in SCENARIO_ORDER if name in scenarios.index]
    order += [name for name in scenarios.index if name not in order]
    return RegionSummary(
        region=region,
        name=region_names(database).get(region, region),
        run_id=run_id,
        source=header["source"],
        data_through=header["data_through"],
        synthetic=bool(header["synthetic"]),
        ascertainment=header["ascertainment"],
        latest_rt={method: rows.iloc[-1] for method, rows in view("rt_estimates").groupby("method")},
        scenarios=scenarios.loc[order],
        crossings=view("icu_crossings").pivot(index="scenario", columns="beds", values="date").reindex(order),
        warnings=[
            f"{row.subject}: {row.detail}" if row.subject.startswith(("cori", "sir")) else row.detail
            for row in notices[notices["region"] == region].itertuples()
        ],
    )
