"""The renewal equation's sums over sliding windows, and which windows can bear an estimate."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from estimation.reasons import Declined, Reason

PRIOR_SHAPE = 1.0
PRIOR_RATE = 0.2
FEWEST_CASES = 11
# Below one infectious case in a window the prior's rate is a sixth or more of the posterior's.
LEAST_INFECTIOUSNESS = 1.0
START_UP_SHARE = 0.95


def split_counts(cases: pd.Series, imported: pd.Series | None, window: int) -> tuple[np.ndarray, np.ndarray]:
    """All cases and the imported ones among them, checked, as arrays."""
    if window < 1:
        raise ValueError(f"The window must be at least 1 day, not {window}.")
    if len(cases) <= window:
        raise Declined(
            Reason.SERIES_TOO_SHORT, f"A {window}-day window needs {window + 1} days; there are {len(cases)}."
        )
    total = cases.to_numpy(dtype=float)
    arrivals = (
        np.zeros_like(total) if imported is None else imported.reindex(cases.index).fillna(0).to_numpy(float)
    )
    for name, counts in (("Cases", total), ("Imported cases", arrivals)):
        if (bad := np.flatnonzero(~np.isfinite(counts) | (counts < 0))).size:
            raise ValueError(
                f"{name} must be 0 or more, not {counts[bad[0]]} on {cases.index[bad[0]]:%Y-%m-%d}."
            )
    return total, np.minimum(arrivals, total)


def window_sums(daily: np.ndarray, window: int) -> np.ndarray:
    """Sums along the last axis, for each window from the one that starts on the second day."""
    days = daily.shape[-1]
    return sum((daily[..., 1 + lag : days - window + 1 + lag] for lag in range(window)), np.zeros(1))


def infectiousness(cases: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Λ_t = Σ w_k I_(t−k), for one row of weights or for many."""
    lags = min(weights.shape[-1], len(cases))
    if weights.ndim == 1:
        return np.convolve(cases, weights[:lags])[: len(cases)]
    earlier = sliding_window_view(np.concatenate([np.zeros(lags - 1), cases]), lags)[:, ::-1]
    return weights[:, :lags] @ np.ascontiguousarray(earlier.T)


def judge_windows(
    cases: np.ndarray, imported: np.ndarray, weights: np.ndarray, window: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each window, whether it has an estimate, and its flag: a reason's value or None."""
    too_few = window_sums(cases - imported, window) < FEWEST_CASES - 1e-9
    no_source = window_sums(infectiousness(cases, weights), window) < LEAST_INFECTIOUSNESS
    # Infectors from before the first case are unseen, which inflates Rt until a serial interval has passed.
    seen_share = window_sums(infectiousness(np.cumsum(cases) > 0, weights), window) / window
    flags = np.full(len(too_few), None, dtype=object)
    flags[seen_share < START_UP_SHARE] = Reason.START_UP.value
    flags[no_source] = Reason.NO_INFECTIOUS_CASES.value
    flags[too_few] = Reason.TOO_FEW_CASES.value
    return ~(too_few | no_source), flags


def window_table(dates: pd.Index, columns: dict[str, np.ndarray], flags: np.ndarray) -> pd.DataFrame:
    """A row a window. Flags stay objects, because pandas' string type would turn None into NaN."""
    return pd.DataFrame({"date": dates, **columns, "flag": pd.Series(flags, dtype=object)}, copy=False)
