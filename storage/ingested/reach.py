"""Record how far each region's data reach once a snapshot is in, and which years they hold."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from sqlalchemy import func, insert, select

from estimation.time_step import EPI_WEEK
from storage.ingested.changes import Changes, State
from storage.ingested.rows import WHOLE, SeriesKey
from storage.ingested.scope import Scope, with_enclosing
from storage.measures import LISTED, Measure
from storage.tables import Coverage, Snapshot, table_of

snapshot, coverage = table_of(Snapshot), table_of(Coverage)


def record_reach(
    changes: Changes, scope: Scope, complete_through: date | None, joined: dict[str, list[date]]
) -> None:
    """`joined` is, by region, where a table's years or versions begin that were not held before."""
    held = changes.held(changes.after)
    # A list by year also covers the regions that had no case in its year.
    listed = {key for key in held if scope.lists(key)} if scope.events else set()
    regions = {key.region for key in scope.given | listed}
    regions |= {key.region for key, row in changes.after.items() if row != changes.before.get(key)}
    of_region: dict[str, list[SeriesKey]] = defaultdict(list)
    for key in held:
        of_region[key.region].append(key)
    of_list = _list_by_year(changes, scope, listed, complete_through) if listed else None
    has_nation = any(key.year != WHOLE for key in of_region.get("CO", ()))
    years_held = {
        region: _years(changes.after, keys)
        for region, keys in of_region.items()
        if any(key.year != WHOLE for key in keys)
    }
    rows = []
    for region in regions:
        # Beside national lists, one department's own export adds its years to that department alone.
        years = {year for around in with_enclosing(region) for year in years_held.get(around, ())}
        years = of_list.years if of_list and not has_nation else years
        ends = [
            changes.after[key]["last_date"]
            for key in of_region[region]
            if not (years and key.measure in LISTED)
        ]
        end = max(filter(None, ends), default=None)
        if years:
            year_end = EPI_WEEK.year_end(max(years)).date()
            list_end = of_list.end if of_list else _previous_end(changes, {region})
            end = max(end or date.min, min(list_end, year_end) if has_nation or not of_list else list_end)
        starts = [*joined.get(region, []), *(of_list.starts if of_list else ())]
        rows.append(
            {
                "snapshot_id": changes.snapshot_id,
                "region": region,
                "last_date": end if years else complete_through or end,
                "years": ",".join(map(str, sorted(years))) or None,
                "joined_from": min(starts, default=None),
            }
        )
    if rows:
        changes.connection.execute(insert(coverage), rows)


class _ListByYear(NamedTuple):
    end: date
    years: set[int]
    starts: list[date]  # of the parts that were not held before


def _list_by_year(
    changes: Changes, scope: Scope, listed: set[SeriesKey], complete_through: date | None
) -> _ListByYear:
    """Its regions share one end, that of its latest year, in whatever order the files came."""
    earlier = {key for key in scope.held if scope.lists(key)}
    previous = _previous_end(changes, {key.region for key in earlier})
    end = complete_through or max(changes.after[key]["last_date"] for key in listed)
    if max(_years(changes.after, listed - scope.given), default=0) >= max(scope.events):
        end = max(end, previous)
    # A file of deaths says nothing of how far the cases reach.
    if _of_cases(earlier) and not _of_cases(scope.given):
        end = previous
    parts = {key[2:] for key in earlier}
    starts = [changes.after[key]["first_date"] for key in scope.given & listed if key[2:] not in parts]
    return _ListByYear(end, _years(changes.after, listed), starts)


def _of_cases(keys: Iterable[SeriesKey]) -> list[SeriesKey]:
    return [key for key in keys if key.measure == Measure.LISTED_CASES]


def _years(state: State, keys: Collection[SeriesKey]) -> set[int]:
    """A list that came in one piece holds the years that its reports span."""
    keys = _of_cases(keys) or [key for key in keys if key.measure in LISTED]
    years = {key.year for key in keys} - {WHOLE}
    if unsplit := [state[key] for key in keys if key.year == WHOLE]:
        span = min(row["first_date"] for row in unsplit), max(row["last_date"] for row in unsplit)
        first, last = (EPI_WEEK.week_number(day)[0] for day in span)
        years.update(range(first, last + 1))
    return years


def _previous_end(changes: Changes, regions: set[str]) -> date:
    ours = select(snapshot.c.id).filter_by(**changes.owner)
    theirs = coverage.c.snapshot_id.in_(ours) & coverage.c.region.in_(regions)
    newest = select(func.max(coverage.c.snapshot_id)).where(theirs).correlate(None).scalar_subquery()
    end = select(func.max(coverage.c.last_date)).where(theirs, coverage.c.snapshot_id == newest)
    return changes.connection.scalar(end) or date.min
