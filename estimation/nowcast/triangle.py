"""Reports cut at the as-of date and laid out by onset day and delay."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter

from estimation.reasons import Declined, Reason

# Onset days before the incomplete ones, from which the delay and the trend are learnt.
TRAINING_DAYS = 28
FEWEST_CASES = 30
FEWEST_DAYS = 14
FEWEST_REPORT_DAYS = 3
LONGEST_SILENCE_DAYS = 14
# A cell this many times its largest neighbour, plus a few cases, is a one-off: a cluster, or a batch of wrong dates.
SPIKE_FACTOR = 5
SPIKE_CASES = 10


@dataclass(frozen=True)
class Triangle:
    dates: pd.DatetimeIndex  # from the first onset to the as-of date
    reported: np.ndarray  # for each of `dates`, within the longest delay
    # (the latest onset days, delays from 0), less lone spikes. 0 where the report day is still to come.
    counts: np.ndarray
    # For each of those days, the cases reported on it, whichever their onset day. NaN before the first report.
    volume: np.ndarray


def build_triangle(reports: pd.DataFrame, as_of: pd.Timestamp, max_delay: int) -> Triangle:
    """Declines where the reports are too thin to learn a delay from."""
    today = np.datetime64(as_of, "D")
    onset, report = (reports[name].to_numpy().astype("datetime64[D]") for name in ("onset", "report"))
    count = reports["count"].to_numpy(dtype=float)
    known = (report <= today) & (count != 0)
    if not known.any():
        if len(report) and np.isnat(report).all():
            raise Declined(Reason.NO_REPORT_DATES, "No case has a report date.")
        raise Declined(Reason.NO_DATA, f"No case was reported by {as_of:%Y-%m-%d}.")
    dated = known & (onset <= today)
    if not dated.any():
        raise Declined(Reason.NO_ONSET_DATES, "No case has an onset date.")

    # An onset after the report is a case found before its symptoms: it is known on its onset day.
    delay = np.maximum((report[dated] - onset[dated]).astype(int), 0)
    in_time = delay <= max_delay
    age, delay, count = (today - onset[dated]).astype(int)[in_time], delay[in_time], count[dated][in_time]
    if not in_time.any():
        raise Declined(Reason.DELAY_UNKNOWN, f"No case was reported within {max_delay} days of its onset.")

    history = age.max() + 1
    days = min(history, max_delay + TRAINING_DAYS)
    recent = age < days
    counts = np.zeros((days, max_delay + 1))
    np.add.at(counts, (days - 1 - age[recent], delay[recent]), count[recent])
    counts = _absorb_corrections(counts)
    _check_enough(counts)
    volume = np.bincount(age - delay, count).clip(min=0)
    _check_not_stopped(volume)
    volume = np.pad(volume, (0, history - len(volume)), constant_values=np.nan)[:days][::-1]
    spikes = _spikes(counts)
    volume -= np.bincount(np.indices(counts.shape).sum(axis=0).ravel(), spikes.ravel())[:days]
    if (report_days := np.count_nonzero(volume > 0)) < FEWEST_REPORT_DAYS:
        raise Declined(
            Reason.DELAY_UNKNOWN,
            f"A nowcast needs ordinary reports on {FEWEST_REPORT_DAYS} different days; there are {report_days}.",
        )
    return Triangle(
        dates=pd.date_range(end=as_of, periods=history),
        reported=np.maximum(np.bincount(age, count)[::-1], 0),
        counts=counts - spikes,
        volume=volume.clip(min=0),
    )


def _absorb_corrections(counts: np.ndarray) -> np.ndarray:
    """Take each negative count off the latest earlier reports of its onset day."""
    if (counts >= 0).all():
        return counts
    lowest_to_come = np.minimum.accumulate(np.cumsum(counts, axis=1)[:, ::-1], axis=1)[:, ::-1]
    return np.diff(np.maximum(lowest_to_come, 0), prepend=0)


def _spikes(counts: np.ndarray) -> np.ndarray:
    """What lone cells hold beyond their neighbours. Those cases count as reported, but nothing is learnt from them."""
    # The cells around, and the same delay a week before and after.
    neighbours = np.zeros((15, 3), bool)
    neighbours[6:9], neighbours[[0, -1], 1], neighbours[7, 1] = True, True, False
    largest = maximum_filter(counts, footprint=neighbours, mode="constant")
    return np.where(counts > SPIKE_FACTOR * largest + SPIKE_CASES, counts - largest, 0)


def _check_not_stopped(volume_by_age: np.ndarray) -> None:
    """Busy reporting that ends overnight has stopped; an epidemic would have tailed off."""
    silent = int(np.argmax(volume_by_age > 0))
    if silent > LONGEST_SILENCE_DAYS and volume_by_age[silent : silent + 7].sum() >= FEWEST_CASES:
        raise Declined(Reason.STALE_DATA, f"No case with an onset date has been reported for {silent} days.")


def _check_enough(counts: np.ndarray) -> None:
    days = len(counts)
    if counts.sum() < FEWEST_CASES:
        raise Declined(
            Reason.TOO_FEW_CASES,
            f"A nowcast needs {FEWEST_CASES} cases with onset in the last {days} days; there are {counts.sum():.0f}.",
        )
    if days < FEWEST_DAYS:
        raise Declined(
            Reason.SERIES_TOO_SHORT, f"A nowcast needs {FEWEST_DAYS} days of onsets; there are {days}."
        )
