"""Any region's counts as its source published them, with no repair and no nowcast, to set places side by side."""

from datetime import date

import numpy as np
import pandas as pd

from estimation.time_step import TimeStep
from flows.inputs.cut import Cuts, cached_on_cuts
from flows.regions import parent_region
from storage.measures import CUMULATIVE, EVENT_COUNTS, LISTED


@cached_on_cuts(256)
def places_in(
    cuts: Cuts, parent: str | None, source: str, measure: str, as_of: date, step: TimeStep, last: pd.Timestamp
) -> pd.DataFrame:
    """A column for each region that has this parent, or that has none, and whose data reach `last`."""
    regions = [each for each in cuts.regions(source, measure) if parent_region(each) == parent]
    found = {each: published(cuts, each, source, measure, as_of, step, last) for each in regions}
    return pd.DataFrame(
        {region: counts for region, counts in found.items() if counts is not None}
    ).sort_index()


@cached_on_cuts(2048)  # so that a department is added up once for all its municipalities
def published(
    cuts: Cuts, region: str, source: str, measure: str, as_of: date, step: TimeStep, last: pd.Timestamp
) -> pd.Series | None:
    """Each step up to `last`. None if the data stop earlier.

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
