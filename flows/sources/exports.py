"""Join lists that are exported by event and year: a newer one replaces the older, and the rest add up."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from estimation.time_step import EPI_WEEK
from flows.regions import ABROAD, COLOMBIA, UNKNOWN_PLACE, parent_region
from flows.sources.apply.divipola import FEWEST_TO_TELL
from flows.sources.batch import Batch, Reading
from flows.sources.extracts import same_event
from flows.sources.frames import added, join_frames
from flows.sources.messages import Caution, Message
from flows.sources.plan.roles import ANY_EVENT
from flows.sources.values.weeks import epi_years
from storage.measures import Measure


@dataclass(frozen=True)
class _Part:
    """What one file holds of one event and year."""

    batch: Batch
    year: int
    event: int
    rows: pd.DataFrame

    @property
    def is_national(self) -> bool:
        return COLOMBIA in self.rows["region"].array

    @property
    def is_an_extract(self) -> bool:
        """A rare event's few cases may all be of one department by chance."""
        return bool(self.batch.owners) and self.batch.readings[0].rows_read >= FEWEST_TO_TELL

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
    for batch in sorted(
        batches, key=lambda batch: (COLOMBIA in batch.observations["region"].array, _recency(batch))
    ):
        assert batch.by_year is not None
        groups = batch.by_year.groupby(["year", "event"])
        parts = [_Part(batch, year, event, rows) for (year, event), rows in groups]
        kept = [older for older in kept if not any(_replaces(newer, older) for newer in parts)] + parts
    years = {part.year for part in kept}
    if missing := sorted(set(range(min(years), max(years))) - years):
        batches[-1].readings[0].notes.append(Caution("missing_years", years=", ".join(map(str, missing))))
    national = {part.year for part in kept if part.is_national}
    rows = join_frames(
        _with_nation(part) if national and (part.year in national or not part.is_an_extract) else part.rows
        for part in kept
    )
    return added(without_cases_deaths(rows, death_years(rows)), "year", "event")


def death_years(rows: pd.DataFrame) -> set[int]:
    """Those in which an event has deaths and no cases, as one does that notifies a disease's deaths."""
    measures = rows.groupby(["year", "event"])["measure"].unique()
    return {
        year for (year, event), held in measures.items() if event and list(held) == [Measure.LISTED_DEATHS]
    }


def without_cases_deaths(rows: pd.DataFrame, years: Collection[int]) -> pd.DataFrame:
    """Where deaths are notified on their own, a case that is marked dead would be counted twice."""
    has_cases = (
        (rows["measure"] == Measure.LISTED_CASES).groupby([rows["year"], rows["event"]]).transform("any")
    )
    return rows[~(has_cases & (rows["measure"] == Measure.LISTED_DEATHS) & rows["year"].isin(years))]


def join_tables(lists: pd.DataFrame, tables: pd.DataFrame, list_end: date, reading: Reading) -> pd.DataFrame:
    """Each region's year comes from its list, unless it has none or the table goes on for longer."""
    tables = tables.assign(year=epi_years(pd.DatetimeIndex(tables["date"])), event=ANY_EVENT)
    listed, tabled = (pd.MultiIndex.from_frame(rows[["region", "year"]]) for rows in (lists, tables))
    is_longer = tables.groupby("year")["date"].transform("max") > pd.Timestamp(list_end) + EPI_WEEK.length
    is_used = is_longer | ~tabled.isin(listed[lists["measure"] == Measure.LISTED_CASES])
    if shared := sorted(set(tables["year"][tabled.isin(listed)])):
        reading.notes.append(Message("year_in_both_kinds", years=", ".join(map(str, shared))))
    if is_used.any():
        spans = (sorted(set(rows["year"])) for rows in (lists, tables[is_used]))
        lists_span, tables_span = ("–".join(map(str, sorted({each[0], each[-1]}))) for each in spans)
        reading.notes.append(Message("two_kinds", lists=lists_span, tables=tables_span))
    return join_frames([lists[~listed.isin(tabled[is_used])], tables[is_used]])


def _recency(batch: Batch) -> tuple[pd.Timestamp, int]:
    """An export only gains rows, since a discarded case keeps its own. Of two alike, the later given is newer."""
    return batch.observations["report_date"].max(), batch.readings[0].rows_read


def _replaces(newer: _Part, older: _Part) -> bool:
    if newer.year != older.year or not same_event(newer.event, older.event):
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
    if part.is_national:
        return rows
    nation = rows[rows["region"].isin(part.by_place.index)]
    nation = nation.assign(region=pd.Categorical([COLOMBIA] * len(nation)))
    return join_frames([rows[~rows["region"].isin([ABROAD, UNKNOWN_PLACE])], nation])
