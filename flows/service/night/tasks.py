"""The nightly flow's Prefect tasks. Each is a thin wrapper, which adds retries and a log line to one step."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta
from typing import Any

from prefect import get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from flows.backtest.track_record import score_due_forecasts
from flows.errors import FeedError
from flows.inputs.region import RegionInputs
from flows.reporting.summary import as_markdown
from flows.service.night.bulletins import Bulletin
from flows.settings import Settings
from flows.sources.messages import Caution
from flows.sources.options import ReadOptions
from flows.steps.ingest import Ingested, ingest, ingest_every_disease
from flows.steps.publish import OpenRun, Outcome, about, describe_error
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import StorageError
from storage.overview_queries import last_runs
from storage.results.runs import RegionResult


def tell(message: str, level: int = logging.INFO) -> None:
    """Log to Prefect, and to the console of whoever is watching the run."""
    get_run_logger().log(level, message)
    logging.getLogger("rtwatch").log(level, message)


def label(disease: str, subject: str) -> str:
    """A part of a name on Prefect's page."""
    return subject if disease == DEFAULT_DISEASE else f"{disease}-{subject}"


def _only_after(passing: type[Exception]) -> Any:
    """Retry what may pass by itself. A file that is wrong will be as wrong a second time."""
    return lambda task, task_run, state: isinstance(state.data, passing)


# Every task has NO_CACHE: caching on inputs would skip tomorrow's download.
@task(
    task_run_name="fetch-{name}",
    retries=1,
    retry_delay_seconds=3,
    retry_condition_fn=_only_after(FeedError),
    cache_policy=NO_CACHE,
)
def fetch_feed(name: str, database: Database, kind: str, settings: Settings) -> None:
    ingested = ingest(database, kind, (), settings.feeds, ReadOptions.from_settings(settings, kind))
    _tell_fetched(database.disease, kind, ingested)


@task(
    task_run_name="fetch-all-{kind}",
    retries=1,
    retry_delay_seconds=3,
    retry_condition_fn=_only_after(FeedError),
    cache_policy=NO_CACHE,
)
def fetch_every_disease(database: Database, kind: str, settings: Settings) -> dict[str, Exception]:
    """Returns the errors of the diseases that could not be stored."""
    done = ingest_every_disease(database, kind, (), settings)
    for disease, ingested in done.items():
        if isinstance(ingested, Ingested):
            _tell_fetched(disease, kind, ingested)
    return {disease: error for disease, error in done.items() if isinstance(error, Exception)}


def _tell_fetched(disease: str, kind: str, ingested: Ingested) -> None:
    tell(about(disease, f"Fetched {kind}: {'new data' if ingested.saved else 'no change'}"))
    for reading in ingested.batch.readings if ingested.batch else ():
        for note in reading.notes:
            if isinstance(note, Caution):
                tell(about(disease, f"{reading.origin}: {note}"), logging.WARNING)


@task(task_run_name="analyse-{name}", cache_policy=NO_CACHE)
def analyse(name: str, work: Callable[[], RegionResult | Exception]) -> RegionResult:
    """`work` carries the region's data, out of sight of Prefect and Dask, which search and rebuild arguments."""
    if isinstance(result := work(), Exception):
        raise result
    return result


@task(task_run_name="analyse-{name}", cache_policy=NO_CACHE)
def analyse_many(
    name: str, work: Callable[[], list[RegionResult | Exception]]
) -> Iterator[RegionResult | Exception]:
    """A region that failed has its error in the place of its result."""
    return iter(work())


@task(retries=2, retry_delay_seconds=2, retry_condition_fn=_only_after(StorageError), cache_policy=NO_CACHE)
def publish(run: OpenRun, analysed: dict[str, RegionResult | BaseException]) -> Outcome:
    outcome = run.publish(analysed)
    tell(about(outcome.disease, f"Published run {run.id}"))
    return outcome


@task(cache_policy=NO_CACHE)
def score_forecasts(run: OpenRun, inputs: Sequence[RegionInputs]) -> None:
    database, max_delay = run.database, run.settings.nowcast.max_delay
    forecast_before = set(last_runs(database, run.as_of - timedelta(days=1))["region"])
    due = (each for each in inputs if each.region in forecast_before)
    if scored := sum(score_due_forecasts(database, each, max_delay) for each in due):
        tell(about(database.disease, f"Scored {scored:,} days of earlier forecasts"))


@task(cache_policy=NO_CACHE)
def leave_artifact(database: Database, outcome: Outcome) -> None:
    with database.held_open() as held:
        markdown = as_markdown(
            held, outcome.headline(), outcome.run_ids, (each.detail for each in outcome.failures)
        )
    # Prefect's keys hold only a to z, digits and dashes.
    key = re.sub("[^a-z0-9]", "-", f"rtwatch-{label(outcome.disease, 'summary')}")
    create_markdown_artifact(markdown, key=key, description=outcome.headline())


def without_failing(what: str, step: Callable[..., None], *arguments: Any) -> None:
    """The results are published by now, and a failure here must not say otherwise."""
    try:
        step(*arguments)
    except Exception as error:
        tell(f"{what} was not written: {describe_error(error)}", logging.WARNING)


@task(cache_policy=NO_CACHE)
def write_report(database: Database, bulletin: Bulletin) -> None:
    bulletin.write(database)
    tell(f"Wrote {bulletin.path}")
