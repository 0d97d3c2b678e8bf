"""Estimate how many of a line list's notified rows will remain cases once suspects are discarded."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation.nowcast.model import Nowcast
from estimation.suspects import Fate
from flows.inputs.counts import Cases, reported_within
from flows.inputs.steps import by_step


def ruled_out_rows(cases: Cases) -> pd.DataFrame:
    """In the form of `cases.reports`."""
    assert cases.suspects
    return by_step(cases.suspects.ruled_out.rename(columns={"date": "onset"}), cases.through, cases.step)


def remaining_nowcast(
    of_all_rows: Nowcast, cases: Cases, fate: Fate, max_delay: int, rng: np.random.Generator
) -> Nowcast:
    """A nowcast that saw the discarded rows too, and so no false rise, without those that are or will be discarded."""
    rows = reported_within(_standing(cases, fate), max_delay)
    standing, chance = _by_step(rows, "onset", of_all_rows.dates, cases, fate)
    nowcast_steps = of_all_rows.draws.shape[1]
    steps = max(chance.shape[1], nowcast_steps)
    chance = np.pad(chance, ((0, 0), (steps - chance.shape[1], 0)), constant_values=1)

    def remaining(draws: np.ndarray) -> np.ndarray:
        to_come = np.maximum(draws - of_all_rows.reported[-nowcast_steps:], 0).astype(int)
        kept = rng.binomial(standing[-steps:].astype(int), chance).astype(float)
        kept[:, -nowcast_steps:] += rng.binomial(to_come, fate.of_new_rows[:, np.newaxis])
        return kept

    # A step is not settled while its rows may still be discarded, even if all have been reported.
    is_in = np.pad(of_all_rows.completeness, (steps - nowcast_steps, 0), constant_values=1)
    return replace(
        of_all_rows,
        reported=standing,
        draws=remaining(of_all_rows.draws),
        completeness=is_in * chance.mean(axis=0),
        members={name: remaining(draws) for name, draws in of_all_rows.members.items()},
    )


def remaining_reports(
    dates: pd.DatetimeIndex, cases: Cases, fate: Fate, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """By report date: (draws, the last steps) of the rows that will remain, and the share that is expected to."""
    standing, chance = _by_step(_standing(cases, fate), "report", dates, cases, fate)
    return rng.binomial(standing[-chance.shape[1] :].astype(int), chance).astype(float), chance.mean(axis=0)


def _standing(cases: Cases, fate: Fate) -> pd.DataFrame:
    """The cases and, in a replay, the rows that had not been discarded yet. `age` is the days since notification."""
    later = ruled_out_rows(cases)
    ages = (cases.through - later["report"]).dt.days.clip(0, len(fate.still_standing))
    share = np.append(fate.still_standing, 0)[ages]
    rows = pd.concat([cases.reports, later.assign(count=later["count"] * share)], ignore_index=True)
    return rows.assign(age=(cases.through - rows["report"]).dt.days).query("age >= 0")


def _by_step(
    rows: pd.DataFrame, by: str, dates: pd.DatetimeIndex, cases: Cases, fate: Fate
) -> tuple[np.ndarray, np.ndarray]:
    """Each step's rows, and (draws, the last steps that can change) of the chance that one of them remains."""
    days, place = fate.remaining.shape[1], dates.get_indexer(cases.step.end_of(rows[by]))
    table = np.zeros((days + 1, len(dates)))
    np.add.at(table, (rows["age"].clip(upper=days)[place >= 0], place[place >= 0]), rows["count"][place >= 0])
    standing, open_steps = table.sum(axis=0), np.flatnonzero(table[:days].any(axis=0))
    recent = slice(open_steps.min(initial=len(dates) - 1), None)
    going = (1 - fate.remaining) @ table[:days, recent] / np.maximum(standing[recent], 1e-9)
    return standing.round(), np.clip(1 - going, 0, 1)
