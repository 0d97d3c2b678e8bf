"""One night's work for every disease. A disease that fails does not hold back the others."""

from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any

from prefect.utilities.annotations import opaque

from estimation.reasons import Reason
from flows.diseases import EVERY_DISEASE
from flows.errors import NoCasesThere
from flows.inputs.selection import outermost_regions
from flows.service.alerts import alerts_for
from flows.service.health import Problem, shared_feed_problems
from flows.service.night import tasks
from flows.service.night.regions import on_dask, on_workers
from flows.settings import FEED_KINDS, Settings
from flows.settings.layers import FEEDS_BY_EVENT
from flows.steps.publish import OpenRun, Outcome, about, describe_error, started_run
from flows.steps.workers import Workers
from storage.database import Database
from storage.ingested.series import regions_with_cases
from storage.notices import Notice
from storage.queries import read_view
from storage.results.runs import end_unchanged, fail_dead_runs

Halves = Generator[None, None, None]


@dataclass
class Night:
    settings: Settings
    as_of: date | None
    regions: Sequence[str] | None
    fetch: bool
    force: bool
    newest_data: bool
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    errors: dict[str, Exception] = field(default_factory=dict)
    alerts: list[Problem] = field(default_factory=list)
    absent: dict[str, NoCasesThere] = field(default_factory=dict)  # diseases with no case in the regions
    shared_failures: list[Notice] = field(default_factory=list)  # of the feeds that hold every disease

    def fetch_every_disease(self, database: Database) -> None:
        """Those feeds come first, since they tell which diseases there are."""
        unsearched: Any = opaque(self.settings)
        for kind in filter(lambda kind: getattr(self.settings.feeds, kind), FEEDS_BY_EVENT):
            try:
                for disease, failure in tasks.fetch_every_disease(database, kind, unsearched).items():
                    self._fail(disease, failure)
            except Exception as error:
                self.shared_failures.append(_feed_failure(EVERY_DISEASE, kind, error))
                self.alerts.append(Problem("feed_failed", self.shared_failures[-1].detail))
        problems = shared_feed_problems(database, self.settings)
        self.alerts += [problem for problem in problems if problem.kind == "feed_stale"]

    def run(self, database: Database, diseases: Sequence[str]) -> None:
        """Call it under the run lock."""
        if dead := fail_dead_runs(database):
            for row in read_view(database, "runs", run_id=dead, disease=diseases).itertuples():
                died = Problem("run_failed", f"Run {row.run_id} died before it was published.")
                self.alerts.append(died.of(row.disease))
        if not (diseases := [name for name in diseases if name not in self.errors]):
            return
        with Workers(self.settings.workers) as workers, ExitStack() as stack:
            runs = [
                stack.enter_context(
                    closing(self._run_disease(database.for_disease(name), workers, len(diseases) == 1))
                )
                for name in diseases
            ]
            # The next disease is queued before this one is published, so that the workers never wait.
            next(runs[0], None)
            for this, following in pairwise(runs):
                next(following, None)
                next(this, None)
            next(runs[-1], None)
        if not (self.outcomes or self.errors):
            for disease, absence in self.absent.items():
                self._fail(disease, absence)
        elif self.absent:
            tasks.tell(f"No case in these regions: {', '.join(self.absent)}")

    def _fail(self, disease: str, error: Exception) -> None:
        self.errors[disease] = error
        self.alerts.append(Problem("run_failed", f"The run failed: {describe_error(error)}").of(disease))

    def _regions(self, database: Database, settings: Settings) -> Sequence[str]:
        """If none were chosen, and no disease has cases in the default ones, those that the data have."""
        if (
            self.regions
            or "regions" in settings.model_fields_set
            or regions_with_cases(database) & {*settings.regions}
        ):
            return self.regions or settings.regions
        return outermost_regions(database) or settings.regions

    def _feeds(self, settings: Settings) -> list[str]:
        """A disease's own, without those that were read for every disease."""
        shared = FEEDS_BY_EVENT if self.settings.takes_every_event else ()
        own = {kind: getattr(settings.feeds, kind) for kind in FEED_KINDS}
        return [
            kind
            for kind in own
            if own[kind] and not (kind in shared and own[kind] == getattr(self.settings.feeds, kind))
        ]

    def _run_disease(self, database: Database, workers: Workers, is_alone: bool) -> Halves:
        """It pauses once, when its regions are queued."""
        disease = database.disease
        try:
            settings = self.settings.for_disease(disease)
            with started_run(database, settings.methods()) as run:
                try:
                    outcome = self.outcomes[disease] = yield from self._publish(run, settings, workers)
                except NoCasesThere as absence:
                    if is_alone:
                        raise
                    self.absent[disease] = absence
                    end_unchanged(database, run.id)
                    return
            tasks.without_failing(
                about(disease, "The summary artifact"), tasks.leave_artifact, database, opaque(outcome)
            )
            self.alerts += [alert.of(disease) for alert in alerts_for(database, outcome, settings)]
        except Exception as error:
            self._fail(disease, error)

    def _publish(self, run: OpenRun, settings: Settings, workers: Workers) -> Generator[None, None, Outcome]:
        disease = run.database.disease
        run.failures += self.shared_failures
        if self.fetch:
            _fetch_feeds(run, settings, self._feeds(settings))
        regions = self._regions(run.database, settings)
        if not self.force and (outcome := run.nothing_new(regions, self.as_of, newest_data=self.newest_data)):
            return outcome
        inputs = run.prepare(regions, self.as_of, newest_data=self.newest_data)
        if self.force or not (outcome := run.repeat_of(inputs)):
            address = settings.dask_address
            results = on_dask(address, run, inputs) if address else on_workers(workers, run, inputs)
            yield
            analysed = dict(zip((each.region for each in inputs), results, strict=True))
            # `opaque` stops Prefect from searching a large argument for futures.
            unsearched: Any = opaque(analysed)
            outcome = tasks.publish(run, unsearched)
        tasks.without_failing(about(disease, "The track record"), tasks.score_forecasts, run, opaque(inputs))
        return outcome


def _fetch_feeds(run: OpenRun, settings: Settings, kinds: list[str]) -> None:
    disease = run.database.disease
    unsearched: Any = opaque(settings)
    futures = [
        tasks.fetch_feed.submit(tasks.label(disease, kind), run.database, kind, unsearched) for kind in kinds
    ]
    for kind, future in zip(kinds, futures, strict=True):
        if isinstance(error := future.result(raise_on_failure=False), BaseException):
            run.failures.append(_feed_failure(disease, kind, error))


def _feed_failure(disease: str, kind: str, error: BaseException) -> Notice:
    tasks.tell(about(disease, f"Could not fetch {kind}: {describe_error(error)}"))
    return Notice(
        "feed",
        Reason.FEED_FAILED,
        f"The {kind} feed failed, so what is stored is used. {describe_error(error)}",
    )
