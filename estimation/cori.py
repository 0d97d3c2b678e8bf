"""The estimator of Cori et al. (2013): a gamma posterior for Rt in each sliding window."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from scipy.special import gammaincc, gammaincinv

from estimation.defaults import RT_WINDOW_DAYS
from estimation.quantiles import LEVELS, QUANTILE_COLUMNS, quantiles
from estimation.renewal import (
    FEWEST_CASES,
    PRIOR_RATE,
    PRIOR_SHAPE,
    infectiousness,
    judge_windows,
    split_counts,
    step_of,
    widened,
    window_steps,
    window_sums,
    window_table,
)
from estimation.serial_interval import SerialInterval

INTERVAL_DRAWS = 100
POSTERIOR_LEVELS = tuple((np.arange(100) + 0.5) / 100)
SERIES_DEGREE = 9
WINDOWS_AT_ONCE = 16  # their pooled values fit in the processor's cache


def cori(
    cases: pd.Series,
    serial_interval: SerialInterval,
    *,
    window: int = RT_WINDOW_DAYS,
    imported: pd.Series | None = None,
    seed: int = 0,
    widen: bool = False,
) -> pd.DataFrame:
    """Rt for each window, dated at its last day. `cases` includes the imported ones.

    Counts may be daily, or weekly totals dated at each week's last day. `window` is in days for both.
    With `widen`, a window of weeks takes in more of them where cases are few.

    Columns: `date, mean, sd`, the quantiles, `prob_above_one, flag`. A window with no estimate holds NaN.
    """
    step = step_of(cases)
    shortest = window_steps(cases, window, step)
    total, arrivals = split_counts(cases, imported)
    steps = widened(total - arrivals, shortest) if widen and step.is_weekly else shortest
    weights = serial_interval.weights()
    usable, flags = judge_windows(total, arrivals, weights, steps, step)
    if serial_interval.is_uncertain:
        weights = serial_interval.draw_weights(INTERVAL_DRAWS, np.random.default_rng(seed))
    shape = PRIOR_SHAPE + window_sums(total - arrivals, steps)[usable]
    rate = PRIOR_RATE + window_sums(infectiousness(total, weights, step), steps)[..., usable]

    names = ("mean", "sd", *QUANTILE_COLUMNS, "prob_above_one")
    values = np.full((len(names), len(usable)), np.nan)
    values[:, usable] = _pooled(shape, rate) if serial_interval.is_uncertain else _posterior(shape, rate)
    return window_table(cases.index[shortest:], dict(zip(names, values, strict=True)), flags)


def _posterior(shape: np.ndarray, rate: np.ndarray) -> np.ndarray:
    at_unit_rate = np.vstack([shape, np.sqrt(shape), gamma_quantiles(shape, LEVELS).T])
    return np.vstack([at_unit_rate / rate, gammaincc(shape, rate)])


def _pooled(shape: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """The mixture over serial intervals: exact moments, and quantiles from evenly spaced posterior values."""
    means = shape / rates
    sd = np.sqrt(means.var(axis=0) + (means / rates).mean(axis=0))
    spaced, scales = gamma_quantiles(shape, POSTERIOR_LEVELS), 1 / rates.T
    levels = np.empty((len(shape), len(LEVELS)))
    for start in range(0, len(shape), WINDOWS_AT_ONCE):
        block = slice(start, start + WINDOWS_AT_ONCE)
        pool = spaced[block, :, None] * scales[block, None, :]
        levels[block] = quantiles(pool.reshape(len(pool), -1).T)
    return np.vstack([means.mean(axis=0), sd, levels.T, gammaincc(shape, rates).mean(axis=0)])


def gamma_quantiles(shape: np.ndarray, levels: tuple[float, ...]) -> np.ndarray:
    """(shapes, levels) quantiles at unit rate, for shapes of 11 or more: `gammaincinv`, many times faster.

    A standardised quantile is a smooth function of 1/√shape, so a short Chebyshev series holds it.
    """
    terms = chebyshev.chebvander(2 * np.sqrt(FEWEST_CASES / shape) - 1, SERIES_DEGREE)
    return shape[:, None] + np.sqrt(shape)[:, None] * (terms @ _quantile_series(levels))


@cache
def _quantile_series(levels: tuple[float, ...]) -> np.ndarray:
    nodes = chebyshev.chebpts1(SERIES_DEGREE + 1)
    shape = FEWEST_CASES / ((nodes[:, None] + 1) / 2) ** 2
    return chebyshev.chebfit(nodes, (gammaincinv(shape, levels) - shape) / np.sqrt(shape), SERIES_DEGREE)
