"""The arena's weekly sets, ingested and replayed as `rtwatch ingest` and `rtwatch backtest` would.

The shipped weights were learned on these very sets. So each set is answered with weights learned again, without
any of its own counts, and without any real count from its first task's date or later.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.arena.contest import Contest
from benchmarks.arena.weekly.examples import SYNTHETIC, WEEKLY_SETS, Examples, examples
from benchmarks.arena.weekly.fit import learn
from benchmarks.validation.databases import empty_database, store
from estimation.forecast.ensemble import MEMBERS
from estimation.forecast.weekly.model import weekly
from flows.backtest import forecasts, growth
from flows.backtest.replay import backtest
from flows.backtest.targets import Target
from flows.inputs.cut import Cutter
from flows.inputs.selection import select_region
from flows.settings.load import load_settings


def allowed(rows: Examples, name: str, first: pd.Timestamp) -> np.ndarray:
    """The examples that may teach a model which is scored on this set from this date on."""
    return (rows.set == SYNTHETIC) | ((rows.set != name) & (rows.last_date < first.to_datetime64()))


def _targets(rows: Examples, name: str, first: pd.Timestamp) -> dict[str, Target]:
    """The product's targets, with other weights in its weekly model."""
    network = learn(rows, allowed(rows, name, first))
    members = MEMBERS | {"weekly": replace(MEMBERS["weekly"], forecast=partial(weekly, network=network))}
    targets = {measure: forecasts.target_of(measure, members) for measure in ("cases", "admissions")}
    return targets | {"growth": replace(growth.GROWTH, predict=partial(growth.predict, members=members))}


def _predict(name: str, folder: Path, tasks: pd.DataFrame) -> pd.DataFrame:
    settings, predictions = load_settings().changed(preset="none").methods(), []
    with empty_database() as database:
        if name == "flusight":
            store(database, "admissions", folder / "versions.csv.gz")
        else:
            store(database, "cases", folder / "series.csv.gz")
        cutter = Cutter(database)
        targets = _targets(examples(folder.parent), name, tasks["as_of"].min())
        for (region, target), dates in tasks.groupby(["region", "target"])["as_of"]:
            code, days = select_region(database, region), dates.dt.date.unique()
            replay = backtest(database, code, days, targets[target], settings, cutter=cutter)
            predictions.append(replay.predictions.assign(region=region, target=target))
    return pd.concat(predictions)


CONTESTS = tuple(
    Contest(name, partial(_predict, name), ("local_level", "pooled", "hub_baseline"))
    for name in (*WEEKLY_SETS, "flusight")
)
