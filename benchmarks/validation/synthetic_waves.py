"""Synthetic waves with sharp turns, from a model that the forecast does not share, as tables to ingest.

Rt jumps between random levels and never yields to incidence. Testing and severity drift, stays are gamma
distributed, and reports have a weekday pattern and noise.
"""

import numpy as np
import pandas as pd
from scipy.stats import gamma

DAYS = 330
FIRST_DAY = "2021-01-01"
RISING, FALLING = (1.1, 1.6), (0.6, 0.95)
WEEKDAYS = np.array([0.75, 1.0, 1.15, 1.15, 1.15, 1.0, 0.8])


def synthetic_waves(population: float, rng: np.random.Generator) -> pd.DataFrame:
    """By date: reported `cases` and `deaths`, and the demand for `icu` and `ward` beds."""
    infections = _infections(rng) * population
    dates = pd.date_range(FIRST_DAY, periods=DAYS)
    severe = infections * _drift(0.015, rng)

    def reported(events: np.ndarray, delay: float) -> np.ndarray:
        return rng.poisson(
            _delayed(events, delay) * WEEKDAYS[dates.day_of_week] * rng.lognormal(0, 0.15, DAYS)
        )

    columns = {
        "cases": reported(0.25 * infections * _drift(0.02, rng), 12),
        "deaths": reported(0.006 * severe, 24),
        "icu": _census(_delayed(0.01 * severe, 14), 14, rng),
        "ward": _census(_delayed(0.03 * severe, 11), 8, rng),
    }
    return pd.DataFrame(columns, dates).rename_axis("date")


def beds_before_deaths(deaths: pd.Series, rng: np.random.Generator) -> pd.Series:
    """A synthetic ICU with the waves of real deaths by date: half died in it, each beside one who survived."""
    dates = pd.date_range("2020-01-01", deaths.index.max())
    died = np.repeat((deaths.index - dates[0]).days.to_numpy(), rng.binomial(deaths.to_numpy(), 0.5))
    entries = died - rng.gamma(1.5, 8, (2, len(died)))
    exits = np.concatenate([died, entries[1] + rng.gamma(1.3, 11, len(died))])
    return pd.Series(_present(entries.ravel(), exits, len(dates), rng), dates)


def _infections(rng: np.random.Generator) -> np.ndarray:
    """Per person. Rt holds for two to six weeks, or until incidence leaves its range, and turns in days."""
    interval = _weights(6.0)[::-1]
    history = [2e-4] * len(interval)
    rt, target, next_turn = 1.0, 1.0, 0
    for day in range(DAYS):
        too_high, too_low = history[-1] > 2e-3, history[-1] < 5e-5
        if day >= next_turn or (too_high and target > 1) or (too_low and target < 1):
            rising = too_low or (not too_high and rng.random() < 0.5)
            target, next_turn = rng.uniform(*(RISING if rising else FALLING)), day + int(rng.integers(14, 43))
        rt += (target - rt) / 3
        history.append(rt * float(np.dot(history[1 - len(interval) :], interval[:-1])))
    return np.array(history[-DAYS:])


def _weights(mean: float) -> np.ndarray:
    """A gamma delay, by whole days from 0."""
    weights = gamma.pdf(np.arange(80), 4, scale=mean / 4)
    return weights / weights.sum()


def _delayed(events: np.ndarray, mean: float) -> np.ndarray:
    weights = _weights(mean)
    return np.convolve(np.pad(events, (len(weights) - 1, 0), mode="edge"), weights, mode="valid")


def _drift(step: float, rng: np.random.Generator) -> np.ndarray:
    return np.exp(rng.normal(0, step, DAYS).cumsum())


def _census(admissions: np.ndarray, stay: float, rng: np.random.Generator) -> np.ndarray:
    entries = np.repeat(np.arange(DAYS), rng.poisson(admissions))
    return _present(entries, entries + rng.gamma(1.5, stay / 1.5, len(entries)), DAYS, rng)


def _present(entries: np.ndarray, exits: np.ndarray, days: int, rng: np.random.Generator) -> np.ndarray:
    entered, left = (np.searchsorted(np.sort(times), np.arange(days), "right") for times in (entries, exits))
    return np.rint((entered - left) * rng.lognormal(0, 0.015, days))
