"""What is common to a whole table, and so is judged once on all its places: weeks unreported or unfinished."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.repair.absences import WRITTEN_ZERO_CHANCE, chance_of_zero, unreported_runs
from estimation.repair.filling_in import is_unfinished
from estimation.time_step import WEEK, TimeStep
from flows.inputs.cut import Cuts, SourceCut, cached_on_cuts
from flows.inputs.published import places_in, published
from flows.regions import parent_region
from storage.measures import EVENT_COUNTS, LISTED

# Judgement: a list's reports come in batches, and the nowcast allows for a pause that is shorter than this.
LIST_SILENCE_WEEKS = 3


@dataclass(frozen=True)
class TableFaults:
    unreported: tuple[pd.Timestamp, ...] = ()  # the weeks in which no place has a case, though many were due
    stopped_after: pd.Timestamp | None = None  # the last week with reports, where such weeks go on to the end
    is_last_week_unfinished: bool = False


def table_faults(cuts: Cuts, cut: SourceCut, source: str, measure: str, as_of: pd.Timestamp) -> TableFaults:
    """Of the table that this region's `cut` is part of. A daily table has repairs of its own."""
    held = next((form for form in EVENT_COUNTS[measure] if form in cut.frames), None)
    if held in LISTED:
        last = min(cut.last_date, as_of)
        faults = _judge(cuts, source, measure, as_of.date(), last)
        is_long = faults.stopped_after and (last - faults.stopped_after).days >= LIST_SILENCE_WEEKS * WEEK
        return TableFaults(stopped_after=faults.stopped_after if is_long else None)
    if held is None or not TimeStep.of(dates := cut.frames[held]["date"]).is_weekly:
        return TableFaults()
    return _judge(cuts, source, measure, as_of.date(), dates.max())


@cached_on_cuts(256)
def _judge(cuts: Cuts, source: str, measure: str, as_of: date, last: pd.Timestamp) -> TableFaults:
    step, regions = TimeStep(last.day_of_week), cuts.regions(source, measure)
    key = (source, measure, as_of, step, last)
    outermost = [region for region in regions if parent_region(region) not in regions]
    parts = [found for region in outermost if (found := published(cuts, region, *key)) is not None]
    if not parts:
        return TableFaults()
    places = pd.concat(parts, axis="columns", sort=True)
    total = places.sum(axis="columns", min_count=1).reindex(step.range(places.index[0], last))
    runs = unreported_runs(total.to_numpy(), is_whole_table=True)
    unreported = tuple(week for run in runs for week in total.index[run])
    if runs and runs[-1].stop == len(total):
        return TableFaults(unreported, total.index[runs[-1].start] - step.length)

    weeks = total.drop(list(unreported)).fillna(0)
    if not is_unfinished(weeks.to_numpy(), is_one_place=False):
        return TableFaults(unreported)
    if len(outermost) == 1 and len((within := places_in(cuts, outermost[0], *key)).columns) > 1:
        places = within
    return TableFaults(unreported, None, _is_shared(weeks, places.reindex(weeks.index).fillna(0)))


def _is_shared(total: pd.Series, places: pd.DataFrame) -> bool:
    """Whether the last week falls short even without the place that fell most, whose fall may be real."""
    if len(places.columns) < 2:
        return is_unfinished(total.to_numpy(), is_one_place=True)
    # An earlier week that one place did not report must not lower what is expected of it.
    skipped = (places == 0) & (chance_of_zero(places.shift()) < WRITTEN_ZERO_CHANCE)
    skipped.iloc[-1] = False
    places = places.mask(skipped).ffill()
    most = np.argmax(places.iloc[-4:-1].mean() - places.iloc[-1])
    return is_unfinished((places.sum(axis="columns") - places.iloc[:, most]).to_numpy(), is_one_place=False)
