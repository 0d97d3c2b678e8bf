"""The forecast's targets: the coming weeks' beds, deaths, admissions and cases, against what was counted."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from estimation.forecast.baselines import damped_trend, persistence
from estimation.forecast.ensemble import MEMBERS
from estimation.forecast.evidence import BEDS, DAYS_AHEAD, Member
from estimation.reasons import Declined
from estimation.time_step import WEEK
from flows.analysis.estimates import estimate_transmission
from flows.analysis.initial_state import region_start, require_model
from flows.analysis.region_forecasts import Forecast, RegionForecasts
from flows.backtest.targets import OUR_MODEL, Question, Target, prediction
from flows.errors import InputError
from flows.inputs.observed import MEASURES, final_values
from flows.inputs.region import RegionInputs
from flows.settings import MethodSettings
from simulation.case_led_curves import COMPARTMENTS

BASELINES = {"persistence": persistence, "damped-trend": damped_trend}
# By measure. `cases` is the nowcast's name.
TARGET_NAMES = {measure: measure for measure in MEASURES} | {"cases": "cases-ahead"}
LONGEST_HORIZON = 2 * DAYS_AHEAD


def predict(
    measure: str,
    inputs: RegionInputs,
    settings: MethodSettings,
    question: Question,
    members: Mapping[str, Member],
) -> dict[str, pd.DataFrame]:
    """The rows of the ensemble, of each member and of the baselines."""
    days = max(question.horizon or 0, DAYS_AHEAD)
    if days > LONGEST_HORIZON:
        raise InputError(f"--horizon {days}: a forecast goes at most {LONGEST_HORIZON} days ahead.")
    transmission = start = None
    if measure in COMPARTMENTS:
        with suppress(Declined):
            require_model(settings)
            transmission = estimate_transmission(inputs, settings)
            start = region_start(inputs, transmission, settings)
    made = RegionForecasts(inputs, settings, transmission, start, days, members).of(measure)
    before = question.summed_steps(made.step) - 1
    models = {OUR_MODEL: made.ensemble.draws, **made.ensemble.members}
    rows = {
        name: prediction(*made.ahead(draws, before), question, made.step) for name, draws in models.items()
    }
    for name, path in _baselines(inputs, measure, made).items():
        dates, draws = made.ahead(np.tile(path, (len(made.ensemble.draws), 1)), before)
        rows[name] = prediction(dates, np.median(draws, axis=0, keepdims=True), question, made.step)
    return rows


def _baselines(inputs: RegionInputs, measure: str, made: Forecast) -> dict[str, np.ndarray]:
    """They start from the nowcast's median, as the forecast does, and from every count of beds."""
    if measure in BEDS:
        level = final_values(inputs, measure).dropna()
    elif made.known:
        # One day's count would make too easy a baseline.
        level = made.known.values.rolling(made.step.steps(WEEK), min_periods=1).mean().clip(lower=0)
    else:
        return {}
    return {name: model(level, made.dates).to_numpy() for name, model in BASELINES.items() if len(level)}


def _outcomes(measure: str, inputs: RegionInputs, settings: MethodSettings) -> pd.Series:
    return final_values(inputs, measure, settings.nowcast.max_delay)


def target_of(measure: str, members: Mapping[str, Member] = MEMBERS) -> Target:
    return Target(
        TARGET_NAMES[measure],
        partial(predict, measure, members=members),
        partial(_outcomes, measure),
        is_count=measure not in BEDS,
        series="cases" if measure in BEDS else measure,
    )


TARGETS = tuple(map(target_of, MEASURES))
