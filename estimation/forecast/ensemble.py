"""The forecasters, and the one forecast that is made of theirs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from estimation.forecast.evidence import Evidence, Member
from estimation.forecast.mechanistic.model import mechanistic, with_unmet_demand
from estimation.forecast.regression.model import regression
from estimation.forecast.weekly.model import weekly

# The weights are judgements, from each member's scores on the arena.
MEMBERS = {
    "regression": Member(regression, 0.7),
    "mechanistic": Member(mechanistic, 0.25),
    "weekly": Member(weekly, 0.7),
}
# Judgement, from Bogotá's list: the mechanistic member's weight where it alone follows a nowcast by onset.
ONSET_LED_WEIGHT = 2.1
# Fit, to the arena's beds: members' errors partly cancel, so their average keeps this share of its variance. Where
# they disagree, as at a sharp turn, this share of the squared gap between their medians is added.
KEPT_VARIANCE, DISAGREEMENT = {"icu": 0.72, "ward": 1.0}, 0.7
WIDEST_STRETCH = 2.5


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Joint draws, (draws, dates), of the headline and of each member that answered."""

    draws: np.ndarray
    members: dict[str, np.ndarray]
    weights: dict[str, float]  # they sum to 1


def ensemble(
    evidence: Evidence, rng_of: Callable[[str], np.random.Generator], members: Mapping[str, Member] = MEMBERS
) -> Ensemble | None:
    """None if no member answers. `rng_of` gives each its own stream, so that adding one moves no other.

    Members are averaged in log(1 + count), so that one member's far tail cannot carry the rest with it.
    """
    asked = {name: member.forecast(evidence, rng_of(name)) for name, member in members.items()}
    answers = {name: draws for name, draws in asked.items() if draws is not None}
    if not answers:
        return None
    total = sum(members[name].weight for name in answers)
    weights = {name: members[name].weight / total for name in answers}
    rng = rng_of("the ensemble")
    logs = {name: np.log1p(each) for name, each in answers.items()}
    average = average_quantiles(logs, weights, rng)
    if len(logs) > 1 and evidence.measure in KEPT_VARIANCE:
        average = _by_agreement(average, logs, KEPT_VARIANCE[evidence.measure])
    return Ensemble(with_unmet_demand(np.expm1(average), evidence, rng).round(), answers, weights)


def _by_agreement(average: np.ndarray, members: Mapping[str, np.ndarray], kept: float) -> np.ndarray:
    """Narrower on the dates where the members agree, and wider where they do not."""
    median, gap = (
        np.median(average, axis=0),
        np.ptp([np.median(each, axis=0) for each in members.values()], axis=0),
    )
    stretch = np.sqrt(kept + DISAGREEMENT * gap**2 / (average.var(axis=0) + 1e-9))
    return np.maximum(median + (average - median) * np.minimum(stretch, WIDEST_STRETCH), 0)


def average_quantiles(
    members: Mapping[str, np.ndarray], weights: Mapping[str, float], rng: np.random.Generator
) -> np.ndarray:
    """Vincent's average of (draws, dates): each date's k-th smallest draw is the weighted mean of the members'.

    The draws take the ranks of the heaviest member's, and so remain paths (ensemble copula coupling).
    """
    if len(members) == 1:
        return next(iter(members.values()))
    ordered = sum(weights[name] * np.sort(draws, axis=0) for name, draws in members.items())
    template = members[max(weights, key=weights.__getitem__)]
    # Small counts tie often. Ties settled by position would put the same draws on top every day.
    ranked = np.lexsort((rng.random(template.shape), template), axis=0)
    joint = np.empty(template.shape)
    np.put_along_axis(joint, ranked, ordered, axis=0)
    return joint
