"""`rtwatch run` and `rtwatch backfill`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.errors import InputError, RunError
from ui.commands.options import (
    AsOf,
    Db,
    Disease,
    Every,
    First,
    Last,
    MaxDelay,
    NewestData,
    Regions,
    dates_between,
    open_database,
    settings_with,
)

if TYPE_CHECKING:
    from flows.steps.publish import Outcome

Force = Annotated[bool, typer.Option("--force", help="Store a run even if nothing has changed.")]


def run(
    as_of: AsOf = None,
    region: Regions = None,
    fetch: Annotated[bool, typer.Option(help="Download the configured feeds first.")] = True,
    report: Annotated[
        Path | None, typer.Option(help="Write the bulletin to this .html or .docx file.")
    ] = None,
    max_delay: MaxDelay = None,
    newest_data: NewestData = False,
    force: Force = False,
    wait: Annotated[bool, typer.Option("--wait", help="Wait for another run, in place of failing.")] = False,
    db: Db = None,
    disease: Disease = None,
) -> None:
    """Run the nightly flow for every disease: fetch, estimate, project, publish."""
    from flows.service.diseases import DiseasesFailed, refuse_hopeless_run
    from ui.flow_console import nightly_flow
    from ui.run_summary import print_summaries

    settings, database = settings_with(db, max_delay, disease), open_database(db, disease, create=True)
    refuse_hopeless_run(database, settings, region, as_of, fetch=fetch)
    try:
        with nightly_flow(settings.changed(report=report) if report else settings) as nightly:
            outcome = nightly(as_of, region, fetch=fetch, force=force, newest_data=newest_data, wait=wait)
    except DiseasesFailed as failure:
        print_summaries(database, failure.outcomes)
        raise
    print_summaries(database, [outcome, *outcome.others])


def backfill(
    first: First,
    last: Last,
    every: Every = 1,
    region: Regions = None,
    max_delay: MaxDelay = None,
    newest_data: NewestData = False,
    force: Force = False,
    db: Db = None,
    disease: Disease = None,
) -> None:
    """Publish a run of every disease for each past date, from the stored data."""
    from flows.service.diseases import DiseasesFailed, refuse_hopeless_run
    from flows.settings import MonitorSettings
    from ui.flow_console import nightly_flow
    from ui.output import say, warn

    dates, failed = dates_between(first, last, every), 0
    # The past needs no alerts and no bulletins.
    settings = settings_with(db, max_delay, disease).changed(
        report=None, monitor=MonitorSettings().model_dump()
    )
    refuse_hopeless_run(open_database(db, disease), settings, region, None, fetch=False)
    with nightly_flow(settings) as nightly:
        for as_of in dates:
            try:
                outcome = nightly(as_of, region, fetch=False, force=force, newest_data=newest_data)
                published: Sequence[Outcome] = [outcome, *outcome.others]
            except (InputError, RunError) as error:
                warn(f"{as_of}: {error}")
                published = error.outcomes if isinstance(error, DiseasesFailed) else []
                failed += 1
            for outcome in published:
                say(outcome.headline())
    if failed:
        raise RunError(f"{failed} of {len(dates)} dates failed. The others are published.")
