"""Everything that a run computes for one region. It touches no database, so any worker can do it."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pandas as pd

from estimation.defaults import SETTLING_DAYS
from estimation.reasons import Declined
from flows.analysis.brief import shorten
from flows.analysis.checks import check_result
from flows.analysis.completed import completed
from flows.analysis.data_quality import data_notices, flag_windows
from flows.analysis.endemic import add_endemic_channel
from flows.analysis.estimate_tables import add_estimates
from flows.analysis.estimates import required_cases
from flows.analysis.forecasts import add_forecasts
from flows.analysis.growth import add_growth
from flows.analysis.indicators import indicators
from flows.analysis.projections import add_scenarios
from flows.analysis.region_forecasts import RegionForecasts
from flows.analysis.run_inputs import add_inputs
from flows.analysis.signals import WeeksToTest, signal_tables
from flows.analysis.weekly_cases import weekly_cases
from flows.inputs.neighbours import neighbours_digest
from flows.inputs.region import RegionInputs
from flows.revision import code_revision
from flows.settings import MethodSettings
from simulation.scenario import Scenario
from storage import tables
from storage.notices import Notice
from storage.results.runs import RegionResult


def fingerprint(inputs: RegionInputs, settings: MethodSettings, scenarios: Sequence[Scenario] = ()) -> str:
    """Equal fingerprints give equal results."""
    through = [counts.through for counts in (inputs.cases, inputs.deaths, inputs.admissions) if counts]
    of_table = [counts.table for counts in (inputs.cases, inputs.admissions) if counts]
    settled_for = inputs.cases and min(inputs.cases.days_to_settle, SETTLING_DAYS)
    parts = (
        code_revision(),
        inputs.digest,
        neighbours_digest(inputs.neighbours),
        through,
        of_table,
        inputs.country,
        inputs.is_brief,
        inputs.notified and (inputs.notified.listed_from, sorted(inputs.notified.measures)),
        settled_for,
        settings,
        [each.to_toml() for each in scenarios],
    )
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@dataclass
class Analysis(RegionResult):
    """With what its signals need, since those wait for the run's other regions."""

    watched: WeeksToTest | None = None


def add_signals(results: Sequence[RegionResult]) -> None:
    watched = {each.region: each.watched for each in results if isinstance(each, Analysis) and each.watched}
    columns = signal_tables(watched)
    for result in filter(lambda each: each.region in columns, results):
        result.frames[tables.Signal] = pd.DataFrame(columns[result.region])


def analyse_region(
    inputs: RegionInputs, settings: MethodSettings, scenarios: Sequence[Scenario] = ()
) -> Analysis:
    """`scenarios` are the users' own, which join the six nightly ones."""
    result = Analysis(inputs.region, fingerprint(inputs, settings, scenarios), population=inputs.population)
    add_inputs(result, inputs)
    if leading := inputs.cases or inputs.admissions:
        result.notices += data_notices(leading, inputs.as_of, settings.nowcast.max_delay)
    if transmission := add_estimates(result, inputs, settings):
        _flag_rt(result, inputs, settings)
    of_cases = transmission if inputs.cases else None
    start = add_scenarios(result, inputs, of_cases, settings, scenarios) if of_cases else None
    forecasts = RegionForecasts(inputs, settings, of_cases, start)
    add_forecasts(result, forecasts)
    with _or_notice(result, "growth"):
        add_growth(result, forecasts)
    if weekly := weekly_cases(inputs, settings):
        with _or_notice(result, "endemic"):
            add_endemic_channel(result, inputs, weekly, settings.endemic)
    result.watched = WeeksToTest.of(inputs, weekly, settings)
    if inputs.notified:
        result.frames[tables.Indicator] = indicators(inputs, settings.week_step)
    if inputs.is_brief:
        shorten(result, inputs.as_of)
    reports = leading.reports if leading else None
    is_revised_down = reports is not None and bool((reports["count"] < 0).any())
    check_result(result, counts_can_fall=is_revised_down or bool(leading and leading.suspects))
    return result


def _flag_rt(result: RegionResult, inputs: RegionInputs, settings: MethodSettings) -> None:
    cases, series = required_cases(inputs), completed(inputs, inputs.leading, settings)
    rows = result.frames[tables.RtEstimate]
    is_headline = (rows["method"] == "cori").to_numpy()
    flagged = [
        flag_windows(rows[is_headline], cases, settings, series),
        flag_windows(rows[~is_headline], cases, settings, None),
    ]
    result.frames[tables.RtEstimate] = pd.concat(flagged)


@contextmanager
def _or_notice(result: RegionResult, subject: str) -> Iterator[None]:
    """A method that declines leaves its reason, and the rest of the region goes on."""
    try:
        yield
    except Declined as declined:
        result.notices.append(Notice(subject, declined.reason, declined.detail))
