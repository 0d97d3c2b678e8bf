"""The places around a region, from which it borrows. They are cut at the same as-of date as the region."""

import hashlib
from collections.abc import Mapping
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from estimation.time_step import TimeStep
from flows.inputs.counts import Cases, Counted
from flows.inputs.cut import Cuts
from flows.regions import parent_region
from storage.measures import CUMULATIVE, EVENT_COUNTS, LISTED


def neighbours_of(cuts: Cuts, region: str, as_of: date, measure: str, own: Cases) -> pd.Series | None:
    """Their total in each of the region's steps: the rest of the region around it, or else the others beside it."""
    key = (own.source, measure, as_of, own.step, own.step.last_whole(own.through))
    if (mine := _published(cuts, region, *key)) is None:
        return None
    parent = parent_region(region)
    whole = _published(cuts, parent, *key) if parent else None
    if whole is None:
        whole = _total_beside(cuts, parent, *key)
    others = (whole - mine.reindex(whole.index, fill_value=0)).clip(lower=0)
    return others if others.any() else None


def neighbours_digest(neighbours: Mapping[Counted, pd.Series]) -> str:
    """Equal for equal counts."""
    counts = b"".join(name.encode() + each.to_numpy().tobytes() for name, each in sorted(neighbours.items()))
    return hashlib.sha256(counts).hexdigest()


@lru_cache(maxsize=256)
def _total_beside(
    cuts: Cuts, parent: str | None, source: str, measure: str, as_of: date, step: TimeStep, last: pd.Timestamp
) -> pd.Series:
    """Of the regions that have this parent, or that have none, and whose data are up to date."""
    regions = [each for each in cuts.regions(source, measure) if parent_region(each) == parent]
    found = (_published(cuts, each, source, measure, as_of, step, last) for each in regions)
    return pd.concat([each for each in found if each is not None], axis="columns", sort=True).sum(
        axis="columns"
    )


@lru_cache(maxsize=2048)  # so that a department is added up once for all its municipalities
def _published(
    cuts: Cuts, region: str, source: str, measure: str, as_of: date, step: TimeStep, last: pd.Timestamp
) -> pd.Series | None:
    """Each step up to `last`, with no repair and no nowcast. None if the data stop earlier.

    A list is counted by report date, by which its last steps are complete. A table lacks the steps that it left out.
    """
    cut = cuts.cut(region, as_of, [source]).get(source)
    if cut is None or not (held := [form for form in EVENT_COUNTS[measure] if form in cut.frames]):
        return None
    rows, is_list = cut.frames[held[0]], held[0] in LISTED
    dates, values = rows["report_date" if is_list else "date"].to_numpy(), rows["value"].to_numpy(float)
    if (min(cut.last_date, pd.Timestamp(as_of)) if is_list else dates[-1]) < last:
        return None
    if held[0] in CUMULATIVE:
        values = np.diff(values, prepend=values[0])
    if not (kept := dates <= last.to_datetime64()).any():
        return None
    back = (last.to_datetime64() - dates[kept]) // step.length.to_timedelta64()
    steps = np.arange(back.max() + 1) if is_list else np.unique(back)
    totals = np.bincount(back, values[kept])[steps].clip(min=0)
    return pd.Series(totals, last.to_datetime64() - steps * step.length.to_timedelta64()).iloc[::-1]
