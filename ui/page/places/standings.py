"""Each place's last figures for one disease, a row a place."""

from dataclasses import dataclass

import pandas as pd

from estimation.time_step import DAY, EPI_WEEK, WEEK, TimeStep
from flows.analysis.indicators import PER
from flows.reporting.results import OLD_AFTER, Results, endemic_method, shown_zone
from flows.reporting.trend import STEADY_STEPS, trend, weekly_growth
from storage.database import Database
from storage.measures import Measure
from storage.overview_queries import last_rows, last_runs
from storage.queries import read_view
from storage.tables.signals import SignalStatus
from ui.page.places.names import place_names
from ui.page.views.indicators import hidden
from ui.texts.catalogue import Texts

_KEY = ["run_id", "region"]
_ESTIMATE = ["date", "mean", "q025", "q975", "prob_above_one", "flag"]


@dataclass(frozen=True)
class Standings:
    """`rows` come highest first, with `region`, `name`, `run_id`, `population`, `data_through` and:

    - the direction: `date`, `mean`, `q025`, `q975`, `prob_above_one`, `flag` and `trend`
    - the last week's count: `week`, `week_low`, `week_high`, `incomplete`, and `incidence` per 100,000
    - `total`, the count of the whole series
    - `zone` and `zone_chance`, and `signal`, the last week's status where it is known
    - `lagging`, for a place whose data end well before the others'
    """

    rows: pd.DataFrame
    is_rt: bool  # or else the direction is a week's growth
    step: TimeStep
    counted: str
    leads_with_level: bool


def standings(results: Results, t: Texts) -> Standings:
    """From each place's latest run or, beside an earlier run, from its last by that date."""
    database = results.database
    runs = last_runs(database, None if results.header["is_latest"] else results.as_of.date())
    direction = last_rows(database, "rt_estimates", runs, 1, method="cori")
    is_rt = bool(direction["mean"].notna().any())
    wants_growth = results.goes_by_trend or not is_rt
    if wants_growth and len(growth := last_rows(database, "growth_rates", runs, STEADY_STEPS)):
        lapsed = read_view(database, "notices", run_id=runs["run_id"].unique().tolist(), subject="growth")
        is_lapsed = growth.set_index(_KEY).index.isin(lapsed.set_index(_KEY).index)
        growth = weekly_growth(growth[~is_lapsed], results.step, by_region=True)
        direction, is_rt = growth.groupby("region").tail(1), False
    else:
        is_rt = True
    rows = runs.set_index("region")[["run_id", "population", "data_through"]]
    trends = [None if pd.isna(row.mean) else trend(row) for row in direction.itertuples()]
    direction = direction.set_index("region")[_ESTIMATE].assign(trend=trends)
    zones = _zones(database, runs, endemic_method(results.run_row))
    rows = rows.join([direction, _counts(database, runs, results.counted)])
    rows = rows.join(zones).rename_axis("region").reset_index()
    figures = ["population", *_ESTIMATE[1:-1], "week", "week_low", "week_high", "total", "zone_chance"]
    rows = rows.astype(dict.fromkeys(figures, float))
    step = results.step
    if (runs["time_step"] == step.unit).mean() < 0.5:
        step = DAY if step.is_weekly else EPI_WEEK
    statuses = last_rows(database, "signals", runs, 1).set_index("region")["status"]
    rows.loc[hidden(rows["week"].round(), results.disease), ["week", "week_low", "week_high"]] = float("nan")
    rows = rows.assign(
        signal=rows["region"].map(statuses[statuses != SignalStatus.UNKNOWN]),
        name=rows["region"].map(place_names(database, list(rows["region"]), t)),
        incidence=PER * rows["week"] / rows["population"],
        lagging=rows["data_through"].max() - rows["data_through"] > OLD_AFTER[step.unit] * step.length,
    )
    rows = rows.sort_values(["mean", "region"], ascending=[False, True])
    return Standings(rows, is_rt, step, results.counted, leads_with_level=not results.has_hospital_model)


def _counts(database: Database, runs: pd.DataFrame, counted: str) -> pd.DataFrame:
    """Of a daily series, the last 7 days by report date, which are complete. Of a weekly one, the nowcast."""
    cases = (Measure.CASES_BY_REPORT, Measure.CASES_BY_ONSET)
    weekly = runs.set_index("region")["time_step"] != DAY.unit
    counts = pd.DataFrame(index=weekly.index, columns=["week", "total"], dtype=float).assign(incomplete=False)
    for measure in cases if counted == "cases" else [Measure.ADMISSIONS]:
        if (left := runs[runs["region"].map(counts["week"]).isna()]).empty:
            break
        steps = last_rows(database, "run_inputs", left, WEEK, measure=measure.value)
        last = steps.groupby("region")["date"].transform("max")
        found = steps[last - steps["date"] < EPI_WEEK.length].groupby("region")
        counts.update(found.agg(week=("value", "sum"), total=("total", "last")).astype(float))
        counts.loc[list(found.groups), "incomplete"] = measure != Measure.CASES_BY_REPORT
    nowcast = last_rows(database, "nowcasts", runs[runs["region"].map(weekly)], 1).set_index("region")
    counts.loc[nowcast.index, "week"] = nowcast["q50"].astype(float)
    counts.loc[nowcast.index, "incomplete"] = False
    return counts.assign(week_low=nowcast["q025"], week_high=nowcast["q975"])


def _zones(database: Database, runs: pd.DataFrame, method: str) -> pd.DataFrame:
    zones = last_rows(database, "endemic_zones", runs, 1, method=method).dropna(subset="zone")
    chances = [getattr(row, f"prob_{row.zone}") for row in zones.itertuples()]
    zones = zones.assign(zone_chance=chances, zone=[shown_zone(row) for row in zones.itertuples()])
    return zones.set_index("region")[["zone", "zone_chance"]]
