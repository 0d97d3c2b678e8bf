"""Decide whether a column of counts holds each day's events or a running total."""

import re

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.sources.reader.cells import shown
from flows.sources.reader.table import Table
from flows.sources.roles import header_key

_SAYS_NEW = re.compile(r"new|nuev|daily|diari|week|seman|inciden|^i$|^local")
_HINTS_TOTAL = re.compile(r"total.|.total|^confirm(ed|ados)$")
_EITHER = "Pass --cumulative if they are running totals, or --no-cumulative if they are each day's count."


def is_cumulative(table: Table, role: str, header: str, series: pd.Series) -> bool:
    """By the option, then the header, then the values, which are indexed by region and date."""
    steps = series.dropna().groupby(level=0).diff().dropna()
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    declared = table.options.cumulative
    if declared or (declared is None and role.startswith("cumulative")):
        if falls > max(5, rises / 2):
            raise InputError(
                f"{table.origin}: {shown(header)} falls on {falls:,} days, so it is no running total. "
                "Pass --no-cumulative if it is each day's count."
            )
        return True
    key = header_key(header)
    hinted = bool(_HINTS_TOTAL.search(key))
    if declared is False or _SAYS_NEW.search(key) or falls > 0.05 * rises or rises < (4 if hinted else 10):
        return False
    largest = series.xs(series.groupby(level=0).max().idxmax()).dropna().to_numpy()
    verdict = True if hinted else _judge_rising(largest)
    if verdict is None:
        raise InputError(f"{table.origin}: the values of {shown(header)} hardly ever fall. {_EITHER}")
    taken = "running totals" if verdict else "each day's count"
    table.reading.notes.append(
        f"The values of {shown(header)} hardly ever fall, and were taken as {taken}. {_EITHER}"
    )
    return verdict


def _judge_rising(values: np.ndarray) -> bool | None:
    """Real daily counts are too noisy to rise for weeks unless they grow fast; a model's curve is not."""
    increases = np.diff(values)
    if len(increases) < 10:
        return None
    wobble = np.abs(np.diff(increases, 2))
    if np.quantile(wobble - 0.05 * np.abs(increases[1:-1]), 0.8) <= 2:
        is_still_rising = increases[-7:].mean() >= increases.max() / 4
        return False if is_still_rising else None
    grows_slowly = values[-1] < 1.6 * values[-8]
    return True if len(values) >= 21 and grows_slowly else None
