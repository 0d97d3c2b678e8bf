"""Decide whether a column of counts holds each day's new events or a running total.

A running total hardly ever falls. Daily counts fall on about half of the days, unless the epidemic grows fast
enough to outrun their noise. So the doubt is only about a column that keeps rising and whose header is silent, and
it is settled by how noisy the rise is. Where that does not tell, the user is asked.
"""

import re
from dataclasses import replace

import numpy as np

from estimation.time_step import WEEK
from flows.sources.apply.rows import Rows
from flows.sources.apply.versions import latest
from flows.sources.choices import Candidate, Choice, ChoiceNeededError
from flows.sources.messages import Message, shown
from flows.sources.plan.model import Plan
from flows.sources.plan.roles import KINDS
from flows.sources.propose.draft import Draft
from flows.sources.words.headers import header_key

_SAYS_NEW = re.compile(r"new|nuev|daily|diari|week|seman|inciden|^i$|^local")
_HINTS_TOTAL = re.compile(r"total.|.total|^confirm(ed|ados)?$")
_TOTALS, _NEW = Message("running_totals"), Message("new_counts")
_CHOICE = Choice("cumulative", "cumulative", (Candidate(True, _TOTALS), Candidate(False, _NEW)))

# The thresholds are judgements. They lean towards asking.
_FALLS_PER_RISE = 0.05  # a total's corrections are rarer than this
_FEWEST_RISES, _FEWEST_RISES_WITH_A_HINT = 10, 4  # fewer in a row can be chance
_FALLS_PER_RISE_IN_A_TRIANGLE, _FEWEST_RISES_IN_A_TRIANGLE = 0.03, 30
_QUIET = 0.7  # noise this far below Poisson's cannot be that of daily counts
_POISSON_OVERALL, _POISSON_IN_EACH_THIRD = (1.1, 2.3), (0.8, 3.2)  # around the expected 1.65
_SLOW_WEEKLY_GROWTH, _FAST_WEEKLY_GROWTH = 1.12, 1.25
_DAYS_TO_JUDGE, _DAYS_TO_BE_QUIET, _DAYS_TO_BE_POISSON, _DAYS_TO_BE_SLOW = 10, 21, 30, 90


def propose_series(draft: Draft, rows: Rows) -> None:
    plan = draft.plan
    propose_running_totals(draft, rows)
    are_totals = any(plan.columns[role].cumulative for role in ("cases", "local") if role in plan)
    if "imported" in plan and are_totals:
        draft.said.notes.append(Message("imported_unused"))
        del plan.columns["imported"], rows.cells["imported"]
    if "recovered" in plan:
        rises, falls = _rises_and_falls(rows, "recovered")
        plan.columns["recovered"].cumulative = True
        if not are_totals or falls > _FALLS_PER_RISE * rises:
            del plan.columns["recovered"], rows.cells["recovered"]
    if not plan.complete or not rows.step.is_weekly:
        counts = [
            role
            for role in rows.cells
            if not plan.columns[role].cumulative or role in ("admissions", "doses")
        ]
        if any(not (latest(rows.cells[role]) == 0).any() for role in counts):
            plan.time.absent = "zero if likely"
            draft.because("time.absent", Message("why_zeros"))


def propose_running_totals(draft: Draft, rows: Rows) -> None:
    """By the option, then the header, then the values."""
    declared = draft.options.cumulative
    for role, source in draft.plan.columns.items():
        if role not in (*KINDS, "local"):
            continue
        header = shown(source.headers[0])
        if declared or (declared is None and source.cumulative):
            source.cumulative = True
            check_hardly_falls(rows, role)
            continue
        source.cumulative, verdict = False, looks_cumulative(rows, role)
        if declared is False:
            source.rising = verdict is not False
        elif verdict is None:
            raise ChoiceNeededError(Message("total_or_new", origin=rows.origin, header=header), _CHOICE)
        elif verdict or (_hardly_falls(rows, role) and draft.plan.shape == "series"):
            source.cumulative = verdict
            note = Message("taken_as", header=header, taken=_TOTALS if verdict else _NEW)
            draft.said.choices.append(replace(_CHOICE, chosen=(verdict,)))
            draft.announce(f"columns.{role}", note)


def check_hardly_falls(rows: Rows, role: str) -> None:
    rises, falls = _rises_and_falls(rows, role)
    if falls > max(5, rises / 2):
        header = shown(rows.plan.header(role))
        message = Message("total_falls", origin=rows.origin, header=header, falls=falls)
        raise ChoiceNeededError(message, _CHOICE)


def looks_cumulative(rows: Rows, role: str) -> bool | None:
    """What the values say, and None if they could be either."""
    if not _hardly_falls(rows, role):
        return False
    if _is_hinted(rows.plan, role):
        return True
    if rows.plan.shape == "triangle":
        return None
    series = latest(rows.cells[role]).dropna()
    return _is_total_by_its_noise(series.xs(series.groupby(level=0).max().idxmax()).to_numpy())


def _rises_and_falls(rows: Rows, role: str) -> tuple[int, int]:
    if rows.plan.shape == "triangle":
        changes = rows.cells.groupby(["place", "day"])["value"].diff()
    else:
        changes = latest(rows.cells[role]).dropna().groupby(level=0).diff()
    return int((changes > 0).sum()), int((changes < 0).sum())


def _hardly_falls(rows: Rows, role: str) -> bool:
    plan, (rises, falls) = rows.plan, _rises_and_falls(rows, role)
    if plan.shape == "triangle":
        return rises >= _FEWEST_RISES_IN_A_TRIANGLE and falls <= _FALLS_PER_RISE_IN_A_TRIANGLE * rises
    says_new = _SAYS_NEW.search(header_key(plan.header(role)))
    is_an_export = plan.complete and rows.step.is_weekly
    if is_an_export or says_new or (latest(rows.cells[role]) < 0).any():
        return False
    fewest = _FEWEST_RISES_WITH_A_HINT if _is_hinted(plan, role) else _FEWEST_RISES
    return rises >= fewest and falls <= _FALLS_PER_RISE * rises


def _is_hinted(plan: Plan, role: str) -> bool:
    """Whether it stands beside a running total, or has a header that those are more often given."""
    is_beside_one = role != plan.count_role and plan.columns[str(plan.count_role)].cumulative
    return is_beside_one or _HINTS_TOTAL.search(header_key(plan.header(role))) is not None


def _is_total_by_its_noise(values: np.ndarray) -> bool | None:
    """For a series that keeps rising: True for a running total, False for daily counts, None if it could be either."""
    if len(values) <= _DAYS_TO_JUDGE:
        return None
    values, increases = _away_from_falls(values)
    if len(increases) < _DAYS_TO_JUDGE:
        return None
    days, weekly_growth = len(values), values[-1] / max(values[-1 - WEEK], 1e-9)
    if _is_a_models_curve(increases):
        # With no noise to go by: a curve that has levelled off may be a wave's total, and one that has not is daily.
        return False if increases[-WEEK:].mean() >= increases.max() / 4 else None
    noise = _noise(values, increases)
    if days >= _DAYS_TO_BE_QUIET and np.median(noise) < _QUIET:
        return True
    if weekly_growth < _SLOW_WEEKLY_GROWTH:
        # Daily counts that grow this slowly would soon fall by chance, so a long rise is a total's.
        return True if days >= _DAYS_TO_BE_SLOW else None
    is_an_outbreak = (
        days >= _DAYS_TO_BE_POISSON and weekly_growth > _FAST_WEEKLY_GROWTH and _is_poisson(noise)
    )
    return False if is_an_outbreak else None


def _away_from_falls(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values and their increases, without the week around each fall: a missed day or a correction."""
    increases = np.diff(values)
    is_calm = np.convolve(increases < 0, np.ones(WEEK), mode="same") == 0
    return np.append(values[0], values[1:][is_calm]), increases[is_calm]


def _noise(values: np.ndarray, increases: np.ndarray) -> np.ndarray:
    """|x[t-1] - 2 x[t] + x[t+1]| / sqrt(x[t]): how far each day strays from its neighbours, in Poisson's units.

    Daily counts have at least Poisson's variance, x. This second difference then has the variance 6 x, so its
    median size is 0.674 * sqrt(6) = 1.65. A running total moves only by one day's noise, which is far less.
    """
    return np.abs(np.diff(increases)) / np.sqrt(np.maximum(values[1:-1], 1))


def _is_poisson(noise: np.ndarray) -> bool:
    """Whether the noise stays at Poisson's level as the counts grow. That of a total shrinks."""
    (low, high), (lowest, highest) = _POISSON_OVERALL, _POISSON_IN_EACH_THIRD
    thirds = [np.median(part) for part in np.array_split(noise, 3)]
    return bool(low < np.median(noise) < high and lowest < min(thirds) and max(thirds) < highest)


def _is_a_models_curve(increases: np.ndarray) -> bool:
    """Whether on four days in five the increases bend by no more than rounding does. Real counts always do."""
    bend = np.abs(np.diff(increases, 2)) - 0.05 * np.abs(increases[1:-1])
    # Sparse real counts are nearly flat too, but jump from nothing.
    jumps = (np.abs(np.diff(increases)) >= 2) & (np.minimum(increases[1:], increases[:-1]) <= 1)
    return bool(np.quantile(bend, 0.8) <= 2 and jumps.sum() <= 1)
