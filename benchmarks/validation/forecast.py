"""Score the forecast on real and synthetic data, and draw the charts of docs/validation/forecast.md.

python -m benchmarks.validation.forecast [PART]...
"""

import sys
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from statistics import median
from time import process_time
from timeit import repeat

import numpy as np
import pandas as pd

from benchmarks.validation.databases import JULY_LIST, store
from benchmarks.validation.forecast_charts import draw_forecasts, draw_published
from benchmarks.validation.output import print_row
from benchmarks.validation.parts import run_parts
from benchmarks.validation.synthetic_waves import beds_before_deaths, synthetic_waves
from estimation.forecast.capacity import beds_needed, chance_exceeded
from flows.analysis.estimates import estimate_transmission
from flows.analysis.forecasts import add_forecasts
from flows.analysis.initial_state import region_start
from flows.analysis.region_forecasts import RegionForecasts
from flows.backtest.forecasts import BASELINES, TARGETS
from flows.backtest.replay import backtest
from flows.backtest.targets import OUR_MODEL
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.regions import BOGOTA, DEPARTMENTS, region_code
from flows.settings import MethodSettings
from simulation.standard_scenarios import NightlyOptions, nightly_scenarios
from storage.database import Database
from storage.results.runs import RegionResult

MONDAYS = pd.date_range("2020-06-15", "2020-08-31", freq="7D")
LATER_WAVES = pd.date_range("2020-07-06", "2021-12-27", freq="42D")
COUNTRIES = "AR BR CA CL DE ES FR GB ID IN IT JP MX PE PH PL US ZA"
SYNTHETIC_DATES = pd.date_range("2021-03-01", "2021-10-25", freq="28D")
SYNTHETIC_SEED = 2021
SETTINGS = MethodSettings()


def bogota(data: Path, database: Database) -> None:
    store_departments(data, database)
    store_beds(data, database)
    icu = report("Bogotá ICU, Mondays", database, [BOGOTA], MONDAYS, "icu")
    report("Bogotá ICU, every day", database, [BOGOTA], pd.date_range(MONDAYS[0], "2020-09-03"), "icu")
    report("Bogotá wards, Mondays", database, [BOGOTA], MONDAYS, "ward")
    beds = load_inputs(Cutter(database), BOGOTA, pd.Timestamp("2020-10-01").date(), SETTINGS).beds
    draw_forecasts(icu, beds)
    draw_published(beds)
    report_starts(database, MONDAYS)


def nowcast(data: Path, database: Database) -> None:
    store(database, "ins", data / JULY_LIST)
    store_beds(data, database)
    mondays = pd.date_range("2020-05-04", "2020-07-20", freq="7D")
    report("Bogotá ICU, from the INS list", database, [BOGOTA], mondays, "icu")
    report_starts(database, mondays)


def departments(data: Path, database: Database) -> None:
    store_departments(data, database)
    report("Departments' deaths", database, sorted(set(DEPARTMENTS) - {BOGOTA}), LATER_WAVES, "deaths")
    deaths = pd.read_csv(data / "series/deaths_by_date.csv", parse_dates=["fecha_muerte"]).dropna()
    rng = np.random.default_rng(SYNTHETIC_SEED)
    beds = {
        str(region_code(name.removesuffix("_d_c").replace("_", " "))): beds_before_deaths(
            rows.groupby("fecha_muerte")["muertes"].sum(), rng
        )
        for name, rows in deaths.groupby("departamento_limp")
        if rows["muertes"].sum() >= 2000
    }
    store(database, "icu", pd.concat(beds, names=["region", "date"]).rename("occupied"))
    report(f"Synthetic ICU from {len(beds)} departments' deaths", database, beds, LATER_WAVES, "icu")


def countries(data: Path, database: Database) -> None:
    store(database, "jhu", data / "jhu/2023-03")
    report(
        "Countries' deaths",
        database,
        COUNTRIES.split(),
        pd.date_range("2020-05-04", "2022-03-28", freq="56D"),
        "deaths",
    )


def synthetic(_data: Path, database: Database) -> None:
    rng = np.random.default_rng(SYNTHETIC_SEED)
    populations = {f"City {n}": 7e6 for n in range(10)} | {f"Town {n}": 3e5 for n in range(10)}
    waves = pd.concat(
        {name: synthetic_waves(people, rng) for name, people in populations.items()}, names=["region"]
    )
    for kind in waves:
        store(database, kind, waves[kind].rename("occupied" if kind in ("icu", "ward") else kind))
    settings = MethodSettings(places={name: {"population": people} for name, people in populations.items()})
    cities, towns = list(populations)[:10], list(populations)[10:]
    for label, regions, target in (
        ("city ICU", cities, "icu"),
        ("city wards", cities, "ward"),
        ("town ICU", towns, "icu"),
    ):
        report(f"Synthetic waves, {label}", database, regions, SYNTHETIC_DATES, target, settings)
    report_risks(database, cities, waves["icu"], settings)


def speed(data: Path, database: Database) -> None:
    """The CPU time of one region's forecasts as a night stores them, once its nowcast and Rt are made."""
    arena = data.parent / "arena"
    for kind in ("cases", "admissions", "icu", "ward"):
        store(database, kind, arena / "beds/series.csv.gz")
    covid = MethodSettings(places={"Alberta": {"population": 4_418_338}})
    inputs = load_inputs(Cutter(database), "Alberta", date(2022, 6, 6), covid)
    transmission = estimate_transmission(inputs, covid)
    start = region_start(inputs, transmission, covid)

    def work() -> None:
        add_forecasts(RegionResult("", ""), RegionForecasts(inputs, covid, transmission, start))

    print(f"Five daily measures: {median(repeat(work, timer=process_time, number=1)):.2f} CPU-seconds")


def report(
    label: str,
    database: Database,
    regions: Iterable[str],
    dates: pd.DatetimeIndex,
    target: str,
    settings: MethodSettings = SETTINGS,
) -> pd.DataFrame:
    """Print a table's row for three horizons, and return our predictions."""
    chosen = next(each for each in TARGETS if each.name == target)
    results = [backtest(database, region, dates.date, chosen, settings) for region in regions]
    scores = pd.concat(result.scores for result in results)
    print(f"{label}: {sum(len(result.declined) for result in results)} dates declined", file=sys.stderr)
    for horizon in (7, 14, 28):
        # Deaths have a weekday pattern, so they are scored over the week that ends at the horizon.
        rows = scores[scores["horizon"].between(horizon - 6 * (target == "deaths"), horizon)]
        means = rows.groupby("model")[["absolute_error", "wis", "covered_50", "covered_95"]].mean()
        ours, error = means.loc[OUR_MODEL], means["absolute_error"]
        cells = [
            label if horizon == 7 else "",
            horizon,
            f"{len(rows[['region', 'as_of']].drop_duplicates()):,}",
            f"{ours['absolute_error']:,.1f}",
            *(f"{ours['absolute_error'] / error[name]:.2f}" for name in BASELINES),
            *(f"{_wis_ratio(rows, member):.2f}" for member in ("mechanistic", "regression")),
            *(f"{ours[band]:.0%}" for band in ("covered_50", "covered_95")),
        ]
        print_row(cells)
    return pd.concat(result.predictions for result in results).query("model == @OUR_MODEL")


def _wis_ratio(scores: pd.DataFrame, member: str) -> float:
    """The ensemble's over a member's, where that member answered."""
    both = scores.pivot(index=["region", "as_of", "date"], columns="model", values="wis")[[OUR_MODEL, member]]
    ours, theirs = both.dropna().mean()
    return ours / theirs


def report_starts(database: Database, dates: pd.DatetimeIndex) -> None:
    """How far the six scenarios' first day is from the last count, and their first step from its trend."""
    cutter, jumps, kinks = Cutter(database), [], []
    for day in dates:
        inputs = load_inputs(cutter, BOGOTA, day.date(), SETTINGS)
        start = region_start(inputs, estimate_transmission(inputs, SETTINGS), SETTINGS).thinned(41)
        projections = nightly_scenarios(start, NightlyOptions(days=2), isolation=None).values()
        for measure in ("icu", "ward"):
            counted = inputs.beds.get(measure, pd.Series()).iloc[-10:]
            if len(counted) == 10 and counted.index[-1] == day:
                growth = np.polyfit((counted.index - day).days, np.log(counted), 1)[0]
                paths = np.array([np.median(each.measure(measure), axis=0) for each in projections])
                jumps += list(abs(paths[:, 0] - counted.iloc[-1]))
                kinks += list(abs(np.log(paths[:, 1] / paths[:, 0]) - growth))
    print(f"Scenarios: day 0 within {max(jumps):.2f} beds; first step within {max(kinks):.1%} of the trend")


def report_risks(database: Database, regions: list[str], demand: pd.Series, settings: MethodSettings) -> None:
    """The stated chance of passing a capacity half as large again as today's demand, against how often it was."""
    cutter, rows = Cutter(database), []
    for region in regions:
        for day in SYNTHETIC_DATES:
            inputs = load_inputs(cutter, region, day.date(), settings)
            transmission = estimate_transmission(inputs, settings)
            start = region_start(inputs, transmission, settings)
            made = RegionForecasts(inputs, settings, transmission, start).of("icu")
            draws, peak, capacity = (
                made.ensemble.draws,
                demand[region][made.dates].max(),
                1.5 * demand[region][day],
            )
            needed = beds_needed(draws, made.ensemble.members.values())
            rows.append((chance_exceeded(draws, capacity)[-1], peak > capacity, peak <= needed))
    risks = pd.DataFrame(rows, columns=["stated", "passed", "enough"])
    bands = pd.cut(risks["stated"], [0, 0.1, 0.3, 0.6, 1], include_lowest=True)
    print(
        risks.groupby(bands).agg(n=("stated", "size"), stated=("stated", "mean"), passed=("passed", "mean"))
    )
    print(f"The beds called 90% safe were enough in {risks['enough'].mean():.0%} of {len(risks)} forecasts")


def store_departments(data: Path, database: Database) -> None:
    store(database, "cases", data / "series/jhu_departments_cumulative.csv")


def store_beds(data: Path, database: Database) -> None:
    for kind in ("icu", "ward"):
        store(database, kind, data / f"bogota/{kind}_occupancy.zip")


if __name__ == "__main__":
    run_parts((bogota, nowcast, departments, countries, synthetic, speed), sys.argv[1:])
