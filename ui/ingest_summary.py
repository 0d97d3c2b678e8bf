"""What `rtwatch ingest` says of the files that it read."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from flows.regions import region_name
from flows.sources.batch import Batch, Reading
from flows.sources.messages import Caution
from flows.sources.overview import overview
from ui.output import day, number, print_table, say

_SHOWN_REGIONS = 6
# The table of diseases says the same.
_ABOUT_EVENTS = ("events_counted", "death_events", "other_event")


def describe(batch: Batch) -> None:
    for each in batch.readings:
        _describe_file(each)
        for reason, count in each.set_aside.most_common():
            say(f"  Set aside: {count:,} ({reason})", "yellow")
        if each.rows_read:
            say(
                f"  {each.rows_read:,} rows = {each.rows_counted:,} counted + {each.set_aside.total():,} set aside"
            )
        for note in sorted(each.notes, key=lambda note: isinstance(note, Caution)):
            _tell(note)
    sizes = batch.observations.groupby("region", observed=True)["value"].sum()
    largest = sizes.sort_values(ascending=False, kind="stable").index[:_SHOWN_REGIONS]
    names = {code: batch.region_names.get(code) or region_name(code) for code in largest}
    more = f" and {len(sizes) - len(names):,} more" if len(sizes) > len(names) else ""
    say(
        "Regions: "
        + ", ".join(code if name == code else f"{name} ({code})" for code, name in names.items())
        + more
    )
    for row in sorted(overview(batch.observations, batch.wholes), key=lambda row: "cases" not in row.name):
        total = f"{row.name.capitalize()}" if row.total is None else f"Total {row.name}: {number(row.total)}"
        say(f"{total}, from {day(row.first)} to {day(row.last)}" if pd.notna(row.first) else total)


def describe_diseases(batches: Sequence[Batch]) -> None:
    """Each file once, with the warnings of all its diseases, and then a row for each disease."""
    by_file = defaultdict(list)
    for batch in batches:
        for each in batch.readings:
            by_file[each.origin].append((str(batch.disease), each))
    for readings in by_file.values():
        first, concerned = readings[0][1], defaultdict(list)
        _describe_file(first)
        for disease, each in readings:
            losses = (
                f"Set aside: {count:,} ({why})"
                for why, count in each.set_aside.items()
                if not _is_of_events(why)
            )
            for note in (*losses, *each.notes):
                concerned[note].append(disease)
        for note, diseases in concerned.items():
            if len(diseases) == len(readings):
                _tell(note)
            elif not _is_of_events(note) and getattr(note, "code", "") != "placeless":
                _tell(
                    note, f"{', '.join(diseases)}: " if len(diseases) < 4 else f"{len(diseases)} diseases: "
                )
    print_table(["Disease", "Events", "From", "To", "Cases", "Deaths"], map(_row, batches), text_columns=4)


def _is_of_events(note: str) -> bool:
    return getattr(note, "code", "") in _ABOUT_EVENTS


def _row(batch: Batch) -> list[str]:
    rows = overview(batch.observations, batch.wholes)
    totals = (
        sum(row.total or 0 for row in rows if row.name.startswith(name)) for name in ("cases", "deaths")
    )
    span = day(min(row.first for row in rows)), day(max(row.last for row in rows))
    return [
        str(batch.disease),
        ", ".join(batch.events),
        *span,
        *(number(total) if total else "–" for total in totals),
    ]


def _describe_file(reading: Reading) -> None:
    system = f"{reading.plan.layout} " if reading.plan and reading.plan.layout else ""
    say(f"{reading.origin}: {system}{reading.layout}, {reading.rows_read:,} rows read")
    if reading.columns:
        say("  Columns: " + "; ".join(f"{role} = {header}" for role, header in reading.columns.items()))


def _tell(note: str, about: str = "") -> None:
    is_warning = isinstance(note, Caution)
    say(f"  {'Warning: ' if is_warning else ''}{about}{note}", "bold yellow" if is_warning else None)
