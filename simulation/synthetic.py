"""A synthetic outbreak with a known Rt, seen through a reporting system with the faults of real ones."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import gammaincc

LONGEST_DELAY = 60
MOST_DAILY_CASES = 1e9
HELD_SHARE = 0.9


def synthetic_reports(
    rt: np.ndarray,
    serial_weights: np.ndarray,
    start: pd.Timestamp,
    rng: np.random.Generator,
    *,
    seed_cases: float = 20.0,
    dispersion: float = 0.1,
    mean_delay: float = 10.0,
    drift: float = 0.15,
    slowing: float | np.ndarray = 1.0,
    weekday_effects: Sequence[float] = (0.9, 1.1, 1.1, 1.1, 1.1, 0.95, 0.75),
    report_noise: float = 0.2,
    backlogs: Sequence[tuple[int, int]] = (),
    share_without_onset: float | np.ndarray = 0.1,
) -> pd.DataFrame:
    """Counts by `onset` (NaT for some) and `report`, for a day of onsets for each value of `rt`.

    seed_cases: daily cases before `start`. dispersion, report_noise: sd of the log of a day's onsets and
    of its reporting speed. drift: the same for slow swings in that speed. weekday_effects: speed from Monday
    to Sunday. backlogs: (first day, days) of each stoppage. slowing, by which that speed is divided, and
    share_without_onset: one value, or one a day.
    """
    onsets = _onsets(rt, serial_weights, seed_cases, dispersion, rng)
    dates = pd.date_range(start, periods=len(rt) + LONGEST_DELAY)
    speed = np.asarray(weekday_effects)[dates.day_of_week] * np.exp(
        drift * _slow_swings(len(dates), rng) + report_noise * rng.standard_normal(len(dates))
    )
    speed /= np.pad(np.broadcast_to(slowing, len(rt)), (0, LONGEST_DELAY), mode="edge")
    counts = _report(onsets, speed, mean_delay, rng)
    for first, days in backlogs:
        counts = _hold_back(counts, first, first + days, rng)

    undated = rng.binomial(counts, np.reshape(share_without_onset, (-1, 1)))
    day, delay = np.indices(counts.shape).reshape(2, -1)
    with_onset = pd.DataFrame(
        {"onset": dates[day], "report": dates[day + delay], "count": (counts - undated).ravel()}
    )
    without = pd.DataFrame({"report": dates, "count": np.bincount(day + delay, undated.ravel()).astype(int)})
    reports = pd.concat([with_onset, without])
    return reports[reports["count"] > 0].sort_values(["report", "onset"], ignore_index=True)


def _onsets(
    rt: np.ndarray, weights: np.ndarray, seed_cases: float, dispersion: float, rng: np.random.Generator
) -> np.ndarray:
    """The renewal equation, with Poisson counts around a noisy mean."""
    lags = len(weights) - 1
    cases = np.concatenate([np.full(lags, float(seed_cases)), np.zeros(len(rt))])
    noise = rng.lognormal(-(dispersion**2) / 2, dispersion, len(rt))
    for day, reproduction in enumerate(rt * noise):
        cases[lags + day] = rng.poisson(
            min(reproduction * cases[day : lags + day] @ weights[:0:-1], MOST_DAILY_CASES)
        )
    return cases[lags:].astype(int)


def _slow_swings(days: int, rng: np.random.Generator, memory: float = 0.95) -> np.ndarray:
    swings = rng.standard_normal(days)
    for day in range(1, days):
        swings[day] = memory * swings[day - 1] + np.sqrt(1 - memory**2) * swings[day]
    return swings


def _report(onsets: np.ndarray, speed: np.ndarray, mean_delay: float, rng: np.random.Generator) -> np.ndarray:
    """(onset day, delay) counts. Cases wait a gamma delay, on a clock that runs at each report day's speed."""
    shape = 3.0
    report_day = np.arange(len(onsets))[:, None] + np.arange(LONGEST_DELAY + 1)
    waiting = gammaincc(shape, np.cumsum(speed[report_day], axis=1) * shape / (mean_delay + 0.5))
    shares = np.maximum(-np.diff(waiting, prepend=1), 0)
    return rng.multinomial(onsets, shares / shares.sum(axis=1, keepdims=True))


def _hold_back(counts: np.ndarray, first: int, release: int, rng: np.random.Generator) -> np.ndarray:
    """Most reports due from day `first` on come out together on day `release`."""
    report_day = np.indices(counts.shape).sum(axis=0)
    released = report_day == release
    due = (report_day >= first) & (report_day < release) & released.any(axis=1, keepdims=True)
    held = rng.binomial(counts * due, HELD_SHARE)
    return counts - held + released * held.sum(axis=1, keepdims=True)
