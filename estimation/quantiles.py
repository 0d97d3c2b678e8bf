"""The seven quantiles that stand for a set of draws wherever results are stored or scored."""

import numpy as np
import pandas as pd

LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
QUANTILE_COLUMNS = ("q025", "q10", "q25", "q50", "q75", "q90", "q975")


def quantiles(draws: np.ndarray) -> np.ndarray:
    """Reduce (draws, days) to (days, 7), with the linear interpolation of `np.quantile`.

    One sort serves all seven levels, which is several times faster than `np.quantile`'s partitions.
    """
    ordered = np.sort(np.asarray(draws, dtype=float).T, axis=-1)
    position = np.array(LEVELS) * (ordered.shape[-1] - 1)
    below, above = ordered[..., np.floor(position).astype(int)], ordered[..., np.ceil(position).astype(int)]
    result = below + (position % 1) * (above - below)
    # NaN sorts last, and must not hide in the top draw.
    return np.where(np.isnan(ordered[..., -1:]), np.nan, result)


def quantile_frame(dates: pd.DatetimeIndex, draws: np.ndarray) -> pd.DataFrame:
    """A row a date: `date` and the quantile columns of (draws, days)."""
    return pd.DataFrame({"date": dates, **dict(zip(QUANTILE_COLUMNS, quantiles(draws).T, strict=True))})
