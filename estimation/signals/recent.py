"""The baseline of a series with too few years for seasons: its recent level, with its own dispersion."""

import numpy as np

from estimation.signals.baseline import Baseline, lag_correlation

# Judgement: half a year at most, ending four weeks before the week that is tested so that a rise is not its own
# baseline. Fewer than six weeks say too little of the dispersion.
MOST_WEEKS, GUARD_WEEKS, FEWEST_WEEKS = 26, 4, 6


def recent_baseline(spans: np.ndarray) -> Baseline:
    """Each row ends with the week that is tested. Unknown weeks are NaN."""
    counts = spans[:, -MOST_WEEKS - GUARD_WEEKS : -GUARD_WEEKS]
    weeks = (~np.isnan(counts)).sum(axis=1)
    total, size = np.nansum(counts, axis=1), np.maximum(weeks, 2)
    level = np.maximum(total / size, 1e-9)
    residuals = np.nan_to_num(counts - level[:, np.newaxis])
    dispersion = np.maximum((residuals**2).sum(axis=1) / (size - 1) / level, 1)
    expected = np.where(weeks >= FEWEST_WEEKS, level, np.nan)
    return Baseline(
        expected, dispersion, lag_correlation(residuals), dispersion / (total + 0.5), 0.5 / size, weeks
    )
