"""Cut a region's stored data at an as-of date. Nothing reported later gets past this module."""

import hashlib
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache, partial, wraps
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

import pandas as pd

from estimation.time_step import EPI_WEEK, WEEK
from flows.inputs.joined import Joined, join_kinds
from storage.diseases import DEFAULT_DISEASE
from storage.measures import EVENT_COUNTS, LISTED, Measure

if TYPE_CHECKING:
    from storage.database import Database
    from storage.ingested.history import Vintage


Cached = TypeVar("Cached", bound=Callable[..., Any])
_REVISED = tuple(measure for forms in EVENT_COUNTS.values() for measure in forms)


@dataclass(frozen=True)
class SourceCut:
    """One source's data for one region, as known on the as-of date."""

    frames: dict[str, pd.DataFrame]  # measure -> date, report_date, value
    checksum: str  # of the snapshot
    last_date: pd.Timestamp  # where the snapshot ends, which can be after the as-of date
    # By measure, each value as it was published on `report_date`: from an `as_of` column, or our own snapshots.
    versions: dict[str, pd.DataFrame] = field(default_factory=dict)
    # Of exports by year: those between the first and the last that no file gave. Their counts are unknown.
    missing_years: frozenset[int] = frozenset()
    joined: Joined | None = None  # where some years came as lists and others as weekly tables

    def series(self, measure: str) -> pd.Series | None:
        frame = self.frames.get(measure)
        return None if frame is None else frame.set_index("date")["value"]


class Cuts(Protocol):
    """Every region's data, in a database or in a file."""

    def cut(
        self, region: str, as_of: date, sources: Collection[str] | None = None
    ) -> dict[str, SourceCut]: ...

    def regions(self, source: str, measure: str) -> list[str]:
        """Those for which the source has `cases`, `admissions` or `deaths`."""


def cached_on_cuts(size: int) -> Callable[[Cached], Cached]:
    """`lru_cache` for a function whose first argument is a `Cuts`. The cache goes when that does."""

    def decorate(function: Any) -> Any:
        @wraps(function)
        def cached(cuts: Cuts, *arguments: Any) -> Any:
            caches = vars(cuts).setdefault("caches", {})
            if function not in caches:
                caches[function] = lru_cache(size)(partial(function, cuts))
            return caches[function](*arguments)

        return cached

    return decorate


class Cutter:
    """Reads each snapshot once, however many dates or regions ask for it."""

    def __init__(self, database: "Database", *, newest_data: bool = False) -> None:
        # SQL is slow to load, and `rtwatch rt` needs none.
        from storage.ingested.series import read_versions, read_vintage, stored_series, vintages

        self.database = database
        self._newest_data = newest_data
        self._read = lru_cache(maxsize=32)(partial(read_vintage, database))
        self._history = lru_cache(maxsize=32)(partial(read_versions, database, measures=_REVISED))
        self._of_default = None
        if database.disease != DEFAULT_DISEASE:
            self._of_default = Cutter(database.for_disease(DEFAULT_DISEASE), newest_data=True)
        # One date's cuts are all kept: a region is read for itself, for its table and for its neighbours.
        self._as_of = date.min
        self._regions: dict[tuple[str, str], list[str]] = {}
        self._cuts: dict[Vintage, SourceCut] = {}
        self._stored = lru_cache(partial(stored_series, database))
        self._vintages = lru_cache(maxsize=4096)(partial(vintages, database))

    def cut(
        self, region: str, as_of: date, sources: Collection[str] | None = None, *, borrower: str | None = None
    ) -> dict[str, SourceCut]:
        """`borrower` is the region whose night is replayed, if these data are only lent to it."""
        cuts, night = {}, None if self._newest_data else as_of
        if as_of != self._as_of:
            self._as_of, self._cuts = as_of, {}
        wanted = {source for source in self._vintages(region) if sources is None or source in sources}
        states = self._vintages(region, night, borrower=borrower) if wanted else {}
        for source, vintage in states.items():
            if source in wanted and vintage not in self._cuts:
                self._cuts[vintage] = self._cut_vintage(vintage, as_of)
            if source in wanted and self._cuts[vintage].frames:
                cuts[source] = self._cuts[vintage]
        # People are not counts of a disease, so one table of them can serve all.
        if sources is None and "population" not in cuts and self._of_default:
            cuts |= self._of_default.cut(region, as_of, ["population"])
        return cuts

    def regions(self, source: str, measure: str) -> list[str]:
        if (source, measure) not in self._regions:
            stored = self._stored(EVENT_COUNTS[measure])
            self._regions[source, measure] = sorted(stored["region"][stored["source"] == source].unique())
        return self._regions[source, measure]

    def _cut_vintage(self, vintage: "Vintage", as_of: date) -> SourceCut:
        day, last = pd.Timestamp(as_of), pd.Timestamp(vintage.last_date)
        cut = cut_at(self._read(vintage), day, vintage.checksum, last, vintage.years)
        # A snapshot that reaches past the day is hindsight, and the earlier ones are not its history.
        history = self._history(vintage) if last <= day else {}
        return replace(cut, versions=known_by(history, day) | cut.versions)


def cut_at(
    frames: dict[str, pd.DataFrame],
    as_of: pd.Timestamp,
    checksum: str,
    last_date: pd.Timestamp,
    years: Collection[int] = (),
) -> SourceCut:
    """Of a table of versions, `frames` keeps the one that stood on the day.

    `years` are those of an export by year. The later ones were not there, and say nothing of the years between.
    """
    held = [year for year in years if year <= EPI_WEEK.week_number(as_of)[0]]
    known = known_by(frames, as_of)
    versions = {
        name: rows.dropna(subset="report_date")
        for name, rows in known.items()
        if name not in LISTED and rows["report_date"].notna().any()
    }
    standing = {
        name: known[name]
        .sort_values(["date", "report_date"], na_position="first")
        .drop_duplicates("date", keep="last")
        for name in versions
    }
    missing, tabled = frozenset[int](), known.get(Measure.CASES_BY_REPORT)
    if held:
        ends = [EPI_WEEK.year_end(max(held)), *([] if tabled is None else [tabled["date"].max()])]
        last_date = min(last_date, max(ends)) if max(ends) < as_of else last_date
        every = {
            *held,
            *(
                []
                if tabled is None
                else (tabled["date"] - pd.Timedelta(days=WEEK // 2)).dt.year.unique().tolist()
            ),
        }
        missing = frozenset(range(min(every), max(every))) - every
    known, joined = join_kinds(known | standing, held, min(last_date, as_of))
    return SourceCut(known, checksum, last_date, versions, missing, joined)


def known_by(frames: dict[str, pd.DataFrame], as_of: pd.Timestamp) -> dict[str, pd.DataFrame]:
    """A list does not say when a death became known, so it counts from the later of its two dates."""
    known, day = {}, as_of.to_datetime64()
    for name, rows in frames.items():
        # Written as "not later", the test keeps the rows that have no date.
        is_later = (rows["date"].to_numpy() > day) | (rows["report_date"].to_numpy() > day)
        if not is_later.all():
            known[name] = rows[~is_later] if is_later.any() else rows
    return known


def digest(cuts: dict[str, SourceCut]) -> str:
    """Equal for equal values, whichever snapshots they came from."""
    total = hashlib.sha256()
    for source, cut in sorted(cuts.items()):
        for measure, frame in [*sorted(cut.frames.items()), *sorted(cut.versions.items())]:
            total.update(f"{source}/{measure}".encode())
            for column in frame:
                total.update(frame[column].to_numpy().tobytes())
        total.update(cut.joined.other_years.to_numpy().tobytes() if cut.joined else b"")
    return total.hexdigest()
