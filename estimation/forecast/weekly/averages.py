"""Averages along the weeks of (series, weeks) arrays, in which NaN is a week that is unknown."""

import numpy as np
from scipy.ndimage import convolve1d


def fading_sum(values: np.ndarray, memory: float) -> np.ndarray:
    """Each week counts `memory` times as much as the week after it."""
    weights = memory ** np.arange(values.shape[1])[::-1]
    return np.where(np.isnan(values), 0, values) @ weights.astype(values.dtype)


def fading_mean(values: np.ndarray, memory: float) -> np.ndarray:
    """Exponential smoothing, at the last week."""
    return fading_sum(values, memory) / (fading_sum(np.isfinite(values).astype(values.dtype), memory) + 1e-12)


def smoothed(values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Each known week's weighted mean of the known weeks around it."""
    known = np.isfinite(values)
    total, weight = convolve1d(
        [np.where(known, values, 0), known.astype(values.dtype)], kernel, mode="constant"
    )
    return np.divide(total, weight, out=np.full_like(total, np.nan), where=known)
