"""What earlier years say of this time of year. No season is built in, so it suits either hemisphere and the tropics."""

import numpy as np

from estimation.forecast.evidence import YEAR_WEEKS
from estimation.forecast.weekly.averages import smoothed

# Each of these is a judgement.
YEARS = 7
YEAR_MEMORY = 0.9  # the weight of a year, against the year after it
WEEKS_BEFORE = 26
LEAST_WEEKS_BEFORE = 4  # a year counts if the series had begun this long before its same week
CHANGE_WEEKS = 8
HALF_TRUST_WEEKS = 40


def seasonal_curve(counts: np.ndarray, blur: float, weeks_ahead: int) -> tuple[np.ndarray, np.ndarray]:
    """(series, `WEEKS_BEFORE` + weeks ahead) of earlier years' mean log count, and how many years each series has.

    `blur` is the sd, in weeks, of the kernel that smooths each year, since seasons come early or late.
    """
    logs = np.log1p(smoothed(counts, np.exp(-0.5 * (np.arange(-8, 9) / blur) ** 2)))
    # Before a series begins, its first week stands in.
    first = logs[np.arange(len(logs)), np.isfinite(logs).argmax(axis=1)]
    same_week = counts.shape[1] - 1 - np.rint(np.arange(1, YEARS + 1) * YEAR_WEEKS).astype(int)
    years = logs[:, same_week[:, np.newaxis] + np.arange(1 - WEEKS_BEFORE, weeks_ahead + 1)]
    is_known = np.isfinite(years[:, :, WEEKS_BEFORE - LEAST_WEEKS_BEFORE])
    weights = is_known * YEAR_MEMORY ** np.arange(YEARS, dtype=counts.dtype)
    years = np.where(np.isnan(years), first[:, np.newaxis, np.newaxis], years)
    curve = np.einsum("sy,syw->sw", weights, years) / (weights.sum(axis=1, keepdims=True) + 1e-9)
    return curve, is_known.sum(axis=1)


def seasonality(counts: np.ndarray) -> np.ndarray:
    """From −1 to 1: the correlation of two months' change with that of one, two and three years before."""
    logs = np.log1p(smoothed(counts, np.ones(5)))
    change = logs[:, CHANGE_WEEKS:] - logs[:, :-CHANGE_WEEKS]
    lags = np.rint(np.arange(1, 4) * YEAR_WEEKS).astype(int)
    later, earlier = (
        np.hstack([change[:, lag:] for lag in lags]),
        np.hstack([change[:, :-lag] for lag in lags]),
    )
    pairs = np.isfinite(later * earlier).sum(axis=1)
    correlation = 2 * np.nansum(later * earlier, axis=1) / (np.nansum(later**2 + earlier**2, axis=1) + 1e-6)
    return correlation * pairs / (pairs + HALF_TRUST_WEEKS)
