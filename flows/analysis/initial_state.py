"""The SEIIHR state from which a region's scenarios and forecasts start."""

import numpy as np
import pandas as pd

from estimation.forecast.evidence import BEDS
from estimation.reasons import Declined, Reason
from estimation.repair.carry_forward import carry_forward, spread_over_days
from estimation.time_step import WEEK, TimeStep
from flows.analysis.completed import completed
from flows.analysis.estimates import Transmission, serial_interval
from flows.diseases import DEFAULT_PRESET
from flows.inputs.observed import BED_NAMES, final_values, sound_occupancy
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from simulation.defaults import COVID_IMMUNITY
from simulation.initial_state.rebuild import rebuild_start
from simulation.initial_state.state import Start
from simulation.initial_state.tuning import TUNING
from simulation.model.forcing import Forcing
from simulation.model.parameters import Parameters, sets_severity
from simulation.model.seiihr import growth_rate
from storage.measures import Measure
from storage.notices import Notice

# A week covers a late weekly report. After a longer silence the state is that of the last day with data.
LONGEST_BRIDGE = WEEK
RECENT_JUMP = pd.Timedelta(weeks=2)
BOGOTA = ("CO-11", "CO-11001")
# Stands in for an unknown population in a forecast: so many people that immunity slows nothing.
BOUNDLESS_POPULATION = 1e10


def region_parameters(ages: dict[int, float], settings: MethodSettings) -> Parameters:
    parameters = Parameters.for_ages(ages) if ages else Parameters()
    return parameters.overridden(settings.projection.parameters)


def _run_parameters(ages: dict[int, float], settings: MethodSettings) -> Parameters:
    """A run's COVID-19 immunity wanes. A scenario with its own start keeps the paper's, as the presets must."""
    immunity = COVID_IMMUNITY if settings.preset == DEFAULT_PRESET else {}
    return region_parameters(ages, settings).overridden(immunity | settings.projection.parameters)


def require_model(settings: MethodSettings) -> None:
    if not settings.projection.enabled:
        raise Declined(
            Reason.MODEL_NOT_APPLICABLE,
            "No scenarios: the SEIIHR model is not known to describe this disease. If it spreads from person to "
            "person, give it [projection.parameters] and set projection.enabled = true.",
        )


def region_start(inputs: RegionInputs, transmission: Transmission, settings: MethodSettings) -> Start:
    require_model(settings)
    if inputs.cases is None:
        raise Declined(
            Reason.NO_DATA, "No projections: the model's state is rebuilt from cases, and there are none."
        )
    rt = transmission.rt.draws[:, -1]
    if not np.isfinite(rt).all():
        why = str(transmission.rt.table["flag"].iloc[-1]).replace("_", " ")
        raise Declined(Reason.NO_RECENT_RT, f"No projections: the last days have no estimate of Rt ({why}).")
    # Counted beds or deaths give a forecast its scale, and then four weeks can do without a population.
    if inputs.population is None and not (inputs.beds or inputs.deaths):
        raise Declined(Reason.NO_POPULATION, f"No projections: {_unknown_population(inputs)}")
    cases, recent_draws = daily_cases(inputs, transmission, settings)
    projection = settings.projection
    # Doses are shares of the population, so they say nothing without it.
    doses, planned = (inputs.doses, projection.vaccination) if inputs.population else (None, ())
    return rebuild_start(
        cases,
        rt,
        population=inputs.population or BOUNDLESS_POPULATION,
        parameters=_run_parameters(inputs.ages, settings),
        recent_draws=recent_draws,
        report_delay=transmission.report_delay,
        deaths=_complete_deaths(inputs, settings),
        deaths_counted=inputs.deaths.daily["value"].loc[: cases.index[-1]].sum() if inputs.deaths else 0,
        icu=sound_occupancy(inputs, Measure.ICU),
        ward=sound_occupancy(inputs, Measure.WARD),
        forcing=Forcing(_daily_doses(doses), planned, projection.variant),
    )


def daily_cases(
    inputs: RegionInputs, transmission: Transmission, settings: MethodSettings
) -> tuple[pd.Series, np.ndarray | None]:
    """Cases by day up to the start's date, and (draws, days) that stand for the last of them."""
    cases, recent_draws, rt = transmission.cases, transmission.recent_draws, transmission.rt.draws[:, -1]
    if transmission.step.is_weekly:
        growth = growth_rate(np.median(rt), region_parameters(inputs.ages, settings))
        cases, recent_draws = spread_over_days(cases, recent_draws, float(growth))
    if 0 < (gap := (inputs.as_of - cases.index[-1]).days) < LONGEST_BRIDGE + transmission.step.days:
        return carry_forward(cases, recent_draws, rt, serial_interval(settings.rt).weights(), gap)
    return cases, recent_draws


def _complete_deaths(inputs: RegionInputs, settings: MethodSettings) -> pd.Series | None:
    """By day. Those that are still filling in are nowcast where they can be, and left out otherwise."""
    if inputs.deaths is None or (deaths := completed(inputs, "deaths", settings)).reported.empty:
        return None
    return spread_over_days(deaths.median)[0] if deaths.step.is_weekly else deaths.median


def _daily_doses(doses: pd.Series | None) -> pd.Series | None:
    if doses is None or not TimeStep.of(doses.index).is_weekly:
        return doses
    return spread_over_days(doses.asfreq(f"{WEEK}D").fillna(0))[0]


def start_notices(inputs: RegionInputs, start: Start, settings: MethodSettings) -> list[Notice]:
    unanchored = [
        name for name, held in (("ICU", start.icu_anchored), ("ward", start.ward_anchored)) if not held
    ]
    caveats = {
        Reason.NO_POPULATION: inputs.population is None
        and f"No scenarios, and the forecast leaves out immunity: {_unknown_population(inputs)}",
        Reason.UNANCHORED: unanchored
        and f"With no recent {' or '.join(unanchored)} occupancy, those beds are unanchored: "
        "they come from the model alone and may be far off. See `rtwatch ingest icu` and `ward`.",
        Reason.BEDS_JUMPED: " ".join(filter(None, (_jump(inputs, measure) for measure in BEDS))) or None,
        Reason.DEFAULT_SEVERITY: _borrowed_severity(inputs, settings),
        Reason.ASSUMED_ASCERTAINMENT: start.ascertainment_assumed
        and f"Too few deaths to fit the share of infections that are reported; {start.ascertainment:.0%} is assumed.",
        Reason.ASCERTAINMENT_CLIPPED: start.ascertainment_clipped and _clipped(start),
        Reason.INFECTIONS_BOUNDED: start.bounded
        and "The implied infections approach the population and were bounded, so peaks and totals are unreliable."
        + ("" if start.parameters.wanes else " Immunity is taken to be for life: see `immunity_days`."),
    }
    return [
        Notice("projections", reason, detail) for reason, detail in caveats.items() if isinstance(detail, str)
    ]


def _borrowed_severity(inputs: RegionInputs, settings: MethodSettings) -> str | None:
    if sets_severity(settings.projection.parameters):
        return None
    if settings.preset != DEFAULT_PRESET:
        return "The model's severity is COVID-19's. Set this disease's own under [projection.parameters]."
    if not inputs.ages and inputs.region not in BOGOTA:
        return (
            "No age structure is stored, so Bogotá's is used for severity. See `rtwatch ingest population`."
        )
    return None


def _clipped(start: Start) -> str:
    if start.ascertainment > 2 * TUNING.lowest_ascertainment:
        return (
            "There are fewer deaths than the counted cases alone would give, so ascertainment was clipped at 100% "
            "and severity lowered. Deaths are under-reported or the disease is milder; infections are understated."
        )
    return (
        f"There are so many deaths for the cases that ascertainment was clipped at {TUNING.lowest_ascertainment:.0%} "
        "and severity raised. Check that the cases and the deaths are of the same place and period."
    )


def _unknown_population(inputs: RegionInputs) -> str:
    return (
        "the population is unknown. Use `rtwatch ingest population`, or set "
        f'places."{inputs.region}".population.'
    )


def _jump(inputs: RegionInputs, measure: str) -> str | None:
    counted = final_values(inputs, measure).dropna().loc[inputs.as_of - RECENT_JUMP :]
    left_out = counted.index.difference(sound_occupancy(inputs, measure).index)
    if left_out.empty:
        return None
    return (
        f"{BED_NAMES[measure]} occupancy jumps by more than admissions and discharges explain, so the count of "
        f"{counted[left_out[-1]]:,.0f} on {left_out[-1]:%Y-%m-%d} and any others like it were left out. Check them."
    )
