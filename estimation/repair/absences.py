"""Tell a week that had no cases from one that was not reported, by how plausible a zero is at the level around it."""

import numpy as np
import pandas as pd

from estimation.time_step import TimeStep

# Judgement: weekly counts are taken to be negative binomial with this size, in variance = mean + mean² / size.
SIZE = 5
# Judgement: a written zero is doubted if it is less likely than this, as among a dozen cases a week. A step that
# has no row at all is doubted sooner, among five.
WRITTEN_ZERO_CHANCE, ABSENT_ZERO_CHANCE = 0.0025, 0.03
# Judgement: the weeks on each side that give the level, and the weeks of silence after which more prove nothing.
LEVEL_WEEKS, TELLING_WEEKS = 8, 4
# Judgement: a table that has rows for this share of its other weeks does not leave out a month of them for being zeros.
USUAL_PRESENCE = 0.8


def chance_of_zero(level: np.ndarray | float, weeks: int = 1) -> np.ndarray | float:
    """That so many weeks in a row have no case."""
    return (1 + level / SIZE) ** (-SIZE * weeks)


def unreported_runs(counts: np.ndarray, *, is_whole_table: bool = False) -> list[slice]:
    """The runs of weeks with a zero, or with NaN for no row, that cannot be taken for weeks without cases.

    One place can fall quiet for a month when its outbreak pauses. A whole table seldom does, so only there does a
    longer silence weigh more.
    """
    runs, known = [], np.nan_to_num(counts).clip(min=0).tolist()
    for run in runs_of(np.isnan(counts) | (counts == 0)):
        highest = max(known[max(run.start - LEVEL_WEEKS, 0) : run.start], default=0)
        if counts[run.start] == 0 and not is_whole_table and chance_of_zero(highest) >= WRITTEN_ZERO_CHANCE:
            continue  # the usual case in a small place, and quick to see
        sides = [counts[: run.start][::-1], counts[run.stop :]][: 1 + (run.stop < len(counts))]
        weeks, is_absent = run.stop - run.start, np.isnan(counts[run]).all()
        chance = chance_of_zero(min(map(_level, sides)), min(weeks, TELLING_WEEKS) if is_whole_table else 1)
        if chance < (ABSENT_ZERO_CHANCE if is_absent else WRITTEN_ZERO_CHANCE) or (
            is_absent and weeks >= TELLING_WEEKS
        ):
            runs.append(run)
    return runs


def absent_every_year(weeks: pd.DatetimeIndex, present: np.ndarray, step: TimeStep) -> np.ndarray:
    """Of consecutive weeks, those in a block that no year has, as where surveillance stops between seasons."""
    numbers = pd.Series(present).groupby([step.week_number(day)[1] for day in weeks])
    in_block = np.zeros(len(weeks), dtype=bool)
    for run in runs_of(~numbers.transform("any").to_numpy()):
        in_block[run] = run.stop - run.start >= TELLING_WEEKS
    is_repeated = (numbers.transform("size")[in_block] > 1).any()
    return in_block & (is_repeated and present[~in_block].mean() >= USUAL_PRESENCE)


def runs_of(marks: np.ndarray) -> list[slice]:
    """Each stretch of marked steps."""
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return list(map(slice, edges[::2], edges[1::2]))


def _level(side: np.ndarray) -> float:
    """The count to expect beside these weeks, the nearest first. A lone cluster or a dying outbreak promises little."""
    if not len(weeks := np.nan_to_num(side[:LEVEL_WEEKS]).clip(min=0)):
        return 0.0
    usual = float(np.median(weeks))
    is_tailing_off = weeks[0] < min(usual / 2, usual - 3 * np.sqrt(usual))
    return weeks[0] / 2 if is_tailing_off else usual
