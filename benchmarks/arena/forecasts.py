"""The arena's sets of daily COVID-19, ingested and replayed as `rtwatch ingest` and `rtwatch backtest` would.

The regression's constants were learned on these very sets. So each task is answered with constants learned again
without its country. COVID-19 had no earlier years to learn from.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from benchmarks.arena.contest import Contest
from benchmarks.arena.forecast_fit import examples, learn
from benchmarks.arena.forecast_series import country_of, read
from benchmarks.validation.databases import empty_database, store
from estimation.forecast.ensemble import MEMBERS
from estimation.forecast.evidence import BEDS
from estimation.forecast.regression.model import Learned, regression
from estimation.time_step import WEEK
from flows.backtest.forecasts import target_of
from flows.backtest.replay import backtest
from flows.backtest.targets import Question, Target
from flows.diseases import DEFAULT_PRESET
from flows.inputs.selection import select_region
from flows.settings import MethodSettings
from flows.settings.load import load_settings
from flows.steps.workers import Workers
from storage.database import Database


def without(arena: Path, country: str) -> Learned:
    """The constants, learned without this country."""
    rows = examples(arena)
    return learn(rows[rows["country"] != country])


def target_with(learned: Learned, measure: str) -> Target:
    """The product's target, with other constants in its regression."""
    member = replace(MEMBERS["regression"], forecast=partial(regression, learned=learned))
    return target_of(measure, MEMBERS | {"regression": member})


def _predict(name: str, folder: Path, tasks: pd.DataFrame) -> pd.DataFrame:
    left_out = tasks["region"].map(country_of)
    learned, predictions = cache(partial(without, folder.parent)), []
    with empty_database() as database, Workers(load_settings().workers) as workers:
        settings = _ingested(name, folder, database)
        for (region, measure, fold), dates in tasks.groupby(["region", "target", left_out])["as_of"]:
            replay = backtest(
                database,
                select_region(database, region),
                dates.dt.date.unique(),
                target_with(learned(fold), measure),
                settings,
                question=Question(total=None if measure in BEDS else WEEK),
                workers=workers,
            )
            predictions.append(replay.predictions.assign(region=region, target=measure))
    return pd.concat(predictions)


def _ingested(name: str, folder: Path, database: Database) -> MethodSettings:
    for kind, path in _files(name, folder):
        store(database, kind, path)
    people = (
        read(folder, "series" if name == "beds" else "population").groupby("region")["population"].first()
    )
    places = {select_region(database, region): {"population": count} for region, count in people.items()}
    return load_settings().changed(preset=DEFAULT_PRESET, places=places).methods()


def _files(name: str, folder: Path) -> Iterator[tuple[str, Path]]:
    if name != "beds":
        yield "cases", folder / "versions.csv.gz"
        return
    yield from ((kind, folder / "series.csv.gz") for kind in ("cases", *BEDS))


_BASELINES = ("persistence", "damped_trend", "regression", "hub_baseline")
CONTESTS = tuple(Contest(name, partial(_predict, name), _BASELINES) for name in ("beds", "euro-hub"))
