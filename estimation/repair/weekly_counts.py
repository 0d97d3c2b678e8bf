"""Mend a series of weekly totals: absent weeks, weeks that a later one caught up with, and revisions."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from estimation.reasons import Reason
from estimation.repair.absences import runs_of, unreported_runs
from estimation.time_step import TimeStep

# Judgement: the week after a gap holds the missed weeks' cases too, if it has this part of them above its own.
CAUGHT_UP_SHARE = 0.5
# Judgement: a first running total of this many times the next week's rise holds earlier weeks.
BACKLOG_RATIO = 3.0


def repair_weeks(
    values: pd.Series,
    step: TimeStep,
    *,
    cumulative: bool = False,
    excluded: Collection[pd.Timestamp] = (),
    unreported: Collection[pd.Timestamp] = (),
) -> pd.DataFrame:
    """Gap-free weekly totals, with `raw`, `value` and `flag` as `repair_counts` gives them for days.

    An excluded date excludes its week. `unreported` are the weeks that the whole table lacks. The frame ends on the
    last week that was really reported.
    """
    values = values.dropna().sort_index().astype(float)
    if cumulative:
        values = _rises(values)
    if values.empty:
        return pd.DataFrame({"raw": values, "value": values, "flag": None})
    raw = values.reindex(step.range(values.index[0], values.index[-1])).rename_axis("date")
    value, flag = raw.fillna(0.0).to_numpy(copy=True), np.full(len(raw), None, dtype=object)
    left_out = raw.index.isin(step.end_of(pd.DatetimeIndex(list(excluded))))
    flag[left_out] = Reason.EXCLUDED.value
    flag[(value < 0) & ~left_out] = Reason.DOWNWARD_REVISION.value
    unknown, end = ~pd.isna(flag), len(value)

    empty = raw.index.isin(list(unreported)) & (value == 0) | (cumulative & raw.isna().to_numpy())
    for run in unreported_runs(raw.to_numpy()):
        empty[run] = True
    for gap in runs_of(empty & ~unknown):
        weeks, after = gap.stop - gap.start, value[gap.stop : gap.stop + 2]
        level = max(value[max(gap.start - 1, 0)], after[1:].sum())
        is_caught_up = after[:1].sum() > max(
            (1 + CAUGHT_UP_SHARE * weeks) * level, level + 3 * np.sqrt(level)
        )
        if (
            len(after)
            and not unknown[gap.stop]
            and (is_caught_up or (cumulative and raw.iloc[gap].isna().all()))
        ):
            value[gap.start : gap.stop + 1] = after[0] / (weeks + 1)
            flag[gap.start : gap.stop + 1] = Reason.CATCH_UP.value
        else:
            unknown[gap], flag[gap] = True, Reason.NO_DATA.value
    while end and unknown[end - 1]:
        end -= 1

    if unknown.any() and not unknown.all():
        known = np.flatnonzero(~unknown)
        value[unknown] = np.expm1(np.interp(np.flatnonzero(unknown), known, np.log1p(value[known])))
    frame = pd.DataFrame({"raw": raw, "value": value, "flag": pd.Series(flag, raw.index, dtype=object)})
    return frame.iloc[:end]


def _rises(totals: pd.Series) -> pd.Series:
    """Each report's rise over the one before. The first is left out if it is a backlog, whose weeks are unknown."""
    totals = totals[(totals > 0) | (totals.cummax() <= 0)]
    rises = totals - totals.shift(fill_value=0.0)
    is_backlog = len(rises) > 1 and rises.iloc[0] > BACKLOG_RATIO * max(rises.iloc[1], 1)
    return rises.iloc[1:] if is_backlog else rises
