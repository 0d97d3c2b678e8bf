"""`rtwatch run`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ui.commands.options import AsOf, Db, MaxDelay, NewestData, Regions, settings_with

if TYPE_CHECKING:
    from flows.publish import Outcome
    from flows.settings import Settings


def run(
    as_of: AsOf = None,
    region: Regions = None,
    fetch: Annotated[bool, typer.Option(help="Download the configured feeds first.")] = True,
    max_delay: MaxDelay = None,
    newest_data: NewestData = False,
    force: Annotated[bool, typer.Option("--force", help="Store a run even if nothing has changed.")] = False,
    db: Db = None,
) -> None:
    """Run the nightly flow: fetch, estimate, project, publish."""
    run_flow(
        settings_with(db, max_delay),
        as_of=as_of,
        regions=region,
        fetch=fetch,
        force=force,
        newest_data=newest_data,
    )


def run_flow(settings: "Settings", **parameters: Any) -> "Outcome":
    import logging

    from flows.prefect_setup import configure_prefect, quieten_prefect
    from storage.database import Database
    from ui.output import inform
    from ui.run_summary import print_summary

    database = Database(settings.database())
    configure_prefect(settings.data_dir)
    quieten_prefect()
    inform("Starting Prefect…")
    from flows.nightly import nightly, using

    progress = logging.getLogger("rtwatch")
    progress.setLevel(logging.INFO)
    progress.handlers, progress.propagate = [logging.StreamHandler()], False
    with using(settings):
        outcome = nightly(**parameters)
    print_summary(database, outcome)
    return outcome
