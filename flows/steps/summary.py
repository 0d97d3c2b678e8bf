"""A published run in a few figures, for the console and for Prefect's artifact."""

import re
from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from estimation.time_step import EPI_WEEK
from storage.database import Database
from storage.page_queries import run_record
from storage.queries import last_dates, read_view, region_names, run_notices

SCENARIO_ORDER = ("current", "hold", "gradual", "mobility", "isolation40", "isolation60")
_VIEWS = (
    "run_regions",
    "rt_estimates",
    "growth_rates",
    "endemic_zones",
    "scenario_summaries",
    "icu_crossings",
    "forecasts",
    "capacity_risks",
)


@dataclass(frozen=True)
class RegionSummary:
    region: str
    run_id: int
    name: str
    source: str
    data_through: pd.Timestamp
    is_weekly: bool
    synthetic: bool
    latest_rt: dict[str, pd.Series]  # each method's last row, which may hold a reason and no number
    settled_rt: pd.Series | None  # the headline's last row that later reports will hardly change
    growth: pd.Series | None
    endemic_zone: pd.Series | None  # of the last whole week
    scenarios: pd.DataFrame  # indexed by scenario
    crossings: pd.DataFrame  # scenario, beds, date
    forecasts: pd.DataFrame
    risks: pd.DataFrame
    warnings: list[str]

    @property
    def rt(self) -> pd.Series | None:
        """The headline's last row, if it holds a number."""
        row = self.latest_rt.get("cori")
        return None if row is None or pd.isna(row["mean"]) else row


def summarise_regions(database: Database, run_ids: dict[str, int]) -> list[RegionSummary]:
    """`run_ids` gives each region's run. Each view is read once, however many regions there are."""
    runs = set(run_ids.values())

    def by_region(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
        wanted = frame[frame["run_id"] == frame["region"].map(run_ids)]
        return defaultdict(lambda: frame.iloc[:0], iter(wanted.groupby("region")))

    # Years of Rt take seconds to read, and only their last and their settled days are shown.
    settled = set(read_view(database, "run_regions", run_id=runs)["settled_date"].dropna().dt.date)
    only: dict[str, dict[str, object]] = {
        "rt_estimates": {"date": last_dates(database, "rt_estimates", runs, "method") | settled},
        "endemic_zones": {"method": _endemic_method(database, max(runs))},
        "growth_rates": {"date": last_dates(database, "growth_rates", runs)},
    }
    views = {view: by_region(read_view(database, view, run_id=runs, **only.get(view, {}))) for view in _VIEWS}
    views["notices"] = by_region(pd.concat(run_notices(database, run_id) for run_id in runs))
    names = region_names(database)
    return [
        _summary(names.get(region, region), {view: rows[region] for view, rows in views.items()})
        for region in run_ids
    ]


def _endemic_method(database: Database, run_id: int) -> str:
    """The one that the run alerts on. Runs of the first release have none."""
    return run_record(database, run_id)["settings"].get("endemic", {}).get("method", "")


def _summary(name: str, views: dict[str, pd.DataFrame]) -> RegionSummary:
    header, rt, zones = views["run_regions"].iloc[0], views["rt_estimates"], views["endemic_zones"]
    notices = views["notices"]
    return RegionSummary(
        region=header["region"],
        run_id=int(header["run_id"]),
        name=name,
        source=header["source"],
        data_through=header["data_through"],
        is_weekly=header["time_step"] == EPI_WEEK.unit,
        synthetic=bool(header["synthetic"]),
        latest_rt={method: rows.iloc[-1] for method, rows in rt.groupby("method")},
        settled_rt=_last(rt[(rt["method"] == "cori") & (rt["date"] == header["settled_date"])]),
        growth=_last(views["growth_rates"]),
        endemic_zone=_last(zones),
        scenarios=_in_order(views["scenario_summaries"].set_index("scenario")),
        crossings=views["icu_crossings"],
        forecasts=views["forecasts"],
        risks=views["capacity_risks"],
        warnings=[
            f"{subject}: {detail}" if subject.startswith(("cori", "sir")) else detail
            for subject, detail in zip(notices["subject"], notices["detail"], strict=True)
        ],
    )


def _last(rows: pd.DataFrame) -> pd.Series | None:
    return None if rows.empty else rows.iloc[-1]


def _in_order(scenarios: pd.DataFrame) -> pd.DataFrame:
    nightly = [name for name in SCENARIO_ORDER if name in scenarios.index]
    return scenarios.loc[nightly + [name for name in scenarios.index if name not in nightly]]


def overview(regions: list[RegionSummary]) -> dict[str, list[str]]:
    """By heading, a cell for each region. A column that no region has a figure for is left out."""
    columns: dict[str, list[str | None]] = defaultdict(list)
    for summary in regions:
        for heading, cell in _figures(summary).items():
            columns[heading].append(cell)
    return {heading: [cell or "–" for cell in cells] for heading, cells in columns.items() if any(cells)}


def _figures(summary: RegionSummary) -> dict[str, str | None]:
    rt, zone, peaks = summary.rt, summary.endemic_zone, summary.scenarios["peak_icu"]
    growth = summary.growth if rt is None or summary.is_weekly else None
    icu = _last(summary.forecasts[summary.forecasts["measure"] == "icu"])
    return {
        "Rt (95% interval)": _estimate(rt, "mean", ".2f"),
        "Daily growth (95% interval)": _estimate(growth, "q50", "+.1%"),
        "Endemic zone": None if zone is None else zone["zone"],
        "ICU forecast, 4 weeks": _estimate(icu, "q50", ",.0f"),
        "Peak ICU: current": f"{peaks['current']:,.0f}" if len(peaks) else None,
        **{name: f"{peaks[name]:,.0f}" if len(peaks) else None for name in ("hold", "gradual")},
    }


def _estimate(row: pd.Series | None, middle: str, style: str) -> str | None:
    if row is None or pd.isna(row[middle]):
        return None
    return f"{row[middle]:{style}} ({row['q025']:{style}} to {row['q975']:{style}})"


def as_markdown(headline: str, regions: list[RegionSummary], failures: list[str]) -> str:
    columns = {
        "Region": [_literal(each.name) for each in regions],
        "Data through": [f"{each.data_through:%Y-%m-%d}" for each in regions],
        **overview(regions),
    }
    rows = [list(columns), ["---"] * len(columns), *zip(*columns.values(), strict=True)]
    warnings = [*failures, *(f"{each.name}: {warning}" for each in regions for warning in each.warnings)]
    return "\n".join(
        [
            f"# {headline}{' (synthetic data)' if regions[0].synthetic else ''}\n",
            *(f"| {' | '.join(row)} |" for row in rows),
            "",
            *(f"- {_literal(warning)}" for warning in warnings),
        ]
    )


def _literal(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&!#~])", r"\\\1", " ".join(text.split()))
