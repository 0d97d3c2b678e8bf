"""Join lists that are exported by event and year: a newer one replaces the older, and the rest add up."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from flows.regions import ABROAD, COLOMBIA, UNKNOWN_PLACE, parent_region
from flows.sources.apply.years import ANY_EVENT
from flows.sources.batch import Batch
from flows.sources.frames import added, join_frames
from flows.sources.messages import Caution, Message
from storage.measures import Measure


@dataclass(frozen=True)
class _Part:
    """What one file holds of one event and year."""

    batch: Batch
    year: int
    event: int
    rows: pd.DataFrame

    @property
    def by_place(self) -> pd.Series:
        """Its count in each department, or in each region of the user's own."""
        main = self.rows[self.rows["measure"] == Measure.LISTED_CASES]
        totals = (main if len(main) else self.rows).groupby("region", observed=True)["value"].sum()
        totals.index = totals.index.astype(str)
        return totals[
            [region != COLOMBIA and parent_region(region) in (COLOMBIA, None) for region in totals.index]
        ]


def join_exports(batches: Sequence[Batch]) -> pd.DataFrame:
    """The batches' `by_year`, as one."""
    kept: list[_Part] = []
    for batch in sorted(batches, key=_recency):
        assert batch.by_year is not None
        groups = batch.by_year.groupby(["year", "event"])
        parts = [_Part(batch, year, event, rows) for (year, event), rows in groups]
        kept = [older for older in kept if not any(_replaces(newer, older) for newer in parts)] + parts
    years = {part.year for part in kept}
    if missing := sorted(set(range(min(years), max(years))) - years):
        batches[-1].readings[0].notes.append(Caution("missing_years", years=", ".join(map(str, missing))))
    is_national = any(COLOMBIA in part.rows["region"].array for part in kept)
    return added(
        join_frames(_with_nation(part) if is_national else part.rows for part in kept), "year", "event"
    )


def _recency(batch: Batch) -> tuple[pd.Timestamp, int]:
    """An export only gains rows, since a discarded case keeps its own. Of two alike, the later given is newer."""
    return batch.observations["report_date"].max(), batch.readings[0].rows_read


def _replaces(newer: _Part, older: _Part) -> bool:
    if newer.year != older.year or (
        newer.event != older.event and ANY_EVENT not in (newer.event, older.event)
    ):
        return False
    first, last = older.rows["report_date"].agg(["min", "max"])
    if first < (start := newer.rows["report_date"].min()) and last <= start:
        return False  # the next part of the year
    old, new = older.by_place, newer.by_place
    shared = pd.concat([old, new], axis="columns", join="inner").min(axis="columns").sum()
    if len(old) and len(new) and shared <= min(old.sum(), new.sum()) / 2:
        return False  # another department's
    note = Caution if new.sum() < old.sum() else Message
    other = newer.batch.readings[0].origin
    older.batch.readings[0].notes.append(
        note("year_replaced", year=str(older.year), other=other, before=int(old.sum()), after=int(new.sum()))
    )
    return True


def _with_nation(part: _Part) -> pd.DataFrame:
    """Beside a national file, one of a rare event has few departments, but its cases are the nation's too."""
    rows = part.rows
    if COLOMBIA in rows["region"].array:
        return rows
    nation = rows[rows["region"].isin(part.by_place.index)]
    nation = nation.assign(region=pd.Categorical([COLOMBIA] * len(nation)))
    return join_frames([rows[~rows["region"].isin([ABROAD, UNKNOWN_PLACE])], nation])
