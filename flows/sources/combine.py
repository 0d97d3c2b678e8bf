"""Put several files into one batch without counting anything twice."""

from collections.abc import Sequence
from datetime import date
from itertools import combinations

import pandas as pd

from flows.errors import InputError
from flows.regions import parent_region
from flows.sources.batch import Batch
from flows.sources.exports import join_exports, join_tables
from flows.sources.extracts import beside_national, national_parts
from flows.sources.frames import KEY, added, join_frames
from flows.sources.messages import Message, listed
from flows.sources.words.diseases import without_severity
from storage.measures import Measure

_LONGEST_GAP_DAYS = 14


def combine(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    _check_one_disease(batches)
    national = {part for batch in batches for part in national_parts(batch)}
    own = [beside_national(batch, national) for batch in batches]
    lists = [batch for batch in own if batch.complete_through and len(batch.observations)]
    tables = [batch for batch in own if not batch.complete_through]
    by_year = join_exports(lists) if lists and all(batch.by_year is not None for batch in lists) else None
    # A file of deaths alone says nothing of how far the cases reach.
    of_cases = [batch for batch in lists if Measure.LISTED_CASES in batch.observations["measure"].array]
    complete_through = max((batch.complete_through or date.min for batch in of_cases or lists), default=None)
    are_by_year = all(batch.years for batch in (*lists, *tables))
    frames = [_join_lists(lists) if by_year is None else added(by_year)] if lists else []
    frames += [_join_events(tables)] if tables else []
    if lists and tables and by_year is not None and complete_through and are_by_year:
        by_year = join_tables(by_year, frames[1], complete_through, tables[0].readings[0])
        frames = [added(by_year)]
    elif lists and tables:
        _check_no_shared_region(frames[0], frames[1], lists[0], tables[0])
        by_year = None
    return Batch(
        observations=join_frames(frames),
        readings=[reading for batch in batches for reading in batch.readings],
        region_names={code: name for batch in batches for code, name in batch.region_names.items()},
        complete_through=complete_through,
        is_patch=all(batch.is_patch for batch in batches),
        validators={address: mark for batch in batches for address, mark in batch.validators.items()},
        years=frozenset(year for batch in own for year in batch.years if are_by_year),
        by_year=by_year,
        wholes={part: whole for batch in batches for part, whole in batch.wholes.items()},
        owners=frozenset().union(*(batch.owners for batch in own if all(each.owners for each in own))),
        disease=batches[0].disease,
    )


def _check_one_disease(batches: Sequence[Batch]) -> None:
    """Files of different events are one disease only if its settings or --where say so."""
    for first, second in combinations([batch for batch in batches if batch.events], 2):
        forms = [set(map(without_severity, batch.events)) for batch in (first, second)]
        if not forms[0] & forms[1] and not all(
            each.readings[0].events_were_chosen for each in (first, second)
        ):
            raise InputError(
                Message(
                    "files_of_events",
                    origin=first.readings[0].origin,
                    events=listed(first.events),
                    other=second.readings[0].origin,
                    others=listed(second.events),
                )
            )


def _join_events(batches: Sequence[Batch]) -> pd.DataFrame:
    """Tables of different events of one disease add up. Those that share an event restate each other."""
    groups: list[list[Batch]] = []
    for batch in batches:
        sharing = [group for group in groups if any(share_events(batch, other) for other in group)]
        groups = [group for group in groups if not any(group is each for each in sharing)]
        groups.append([*(other for group in sharing for other in group), batch])
    joined = [_join_tables(group) for group in groups]
    return joined[0] if len(joined) == 1 else added(join_frames(joined))


def share_events(first: Batch, second: Batch) -> bool:
    return not (first.events and second.events) or bool(set(first.events) & set(second.events))


def _join_tables(batches: Sequence[Batch]) -> pd.DataFrame:
    """Where two files give a value for the same day, the one that runs later wins; a full series beats a patch."""

    def recency(batch: Batch) -> tuple[bool, int]:
        return not batch.is_patch, batch.observations["date"].max().value if len(batch.observations) else 0

    joined = join_frames(batch.observations for batch in sorted(batches, key=recency))
    replaced = joined.duplicated(KEY, keep="last")
    if changed := int(replaced.sum() - joined.duplicated(keep="last").sum()):
        max(batches, key=recency).readings[0].notes.append(Message("values_differ", count=changed))
    return joined[~replaced]


def _join_lists(batches: Sequence[Batch]) -> pd.DataFrame:
    """Lists of different places or periods are added. Where they overlap, the later list replaces the earlier."""
    kept: list[tuple[Batch, pd.DataFrame]] = []
    for newer in sorted(batches, key=lambda batch: batch.complete_through or date.min):
        kept = [(older, _not_restated(older, rows, newer)) for older, rows in kept]
        kept.append((newer, newer.observations))
    kept = [(batch, rows) for batch, rows in kept if len(rows)]
    _check_no_gap([batch for batch, _ in kept])
    joined = join_frames(rows for _, rows in kept)
    return added(joined) if len(kept) > 1 else joined


def _not_restated(older: Batch, rows: pd.DataFrame, newer: Batch) -> pd.DataFrame:
    if not len(rows) or not len(newer.observations) or not _share_places(rows, newer.observations):
        return rows
    start = _first_report(newer)
    if _first_report(older) < start and older.complete_through and start.date() >= older.complete_through:
        return rows  # the next part of one list, which may have been cut within a day
    remaining = rows[rows["report_date"] < start]
    if len(remaining) and (start - _first_report(older)).days <= _LONGEST_GAP_DAYS < _days_covered(older) / 2:
        remaining = rows.iloc[:0]  # a later copy, in which the first cases were dated anew
    older.readings[0].notes.append(
        Message(
            "replaced" if len(remaining) else "replaced_whole",
            start=start.date(),
            other=newer.readings[0].origin,
        )
    )
    return remaining


def _first_report(batch: Batch) -> pd.Timestamp:
    return batch.observations["report_date"].min()


def _days_covered(batch: Batch) -> int:
    return (pd.Timestamp(batch.complete_through) - _first_report(batch)).days


def _share_places(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether either names one of the other's smallest regions. Sharing a total such as `CO` is not enough."""
    ours, theirs = (set(rows["region"].unique()) for rows in (first, second))
    return any(
        (one - set(map(parent_region, one))) & other for one, other in ((ours, theirs), (theirs, ours))
    )


def _check_no_gap(batches: Sequence[Batch]) -> None:
    """In a list, a day with no row had no cases, so a missing part would look like a time without cases."""
    ordered = sorted(batches, key=_first_report)
    for number, later in enumerate(ordered[1:], start=1):
        earlier = [each for each in ordered[:number] if _share_places(each.observations, later.observations)]
        end = max((pd.Timestamp(each.complete_through) for each in earlier), default=_first_report(later))
        if (_first_report(later) - end).days > _LONGEST_GAP_DAYS:
            start = _first_report(later).date()
            raise InputError(Message("hole", origin=later.readings[0].origin, start=start, end=end.date()))


def _check_no_shared_region(
    people: pd.DataFrame, tabled: pd.DataFrame, a_list: Batch, a_table: Batch
) -> None:
    if shared := set(people["region"].unique()) & set(tabled["region"].unique()):
        origin, other = a_list.readings[0].origin, a_table.readings[0].origin
        raise InputError(Message("list_and_table", origin=origin, other=other, region=min(shared)))
