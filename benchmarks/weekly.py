"""A weekly series' forecast and trend, when many regions are run."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Comparison, best_time
from benchmarks.validation.databases import empty_database, store
from flows.analysis.growth import growth_table
from flows.analysis.region_forecasts import RegionForecasts
from flows.inputs.cut import Cutter
from flows.inputs.region import RegionInputs, load_inputs
from flows.regions import DEPARTMENTS
from flows.settings import MethodSettings

LIMIT_SECONDS = 0.03
WEEKS = pd.date_range(end="2019-12-28", periods=522, freq="7D")
SETTINGS = MethodSettings(preset="dengue")


def run() -> list[Comparison]:
    season = 40 * np.exp(np.sin(np.arange(len(WEEKS)) / 8.3))[:, np.newaxis]
    counts = np.random.default_rng(1).poisson(season, (len(WEEKS), len(DEPARTMENTS)))
    table = pd.DataFrame(counts, WEEKS, list(DEPARTMENTS)).rename_axis(index="date", columns="region")
    with empty_database() as database, TemporaryDirectory() as folder:
        table.stack().rename("cases").to_csv(path := Path(folder, "weeks.csv"))
        store(database, "cases", path)

        def whole() -> list[RegionInputs]:
            cutter, day = Cutter(database), WEEKS[-1].date()
            return answered([load_inputs(cutter, region, day, SETTINGS) for region in DEPARTMENTS])

        with_reading, inputs = best_time(whole, 3)
        alone, _ = best_time(lambda: answered(inputs), 3)
    work = "Ten years of weeks, forecast and trend, for each of 33 regions"
    return [
        Comparison(work, "the limit", alone / len(inputs), LIMIT_SECONDS, target=1),
        Comparison(
            "The same, read from the database",
            "the limit",
            with_reading / len(inputs),
            LIMIT_SECONDS,
            target=1,
        ),
    ]


def answered(regions: list[RegionInputs]) -> list[RegionInputs]:
    for inputs in regions:
        inputs.memo.clear()
        assert len(growth_table(RegionForecasts(inputs, SETTINGS))) > 50
    return regions
