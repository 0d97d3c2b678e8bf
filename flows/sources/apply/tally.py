"""Count rows by region, date and report date, and add each region to the ones that contain it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from flows.sources.batch import Reading
from flows.sources.frames import frame_of
from flows.sources.messages import Message
from flows.sources.values.dates import NO_DATE, Dates
from storage.measures import Measure

# A key packs a region and two days into one integer, which sorts several times faster than three columns.
_DAY_BITS = 17
_DAY_MASK = 2**_DAY_BITS - 1
_DAY_ZERO = np.datetime64("1899-12-31", "D")  # stands for no date


def day_numbers(days: np.ndarray) -> np.ndarray:
    """Dates as compact numbers that keep their order, with 0 for no date."""
    return np.where(np.isnat(days), 0, (days - _DAY_ZERO).astype(np.int64)).astype(np.int32)


def row_days(dates: Dates) -> np.ndarray:
    return day_numbers(dates.by_value).take(dates.column.codes)


def dates_of(numbers: np.ndarray) -> np.ndarray:
    return np.where(numbers == 0, NO_DATE, _DAY_ZERO + numbers)


@dataclass(frozen=True)
class Cases:
    """One entry a row. Days are `day_numbers`, and a row with no report day is not counted."""

    places: np.ndarray
    counted_in: Sequence[Sequence[str]]
    report_days: np.ndarray
    weights: np.ndarray | None

    def count(self, measure: str, days: np.ndarray, rows: np.ndarray | bool = True) -> list[pd.DataFrame]:
        kept = (self.report_days > 0) & rows
        chosen = slice(None) if kept.all() else kept
        weights = None if self.weights is None else self.weights[chosen]
        report_days = self.report_days[chosen]
        if measure in (Measure.LISTED_DEATHS, Measure.LISTED_ADMISSIONS):
            # A list dates the case's report, which may precede the death or the admission.
            report_days = np.maximum(report_days, days[chosen])
        return _tally(measure, self.places[chosen], days[chosen], report_days, weights, self.counted_in)

    def total(self, rows: np.ndarray) -> int:
        kept = rows & (self.report_days > 0)
        return int(np.count_nonzero(kept) if self.weights is None else self.weights[kept].sum())

    def describe(self, reading: Reading, days: np.ndarray, date: Message) -> None:
        if count := self.total(days == 0):
            reading.notes.append(Message("by_report_only", date=date, count=count))
        if count := self.total(days > self.report_days):
            reading.notes.append(Message("after_report", date=date, count=count))


def _tally(
    measure: str,
    places: np.ndarray,
    days: np.ndarray,
    report_days: np.ndarray,
    weights: np.ndarray | None,
    counted_in: Sequence[Sequence[str]],
) -> list[pd.DataFrame]:
    """A row of place `n` counts in each region of `counted_in[n]`. Days are `day_numbers`."""
    keys = places.astype(np.int64)
    for numbers in (report_days, days):
        keys <<= _DAY_BITS
        keys |= numbers
    keys, values = _totals(keys, weights)
    starts = np.searchsorted(keys, np.arange(len(counted_in) + 1) << 2 * _DAY_BITS)
    keys &= 2 ** (2 * _DAY_BITS) - 1
    parts: dict[str, list[slice]] = {}
    for place, regions in enumerate(counted_in):
        for region in regions:
            parts.setdefault(region, []).append(slice(starts[place], starts[place + 1]))
    return [_frame(measure, keys, values, parts)] if parts else []


def _frame(
    measure: str, keys: np.ndarray, values: np.ndarray, parts: Mapping[str, list[slice]]
) -> pd.DataFrame:
    totals = [
        _totals(
            np.concatenate([keys[rows] for rows in slices]), np.concatenate([values[rows] for rows in slices])
        )
        if len(slices) > 1
        else (keys[slices[0]], values[slices[0]])
        for slices in parts.values()
    ]
    codes = np.repeat(np.arange(len(parts), dtype=np.int16), [len(each) for each, _ in totals])
    days, report_days = (
        np.concatenate([dates_of(each >> shift & _DAY_MASK).astype("datetime64[s]") for each, _ in totals])
        for shift in (0, _DAY_BITS)
    )
    return frame_of(
        list(parts), codes, measure, np.concatenate([each for _, each in totals]), days, report_days
    )


def _totals(keys: np.ndarray, weights: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys in order, and the weight of each. Sorts `keys` in place when there are no weights."""
    if weights is None:
        keys.sort()
    else:
        order = np.argsort(keys, kind="stable")
        keys, weights = keys[order], weights[order]
    starts = np.flatnonzero(np.concatenate([np.ones(min(len(keys), 1), bool), keys[1:] != keys[:-1]]))
    if weights is None or not len(keys):
        return keys[starts], np.diff(starts, append=len(keys)).astype(float)
    return keys[starts], np.add.reduceat(weights, starts)
