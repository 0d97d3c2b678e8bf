"""What a list shows of its suspects: which rows are pending, which were ruled out, and when each was settled."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from flows.errors import InputError
from flows.sources.layouts.tally import Cases, day_numbers
from flows.sources.rows.account import Rows
from flows.sources.values.dates import Dates, read_dates
from storage.measures import Measure

# Judgement: the discards are dated if this share of them have a date after their notification.
_DATED_SHARE = 0.5


def suspect_counter(
    rows: Rows,
    cases: Cases,
    notified: np.ndarray,
    onsets: np.ndarray,
    dates: Mapping[str, Dates],
    last_day: int,
) -> Callable[[np.ndarray | bool], list[pd.DataFrame]]:
    """A function that counts the `SUSPECTS` measures among some rows. Days are `day_numbers`."""
    none = np.zeros(1, dtype=bool)
    pending = none if rows.pending is None else rows.pending & rows.kept
    ruled_out = none if rows.ruled_out is None else rows.ruled_out & (notified > 0)
    settled = np.clip(_settling_days(rows, dates), notified, last_day) if ruled_out.any() else notified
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


def _settling_days(rows: Rows, dates: Mapping[str, Dates]) -> np.ndarray:
    """The day of each row's adjustment, or else of its result, and 0 for none. Bad dates here cost no case."""
    with suppress(InputError):
        if "adjustment" in rows:
            columns = {role: each.column for role, each in dates.items()} | {"adjustment": rows["adjustment"]}
            dates = read_dates(columns, rows.table.options.date_order, [])
    settled = dates.get("adjustment") or dates.get("diagnosis")
    return (
        day_numbers(settled.by_value)[settled.column.codes]
        if settled
        else np.zeros(len(rows), dtype=np.int32)
    )
