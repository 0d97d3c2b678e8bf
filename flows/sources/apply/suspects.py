"""What a list shows of its suspects: which rows are pending, which were ruled out, and when each was settled."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from flows.sources.apply.dates import adjustment_dates
from flows.sources.apply.rows import Rows
from flows.sources.apply.tally import Cases, row_days
from storage.measures import Measure

# Judgement: the discards are dated if this share of them have a date after their notification.
_DATED_SHARE = 0.5


def suspect_counter(
    rows: Rows, cases: Cases, notified: np.ndarray, onsets: np.ndarray, last_day: int
) -> Callable[[np.ndarray | bool], list[pd.DataFrame]]:
    """A function that counts the `SUSPECTS` measures among some rows. Days are `day_numbers`."""
    none = np.zeros(1, dtype=bool)
    pending = none if rows.pending is None else rows.pending & rows.kept
    ruled_out = none if rows.ruled_out is None else rows.ruled_out & (notified > 0)
    settled = np.clip(settling_days(rows), notified, last_day) if ruled_out.any() else notified
    is_dated = ruled_out.any() and (settled > notified)[ruled_out].mean() >= _DATED_SHARE
    if not (is_dated or pending.any()):
        return lambda _: []
    # Where the list has no dated discards, it cannot show what was pending on an earlier day.
    waited = (ruled_out | (rows.kept & ~pending)) & (settled > notified) & is_dated
    on_notification, on_settling = (replace(cases, report_days=days) for days in (notified, settled))

    def count(among: np.ndarray | bool) -> list[pd.DataFrame]:
        left = on_settling.count(Measure.LISTED_PENDING, notified, waited & among)
        return [
            *on_notification.count(Measure.LISTED_RULED_OUT, onsets, ruled_out & among),
            *on_settling.count(Measure.LISTED_DISCARDS, notified, ruled_out & is_dated & among),
            *on_notification.count(Measure.LISTED_PENDING, notified, (pending | waited) & among),
            *(frame.assign(value=-frame["value"]) for frame in left),
        ]

    return count


def settling_days(rows: Rows) -> np.ndarray:
    """The day of each row's adjustment, or else of its result, and 0 for none."""
    settled = adjustment_dates(rows) or rows.dates.get("diagnosis")
    return row_days(settled) if settled else np.zeros(len(rows), dtype=np.int32)
