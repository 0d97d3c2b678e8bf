"""The pooled regression: log(1 + count) in h weeks = today's + Σ coefficient × predictor × h^power."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from estimation.forecast.evidence import BEDS, WEEKS_AHEAD, Evidence
from estimation.forecast.outlook import Outlook, between_weeks_correlation, paths, usable, weeks_needed
from estimation.forecast.regression.predictors import POWERS, of_change, of_spread

LEARNED_FILE = Path(__file__).with_name("learned.toml")
# Judgement: past the weeks that were fitted, each adds this share of what the one before added.
LATE_DAMPING = 0.6


@dataclass(frozen=True)
class Coefficients:
    """One fitted regression. `spread` has the terms of the log sd, in which `weeks` multiplies log h."""

    change: Mapping[str, float]
    spread: Mapping[str, float]


Learned = Mapping[str, Coefficients]


@cache
def shipped() -> Learned:
    """The regressions in `learned.toml`, by the names that `regression_for` gives."""
    tables = tomllib.loads(LEARNED_FILE.read_text(encoding="utf-8"))
    return {name: Coefficients(**table) for name, table in tables.items()}


def regression_for(evidence: Evidence) -> str:
    """COVID-19 has regressions of its own where there are daily cases. All else shares the general one."""
    if not evidence.is_daily_covid:
        return "general"
    if evidence.measure in BEDS:
        return "covid-beds"
    return "covid-deaths" if evidence.measure == "deaths" else "covid-cases"


def regression(
    evidence: Evidence, rng: np.random.Generator, learned: Learned | None = None
) -> np.ndarray | None:
    """Answers for beds, for daily COVID-19, and for any other count that the region's cases lead."""
    if (own := usable(evidence)) is None or not _applies(evidence):
        return None
    fitted = (learned or shipped())[regression_for(evidence)]
    weeks = np.arange(1.0, weeks_needed(evidence) + 1)
    damped = np.cumsum(LATE_DAMPING ** np.maximum(weeks - WEEKS_AHEAD, 0))
    mean = np.log1p(own.last_weeks(1)) + np.zeros(len(weeks))
    for name, value in of_change(evidence).items():
        if name in fitted.change:
            mean = mean + fitted.change[name] * np.reshape(value, (-1, 1)) * damped ** POWERS[name]
    first_week = sum(fitted.spread[name] * value for name, value in of_spread(evidence).items())
    sd = np.exp(first_week) * weeks ** fitted.spread["weeks"]
    return paths(Outlook(mean, np.outer(sd, sd) * between_weeks_correlation(len(weeks))), evidence, rng)


def _applies(evidence: Evidence) -> bool:
    is_led = evidence.measure != "cases" and evidence.leading("cases") is not None
    return is_led or evidence.is_daily_covid or evidence.measure in BEDS
