"""The renewal equation's sums over sliding windows, and which windows can bear an estimate."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from estimation.reasons import Declined, Reason
from estimation.time_step import DAY, WEEK, TimeStep

# Paper (Cori et al. 2013): a gamma prior with mean 5 and sd 5, and the cases that bring the posterior's CV to 0.3.
PRIOR_SHAPE = 1.0
PRIOR_RATE = 0.2
FEWEST_CASES = 11
# Judgement: below one infectious case in a window the prior's rate is a sixth or more of the posterior's.
LEAST_INFECTIOUSNESS = 1.0
# Judgement: start-up lasts until this share of the serial interval lies after the first case.
START_UP_SHARE = 0.95
# Judgement: a window of weeks is widened until it can expect this many cases, at the level of the last month.
WANTED_CASES, LEVEL_WEEKS, WIDEST_WEEKS = 20, 4, 8

# The steps in every window, or in each of the windows that end on the last steps.
Window = int | np.ndarray


def step_of(cases: pd.Series) -> TimeStep:
    """Weeks where the dates are a week apart, and otherwise days."""
    dates = cases.index
    if isinstance(dates, pd.DatetimeIndex) and len(dates) > 1 and (dates[1] - dates[0]).days == WEEK:
        return TimeStep(dates[0].day_of_week)
    return DAY


def window_steps(cases: pd.Series, days: int, step: TimeStep) -> int:
    """A window's length in whole steps. Declines where the series has no step to spare before it."""
    if days < 1:
        raise ValueError(f"The window must be at least 1 day, not {days}.")
    if len(cases) <= (steps := step.steps(days)):
        raise Declined(
            Reason.SERIES_TOO_SHORT,
            f"A {steps}-{step.unit} window needs {steps + 1} {step.unit}s; there are {len(cases)}.",
        )
    return steps


def widened(cases: np.ndarray, shortest: int) -> np.ndarray:
    """For each week from the one after the first `shortest`, the weeks in its window: more where cases are few.

    The month's level decides, since stopping as soon as a window held enough cases would favour its high weeks.
    """
    ends = np.arange(shortest, len(cases))
    lengths = np.minimum(np.arange(shortest, max(WIDEST_WEEKS, shortest) + 1)[:, np.newaxis], ends)
    month = np.minimum(LEVEL_WEEKS, ends)
    expected, held = lengths * window_sums(cases, month) / month, window_sums(cases, lengths)
    is_enough = (expected >= WANTED_CASES) & (held >= FEWEST_CASES)
    is_enough[-1] = True
    return lengths[is_enough.argmax(axis=0), np.arange(len(ends))]


def split_counts(cases: pd.Series, imported: pd.Series | None) -> tuple[np.ndarray, np.ndarray]:
    """All cases and the imported ones among them, checked, as arrays."""
    total = cases.to_numpy(dtype=float)
    arrivals = (
        np.zeros_like(total) if imported is None else imported.reindex(cases.index).fillna(0).to_numpy(float)
    )
    for name, counts in (("Cases", total), ("Imported cases", arrivals)):
        if (bad := np.flatnonzero(~np.isfinite(counts) | (counts < 0))).size:
            raise ValueError(
                f"{name} must be 0 or more, not {counts[bad[0]]} on {cases.index[bad[0]]:%Y-%m-%d}."
            )
    return total, np.minimum(arrivals, total)


def window_sums(values: np.ndarray, window: Window) -> np.ndarray:
    """Sums along the last axis, for each window from the one that starts on the second step."""
    steps = values.shape[-1]
    if isinstance(window, np.ndarray):
        running, ends = np.cumsum(values, axis=-1), np.arange(steps - window.shape[-1], steps)
        return running[..., ends] - running[..., ends - window]
    return sum((values[..., 1 + lag : steps - window + 1 + lag] for lag in range(window)), np.zeros(1))


def to_days(counts: np.ndarray, step: TimeStep) -> np.ndarray:
    """Share each week's total among its days, at the growth rate between the weeks around it. On the last axis.

    A serial interval shorter than a week has most of its infectors in the week of their cases, so weekly totals
    alone cannot give Λ. The idea of rebuilding the days is that of Nash et al. (2023).
    """
    if not step.is_weekly:
        return counts
    rate = np.gradient(np.log(counts + 0.5), WEEK, axis=-1)
    shape = np.exp(rate[..., None] * np.arange(WEEK))
    return (shape * (counts / shape.sum(axis=-1))[..., None]).reshape(*counts.shape[:-1], -1)


def to_steps(daily: np.ndarray, step: TimeStep) -> np.ndarray:
    """Each step's total, along the last axis."""
    return daily.reshape(*daily.shape[:-1], -1, WEEK).sum(axis=-1) if step.is_weekly else daily


def infectiousness(cases: np.ndarray, weights: np.ndarray, step: TimeStep = DAY) -> np.ndarray:
    """Λ_t = Σ w_k I_(t−k) for each step, for one row of daily weights or for many."""
    if step.is_weekly:
        return to_steps(infectiousness(to_days(cases, step), weights), step)
    lags = min(weights.shape[-1], len(cases))
    if weights.ndim == 1:
        return np.convolve(cases, weights[:lags])[: len(cases)]
    earlier = sliding_window_view(np.concatenate([np.zeros(lags - 1), cases]), lags)[:, ::-1]
    return weights[:, :lags] @ np.ascontiguousarray(earlier.T)


def judge_windows(
    cases: np.ndarray, imported: np.ndarray, weights: np.ndarray, window: Window, step: TimeStep
) -> tuple[np.ndarray, np.ndarray]:
    """For each window, whether it has an estimate, and its flag: a reason's value or None."""
    too_few = window_sums(cases - imported, window) < FEWEST_CASES - 1e-9
    no_source = window_sums(infectiousness(cases, weights, step), window) < LEAST_INFECTIOUSNESS
    # Infectors from before the first case are unseen, which inflates Rt until a serial interval has passed.
    seen_share = window_sums(infectiousness(np.cumsum(cases) > 0, weights, step), window) / window
    flags = np.full(len(too_few), None, dtype=object)
    flags[window > len(cases) - len(flags)] = Reason.WIDE_WINDOW.value
    flags[seen_share < START_UP_SHARE] = Reason.START_UP.value
    flags[no_source] = Reason.NO_INFECTIOUS_CASES.value
    flags[too_few] = Reason.TOO_FEW_CASES.value
    return ~(too_few | no_source), flags


def window_table(dates: pd.Index, columns: dict[str, np.ndarray], flags: np.ndarray) -> pd.DataFrame:
    """A row a window. Flags stay objects, because pandas' string type would turn None into NaN."""
    return pd.DataFrame({"date": dates, **columns, "flag": pd.Series(flags, dtype=object)}, copy=False)
