"""`rtwatch ingest`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from flows.sources.options import Progress, ReadOptions
from ui.commands import reading
from ui.commands.options import Db, Disease

if TYPE_CHECKING:
    from flows.sources.batch import Batch


_SHOWN_REGIONS = 6


class Kind(StrEnum):
    INS = "ins"
    JHU = "jhu"
    GOOGLE = "google"
    APPLE = "apple"
    CASES = "cases"
    SIVIGILA = "sivigila"
    DEATHS = "deaths"
    ADMISSIONS = "admissions"
    ICU = "icu"
    WARD = "ward"
    DOSES = "doses"
    POPULATION = "population"


@reading.with_flags
def ingest(
    kind: Annotated[Kind, typer.Argument(help="What the data are.")],
    locations: Annotated[
        list[str] | None, typer.Argument(metavar="[PATH_OR_URL]...", help="By default, the configured feed.")
    ] = None,
    region: Annotated[str | None, typer.Option(help="The region of a file that names none.")] = None,
    flags: reading.Flags = reading.NO_FLAGS,
    new_plan: Annotated[
        bool, typer.Option("--new-plan", help="Guess anew how the configured feed is read.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what was understood; store nothing.")
    ] = False,
    allow_shrink: Annotated[
        bool, typer.Option("--allow-shrink", help="Accept fewer data than are stored.")
    ] = False,
    db: Db = None,
    disease: Disease = None,
) -> None:
    """Read a feed, file or folder, and store it as a snapshot."""
    with reading.quick_imports():
        from flows.settings import load_settings
        from flows.sources.other_disease import warn_of_another_disease
        from flows.sources.plan_file import write_plans
        from flows.steps import ingest as step
        from storage.database import Database
        from ui.output import say

    settings = load_settings(db, disease)
    from_settings = ReadOptions.from_settings(settings, kind)
    options = replace(flags.over(from_settings), region=region)
    database = None if dry_run else Database(settings.database(), settings.disease)
    with _progress_bar(f"Reading {kind}") as progress:
        done = step.ingest(
            database,
            kind.value,
            locations or (),
            settings.feeds,
            options,
            allow_shrink=allow_shrink,
            new_plan=new_plan or bool(region) or flags != reading.NO_FLAGS,
            progress=progress,
        )
    if done.batch:
        warn_of_another_disease(done.batch, settings)
        _describe(done.batch)
        if flags.save_plan:
            write_plans(flags.save_plan, done.batch.readings)
    if database is None:
        say("Dry run: nothing was stored.", "bold")
    elif done.saved is None:
        say("Nothing new: these data are stored already.", "bold")
    else:
        changes = f"{done.saved.added:,} values added, {done.saved.removed:,} replaced or removed"
        say(f"Stored snapshot {done.saved.snapshot_id} in {database.name}: {changes}.", "bold")


@contextmanager
def _progress_bar(description: str) -> Iterator[Progress]:
    from rich import progress

    from ui.output import console

    errors = console(stderr=True)
    with progress.Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _describe(batch: "Batch") -> None:
    import pandas as pd

    from flows.regions import region_name
    from flows.sources.messages import Caution
    from flows.sources.overview import overview
    from ui.output import day, number, say

    for each in batch.readings:
        system = f"{each.plan.layout} " if each.plan and each.plan.layout else ""
        account = f", {each.rows_read:,} rows = {each.rows_counted:,} counted + {each.set_aside.total():,} set aside"
        say(f"{each.origin}: {system}{each.layout}" + account * bool(each.rows_read))
        if each.columns:
            say("  Columns: " + "; ".join(f"{role} = {header}" for role, header in each.columns.items()))
        for reason, count in each.set_aside.most_common():
            say(f"  Set aside: {count:,} ({reason})", "yellow")
        for note in sorted(each.notes, key=lambda note: isinstance(note, Caution)):
            say(f"  Warning: {note}", "bold yellow") if isinstance(note, Caution) else say(f"  {note}")
    sizes = (
        batch.observations.groupby("region", observed=True)["value"]
        .sum()
        .sort_values(ascending=False, kind="stable")
    )
    names = {code: batch.region_names.get(code) or region_name(code) for code in sizes.index[:_SHOWN_REGIONS]}
    more = f" and {len(sizes) - len(names):,} more" * (len(sizes) > len(names))
    say(
        "Regions: "
        + ", ".join(code if name == code else f"{name} ({code})" for code, name in names.items())
        + more
    )
    for row in sorted(overview(batch.observations, batch.wholes), key=lambda row: "cases" not in row.name):
        total = f"{row.name.capitalize()}" if row.total is None else f"Total {row.name}: {number(row.total)}"
        say(total + f", from {day(row.first)} to {day(row.last)}" * pd.notna(row.first))
