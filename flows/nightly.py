"""The nightly Prefect flow: fetch, estimate, project, publish."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from datetime import date

from flows.service.prefect_setup import configure_prefect

configure_prefect()

from prefect import flow
from prefect.runtime import deployment
from prefect.utilities.annotations import opaque

from flows.errors import RunError
from flows.service.alerts import record_delivered, send_alerts
from flows.service.diseases import DiseasesFailed, nightly_diseases
from flows.service.health import Problem
from flows.service.night import tasks
from flows.service.night.bulletins import bulletins_for
from flows.service.night.run import Night
from flows.settings import flow_settings
from flows.steps.publish import Outcome, describe_error
from storage.database import Database
from storage.errors import RunInProgressError
from storage.results.runs import run_lock

# Longer than any run, and shorter than the time to the next night's.
_LONGEST_WAIT_HOURS = 12


@flow(name="rtwatch-nightly", persist_result=False)
def nightly(
    as_of: date | None = None,
    regions: list[str] | None = None,
    fetch: bool = True,
    force: bool = False,
    newest_data: bool = False,
    wait: bool = False,
) -> Outcome:
    """Fetch the feeds, estimate Rt, project beds and publish. By default, as of the last day with cases.

    It returns the first disease's outcome, with the rest in `others`. A deployment's run always waits for another.
    """
    settings = flow_settings()
    night = Night(settings, as_of, regions, fetch, force, newest_data)
    try:
        database = Database(settings.database())
        with ExitStack() as stack:
            _take_lock(stack, database, wait=wait or bool(deployment.id))
            if fetch and settings.takes_every_event:
                night.fetch_every_disease(database)
            if not (diseases := nightly_diseases(database, settings)):
                raise RunError("No disease is stored. Run `rtwatch ingest cases FILE --disease all` first.")
            night.run(database, diseases)
        outcomes = [night.outcomes[name] for name in diseases if name in night.outcomes]
        configured = nightly_diseases(database, settings.changed(disease=""))
        ordinary = not (as_of or settings.chosen_disease) and (
            not regions or "all" in map(str.lower, regions)
        )
        for bulletin in bulletins_for(outcomes, settings, configured, ordinary_night=ordinary):
            tasks.without_failing("The bulletin", tasks.write_report, database, opaque(bulletin))
    except Exception as error:
        night.alerts.append(
            Problem("run_failed", f"The run failed: {describe_error(error)}").of(settings.disease)
        )
        raise
    finally:
        deliveries = send_alerts(night.alerts, settings)
        for delivery in deliveries:
            if delivery.failure:
                tasks.tell(delivery.failure, logging.WARNING)
    tasks.without_failing("The record of alerts", record_delivered, database, deliveries)
    if night.errors:
        raise (
            night.errors[diseases[0]]
            if {*night.errors, *diseases} == {diseases[0]}
            else DiseasesFailed(night.errors, outcomes)
        )
    return replace(outcomes[0], others=tuple(outcomes[1:]))


def _take_lock(stack: ExitStack, database: Database, *, wait: bool) -> None:
    try:
        stack.enter_context(run_lock(database))
    except RunInProgressError:
        if not wait:
            raise
        tasks.tell("Waiting for another run to finish…")
        stack.enter_context(run_lock(database, wait_seconds=_LONGEST_WAIT_HOURS * 3600))
