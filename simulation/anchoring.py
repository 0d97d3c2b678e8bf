"""Fit the share of infections that are counted, and the shares that need a bed, to recent data."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.history import History
from simulation.parameters import Parameters
from simulation.seiihr import ICU, WARD

ASSUMED_ASCERTAINMENT = 0.25
PRIOR_DEATHS = 2  # the weight of that assumption
FEWEST_DEATHS = 10  # with fewer, the ascertainment counts as assumed
WANTED_DEATHS = 50  # the window grows until it holds this many
DEATH_WINDOW = 14
INCOMPLETE_DAYS = 7
RUN_IN_DAYS = 21  # deaths this early in the case series come from cases before it

BED_WINDOW = 14
PRIOR_PATIENTS = 2  # keeps an empty ward from meaning that nobody will ever need one
ANCHOR_DAYS = 10  # older occupancy no longer sets day 0
BED_SHARE_DAYS = 56  # older occupancy says nothing of today's shares either
MOST_ADMITTED = 0.95


@dataclass(frozen=True)
class DeathFit:
    infections_per_case: float  # at the model's own fatality ratio: below 1 if cases have become milder
    assumed: bool


def fit_deaths(deaths: pd.Series | None, expected: pd.Series, first_counted: pd.Timestamp) -> DeathFit:
    """Compare recent deaths with those that the counted cases alone would give."""
    if deaths is None or not deaths.sum() > 0:
        return DeathFit(1 / ASSUMED_ASCERTAINMENT, assumed=True)
    complete = settled(deaths)[first_counted:]
    after_run_in = complete[first_counted + pd.Timedelta(days=RUN_IN_DAYS) :]
    newest_first = (after_run_in if len(after_run_in) >= DEATH_WINDOW else complete)[::-1]
    days = max(DEATH_WINDOW, int((newest_first.cumsum() < WANTED_DEATHS).sum()) + 1)
    window = newest_first.iloc[:days]
    observed = max(float(window.sum()), 0)
    ratio = (observed + PRIOR_DEATHS) / (expected[window.index].sum() + PRIOR_DEATHS * ASSUMED_ASCERTAINMENT)
    assumed = observed < FEWEST_DEATHS
    return DeathFit(float(max(ratio, 1) if assumed else ratio), assumed)


def settled(deaths: pd.Series) -> pd.Series:
    """Without the last week, which late notices may still add to."""
    return deaths[: deaths.index[-1] - pd.Timedelta(days=INCOMPLETE_DAYS)]


def bed_ratio(occupancy: pd.Series | None, modelled: pd.Series, stay: float) -> float | None:
    """Admissions as a multiple of the model's, over the last two weeks observed. None without recent data.

    Patients who were already there two weeks ago are taken out of both sides. What is left follows the
    inflow, so the projection carries on the observed slope as well as the level.
    """
    if occupancy is None or (modelled.index[-1] - occupancy.index[-1]).days > BED_SHARE_DAYS:
        return None
    age = (occupancy.index[-1] - occupancy.index).days.to_numpy()
    recent = age < BED_WINDOW / 2
    before = (age >= BED_WINDOW) & (age < 1.5 * BED_WINDOW)
    staying = np.exp((age[recent].mean() - age[before].mean()) / stay) if before.any() else 0.0

    def admitted(beds: pd.Series) -> float:
        level = beds[recent].mean()
        # Beds that empty faster than the stay allows must not be read as no admissions at all.
        return max(level - staying * beds[before].mean(), level / 4) if staying else level

    observed, expected = admitted(occupancy), admitted(modelled.reindex(occupancy.index, fill_value=0))
    return float((observed + PRIOR_PATIENTS) / (expected + PRIOR_PATIENTS))


def fit_bed_shares(
    history: History, parameters: Parameters, scale: float, icu: pd.Series | None, ward: pd.Series | None
) -> Parameters:
    """Change the shares that need a bed to match occupancy, keeping the fatality ratio.

    `scale` is infections per case.
    """
    p = parameters
    course = history.typical_course(p) * scale
    admitted = 1 - p.delta_m
    ward_recovery, ward_death = admitted * p.delta_hr, admitted * p.delta_hd
    icu_recovery, icu_death = admitted * p.delta_ur, admitted * p.delta_ud
    icu_ratio = bed_ratio(icu, course.iloc[:, ICU].sum(axis=1), p.icu_recovery_days)
    ward_ratio = bed_ratio(ward, course.iloc[:, WARD].sum(axis=1), p.ward_recovery_days)
    if not admitted or (icu_ratio is None and ward_ratio is None):
        return p

    def others_ward_days() -> float:
        return ward_death * p.ward_death_days + icu_recovery * p.post_icu_days

    ward_days = ward_recovery * p.ward_recovery_days + others_ward_days()
    if icu_ratio is not None:
        icu_days = icu_ratio * (icu_recovery * p.icu_recovery_days + icu_death * p.icu_death_days)
        # A fuller ICU means more survivors. In an emptier one, the deaths that it does not hold are in wards.
        moved = icu_death * max(1 - icu_ratio, 0)
        icu_death, ward_death = icu_death - moved, ward_death + moved
        icu_recovery = max(icu_days - icu_death * p.icu_death_days, 0) / p.icu_recovery_days
    if ward_ratio is not None:
        ward_days *= ward_ratio
        if others_ward_days() > ward_days:
            # Even with no ward survivors the wards would be too full, so these stays must be shorter.
            shrink = ward_days / others_ward_days()
            p = p.overridden(
                {name: max(getattr(p, name) * shrink, 0.1) for name in ("ward_death_days", "post_icu_days")}
            )
        ward_recovery = max(ward_days - others_ward_days(), 0) / p.ward_recovery_days

    total = ward_recovery + ward_death + icu_recovery + icu_death
    return p.overridden(
        {
            "delta_m": 1 - min(total, max(MOST_ADMITTED, admitted)),
            "delta_hr": ward_recovery / total,
            "delta_ur": icu_recovery / total,
            "delta_hd": ward_death / total,
        }
    )


def anchored_beds(
    history: History, parameters: Parameters, scale: float, beds: slice, occupancy: pd.Series | None
) -> np.ndarray | None:
    """Today's patients in those compartments, equal to the last occupancy carried forward. None if stale."""
    if occupancy is None or (age := (history.typical.index[-1] - occupancy.index[-1]).days) > ANCHOR_DAYS:
        return None
    today = history.state(parameters)[beds] * scale
    then = history.state(parameters, age)[beds].sum(axis=0) * scale
    stay = parameters.icu_recovery_days if beds == ICU else parameters.ward_recovery_days
    total = np.maximum(today.sum(axis=0) + (occupancy.iloc[-1] - then) * np.exp(-age / stay), 0)
    # The small constant shares the patients out evenly where the history holds none.
    return (today + 1e-9) / (today + 1e-9).sum(axis=0) * total
