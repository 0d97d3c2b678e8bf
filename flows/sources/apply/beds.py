"""Occupied beds and capacity, in intensive care or on the wards."""

import pandas as pd

from estimation.time_step import WEEK
from flows.errors import InputError
from flows.sources.apply.rows import Rows
from flows.sources.apply.tables import series_frame
from flows.sources.batch import Batch
from flows.sources.messages import Caution, Message, shown
from storage.measures import Measure


def count_beds(rows: Rows) -> Batch:
    plan, cells = rows.plan, without_incomplete_days(rows)
    if count := int(rows.parts[cells["occupied"].isna()].sum()):
        rows.reading.set_aside[Caution("incomplete_day")] += count
    if "capacity" in plan and plan.columns["capacity"].free:
        cells["capacity"] += cells["occupied"]
        rows.note(Message("free_beds", header=shown(plan.header("capacity"))))
    frames = []
    for role, values in cells.items():
        if (values < 0).any():
            day = values.idxmin()[1].date()
            raise InputError(
                Message("negative_beds", origin=rows.origin, header=shown(plan.header(role)), day=day)
            )
        measure = Measure(f"{plan.kind}_capacity" if role == "capacity" else plan.kind)
        frames.append(series_frame(rows, values, measure))
    if "capacity" in plan and (over := int((cells["occupied"] > cells["capacity"]).sum())):
        rows.note(Message("days_over", days=over, header=shown(plan.header("capacity"))))
    return rows.batch(Message("beds"), frames)


def without_incomplete_days(rows: Rows) -> pd.DataFrame:
    """A day on which a hospital did not report would pass for a fall in occupancy."""
    parts = rows.parts
    if parts.index.nlevels > 2:  # a version holds only the rows that changed
        return rows.cells.copy()
    # Only earlier days say what is usual, so that a later file never changes an earlier day.
    usual = parts.groupby(level=0).transform(lambda counts: counts.rolling(WEEK, min_periods=1).median())
    return rows.cells.mask((parts < usual) & (parts > 0), axis="index")
