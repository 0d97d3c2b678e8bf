"""From each place's evidence to a short list of signals: with its neighbours', and with few false discoveries."""

import numpy as np

from estimation.signals.seasonal import ALPHA

# Judgement: each of these was fixed before any replay.
FALSE_DISCOVERY_RATE = 0.05
NEIGHBOURS, FARTHEST_KM = 5, 50
OWN_P_VALUE = 0.05  # a place shares its neighbours' evidence only if it has this much of its own

_KM_PER_DEGREE = 111.2


def neighbourhoods(centres: np.ndarray) -> np.ndarray:
    """(places, places): each with its nearest neighbours. `centres` are latitudes and longitudes, or NaN."""
    north, east = centres.T * _KM_PER_DEGREE
    east = east * np.cos(np.radians(centres[:, 0]))
    distances = np.nan_to_num(np.hypot(north - north[:, np.newaxis], east - east[:, np.newaxis]), nan=np.inf)
    nearness = distances.argsort(axis=1, kind="stable").argsort(axis=1)
    return (nearness <= NEIGHBOURS) & (distances <= FARTHEST_KM)


def with_neighbours(own: np.ndarray, around: np.ndarray) -> np.ndarray:
    """One p-value from a place's own and from that of its neighbourhood's total, which may be NaN."""
    return np.where(own <= OWN_P_VALUE, np.minimum(own, np.nan_to_num(2 * around, nan=1)), own)


def discoveries(p_values: np.ndarray, places: int) -> np.ndarray:
    """Which of (places, weeks) are signals, by Benjamini and Hochberg's rule in each week among that many places.

    No p-value above 1% will do. A place that had a signal the week before needs no more than that to keep it.
    """
    ordered = np.sort(p_values, axis=0)
    passes = ordered <= FALSE_DISCOVERY_RATE * np.arange(1, len(ordered) + 1)[:, np.newaxis] / places
    is_unusual = p_values <= ALPHA
    is_signal = is_unusual & (p_values <= np.where(passes, ordered, -1).max(axis=0))
    for week in range(1, p_values.shape[1]):
        is_signal[:, week] |= is_signal[:, week - 1] & is_unusual[:, week]
    return is_signal
