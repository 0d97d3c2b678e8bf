"""Choose the nowcast's constants without each set in turn, and score that set with them.

python -m benchmarks.arena.left_out

It calls the models directly, on every second as-of date, and takes about ten minutes. Each constant's values are
tried with the others as shipped. The members' records are kept as shipped, since replaying them is the slow part.
"""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.arena.contest import read_tasks
from benchmarks.arena.nowcasts import MAX_DELAYS, TOTALS
from benchmarks.harness import real_data
from benchmarks.validation.databases import NO_REAL_DATA
from benchmarks.validation.output import print_table
from estimation.nowcast import ensemble, revisions
from estimation.nowcast.hazard.prior import PRIOR as HAZARD
from estimation.nowcast.interface import Completion
from estimation.nowcast.ladder.prior import PRIOR as LADDER
from estimation.nowcast.members import MEMBERS
from estimation.nowcast.spikes import without_spikes
from estimation.nowcast.triangle import ByStep, Triangle, build_triangle
from estimation.quantiles import quantiles
from estimation.reasons import Declined
from estimation.scoring import weighted_interval_score
from flows.inputs.holidays import country_of, public_holidays

DRAWS, EVERY = 400, 2
CONSTANTS = {
    "hazard": HAZARD,
    "chain-ladder": LADDER,
    "revisions": revisions.PRIOR,
    "ensemble": ensemble.TUNING,
}


class Choice(NamedTuple):
    model: str
    constant: str
    value: Any


_STEADY, _TURNING = HAZARD.readings
# Each constant's values, with the shipped one among them.
GRID: dict[tuple[str, str], list[Any]] = {
    ("hazard", "readings"): [
        (_STEADY,),
        (_STEADY, _TURNING._replace(growth_step_sd=0.025, level_step_sd=0.09)),
        (_STEADY, _TURNING),
    ],
    ("hazard", "weekly_report_scale"): [0.45, 0.65, 1.0],
    ("chain-ladder", "half_life"): [ByStep(7, 3), ByStep(14, 6), ByStep(28, 12)],
    ("chain-ladder", "error_median"): [0.3, 0.45, 0.7],
    ("chain-ladder", "shared_part"): [0.3, 0.5, 0.8],
    ("chain-ladder", "small_share_sd"): [0.2, 0.4, 0.6],
    ("chain-ladder", "growth_memory_days"): [10.0, 20.0, 40.0],
    ("revisions", "half_life"): [ByStep(10, 13), ByStep(21, 26), ByStep(42, 52)],
    ("revisions", "least_share"): [0.0, 0.35, 0.6],
    ("ensemble", "cancelling"): [0.0, 0.4, 0.8],
    ("ensemble", "equal_part"): [0.0, 0.4, 0.7, 1.0],
}


@dataclass(frozen=True)
class Replay:
    """One region on one date, and its tasks."""

    triangle: Triangle
    spikes: np.ndarray
    tasks: pd.DataFrame
    summed: int

    @cached_property
    def shipped(self) -> dict[str, Completion]:
        return self._answers(list(MEMBERS))

    @cached_property
    def record(self) -> dict[str, float]:
        return ensemble.record(
            {name: MEMBERS[name] for name in self.shipped}, self.triangle, np.random.default_rng(0)
        )

    def wis(self, choices: list[Choice]) -> float:
        """The sum over its tasks, with these constants changed."""
        answers, record = self.shipped, self.record
        changed = [name for name in MEMBERS if name in {choice.model for choice in choices}]
        with ExitStack() as stack:
            for model, constant, value in choices:
                stack.enter_context(patch.dict(vars(CONSTANTS[model]), {constant: value}))
            answers = {name: each for name, each in answers.items() if name not in changed} | self._answers(
                changed
            )
            names = sorted(answers)
            weights = ensemble.weights_from({name: record.get(name, 0.0) for name in names})
            draws = ensemble.combine(
                [answers[name] for name in names], [*weights.values()], np.random.default_rng(0)
            ).draws
        final = np.tile(self.triangle.reported[: -draws.shape[1]], (DRAWS, 1))
        counts = np.hstack([final, draws]) + self.spikes
        ends = self.triangle.dates.get_indexer(self.tasks["date"]) + 1
        totals = np.column_stack([counts[:, end - self.summed : end].sum(axis=1) for end in ends])
        return float(weighted_interval_score(quantiles(totals), self.tasks["observed"].to_numpy()).sum())

    def _answers(self, names: list[str]) -> dict[str, Completion]:
        answers = {}
        for name in names:
            with suppress(Declined):
                answers[name] = MEMBERS[name](self.triangle, DRAWS, np.random.default_rng(0))
        return answers


def _replays(folder: Path) -> Iterator[Replay]:
    tasks = read_tasks(folder)
    tasks = tasks[tasks["as_of"].isin(tasks["as_of"].drop_duplicates().sort_values()[::EVERY])]
    reports = pd.read_csv(folder / "triangle.csv.gz", parse_dates=["reference_date", "report_date"])
    reports = reports.rename(columns={"reference_date": "onset", "report_date": "report"})
    for (region, as_of), own in tasks.groupby(["region", "as_of"]):
        known = reports[(reports["region"] == region) & (reports["report"] <= as_of)]
        holidays = public_holidays(country_of(region, reports=known), None, as_of.year)
        triangle = build_triangle(known, as_of, MAX_DELAYS[folder.name], holidays=holidays)
        yield Replay(*without_spikes(triangle), own, TOTALS.get(folder.name, 1))


def _rival(replays: list[Replay]) -> str:
    """The release where it answered, and otherwise the plain chain ladder."""
    return "wis_release" if "wis_release" in replays[0].tasks else "wis_chain_ladder"


def _log_ratio(replays: list[Replay], choices: list[Choice]) -> float:
    """Of our WIS to the rival's, averaged over regions."""
    rows = [
        (each.tasks["region"].iloc[0], each.wis(choices), each.tasks[_rival(replays)].sum())
        for each in replays
    ]
    sums = pd.DataFrame(rows, columns=["region", "ours", "theirs"]).groupby("region").sum()
    return float(np.log(sums["ours"] / sums["theirs"]).mean())


def _changes(choices: list[Choice]) -> list[Choice]:
    return [choice for choice in choices if getattr(CONSTANTS[choice.model], choice.constant) != choice.value]


def _best(scores: pd.DataFrame, choices: list[Choice]) -> list[Choice]:
    """Where the mean over these sets is lowest at another value than the shipped one."""
    means = scores.mean(axis="columns")
    best = means.groupby([choice.model + choice.constant for choice in choices], sort=False).idxmin()
    return _changes([choices[index] for index in best])


def main() -> None:
    if (shared := real_data()) is None:
        print(NO_REAL_DATA)
        return
    sets = {name: list(_replays(shared / "arena" / name)) for name in MAX_DELAYS}
    shipped = {name: _log_ratio(replays, []) for name, replays in sets.items()}
    choices = [Choice(*key, value) for key, values in GRID.items() for value in values]
    scores = pd.DataFrame(
        {
            name: _log_ratio(replays, [choice]) if _changes([choice]) else shipped[name]
            for name, replays in sets.items()
        }
        for choice in choices
    )
    labels = [
        f"{choice.model} {choice.constant}, value {GRID[choice[:2]].index(choice.value) + 1}"
        for choice in choices
    ]
    relative = np.exp((scores - pd.Series(shipped)).assign(all=lambda table: table.mean(axis="columns")))
    print_table(relative.map("{:.3f}".format).set_axis(labels).reset_index(names="WIS over that as shipped"))
    rows = [
        {
            "Set": name,
            "Against": _rival(replays).removeprefix("wis_").replace("_", " "),
            "As shipped": np.exp(shipped[name]),
            "Left out": np.exp(_log_ratio(replays, _best(scores.drop(columns=name), choices))),
        }
        for name, replays in sets.items()
    ]
    print_table(pd.DataFrame(rows))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
