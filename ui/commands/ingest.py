"""`rtwatch ingest`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flows.errors import InputError
from flows.sources.options import Progress, ReadOptions
from ui.commands import reading
from ui.commands.options import Db, Disease

if TYPE_CHECKING:
    from storage.database import Database
    from storage.ingested.snapshots import Saved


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
        from ui.ingest_summary import describe, describe_diseases

    settings = load_settings(db, disease)
    database = None if dry_run else Database(settings.database(), settings.disease)

    def with_flags(options: ReadOptions) -> ReadOptions:
        return replace(flags.over(options), region=region)

    how: dict[str, Any] = {
        "allow_shrink": allow_shrink,
        "new_plan": new_plan or bool(region) or flags != reading.NO_FLAGS,
    }
    with _progress_bar(f"Reading {kind}") as how["progress"]:
        if settings.takes_every_event:
            each = step.ingest_every_disease(
                database, kind.value, locations or (), settings, with_flags, **how
            )
        else:
            options = with_flags(ReadOptions.from_settings(settings, kind))
            each = {
                settings.disease: step.ingest(
                    database, kind.value, locations or (), settings.feeds, options, **how
                )
            }
    done = {disease: result for disease, result in each.items() if isinstance(result, step.Ingested)}
    batches = [result.batch for result in done.values() if result.batch]
    if settings.takes_every_event:
        describe_diseases(batches)
    elif batches:
        warn_of_another_disease(batches[0], settings)
        describe(batches[0])
    if batches and flags.save_plan:
        write_plans(flags.save_plan, step.planned_readings(batches))
    _tell_stored(database, [result.saved for result in done.values() if result.saved])
    if failures := [
        f"{disease} was left out: {error}" for disease, error in each.items() if disease not in done
    ]:
        raise InputError("\n".join(failures))


def _tell_stored(database: "Database | None", saved: "list[Saved]") -> None:
    from ui.output import say

    if database is None:
        say("Dry run: nothing was stored.", "bold")
    elif not saved:
        say("Nothing new: these data are stored already.", "bold")
    else:
        added, removed = sum(each.added for each in saved), sum(each.removed for each in saved)
        what = f"snapshot {saved[0].snapshot_id}" if len(saved) == 1 else f"{len(saved)} snapshots"
        say(
            f"Stored {what} in {database.name}: {added:,} values added, {removed:,} replaced or removed.",
            "bold",
        )


@contextmanager
def _progress_bar(description: str) -> Iterator[Progress]:
    from rich import progress

    from ui.output import console

    errors = console(stderr=True)
    with progress.Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
