"""A file's counts as a region's inputs, with no database. `rtwatch rt` and the page's dropped file start here."""

from collections.abc import Collection
from datetime import date
from typing import NamedTuple

import pandas as pd

from flows.inputs.cut import SourceCut, cut_at
from flows.inputs.region import RegionInputs, Sources, inputs_from
from flows.settings import MethodSettings
from flows.sources.batch import Batch
from storage.measures import LISTED

_DATES = ["date", "report_date"]


class AsOfRange(NamedTuple):
    first: date
    last: date
    usual: date


def as_of_range(batch: Batch) -> AsOfRange:
    """The days as of which a file can be read, and the one to take if none is asked for.

    A closed year's export has cases that were notified months after it ended. As of the last of them, the next
    year's cases, which are in another file, would read as none.
    """
    dates = batch.observations[_DATES]
    first, last = dates.min().min().date(), dates.max().max().date()
    usual = _last_day(batch, batch.observations).date()
    return AsOfRange(first, max(last, usual) if batch.years else usual, usual)


def _last_day(batch: Batch, rows: pd.DataFrame) -> pd.Timestamp:
    if batch.complete_through is None:
        return rows[_DATES].max().max()
    return max(
        [pd.Timestamp(batch.complete_through), *rows["date"][~rows["measure"].isin(LISTED)].nlargest(1)]
    )


class FileCuts:
    """A file's regions, cut as those of a database are."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._rows = batch, batch.observations.groupby("region").indices

    def regions(self, source: str, measure: str) -> list[str]:
        return sorted(self._rows)

    def last_date(self, region: str) -> pd.Timestamp:
        return _last_day(self._batch, self._of(region))

    def cut(self, region: str, as_of: date, sources: Collection[str] | None = None) -> dict[str, SourceCut]:
        if region not in self._rows:
            return {}
        rows = self._of(region).sort_values(_DATES)
        frames = {str(name): part[[*_DATES, "value"]] for name, part in rows.groupby("measure")}
        parts = self._batch.by_year
        years = () if parts is None else parts["year"][parts["measure"].isin(LISTED)].unique().tolist()
        # The published SIR window reads JHU alone, and here the file stands in for it.
        return dict.fromkeys(
            ("cases", "jhu"), cut_at(frames, pd.Timestamp(as_of), "", self.last_date(region), years)
        )

    def _of(self, region: str) -> pd.DataFrame:
        return self._batch.observations.iloc[self._rows[region]]


def file_inputs(batch: Batch, region: str, as_of: date | None, settings: MethodSettings) -> RegionInputs:
    cuts = FileCuts(batch)
    day = pd.Timestamp(as_of or cuts.last_date(region))
    return inputs_from(
        cuts, cuts.cut(region, day.date()), region, day, settings, Sources("cases", "cases", "cases")
    )
