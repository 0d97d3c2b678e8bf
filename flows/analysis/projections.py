"""Run the nightly scenarios from a region's state, and reduce them to rows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from estimation.quantiles import QUANTILE_COLUMNS
from estimation.reasons import Declined, Reason
from flows.analysis.bands import band_values, summary_with_bands
from flows.analysis.checks import check_people_conserved
from flows.analysis.estimates import Transmission
from flows.analysis.initial_state import region_start, start_notices
from flows.analysis.isolation import add_mobility, isolation_shares, recent_outlook, recent_share
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings, ProjectionSettings
from simulation.errors import ScenarioError
from simulation.initial_state.state import Start
from simulation.projection import MEASURES, Projection
from simulation.scenario import Scenario
from simulation.scenario_run import run_scenario
from simulation.standard_scenarios import NightlyOptions, nightly_scenarios
from simulation.summary import assumed_isolation, beyond_no_measures, out_of_reach
from storage import tables
from storage.notices import Notice
from storage.results.runs import RegionResult

# Draws are thinned by their Rt, and with this many each of the seven quantiles falls on one of them.
SCENARIO_ORDER = ("current", "hold", "gradual", "mobility", "isolation40", "isolation60")
SCENARIO_DRAWS = 161
_SUMMARY_COLUMNS = [
    name
    for name in tables.ScenarioSummary.model_fields
    if name not in ("run_id", "region", "scenario", "isolation")
]


def add_scenarios(
    result: RegionResult,
    inputs: RegionInputs,
    transmission: Transmission,
    settings: MethodSettings,
    scenarios: Sequence[Scenario] = (),
) -> Start | None:
    """Add mobility, the initial state and the scenarios. Without a state it leaves a notice and gives None."""
    rt = transmission.rt.table
    shares = isolation_shares(inputs, settings.mobility) if rt["mean"].notna().any() else {}
    lags = add_mobility(result, inputs, shares, rt)
    try:
        start = region_start(inputs, transmission, settings)
    except Declined as declined:
        result.notices.append(Notice("projections", declined.reason, declined.detail))
        return None
    result.notices += start_notices(inputs, start, settings)
    if inputs.population is not None:
        result.start, result.ascertainment = start.to_dict(), float(start.ascertainment)
        result.beta = float(np.median(start.beta_for_rt(start.rt)))
        isolation = recent_share(shares, start.date)
        outlook = recent_outlook(
            shares, lags, start.date, transmission.report_delay, settings.projection.days
        )
        add_projections(result, start, rt, isolation, scenarios, settings.projection, outlook)
    return start


def add_projections(
    result: RegionResult,
    start: Start,
    rt: pd.DataFrame,
    isolation: pd.Series | None,
    scenarios: Sequence[Scenario],
    settings: ProjectionSettings,
    outlook: np.ndarray | None = None,
) -> None:
    start = start.thinned(SCENARIO_DRAWS)
    options = NightlyOptions(
        hold_rt=_hold_target(result, rt, settings),
        gradual_peak_rt=settings.gradual_peak_rt,
        gradual_days=settings.gradual_days,
        r0=settings.r0,
        days=settings.days,
    )
    if isolation is None:
        detail = (
            f"No recent mobility, so `mobility` is `current`, and isolation rests on R0 = {settings.r0:g}."
        )
        result.notices.append(Notice("projections", Reason.NO_MOBILITY, detail))
    projections = nightly_scenarios(
        start, options, isolation=None if isolation is None else isolation.iloc[-1], outlook=outlook
    )
    for scenario in scenarios:
        try:
            projections[scenario.name] = run_scenario(
                scenario, start=start, isolation=isolation, r0=settings.r0
            )
        except ScenarioError as error:
            result.notices.append(Notice("projections", Reason.BAD_SCENARIO, str(error)))
    for name, projection in projections.items():
        check_people_conserved(name, projection.conservation_error)
    result.frames[tables.Projection] = _curves(projections)
    _add_summaries(result, projections, settings)


def _curves(projections: dict[str, Projection]) -> pd.DataFrame:
    """Built as one frame, since thirty small ones would take longer than the scenarios do."""
    bands = {
        each: np.vstack([band_values(each, name) for name in MEASURES]) for each in set(projections.values())
    }
    days = [len(each.states) for each in projections.values()]
    return pd.DataFrame(
        np.vstack([bands[each] for each in projections.values()]), columns=list(QUANTILE_COLUMNS)
    ).assign(
        scenario=np.array(list(projections), dtype=object).repeat(len(MEASURES) * np.array(days)),
        measure=np.concatenate([np.array(MEASURES, dtype=object).repeat(count) for count in days]),
        date=np.concatenate([np.tile(each.dates, len(MEASURES)) for each in projections.values()]),
    )


def _add_summaries(
    result: RegionResult, projections: dict[str, Projection], settings: ProjectionSettings
) -> None:
    summaries, crossings = [], []
    for name, projection in projections.items():
        summary = summary_with_bands(projection, settings.icu_thresholds)
        # What follows today's Rt or mobility has no target to be out of reach.
        beyond = None if name in ("current", "mobility") else beyond_no_measures(projection, settings.r0)
        if beyond:
            result.notices.append(
                Notice("projections", Reason.BEYOND_NO_MEASURES, out_of_reach(name, *beyond))
            )
        summaries.append(
            {"scenario": name, "isolation": np.nan if beyond else assumed_isolation(projection)}
            | {column: getattr(summary, column) for column in _SUMMARY_COLUMNS}
        )
        crossings += [(name, beds, day) for beds, day in summary.crossings.items()]
    result.frames[tables.ScenarioSummary] = pd.DataFrame(summaries)
    crossed = pd.DataFrame(crossings, columns=["scenario", "beds", "date"])
    result.frames[tables.IcuCrossing] = crossed.astype({"date": "datetime64[ns]"})


def _hold_target(result: RegionResult, rt: pd.DataFrame, settings: ProjectionSettings) -> float:
    if settings.hold_from is None:
        return settings.hold_rt
    means = rt["mean"][rt["date"].between(pd.Timestamp(settings.hold_from), pd.Timestamp(settings.hold_to))]
    if means.notna().any():
        return float(means.mean())
    detail = (
        f"No Rt from {settings.hold_from} to {settings.hold_to}, so `hold` starts at {settings.hold_rt:g}."
    )
    result.notices.append(Notice("projections", Reason.NO_RECENT_RT, detail))
    return settings.hold_rt
