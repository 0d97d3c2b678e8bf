"""A department's own export beside the national files. It adds to them, and never displaces them."""

from collections.abc import Set
from dataclasses import replace

import pandas as pd

from flows.regions import COLOMBIA, region_name
from flows.sources.apply.divipola import FEWEST_TO_TELL
from flows.sources.batch import Batch
from flows.sources.frames import added
from flows.sources.messages import Caution
from flows.sources.plan.roles import ANY_EVENT

Parts = Set[tuple[int, int]]  # years and events


def same_event(first: int, second: int) -> bool:
    return first == second or ANY_EVENT in (first, second)


def national_parts(batch: Batch) -> Parts:
    if (rows := batch.by_year) is None:
        return {(year, ANY_EVENT) for year in batch.years if COLOMBIA in batch.observations["region"].array}
    return set(rows.loc[rows["region"] == COLOMBIA, ["year", "event"]].itertuples(index=False, name=None))


def beside_national(batch: Batch, national: Parts) -> Batch:
    """An export without what the national files speak for: their years, if it is a list, and the other departments."""
    if not (national and batch.owners):
        return batch
    rows, notes = batch.observations if batch.by_year is None else batch.by_year, batch.readings[0].notes
    names = ", ".join(map(region_name, sorted(batch.owners)))
    is_own = rows["region"].astype(str).str[:5].isin(batch.owners)
    # A rare event's few cases may share a department by chance.
    if batch.readings[0].rows_read < FEWEST_TO_TELL:
        is_own[:] = True
    if not is_own.all():
        notes.append(Caution("other_departments_left_out", departments=names))
    if batch.by_year is None:
        return replace(batch, observations=rows[is_own])
    parts = pd.MultiIndex.from_frame(rows[["year", "event"]])
    known = [
        (year, event)
        for year, event in parts.unique()
        if any(year == other_year and same_event(event, other) for other_year, other in national)
    ]
    if known:
        years = ", ".join(map(str, sorted({year for year, _ in known})))
        notes.append(Caution("national_file_stays", years=years, departments=names))
    rows = rows[is_own & ~parts.isin(known)]
    return replace(batch, by_year=rows, observations=added(rows), years=frozenset(rows["year"].tolist()))
