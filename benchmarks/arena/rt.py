"""The arena's tasks of Rt on the as-of date, ingested and replayed through the nightly run's own functions."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.arena.contest import read_table
from benchmarks.arena.nowcasts import MAX_DELAYS
from benchmarks.validation.databases import empty_database, store
from estimation.defaults import MAX_DELAY_DAYS, RT_WINDOW_DAYS
from flows.analysis.estimates import estimate_transmission
from flows.inputs.cut import Cutter
from flows.inputs.region import RegionInputs, load_inputs
from flows.inputs.selection import select_region
from flows.settings import MethodSettings
from flows.settings.load import load_settings
from flows.steps.workers import Workers

NAME = "rt"
CHANCES = (0, 0.1, 0.25, 0.5, 0.75, 0.9, 1)


def rt_scores(arena: Path, every: int = 1) -> pd.DataFrame:
    """The tasks, with the row of our Rt for each that was answered."""
    answered = []
    with Workers(load_settings().workers) as workers:
        for name, tasks in read_table(arena / "rt_tasks.csv.gz", "as_of").groupby("set", sort=False):
            tasks, first = tasks[::every], tasks.iloc[0]
            # The outcome is that of one week, so the window is not left to widen.
            rt = {"si_mean": first["si_mean"], "si_sd": first["si_sd"], "window": RT_WINDOW_DAYS}
            settings = MethodSettings(rt=rt, nowcast={"max_delay": MAX_DELAYS.get(name, MAX_DELAY_DAYS)})
            with empty_database() as database:
                store(database, "cases", arena / name / "triangle.csv.gz")
                cutter = Cutter(database)
                nights = [
                    (
                        load_inputs(
                            cutter, select_region(database, task.region), task.as_of.date(), settings
                        ),
                        settings,
                    )
                    for task in tasks.itertuples()
                ]
            rows = list(workers.map(_last_rt, nights))
            if failures := [row for row in rows if isinstance(row, Exception)]:
                raise failures[0]
            answered.append(tasks.join(pd.DataFrame(rows, tasks.index).infer_objects()))
    return pd.concat(answered)


def _last_rt(night: tuple[RegionInputs, MethodSettings]) -> pd.Series:
    return estimate_transmission(*night).rt.table.iloc[-1]


def tables(scores: pd.DataFrame) -> list[pd.DataFrame]:
    """Each set beside the alternatives, and the stated chances of Rt > 1 against what happened."""
    sets = pd.DataFrame({name: _row(tasks) for name, tasks in scores.groupby("set", sort=False)}).T
    known = scores.dropna(subset="q50")
    bands = known.groupby(pd.cut(known["prob_above_one"], CHANCES, include_lowest=True), observed=True)
    chances = [
        {
            "Stated chance": f"{max(band.left, 0):.0%} to {band.right:.0%}",
            "Tasks": str(len(tasks)),
            "Mean stated": f"{tasks['prob_above_one'].mean():.0%}",
            "Rt was above 1": f"{(tasks['observed'] > 1).mean():.0%}",
        }
        for band, tasks in bands
    ]
    return [sets.reset_index(names="Rt on the day"), pd.DataFrame(chances)]


def _row(tasks: pd.DataFrame) -> Mapping[str, str]:
    known = tasks.dropna(subset="q50")
    truth, rose = known["observed"], known["observed"] > 1
    errors = {
        "Error": known["q50"],
        "Release": known["median_release"],
        "By report": known["by_report_date"],
        "Always 1": 1,
    }
    return {
        "Answered": f"{len(known)} of {len(tasks)}",
        **{name: f"{np.abs(said - truth).mean():.3f}" for name, said in errors.items()},
        "Bias": f"{(known['q50'] - truth).mean():+.2f}",
        "Brier": f"{((known['prob_above_one'] - rose) ** 2).mean():.3f}",
        "Release's Brier": f"{((known['prob_release'] - rose) ** 2).mean():.3f}",
        "95%": f"{truth.between(known['q025'], known['q975']).mean():.2f}",
    }
