"""A run's bookkeeping around the regions' work: lock, inputs, no duplicates, and one transaction."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from importlib.metadata import version

from estimation.reasons import Reason
from flows.analysis.checks import FailedCheck, implausible_jump
from flows.analysis.parts_and_whole import compare_parts
from flows.analysis.projections import SCENARIO_ORDER
from flows.analysis.regional import add_signals, analyse_region, fingerprint
from flows.errors import FeedError, InputError, RunError
from flows.inputs.cut import Cutter
from flows.inputs.region import RegionInputs, load_inputs
from flows.inputs.selection import case_data_range, is_municipalities, select_regions, without_any_case
from flows.revision import code_revision
from flows.settings import MethodSettings
from simulation.errors import ScenarioError
from simulation.scenario import Scenario, load_scenario
from storage import tables
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.errors import StorageError
from storage.ingested.series import holds_synthetic_data
from storage.notices import Notice
from storage.overview_queries import last_rows, last_runs
from storage.queries import newest_snapshot_id, read_view, recent_runs, run_notices
from storage.results import runs
from storage.results.runs import RegionResult
from storage.tables import RunStatus

_COMPARED_STEPS = 8  # an estimate that is older than these is too old to jump from
_REGION_FAULTS = (Reason.REGION_FAILED, Reason.FAILED_CHECK)


@dataclass(frozen=True)
class Outcome:
    as_of: date
    status: str  # published, partial, or unchanged when an earlier run had the same inputs
    run_ids: dict[str, int]  # by region
    failures: list[Notice] = field(default_factory=list)
    disease: str = DEFAULT_DISEASE
    others: tuple["Outcome", ...] = ()  # of the same night's other diseases

    def headline(self) -> str:
        runs = ", ".join(map(str, sorted(set(self.run_ids.values()))))
        if self.status == RunStatus.UNCHANGED:
            text = (
                f"No new data as of {self.as_of}, so nothing was stored. These are the results of run {runs}"
            )
        else:
            text = f"Run {runs}, as of {self.as_of}: {self.status}"
        return about(self.disease, text)


def about(disease: str, text: str) -> str:
    """The text under its disease's name. The default disease has none."""
    return text if disease == DEFAULT_DISEASE else f"{disease}: {text}"


def refuse_as_of(as_of: date | None, data_range: tuple[date, date] | None = None) -> None:
    if as_of and as_of > date.today():
        # Such a run would stay the latest until that day came.
        raise InputError(f"--as-of {as_of} is in the future. Leave it out to use the last day with data.")
    if as_of and data_range and as_of < data_range[0]:
        raise InputError(
            f"--as-of {as_of} is before the case data, which run from {data_range[0]} to {data_range[1]}. "
            "Choose a later date, or ingest earlier data first."
        )


class OpenRun:
    """One disease's run, which has started under the lock."""

    def __init__(self, database: Database, settings: MethodSettings) -> None:
        self.database, self.settings = database, settings
        self.id = runs.start_run(database, version("rtwatch"), settings.model_dump(mode="json"))
        self.failures: list[Notice] = []
        self.scenarios = self._load_scenarios()

    def _load_scenarios(self) -> list[Scenario]:
        """A mistake in one user's file must not cost the night's estimates."""
        scenarios: dict[str, Scenario] = {}
        for path in self.settings.projection.scenarios:
            try:
                scenario = load_scenario(path)
                if scenario.name in (*SCENARIO_ORDER, *scenarios):
                    raise ScenarioError(f"{path}: the name {scenario.name!r} is taken. Give it another.")
                scenarios[scenario.name] = scenario
            except ScenarioError as error:
                self.failures.append(Notice("projections", Reason.BAD_SCENARIO, str(error)))
        return list(scenarios.values())

    def _plan(self, regions: Sequence[str], as_of: date | None, newest_data: bool) -> tuple[list[str], str]:
        """Set the as-of date. Returns the regions, and a digest of all that decides what they will be given."""
        # Read first: data that arrive from here on must make the next night's digest differ.
        snapshot = newest_snapshot_id(self.database)
        codes = select_regions(self.database, regions)
        first, last = case_data_range(self.database, codes, self.settings.case_sources)
        refuse_as_of(as_of, (first, last))
        spared = without_any_case(self.database, codes)
        codes = [code for code in codes if code not in spared]
        self.as_of = as_of or last
        scenarios = [each.to_toml() for each in self.scenarios]
        request = (
            code_revision(),
            snapshot,
            codes,
            regions,
            self.as_of,
            newest_data,
            self.settings,
            scenarios,
        )
        return codes, hashlib.sha256(repr(request).encode()).hexdigest()

    def nothing_new(
        self, regions: Sequence[str], as_of: date | None, *, newest_data: bool = False
    ) -> Outcome | None:
        """End this run, without loading any data, if the one before was asked the same of the same snapshots."""
        codes, digest = self._plan(regions, as_of, newest_data)
        before = recent_runs(self.database, 2).iloc[-1]
        if before["request_digest"] != digest or before["status"] in (RunStatus.RUNNING, RunStatus.FAILED):
            return None
        stored = read_view(self.database, "run_regions", as_of=self.as_of, region=codes)
        to_try_again = run_notices(self.database, int(before["run_id"]))["reason"].isin(_REGION_FAULTS)
        if stored.empty or to_try_again.any():
            return None
        last = stored.groupby("region")["run_id"].max()
        runs.describe_run(self.database, self.id, self.as_of, {}, bool(before["synthetic"]), digest)
        return self._end_unchanged({code: int(last[code]) for code in codes if code in last})

    def prepare(
        self, regions: Sequence[str], as_of: date | None, *, newest_data: bool = False
    ) -> list[RegionInputs]:
        codes, digest = self._plan(regions, as_of, newest_data)
        unnamed = self._unnamed_municipalities(regions)
        with self.database.held_open() as database:
            cutter = Cutter(database, newest_data=newest_data)
            inputs = [load_inputs(cutter, code, self.as_of, self.settings) for code in codes]
        inputs = [replace(each, is_brief=each.region in unnamed and each.step.is_weekly) for each in inputs]
        checksums = {source: checksum for region in inputs for source, checksum in region.checksums.items()}
        runs.describe_run(
            self.database, self.id, self.as_of, checksums, holds_synthetic_data(self.database), digest
        )
        return inputs

    def _unnamed_municipalities(self, regions: Sequence[str]) -> set[str]:
        named = [text for text in regions if not is_municipalities(text)]
        every = select_regions(self.database, regions)
        return set(every) - set(select_regions(self.database, named) if named else ())

    def repeat_of(self, inputs: Sequence[RegionInputs]) -> Outcome | None:
        """If these very results are stored already, end this run and point to them."""
        fingerprints = {
            region.region: fingerprint(region, self.settings, self.scenarios)
            for region in inputs
            if region.cases or region.admissions
        }
        if not (earlier := runs.same_run(self.database, self.as_of, fingerprints)):
            return None
        return self._end_unchanged(earlier)

    def _end_unchanged(self, earlier: dict[str, int]) -> Outcome:
        runs.end_unchanged(self.database, self.id)
        return Outcome(self.as_of, RunStatus.UNCHANGED, earlier, self.failures, self.database.disease)

    def publish(self, analysed: dict[str, RegionResult | BaseException]) -> Outcome:
        """Publish the regions that worked, and name those that did not."""
        results, failures = [], list(self.failures)
        for region, result in analysed.items():
            if isinstance(result, BaseException):
                reason = Reason.FAILED_CHECK if isinstance(result, FailedCheck) else Reason.REGION_FAILED
                failures.append(
                    Notice("region", reason, f"{region} is missing: {describe_error(result)}", region)
                )
            elif result.source is None:
                detail = f"{region} is missing: it has no case data up to {self.as_of}."
                failures.append(Notice("region", Reason.NO_DATA, detail, region))
            else:
                results.append(result)
        if not results:
            raise RunError(
                " ".join(["Nothing was published.", *(failure.detail for failure in failures[-5:])])
            )
        self._flag_jumps(results)
        compare_parts(results)
        add_signals(results)
        status = runs.publish_run(self.database, self.id, results, failures)
        run_ids = {result.region: self.id for result in results}
        return Outcome(self.as_of, status, run_ids, failures, self.database.disease)

    def _flag_jumps(self, results: Sequence[RegionResult]) -> None:
        estimated = [result for result in results if tables.RtEstimate in result.frames]
        if not estimated or (runs_before := last_runs(self.database, self.as_of - timedelta(days=1))).empty:
            return
        runs_before = runs_before[runs_before["region"].isin([result.region for result in estimated])]
        before = dict(
            iter(
                last_rows(self.database, "rt_estimates", runs_before, _COMPARED_STEPS, method="cori").groupby(
                    "region"
                )
            )
        )
        for result in filter(lambda each: each.region in before, estimated):
            tonight = result.frames[tables.RtEstimate]
            jump = implausible_jump(tonight[tonight["method"] == "cori"], before[result.region])
            if jump and jump not in result.notices:
                result.notices.append(jump)


@contextmanager
def started_run(database: Database, settings: MethodSettings) -> Iterator[OpenRun]:
    """A run that is marked failed if its block raises. The caller holds the lock."""
    run = OpenRun(database, settings)
    try:
        yield run
    except BaseException as error:
        # If the database itself is gone, the next run marks this one failed.
        with suppress(StorageError):
            runs.fail_run(database, run.id, describe_error(error))
        raise


@contextmanager
def open_run(database: Database, settings: MethodSettings) -> Iterator[OpenRun]:
    with runs.run_lock(database):
        runs.fail_dead_runs(database)
        with started_run(database, settings) as run:
            yield run


def run_regions(
    database: Database,
    settings: MethodSettings,
    regions: Sequence[str],
    as_of: date | None = None,
    *,
    newest_data: bool = False,
) -> Outcome:
    """The nightly run's steps on stored data, one region after another and without Prefect."""
    with open_run(database, settings) as run:
        inputs = run.prepare(regions, as_of, newest_data=newest_data)
        return run.repeat_of(inputs) or run.publish(
            {each.region: analyse_region(each, settings, run.scenarios) for each in inputs}
        )


def describe_error(error: BaseException) -> str:
    expected = isinstance(
        error, FeedError | InputError | RunError | ScenarioError | StorageError | FailedCheck
    )
    if isinstance(error, KeyboardInterrupt | GeneratorExit):
        return "It was interrupted."
    return str(error) if expected else f"{type(error).__name__}: {error}"
