"""Draws of the demand for beds, set against the beds that there are."""

from collections.abc import Collection

import numpy as np

SAFETY = 0.9  # judgement: the share of draws for which the beds must be enough


def chance_exceeded(demand: np.ndarray, capacity: float) -> np.ndarray:
    """From (draws, days): for each day, the chance that demand has passed capacity on it or before."""
    return (np.maximum.accumulate(demand, axis=1) > capacity).mean(axis=0)


def beds_needed(demand: np.ndarray, members: Collection[np.ndarray] = ()) -> float:
    """Beds that are enough on every day in nine draws of ten, and so never fewer than any day's q90.

    They must be enough in nine of ten of the members' own draws too, since at a sharp turn one sees it first, and
    their average hides that.
    """
    pooled = np.vstack(list(members) or [demand])
    return float(np.ceil(max(np.quantile(draws.max(axis=1), SAFETY) for draws in (demand, pooled))))
