"""The headline Rt: the posterior of Cori et al. (2013), with the doubts that it leaves out.

With I the cases by onset, w the serial interval and Λ_t = Σ w_k I_(t−k) the total infectiousness, a window has

    Rt ~ gamma(shape = (a + Σ local I) / φ, rate = (b + Σ Λ) / φ)

where a and b are the prior's. Cori's own has φ = 1. Here each draw has its own nowcast of I and its own w,
and φ allows for counts that are noisier than Poisson.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.defaults import DRAWS, RT_WINDOW_DAYS
from estimation.growth import doubling_days
from estimation.incidence import SETTLED_SHARE, Incidence
from estimation.quantiles import QUANTILE_COLUMNS, quantiles
from estimation.reasons import Reason
from estimation.renewal import (
    PRIOR_RATE,
    PRIOR_SHAPE,
    Window,
    judge_windows,
    step_of,
    widened,
    window_steps,
    window_sums,
    window_table,
)
from estimation.serial_interval import SerialInterval
from estimation.time_step import WEEK

KEPT_WINDOWS = 60
LEAST_SHARE = 0.01  # keeps a variance above 0


@dataclass(frozen=True)
class RtTuning:
    """The constants of the headline Rt. None is from a paper."""

    # Judgement: the serial intervals drawn, which the Rt draws take in turn.
    interval_draws: int = 50
    # Judgement: with this share of a step's cases in, its own rise or dip shows, and the nowcast scales that up.
    telling_share: float = 0.3


TUNING = RtTuning()


@dataclass(frozen=True)
class RtEstimate:
    """`table` has a row a window. `draws` is (draws, its last 60 rows at most), NaN where there is no estimate."""

    table: pd.DataFrame
    draws: np.ndarray
    last_window: int = 0  # in steps

    @property
    def settled_date(self) -> pd.Timestamp | None:
        """The last window whose estimate no longer rests on the nowcast."""
        settled = self.table["mean"].notna() & (self.table["flag"] != Reason.PARTIAL_DATA)
        return self.table["date"][settled].iloc[-1] if settled.any() else None


def estimate_rt(
    cases: pd.Series,
    serial_interval: SerialInterval,
    *,
    recent_draws: np.ndarray | None = None,
    completeness: np.ndarray | None = None,
    repairs: pd.Series | None = None,
    window: int = RT_WINDOW_DAYS,
    imported: pd.Series | None = None,
    draws: int = DRAWS,
    widen: bool = False,
    rng: np.random.Generator,
) -> RtEstimate:
    """Rt from `cases`, whose last steps are replaced by `recent_draws`: one Rt draw for each of its rows.

    Counts may be daily, or weekly totals dated at each week's last day. `window` is in days for both.
    `completeness` is the share of each of those steps that is in; without it, reported over nowcast cases.
    `repairs` is each step's flag from its repair.
    With `widen`, a window of weeks takes in more of them where cases are few.
    """
    shortest = window_steps(cases, window, step_of(cases))
    nowcast = np.empty((draws, 0)) if recent_draws is None else recent_draws
    incidence = Incidence.of(cases, nowcast, completeness, imported, repairs)
    weights, local = serial_interval.weights(), 1 - incidence.imported_share
    steps = widened(incidence.median * local, shortest) if widen and incidence.step.is_weekly else shortest

    local_cases = window_sums(incidence.draws * local, steps)
    intervals = serial_interval.draw_weights(TUNING.interval_draws, rng)
    total_infectiousness = window_sums(incidence.infectiousness(intervals), steps)
    inflation = _variance_inflation(incidence, serial_interval, steps)
    rt = _posterior_draws(local_cases, total_infectiousness, inflation * _noise_seen(incidence, steps), rng)

    has_estimate, flags = _judge(incidence, weights, steps)
    rt[:, ~has_estimate] = np.nan
    table = window_table(cases.index[shortest:], _summary(rt, serial_interval), flags)
    return RtEstimate(table, rt[:, -KEPT_WINDOWS:], int(np.ravel(steps)[-1]))


def _posterior_draws(
    cases: np.ndarray, total_infectiousness: np.ndarray, inflation: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Cori's gamma posterior with its shape and rate both over φ: the same mean, and φ times the variance."""
    return rng.gamma((PRIOR_SHAPE + cases) / inflation) * inflation / (PRIOR_RATE + total_infectiousness)


def _noise_seen(incidence: Incidence, window: Window) -> np.ndarray:
    """The part of each window's noise that is in the reports. The nowcast's draws already hold the rest."""
    return window_sums(np.clip(incidence.share_in / TUNING.telling_share, LEAST_SHARE, 1), window) / window


def _judge(incidence: Incidence, weights: np.ndarray, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """For each window, whether it has an estimate, and its flag."""
    imported = incidence.median * incidence.imported_share
    has_estimate, flags = judge_windows(incidence.median, imported, weights, window, incidence.step)
    is_partial = incidence.share_in_windows(window) < SETTLED_SHARE
    flags[has_estimate & is_partial] = Reason.PARTIAL_DATA.value
    return has_estimate, flags


def _variance_inflation(incidence: Incidence, serial_interval: SerialInterval, window: Window) -> np.ndarray:
    """φ = 1 + κ × the window's mean count."""
    counts = window_sums(incidence.median, window) / window
    excess = incidence.excess_variation[-len(counts) :]
    if incidence.step.is_weekly:
        # With a short interval μ, log Rt is about μ/7 × the log ratio of two weeks, and feels that part of their noise.
        excess = excess * min(2 * (serial_interval.mean / WEEK) ** 2, 1)
    return 1 + excess * counts


def _summary(rt: np.ndarray, serial_interval: SerialInterval) -> dict[str, np.ndarray]:
    levels = dict(zip(QUANTILE_COLUMNS, quantiles(rt).T, strict=True))
    mean = rt.mean(axis=0)
    growth = serial_interval.growth_rate(levels["q50"])
    return {
        "mean": mean,
        **levels,
        "prob_above_one": np.where(np.isnan(mean), np.nan, (rt > 1).mean(axis=0)),
        "growth_rate": growth,
        "doubling_days": doubling_days(growth),
    }
