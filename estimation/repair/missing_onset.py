"""Cases with no onset date. A steady share leaves the curve by onset its shape; a moving share bends it."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from estimation.time_step import TimeStep

FORTNIGHT = 14
# The last eight weeks of reports are about what the nowcast learns from.
EARLIER_FORTNIGHTS = 3
# A shift is corrected for half a year. After that, the share is the series' usual one.
REMEMBERED_FORTNIGHTS = 12
# The share that has an onset must move by this factor, and by this many standard errors.
LEAST_FACTOR = 1.1
LEAST_STANDARD_ERRORS = 3
# When the share that has an onset falls to this part of what it was, onsets no longer describe the epidemic.
COLLAPSE = 0.25
SMOOTHING_DAYS = 5.0
# A day's share is pulled to the overall one with the weight of this many cases.
STEADYING_CASES = 1.0
# The share's latest slope is carried into the days still to be reported, fading as it goes.
SLOPE_DAYS = 10
SLOPE_MEMORY_DAYS = 14.0
# Fit, to Colombia's list: the part of the extra undated cases that count, from none to beyond all as their number
# is inexact. That doubt is drawn for the last days, and earlier ones take its mean.
COUNTED_MEAN, COUNTED_SD, DRAWN_DAYS = 0.6, 0.35, 84


@dataclass(frozen=True)
class OnsetShift:
    """The share with no onset in the last fortnight of reports, and in the earlier one that differs most."""

    recent: float
    earlier: float

    @property
    def is_collapse(self) -> bool:
        return 1 - self.recent < COLLAPSE * (1 - self.earlier)

    def __str__(self) -> str:
        return f"share of cases with no onset date went from {self.earlier:.0%} to {self.recent:.0%}"


def onset_share_shift(
    reports: pd.DataFrame, as_of: pd.Timestamp, fortnights: int = EARLIER_FORTNIGHTS
) -> OnsetShift | None:
    """None unless the share of cases with no onset has moved by enough to bend the curve by onset date."""
    if not reports["onset"].isna().any():
        return None
    days = FORTNIGHT * (fortnights + 1)
    dated, total = (
        daily.reshape(-1, FORTNIGHT).sum(axis=1) for daily in _by_report_day(reports, as_of, days)
    )
    shifts = [
        OnsetShift(1 - dated[-1] / total[-1], 1 - dated[earlier] / total[earlier])
        for earlier in range(fortnights)
        if _differ(dated[[earlier, -1]], total[[earlier, -1]])
    ]
    return max(shifts, key=lambda shift: abs(shift.recent - shift.earlier), default=None)


def dated_share(reports: pd.DataFrame, dates: pd.DatetimeIndex, max_delay: int) -> np.ndarray:
    """For each onset day up to the as-of date, the share of its cases that carry their onset date.

    That share is seen only by report day, so it is moved back along the usual delay.
    """
    dated, total = _by_report_day(reports, dates[-1], len(dates))
    if not dated.any() or (dated == total).all():
        return np.ones(len(dates))
    day = np.arange(len(dates) + max_delay)
    weight = total + STEADYING_CASES
    steadied = dated + STEADYING_CASES * dated.sum() / total.sum()
    sums = gaussian_filter1d([steadied, weight * day[: len(dates)], weight], SMOOTHING_DAYS, mode="constant")
    # An average belongs to the middle of the cases behind it, which near the as-of date is days earlier.
    log_share, middle = np.log(sums[0] / sums[2]), sums[1] / sums[2]
    slope = (log_share[-1] - np.interp(middle[-1] - SLOPE_DAYS, middle, log_share)) / SLOPE_DAYS
    carried = SLOPE_MEMORY_DAYS * -np.expm1(-np.maximum(day - middle[-1], 0) / SLOPE_MEMORY_DAYS)
    by_report_day = np.exp(np.minimum(np.interp(day, middle, log_share) + slope * carried, 0))
    return np.correlate(by_report_day, _delay_shares(reports, dates[-1], max_delay))


def undated_factors(
    share: np.ndarray, step: TimeStep, nowcast_shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """What brings each step's dated `share` up to the best of the last half year: (steps,) and (draws, last steps).

    Extra undated cases may be patients whose date went unrecorded, or people found by more screening. The data
    cannot tell which, so each draw counts its own part of them.
    """
    factor = share[-step.steps(FORTNIGHT * (REMEMBERED_FORTNIGHTS + 1)) :].max() / share
    recent = factor[-max(step.steps(DRAWN_DAYS), nowcast_shape[1]) :]
    beyond_mean = rng.normal(0, COUNTED_SD, (nowcast_shape[0], 1))
    return factor**COUNTED_MEAN, recent**COUNTED_MEAN * (recent / recent[0]) ** beyond_mean


def _by_report_day(reports: pd.DataFrame, as_of: pd.Timestamp, days: int) -> tuple[np.ndarray, np.ndarray]:
    """The cases that have an onset, and all cases, on each of the last days."""
    age = (as_of - reports["report"]).dt.days
    has_onset = reports["onset"].notna()
    dated, undated = (
        np.bincount(age[rows].astype(int), reports["count"][rows], minlength=days)[::-1].clip(min=0)
        for rows in (age.between(0, days - 1) & kind for kind in (has_onset, ~has_onset))
    )
    return dated, dated + undated


def _differ(dated: np.ndarray, total: np.ndarray) -> bool:
    if not total.all():
        return False
    pooled = dated.sum() / total.sum()
    error = math.sqrt(pooled * (1 - pooled) * (1 / total).sum())
    lower, higher = sorted(dated / total)
    return higher > LEAST_FACTOR * lower and higher - lower > LEAST_STANDARD_ERRORS * error


def _delay_shares(reports: pd.DataFrame, as_of: pd.Timestamp, max_delay: int) -> np.ndarray:
    known = reports[reports["onset"].notna() & (reports["report"] <= as_of) & (reports["count"] > 0)]
    delays = (known["report"] - known["onset"]).dt.days.clip(0, max_delay)
    return np.bincount(delays, known["count"], minlength=max_delay + 1) / known["count"].sum()
