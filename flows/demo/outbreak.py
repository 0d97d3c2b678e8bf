"""Generate the demo's outbreak. Its places are real; every number in it is synthetic."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from estimation.serial_interval import SerialInterval
from simulation.synthetic import synthetic_reports

DAYS = pd.date_range("2020-03-01", "2020-07-25")
# Each department's capital by DIVIPOLA code, its daily cases at the start, and its Rt once it has reopened.
CITIES = {"11001": (1.5, 1.25), "05001": (0.8, 1.35), "76001": (1.0, 1.1), "08001": (1.5, 0.9)}
# Days since the start, and the share of people keeping to their household: a lockdown, then a slow reopening.
_ISOLATION = ((0, 15, 24, 45, 100, 146), (0.0, 0.0, 0.62, 0.6, 0.45, 0.42))
# For each outcome: the share of cases, the mean days from onset, and the mean stay.
_WARD, _ICU, _DEATH = (0.11, 7, 9), (0.045, 10, 12), (0.025, 17)


@dataclass(frozen=True)
class City:
    code: str
    rt: pd.Series  # the truth
    people: pd.DataFrame  # a row a case reported by the last day: onset, report, death
    icu: pd.Series
    ward: pd.Series


def isolation() -> pd.Series:
    return pd.Series(np.interp(np.arange(len(DAYS)), *_ISOLATION), DAYS)


def generate(rng: np.random.Generator) -> list[City]:
    return [_city(code, seed_cases, last_rt, rng) for code, (seed_cases, last_rt) in CITIES.items()]


def _city(code: str, seed_cases: float, last_rt: float, rng: np.random.Generator) -> City:
    rt = np.interp(np.arange(len(DAYS)), (0, 15, 24, 45, 95, 125), (2.3, 2.3, 1.1, 1.12, 1.36, last_rt))
    reports = synthetic_reports(rt, SerialInterval().weights(), DAYS[0], rng, seed_cases=seed_cases)
    people = reports.loc[reports.index.repeat(reports["count"]), ["onset", "report"]].reset_index(drop=True)
    fell_ill = people["onset"].fillna(people["report"] - pd.Timedelta(days=10))

    def later(days: pd.Series, mean: float) -> pd.Series:
        return days + pd.to_timedelta(rng.gamma(3, mean / 3, len(days)).round(), unit="D")

    def in_bed(share: float, wait: float, stay: float) -> pd.Series:
        admitted = later(fell_ill[rng.random(len(people)) < share], wait)
        moves = admitted.value_counts().sub(later(admitted, stay).value_counts(), fill_value=0)
        return moves.sort_index().cumsum().reindex(DAYS, method="ffill").fillna(0).astype(int)

    death = later(fell_ill, _DEATH[1]).where(rng.random(len(people)) < _DEATH[0])
    known = people.assign(death=death.where(death <= DAYS[-1]))[people["report"] <= DAYS[-1]]
    return City(code, pd.Series(rt, DAYS), known, in_bed(*_ICU), in_bed(*_WARD))
