"""Synthetic tables of weekly counts, of every kind that an observatory may meet.

The real series are few, and a network that saw only them would not carry over to another disease. Each table here
draws its own noise, persistence, season and likeness between places. The ranges are judgements, made wide.
"""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from estimation.forecast.evidence import YEAR_WEEKS
from estimation.forecast.weekly.holidays import holiday_weeks
from flows.inputs.holidays import holidays_in

KINDS = {"flat": 0.1, "endemic": 0.52, "waves": 0.18, "outbreaks": 0.2}
COUNTRY = "CO"  # whose calendar gives the holidays
BURN_IN_WEEKS = 200
Shape = tuple[int, int]


def synthetic_table(rng: np.random.Generator) -> pd.DataFrame:
    """Two to twelve years of weeks, with a column for each place."""
    shape = (int(rng.integers(100, 620)), int(rng.choice([3, 6, 20])))
    first = pd.Timestamp("1990-01-06") + pd.Timedelta(weeks=int(rng.integers(52)))
    weeks = pd.date_range(first, periods=shape[0], freq="7D")
    kind, logs = rng.choice(list(KINDS), p=list(KINDS.values())), np.zeros(shape)
    size = _log_uniform(rng, 0.15, 2.2) if rng.random() < 0.5 else rng.uniform(0.6, 2)
    if kind == "endemic":
        logs = _trend(rng, shape, size) + (rng.random() < 0.5) * min(size, 1) * _season(rng, shape)
    elif kind == "waves":
        logs = _trend(rng, shape, size) * rng.uniform(0.05, 0.7) + np.log1p(_yearly_waves(rng, shape))
    elif kind == "outbreaks":
        logs = _trend(rng, shape, size) * _log_uniform(rng, 0.01, 0.4) + _outbreaks(rng, shape)
    if rng.random() < 0.5:
        calendar = holiday_weeks(weeks.to_numpy(), holidays_in(COUNTRY, first.year, weeks[-1].year))
        logs += (calendar @ rng.normal([-0.04, -0.15, 0.03], [0.04, 0.2, 0.1]))[:, np.newaxis]
    logs += _noise(rng, shape)
    level = _log_uniform(rng, 0.5, 3000) if rng.random() < 0.4 else _log_uniform(rng, 1, 60)
    means = level * rng.lognormal(0, 0.8, shape[1]) * np.exp(np.minimum(logs - logs.mean(axis=0), 7))
    return pd.DataFrame(rng.poisson(means), weeks, dtype=float)


def _trend(rng: np.random.Generator, shape: Shape, size: float) -> np.ndarray:
    """Partly shared by all places, with a sudden lasting change now and then."""
    shared = rng.uniform(0.05, 0.9)
    jumps = np.cumsum(rng.standard_t(3, shape).clip(-12, 12), axis=0) * _log_uniform(rng, 0.005, 0.04)
    common, own = _wandering(rng, (shape[0], 1)), _wandering(rng, shape)
    return size * (np.sqrt(shared) * common + np.sqrt(1 - shared) * own + jumps)


def _wandering(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """Cycles of years, growth that lasts for weeks, and a level that drifts."""

    def grown(rates: np.ndarray, memory: float) -> np.ndarray:
        return lfilter([1], [1, -memory], rates, axis=0)[BURN_IN_WEEKS:]

    longer = (shape[0] + BURN_IN_WEEKS, shape[1])
    slow = _autoregressive(rng, longer, rng.uniform(0.95, 0.99)) * _log_uniform(rng, 0.002, 0.02)
    quick = _autoregressive(rng, longer, rng.uniform(0.6, 0.93)) * _log_uniform(rng, 0.008, 0.05)
    drift = _autoregressive(rng, shape, rng.uniform(0.85, 0.99)) * _log_uniform(rng, 0.08, 0.5)
    return grown(slow, 0.995) + grown(quick, rng.uniform(0.94, 0.995)) + drift


def _season(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """Two harmonics, which come earlier in some places than in others."""
    shift = rng.uniform(0, YEAR_WEEKS) + rng.normal(0, _log_uniform(rng, 0.5, 8), shape[1])
    angle = 2 * np.pi * (np.arange(shape[0])[:, np.newaxis] + shift) / YEAR_WEEKS
    second = rng.uniform(0, 0.4) * np.cos(2 * angle + rng.uniform(0, 2 * np.pi))
    return _log_uniform(rng, 0.2, 1.6) * (np.cos(angle) + second)


def _yearly_waves(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """As of influenza: a sharp wave each year, early or late and large or small, and in some years a second."""
    rise, height = _log_uniform(rng, 0.15, 0.7), _log_uniform(rng, 5, 80)
    fall, height_sd = rise * rng.uniform(0.4, 1), rng.uniform(0.1, 0.9)
    usual_peak, peak_sd = rng.uniform(0, YEAR_WEEKS), _log_uniform(rng, 0.7, 10)
    waves, chance_of_second, places_apart = np.zeros(shape), rng.uniform(0, 0.6), rng.uniform(0.3, 1.8)
    for year in range(-1, int(shape[0] / YEAR_WEEKS) + 1):
        for second in range(1 + (rng.random() < chance_of_second)):
            peak = usual_peak + year * YEAR_WEEKS + rng.normal(0, peak_sd) + second * rng.uniform(5, 14)
            since = np.arange(shape[0])[:, np.newaxis] - peak - rng.normal(0, places_apart, shape[1])
            sharpness, speed = rng.uniform(1, 3), rng.lognormal(0, 0.2)
            curve = (
                -np.logaddexp(-rise * speed * sharpness * since, fall * speed * sharpness * since) / sharpness
            )
            size = height / 2**second * rng.lognormal(0, height_sd) * rng.lognormal(0, 0.25, shape[1])
            waves += size * np.exp(curve)
    return waves


def _outbreaks(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """Calm spells, and others of steady growth or decline that keep to no season and can end in any week."""
    pace, calm = _log_uniform(rng, 0.02, 0.3), rng.uniform(0, 0.8)
    spell = max(rng.uniform(1, 4) / pace, 6)
    logs = np.zeros((shape[0], 1 if rng.random() < 0.5 else shape[1]))
    for course in logs.T:
        rate = 0.0
        for week, is_turning in enumerate(rng.random(shape[0]) < 1 / spell):
            if is_turning:
                # The higher it has gone, the likelier it is to fall.
                rate = (rng.random() > calm) * pace * rng.normal(-course[week - 1] / 3, 1)
            course[week] = np.clip(course[week - 1] + rate, -4, 6)
    return lfilter([0.6], [1, -0.4], logs, axis=0) * rng.uniform(0.7, 1.3, shape[1])


def _noise(rng: np.random.Generator, shape: Shape) -> np.ndarray:
    """Beyond Poisson's: partly shared, calmer in some years, at times lingering, and with weeks hardly reported."""
    sd = (rng.random() < 0.85) * _log_uniform(rng, 0.02, 0.3) * rng.lognormal(0, 0.3, shape[1])
    own = rng.standard_t(rng.choice([4, 30]), shape).clip(-6, 4)
    shared = rng.uniform(0, 0.7) * rng.standard_normal((shape[0], 1))
    spells = np.exp(rng.uniform(0, 0.4) * _autoregressive(rng, shape, 0.97))
    lingering = (
        (rng.random() < 0.5) * rng.uniform(0.3, 1) * _autoregressive(rng, shape, rng.uniform(0.2, 0.7))
    )
    lapses = (rng.random() < 0.25) * (rng.random(shape) < _log_uniform(rng, 0.003, 0.04))
    return sd * (spells * (own + shared) + lingering) - lapses * rng.exponential(1, shape)


def _autoregressive(rng: np.random.Generator, shape: Shape, memory: float) -> np.ndarray:
    """With a variance of 1."""
    shocks = rng.standard_normal((shape[0] + BURN_IN_WEEKS, shape[1]))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=0)[BURN_IN_WEEKS:]


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))
