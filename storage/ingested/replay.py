"""Choose the snapshots that a past night had, so that its replay is exact.

The best evidence is a run made that night, and the next best the order in which the snapshots came. With neither,
as for the current date or for history loaded in one sitting, each source gives its first state to reach the date.
"""

from datetime import date, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from storage.ingested.history import Histories, Vintage, histories
from storage.measures import EVENT_COUNTS
from storage.tables import PrunedRun, Run, RunRegion, Series, Snapshot, table_of

run, run_region, pruned_run = table_of(Run), table_of(RunRegion), table_of(PrunedRun)
series, snapshot = table_of(Series), table_of(Snapshot)


def known_on(
    connection: Connection, disease: str, region: str, as_of: date, held: Histories
) -> dict[str, Vintage]:
    """From each history in `held`, the state that `region` had on the night of `as_of`."""
    is_own = any(history[0].region == region for history in held.values())
    own = held if is_own else histories(connection, disease, region)
    if any(history[-1].ends_after(as_of) for history in own.values()):
        for record in _runs_on(connection, disease, region, as_of):
            had = _last_snapshot_read(connection, disease, record)
            then = _until(own, had)
            if record.source in then and not then[record.source][-1].ends_after(as_of):
                if _cases_passed_date(record, then, own, as_of):
                    return {
                        name: _used(history, record, as_of) for name, history in _until(held, had).items()
                    }
                return _each_first_to_reach(held, as_of)
        if night := _night_by_order(_case_histories(connection, disease, region, own), as_of):
            return _each_first_to_reach({name: _arrived(past, night) for name, past in held.items()}, as_of)
    return _each_first_to_reach(held, as_of)


def _each_first_to_reach(held: Histories, as_of: date) -> dict[str, Vintage]:
    return {source: _first_to_reach(history, as_of) for source, history in held.items()}


def _first_to_reach(history: list[Vintage], as_of: date) -> Vintage:
    """The first state that reached the date, or else the newest. Later ones hold edits that nobody knew.

    Of several that end on the same day the last is taken, since it corrects the others. A state is never chosen
    if it lacks a year or a version from before the date, in whatever order the files were ingested.
    """
    chosen = history[-1]
    for older in reversed(history):
        if older.last_date and older.last_date >= as_of and chosen.ends_after(older.last_date):
            chosen = older
        if older.joined_from and older.joined_from <= as_of:
            break
    return chosen


# From a past run.


class _PastRun(NamedTuple):
    run_id: int
    started_at: datetime
    finished_at: datetime
    checksums: dict[str, str]
    settings: dict[str, Any]
    source: str  # of the region's cases


def _runs_on(connection: Connection, disease: str, region: str, as_of: date) -> list[_PastRun]:
    """The last first. Some may be replays themselves, made when the cases had already passed the date."""
    names = ("id", "started_at", "finished_at", "checksums", "settings")
    stored = select(*run.c[names], run_region.c.source).join_from(run, run_region)
    stored = stored.where(run.c.disease == disease, run.c.as_of == as_of, run_region.c.region == region)
    records = [_PastRun._make(row) for row in connection.execute(stored)]
    pruned = select(*pruned_run.c[(*names, "sources")]).filter_by(disease=disease, as_of=as_of)
    for *row, sources in connection.execute(pruned):
        if region in sources:
            records.append(_PastRun._make([*row, sources[region]]))
    return sorted(records, key=lambda record: record.run_id, reverse=True)


def _last_snapshot_read(connection: Connection, disease: str, record: _PastRun) -> int:
    """The last snapshot that a run could read: it was in when the run began, or the run fetched and names it."""
    came = snapshot.c.ingested_at
    fetched = snapshot.c.checksum.in_(record.checksums.values()) & (came <= record.finished_at)
    last = select(func.max(snapshot.c.id)).filter_by(disease=disease)
    return connection.scalar(last.where((came <= record.started_at) | fetched)) or 0


def _until(held: Histories, snapshot_id: int) -> Histories:
    return {
        source: [state for state in history if state.snapshot_id <= snapshot_id]
        for source, history in held.items()
        if history[0].snapshot_id <= snapshot_id
    }


def _cases_passed_date(record: _PastRun, then: Histories, now: Histories, as_of: date) -> bool:
    """Whether cases have since passed the date. Until they do, it is the current one and takes in new files."""
    sources = then.keys() & {record.source, *record.settings.get("case_sources", ())}
    return any(now[name][-1].ends_after(as_of) and not then[name][-1].ends_after(as_of) for name in sources)


def _used(history: list[Vintage], record: _PastRun, as_of: date) -> Vintage:
    """A run names one checksum a source, though its regions may have come in several files."""
    named = [state for state in history if state.checksum == record.checksums.get(state.source)]
    return max([_first_to_reach(history, as_of), *named], key=lambda state: state.snapshot_id)


# From the order of the snapshots.


def _case_histories(connection: Connection, disease: str, region: str, own: Histories) -> list[list[Vintage]]:
    sources = select(series.c.source).distinct().filter_by(disease=disease, region=region)
    return [
        own[name] for name in connection.scalars(sources.where(series.c.measure.in_(EVENT_COUNTS["cases"])))
    ]


def _night_by_order(cases: list[list[Vintage]], as_of: date) -> tuple[Vintage, Vintage] | None:
    """The cases that ended on the date and those that replaced them, unless some source still ends on it."""
    nights = []
    for history in cases:
        tonight = _first_to_reach(history, as_of)
        if tonight.last_date == as_of:
            later = [
                new for new in history if new.snapshot_id > tonight.snapshot_id and new.ends_after(as_of)
            ]
            if not later:
                return None
            nights.append((tonight, later[0]))
    return max(nights, key=lambda night: night[1].snapshot_id, default=None)


def _arrived(history: list[Vintage], night: tuple[Vintage, Vintage]) -> list[Vintage]:
    """The states that came before the next cases and do not pass the night's date.

    Where there is none, or the source was already past the date, it was loaded as history, and all of it counts.
    """
    tonight, following = night
    as_of = tonight.last_date or date.max
    came = [
        state
        for state in history
        if state.snapshot_id < (tonight if state.ends_after(as_of) else following).snapshot_id
    ]
    return came if came and came[-1].last_date and not came[-1].ends_after(as_of) else history
