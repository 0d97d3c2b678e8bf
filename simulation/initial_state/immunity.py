"""Who is immune today, and who is protected against severe disease, after past infections, doses and variants."""

import math
from dataclasses import dataclass

import numpy as np

from estimation.time_step import WEEK
from simulation.initial_state.tuning import TUNING
from simulation.model.forcing import DailyForcing
from simulation.model.parameters import Parameters


@dataclass(frozen=True, eq=False)
class PastImmunity:
    """The typical draw's people at the end of the history."""

    infected: float  # immune through infection, with those who are ill or dead
    vaccinated: float  # immune through vaccination
    protected_share: float  # P / (S + P)
    onsets: float  # so far, with reinfections
    severity: np.ndarray  # by day: admissions per onset, as a multiple of the parameters' own
    bounded: bool  # recent infections were cut short, for lack of people to infect


def past_immunity(
    cases: np.ndarray,
    onsets: np.ndarray,
    earlier: float,
    *,
    from_deaths: bool,
    parameters: Parameters,
    forcing: DailyForcing,
    population: float,
) -> PastImmunity:
    """Pass daily `onsets` through S, P, R and V as the model does, after `earlier` ones before the first day.

    Onsets `from_deaths` were inferred at the parameters' own fatality ratio. Protection and variants multiply that by

        severity = variant's severity × (1 − severe_protection × P / (S + P)),

    so the real onsets are those over the day's severity, and never fewer than its `cases`.
    """
    p = parameters
    waning, fading = (1 - math.exp(-1 / days) for days in (p.immunity_days, p.severe_protection_days))
    infected = total = min(earlier, TUNING.most_immune * population)
    unprotected, protected, vaccinated = population - infected, 0.0, 0.0
    severities, cut_short = [], []
    daily = (cases, onsets, forcing.severity, forcing.escape)
    rows = np.transpose([*daily, forcing.unprotected_vaccinated, forcing.protected_vaccinated]).tolist()
    # Plain floats: each day needs the one before, and NumPy is slow on single numbers.
    for counted, inferred, variant, escape, of_unprotected, of_protected in rows:
        susceptible = unprotected + protected + 1e-9
        severity = max(variant * (1 - p.severe_protection * protected / susceptible), 1e-9)
        wanted = max(inferred / severity if from_deaths else inferred, counted)
        room = susceptible - (1 - TUNING.most_immune) * (population - vaccinated)
        new = min(wanted, max(room, 0))
        severities.append(severity)
        cut_short.append(new < wanted)

        spared, lost = 1 - new / susceptible, 1 - (1 - waning) * (1 - escape)
        unprotected, protected = (
            spared * (unprotected + fading * protected),
            spared * (1 - fading) * protected,
        )
        first_course = of_unprotected * unprotected
        immunised = p.vaccine_efficacy * (first_course + of_protected * protected)
        unprotected -= first_course
        protected += first_course - immunised + lost * (infected + vaccinated)
        infected, vaccinated = (1 - lost) * infected + new, (1 - lost) * vaccinated + immunised
        total += new
    share = protected / (unprotected + protected + 1e-9)
    return PastImmunity(infected, vaccinated, share, total, np.array(severities), any(cut_short[-WEEK:]))
