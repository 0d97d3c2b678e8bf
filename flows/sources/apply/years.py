"""Lists that are exported an event and a year at a time, as SIVIGILA's are."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from estimation.time_step import EPI_WEEK
from flows.sources.apply.rows import Rows
from flows.sources.apply.tally import dates_of, row_days
from flows.sources.batch import Batch
from flows.sources.frames import join_frames
from flows.sources.messages import Message
from flows.sources.plan.roles import ANY_EVENT
from flows.sources.values.dates import Dates
from flows.sources.values.weeks import epi_years, year_in
from flows.sources.words.codes import code_of


def split_by_year(
    batch: Batch, rows: Rows, report_days: np.ndarray, count: Callable[[np.ndarray], list[pd.DataFrame]]
) -> None:
    """Give the batch its observations by year and event. `count` gives those of some rows."""
    years = _years(rows, rows.dates.get("onset"), report_days)
    events = rows["event"].map(_event_code, int) if "event" in rows else np.full(len(rows), ANY_EVENT)
    parts = (
        pd.DataFrame({"year": years, "event": events})[rows.kept]
        .drop_duplicates()
        .sort_values(["year", "event"])
    )
    batch.by_year = join_frames(
        frame.assign(year=year, event=event)
        for year, event in parts.itertuples(index=False)
        for frame in count((years == year) & (events == event))
    )
    batch.years = frozenset(parts["year"].tolist())
    last = max(batch.years)
    end = EPI_WEEK.year_end(last).date()
    if batch.complete_through and batch.complete_through > end:
        # The cases of the weeks after it are in the next year's file. Without them, those weeks would look empty.
        batch.complete_through = end
        late = rows.count(dates_of(report_days) > np.datetime64(end))
        rows.detail(Message("year_ends", year=str(last), end=end, count=late))


def _event_code(text: str) -> int:
    return int(code) if (code := code_of(text)).isdigit() and len(code) < 9 else ANY_EVENT


def _years(rows: Rows, onsets: Dates | None, report_days: np.ndarray) -> np.ndarray:
    """The year column's, or else the onset's. A few old onsets must not stand for a year that the file lacks."""
    reported = _years_of(report_days)
    years = _years_of(row_days(onsets)) if onsets else np.zeros(len(rows), dtype=int)
    years = np.minimum(years, reported)
    if "year" in rows:
        stated = rows["year"].map(lambda text: year_in(text) or 0, int)
        years = np.where(np.abs(stated - reported) <= 1, stated, years).astype(int)
    latest = years[rows.kept].max() or reported.max()
    return np.where(years > 0, years, np.minimum(reported, latest)).clip(
        min(reported[rows.kept].min(), latest)
    )


def _years_of(days: np.ndarray) -> np.ndarray:
    """The epidemiological year of `day_numbers`, and 0 for no date."""
    distinct, codes = np.unique(days, return_inverse=True)
    years = np.zeros(len(distinct), dtype=int)
    years[distinct > 0] = epi_years(pd.DatetimeIndex(dates_of(distinct[distinct > 0])))
    return years[codes]
