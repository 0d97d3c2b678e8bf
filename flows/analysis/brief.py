"""Keep only the last weeks of a municipality's results, so that a nightly run can store a thousand of them."""

import pandas as pd

from storage import tables
from storage.results.runs import RegionResult

KEPT_WEEKS = 13
# Rt is estimated from this many weeks: those kept, and the longest serial interval and window before them.
RT_WEEKS = 39


def shorten(result: RegionResult, as_of: pd.Timestamp) -> None:
    """The counts stay from the start of last year, for comparison."""
    last = pd.Timestamp(result.data_through or as_of)
    starts = dict.fromkeys(
        (tables.RtEstimate, tables.GrowthRate, tables.EndemicZone), last - pd.Timedelta(weeks=KEPT_WEEKS)
    )
    for model, start in {**starts, tables.RunInput: pd.Timestamp(last.year - 2, 12, 31)}.items():
        if (rows := result.frames.get(model)) is not None:
            cutoff = min(start, rows["date"].max() - pd.Timedelta(weeks=KEPT_WEEKS))
            result.frames[model] = rows[rows["date"].to_numpy() > cutoff]
