"""Score the scenario model on Colombia's departments, for docs/validation/scenarios.md.

python -m benchmarks.validation.scenario [PART]...
"""

import math
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.validation.databases import JULY_LIST, store
from benchmarks.validation.output import print_row
from benchmarks.validation.parts import run_parts
from benchmarks.validation.scenario_parts import forecast_parts, nowcast_parts
from benchmarks.validation.scenario_replay import (
    DAYS,
    SETTINGS,
    WEEKS,
    Month,
    final_series,
    medians,
    months,
    store_final,
)
from flows.analysis.isolation import add_mobility, isolation_shares, recent_outlook
from flows.regions import BOGOTA
from flows.settings import MethodSettings, ProjectionSettings
from simulation.defaults import DEFAULT_R0
from simulation.projection import project
from simulation.standard_scenarios import NightlyOptions, nightly_scenarios
from storage.database import Database
from storage.results.runs import RegionResult

MONTHS = pd.date_range("2020-06-01", "2022-12-01", freq="MS")
# By their deaths: the first five departments chose the defaults, and the next ten were left out.
TUNING, LEFT_OUT = slice(0, 5), slice(5, 15)
FEWEST_DEATHS = 20  # in eight weeks: with fewer, a relative error is mostly chance
LIFELONG = {"immunity_days": math.inf, "severe_protection": 0.0}
# Assumed, not data: doses a day per person, roughly as Colombia's campaign went, and a round guess at Omicron.
ASSUMED_PACE = {"2021-02-17": 0.0025, "2021-07-01": 0.005, "2022-02-01": 0.0025, "2022-04-01": 0.001}
ASSUMED_OMICRON = {"date": "2021-12-15", "ramp_days": 21, "escape": 0.5, "severity": 0.3}


def settings_for(
    month: Month, *, doses: bool = False, omicron: bool = False, **parameters: float
) -> MethodSettings:
    people = month.inputs.population or 0
    plan = [{"date": date, "doses_per_day": pace * people} for date, pace in ASSUMED_PACE.items()]
    variants = [ASSUMED_OMICRON] if omicron else []
    keys = {"parameters": parameters, "vaccination": plan if doses else [], "variant": variants}
    return SETTINGS.model_copy(update={"projection": ProjectionSettings.model_validate(keys)})


MODELS: dict[str, dict[str, Any]] = {
    "Lifelong immunity, as in the paper": LIFELONG,
    "Waning alone": {"severe_protection": 0.0},
    "Waning and protection: the default": {},
    "+ assumed doses": {"doses": True},
    "+ assumed doses and Omicron": {"doses": True, "omicron": True},
    # TRACE-LAC's fit to Bogotá's first three waves is 7.4 to 8.0 days.
    "Default, with 7.5 days from onset to admission": {"pre_hospital_days": 7.5},
}


def tuning(data: Path, database: Database) -> None:
    final, regions = departments(data, database, TUNING)
    store_final(final, database)
    others = {f"Default, with {days} days of immunity": {"immunity_days": days} for days in (180, 730)}
    report_replay(list(months(database, final, regions, MONTHS)), MODELS | others)


def left_out(data: Path, database: Database) -> None:
    final, regions = departments(data, database, LEFT_OUT)
    store_final(final, database)
    report_replay(list(months(database, final, regions, MONTHS)), MODELS)


def late_deaths(data: Path, database: Database) -> None:
    """The same departments, without the last days' deaths, as when those are still filling in."""
    final, regions = departments(data, database, LEFT_OUT)
    store_final(final, database)
    rows: list[dict[str, object]] = []
    for month in months(database, final, regions, MONTHS):
        deaths = month.inputs.deaths and replace(month.inputs.deaths, by_date_of_death=True)
        late = replace(month, inputs=replace(month.inputs, deaths=deaths))
        rows += late.outcomes(medians(late.under_true_rt(SETTINGS)))
    print_row(["The default, with deaths that are filling in", *error_cells(rows)])


def as_reported(data: Path, database: Database) -> None:
    """From JHU's counts by report date, as they were first published. They end in March 2022."""
    final, regions = departments(data, database, LEFT_OUT)
    store(database, "cases", data / "series/jhu_departments_cumulative.csv")
    report_replay(list(months(database, final, regions, MONTHS[1:22])), MODELS)


def mobility(data: Path, database: Database) -> None:
    """Every second week while Google's series for Bogotá lasts. The other four departments borrow the nation's."""
    final, regions = departments(data, database, TUNING)
    store_final(final, database)
    store(database, "google", data / "mobility/google_colombia_rebuilt.csv")
    rows: list[dict[str, object]] = []
    for month in months(database, final, regions, pd.date_range("2020-05-04", "2021-12-27", freq="14D")):
        start = month.start(SETTINGS)
        shares = isolation_shares(month.inputs, SETTINGS.mobility)
        recent_rt = month.transmission.rt.table.tail(DAYS)
        lags = add_mobility(RegionResult(month.inputs.region, ""), month.inputs, shares, recent_rt)
        outlook = recent_outlook(shares, lags, start.date, 0, DAYS)
        # With a peak below `hold`, no time goes on solving `gradual`.
        options = NightlyOptions(days=DAYS, gradual_peak_rt=1)
        projections = nightly_scenarios(start, options, isolation=None, outlook=outlook)
        for name in ("current", "mobility"):
            rows += [row | {"model": name} for row in month.outcomes(medians(projections[name]))]
    errors = scored(rows).query("weeks < 12")
    errors["place"] = np.where(errors["region"] == BOGOTA, "Bogotá", "Four departments")
    errors["year"] = errors["as_of"].dt.year
    for key, group in errors.groupby(["measure", "place", "year", "weeks"]):
        pairs = group.pivot(index=["region", "as_of"], columns="model", values="error").abs()
        closer = (pairs["mobility"] < pairs["current"]).mean()
        print_row([*key, len(pairs), *(f"{share:.0%}" for share in (*pairs.median(), closer))])


def from_the_list(data: Path, database: Database) -> None:
    """`current` in Bogotá as the nightly run made it from the INS list, on the Mondays of May to July 2020."""
    final, _ = departments(data, database, TUNING)
    store(database, "ins", data / JULY_LIST)
    mondays = pd.date_range("2020-05-04", "2020-07-20", freq="7D")
    rows = [
        row
        for month in months(database, final, [BOGOTA], mondays)
        for row in month.outcomes(_unchanged(month))
    ]
    for measure, errors in scored(rows).query("weeks == 4").groupby("measure")["error"]:
        print_row([measure, len(errors), f"{errors.abs().median():.0%}", f"{errors.median():+.0%}"])


def departments(data: Path, database: Database, ranks: slice) -> tuple[pd.DataFrame, list[str]]:
    store(database, "population", data / "population/departments_2020_by_age.csv")
    for kind in ("icu", "ward"):
        store(database, kind, data / f"bogota/{kind}_occupancy.zip")
    final = final_series(data)
    regions = list(final["deaths"].groupby("region").sum().sort_values(ascending=False).index[ranks])
    return final.loc[regions], regions


def report_replay(replayed: list[Month], models: dict[str, dict[str, Any]]) -> None:
    """A row a model: median errors of deaths, then of beds, and how often the true Rt needed more than R0."""
    for name, options in models.items():
        rows, beyond = [], []
        for month in replayed:
            projection = month.under_true_rt(settings_for(month, **options))
            rows += list(month.outcomes(medians(projection)))
            beyond.append(projection.r0_on(0, projection.beta.max(axis=0)) > DEFAULT_R0)
        print_row([name, *error_cells(rows), f"{np.mean(beyond):.0%}"])
    rows = [row for month in replayed for row in month.outcomes(month.by_fatality_ratio())]
    print_row(["No model: the true cases × the recent fatality ratio", *error_cells(rows), ""])
    rows = [row for month in replayed for row in month.outcomes(_unchanged(month))]
    print_row(["`current`, which is not told the Rt", *error_cells(rows), ""])


def _unchanged(month: Month) -> dict[str, pd.Series]:
    start = month.start(SETTINGS)
    beta = start.beta_for_rt(start.rt)
    return medians(project(start, lambda day, state: beta, DAYS, beta))


def scored(rows: Iterable[dict[str, object]]) -> pd.DataFrame:
    """With the relative `error`, for the dates that were followed by enough deaths."""
    frame = pd.DataFrame(rows)
    enough = frame.query(f"measure == 'deaths' and weeks == 8 and observed >= {FEWEST_DEATHS}")
    frame = frame.merge(enough[["region", "as_of"]].drop_duplicates())
    return frame.assign(error=frame["projected"] / frame["observed"].clip(lower=1) - 1)


def error_cells(rows: Iterable[dict[str, object]]) -> list[str]:
    errors = scored(rows)
    cells = [str(len(errors[["region", "as_of"]].drop_duplicates()))]
    for kind in (errors[errors["measure"] == "deaths"], errors[errors["measure"] != "deaths"]):
        by_weeks = kind["error"].abs().groupby(kind["weeks"])
        cells += [f"{by_weeks.median()[weeks]:.1%}" for weeks in WEEKS if len(kind)]
    return cells


if __name__ == "__main__":
    run_parts(
        (tuning, left_out, late_deaths, as_reported, mobility, from_the_list, nowcast_parts, forecast_parts),
        sys.argv[1:],
    )
