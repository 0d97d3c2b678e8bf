"""A region's cases as they were published, and what its source covers.

A line list has no row where there is no case. The enclosing regions show whether that means zero or unknown.
"""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from flows.inputs.cut import Cuts, cached_on_cuts
from flows.regions import parent_region
from storage.measures import Measure

# Judgement: this share of a list's first reports may be mistyped dates.
_STRAY_SHARE = 0.002


@dataclass(frozen=True)
class Notified:
    frames: dict[str, pd.DataFrame]  # measure -> date, report_date, value
    through: pd.Timestamp
    measures: frozenset[str]  # those that the source has, here or in a region that contains this one
    listed_from: pd.Timestamp | None  # in a list: the first report, here or in the parent region


def notified_in(cuts: Cuts, source: str, region: str, as_of: pd.Timestamp) -> Notified:
    day, parent = as_of.date(), parent_region(region)
    cut = cuts.cut(region, day, [source])[source]
    starts = [_first_report(cut.frames)]
    if parent and starts[0] is not None:
        starts.append(_coverage(cuts, source, parent, day)[1])
    measures = _coverage(cuts, source, parent, day)[0] if parent else frozenset()
    first = min(filter(None, starts), default=None)
    return Notified(cut.frames, min(cut.last_date, as_of), measures | set(cut.frames), first)


@cached_on_cuts(256)
def _coverage(cuts: Cuts, source: str, region: str, day: date) -> tuple[frozenset[str], pd.Timestamp | None]:
    cut, parent = cuts.cut(region, day, [source]).get(source), parent_region(region)
    above = _coverage(cuts, source, parent, day)[0] if parent else frozenset()
    return (above | set(cut.frames), _first_report(cut.frames)) if cut else (above, None)


def _first_report(frames: dict[str, pd.DataFrame]) -> pd.Timestamp | None:
    if (rows := frames.get(Measure.LISTED_CASES)) is None:
        return None
    so_far = rows.groupby("report_date")["value"].sum().cumsum()
    return (so_far > _STRAY_SHARE * so_far.iloc[-1]).idxmax()
