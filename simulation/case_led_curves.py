"""Beds and deaths implied by cases. Rt is a random walk, damped towards 1 and lowered by high incidence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.time_step import WEEK
from simulation.initial_state.history import response, smoothed_cases
from simulation.initial_state.state import Start
from simulation.model import seiihr
from simulation.model.seiihr import ICU, WARD, D

COMPARTMENTS = {"icu": ICU, "ward": WARD, "deaths": slice(D, D + 1)}


@dataclass(frozen=True)
class GrowthConstants:
    """Growth is the daily rate that the SEIIHR model gives for an Rt: 0.015 is about 0.1 of Rt.

    The fits were on Colombia's waves and on synthetic ones, and for `step` on the arena's.
    """

    memory: float = 0.97  # fit: the share of growth that is left a day later
    step: float = 0.008  # fit: sd of a day's change
    # Fit: before the latest Rt is seen, growth is expected to be this share of the last four weeks', give or take.
    month_share: float = 0.8
    prior: float = 0.04
    # Fit: a day's fall in growth for each unit of daily infections per person above the usual. It stands for immunity
    # among those with most contacts, for caution and for measures. Many draws have hardly any: a wave may go unchecked.
    feedback: float = 2.0
    usual_days: int = 120  # judgement: longer than a wave
    fastest: float = 0.25  # judgement: doubling in under three days
    most_daily_infected: float = 0.02  # judgement: a share of the population


GROWTH = GrowthConstants()
_FORTNIGHT = 2 * WEEK


def case_led_curves(
    start: Start,
    cases: pd.Series,
    recent_draws: np.ndarray | None,
    report_delay: float,
    dates: pd.DatetimeIndex,
    rng: np.random.Generator,
) -> dict[str, np.ndarray]:
    """(draws, dates) of expected `icu` and `ward` beds and daily `deaths`. `cases` are as for `rebuild_start`."""
    delay = round(report_delay)
    past, window = smoothed_cases(cases, recent_draws, len(start.rt), GROWTH.usual_days + len(dates))
    ahead = (dates[-1] - cases.index[-1]).days + window // 2 + delay
    onsets = np.hstack([past, _future_onsets(start, past, window, ahead, rng)]) / start.ascertainment

    course = response(start.parameters, onsets.shape[1])
    age = np.arange(onsets.shape[1])
    since_onset = age[-len(dates) :] - age[:, None]
    return {
        name: onsets @ np.where(since_onset >= 0, course[:, compartments].sum(axis=1)[since_onset], 0)
        for name, compartments in COMPARTMENTS.items()
    }


def _future_onsets(
    start: Start, past: np.ndarray, window: int, days: int, rng: np.random.Generator
) -> np.ndarray:
    """Cases on each day after `past`, which includes the days that smoothing and reporting still hide."""
    draws = len(past)
    infections_per_person = 1 / (start.ascertainment * start.population)
    most = GROWTH.most_daily_infected / infections_per_person
    usual = np.minimum(past[:, -GROWTH.usual_days :].mean(axis=1), most)
    feedback = rng.exponential(GROWTH.feedback, draws) * infections_per_person
    steps = GROWTH.step * rng.standard_normal((days, draws))
    growth = _todays_growth(start, np.median(past, axis=0), window)
    onsets, level = np.empty((draws, days)), past[:, -1]
    for day in range(days):
        level = level * np.exp(np.clip(growth, -GROWTH.fastest, GROWTH.fastest))
        onsets[:, day] = level = np.minimum(level, np.maximum(most, past[:, -1]))
        above_usual = np.maximum(np.minimum(level, most) - usual, 0)
        growth = GROWTH.memory * growth - feedback * above_usual + steps[day]
    return onsets


def _todays_growth(start: Start, smooth: np.ndarray, window: int) -> np.ndarray:
    """By draw. A week's Rt is noisy, so the less sure it is, the more it leans on the last month's growth."""
    growth = seiihr.growth_rate(start.rt, start.parameters)
    recent, earlier = (smooth[[-1 - back, -1 - WEEK - back]].sum() * window + 3 for back in (0, _FORTNIGHT))
    expected = GROWTH.month_share * np.log(recent / earlier) / _FORTNIGHT
    trust = GROWTH.prior**2 / (GROWTH.prior**2 + growth.var())
    middle = np.median(growth)
    return expected + trust * (middle - expected) + np.sqrt(trust) * (growth - middle)
