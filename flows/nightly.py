"""The nightly Prefect flow: fetch, estimate, project, publish."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date

from flows.prefect_setup import configure_prefect

configure_prefect()

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import opaque

from estimation.reasons import Reason
from flows.errors import FeedError
from flows.ingest import ingest
from flows.inputs import RegionInputs
from flows.publish import OpenRun, Outcome, open_run
from flows.regional import analyse_region
from flows.settings import FEED_KINDS, FeedSettings, MethodSettings, Settings, load_settings
from flows.sources.options import ReadOptions
from storage.database import Database
from storage.runs import Notice, RegionResult

# Prefect stores a flow's parameters in clear, so settings, which hold secrets, travel beside them.
_settings: ContextVar[Settings | None] = ContextVar("settings", default=None)


@contextmanager
def using(settings: Settings) -> Iterator[None]:
    token = _settings.set(settings)
    try:
        yield
    finally:
        _settings.reset(token)


def _tell(message: str) -> None:
    get_run_logger().info(message)
    logging.getLogger("rtwatch").info(message)


def _worth_retrying(task: object, task_run: object, state: object) -> bool:
    return isinstance(getattr(state, "data", None), FeedError)


@task(
    task_run_name="fetch-{kind}",
    retries=1,
    retry_delay_seconds=3,
    retry_condition_fn=_worth_retrying,
    cache_policy=NO_CACHE,
)
def fetch_feed(database: Database, kind: str, feeds: FeedSettings) -> None:
    ingested = ingest(database, kind, (), feeds, ReadOptions())
    _tell(f"Fetched {kind}: {'new data' if ingested.saved else 'no change'}")


@task(task_run_name="analyse-{region}", cache_policy=NO_CACHE)
def analyse(region: str, inputs: RegionInputs, settings: MethodSettings) -> RegionResult:
    result = analyse_region(inputs, settings)
    _tell(f"Analysed {region}")
    return result


@task(retries=2, retry_delay_seconds=2, cache_policy=NO_CACHE)
def publish(run: OpenRun, analysed: dict[str, RegionResult | BaseException]) -> Outcome:
    outcome = run.publish(analysed)
    _tell(f"Published run {run.id}")
    return outcome


@flow(name="rtwatch-nightly", task_runner=ThreadPoolTaskRunner(max_workers=2))
def nightly(
    as_of: date | None = None,
    regions: list[str] | None = None,
    fetch: bool = True,
    force: bool = False,
    newest_data: bool = False,
) -> Outcome:
    settings = _settings.get() or load_settings()
    database = Database(settings.database())
    with open_run(database, settings.methods()) as run:
        kinds = [kind for kind in FEED_KINDS if fetch and getattr(settings.feeds, kind)]
        fetches = {kind: fetch_feed.submit(database, kind, settings.feeds) for kind in kinds}
        for kind, future in fetches.items():
            if isinstance(error := future.result(raise_on_failure=False), BaseException):
                detail = f"The {kind} feed failed, so what is stored is used. {error}"
                run.failures.append(Notice("feed", Reason.FEED_FAILED, detail))
        inputs = run.prepare(regions or settings.regions, as_of, newest_data=newest_data)
        if not force and (repeat := run.repeat_of(inputs)):
            return repeat
        futures = {each.region: analyse.submit(each.region, opaque(each), run.settings) for each in inputs}
        return publish(
            run, opaque({region: future.result(raise_on_failure=False) for region, future in futures.items()})
        )
