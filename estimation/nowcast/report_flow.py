"""Correct the nowcast's last growth by the flow of reports, here and in the places around.

Where little of the last week is in, its count is nearly a forecast, and the members expect growth to fade towards
none. In a wave that has risen for months, or whose delays lengthen, that runs low. The number of reports that come
in each week is complete, and hardly depends on how their delays are spread. So a part of the members' own growth
is replaced by the growth that this flow has kept up. See docs/methods/nowcast.md.
"""

from dataclasses import dataclass

import numpy as np

from estimation.nowcast.triangle import Triangle


@dataclass(frozen=True)
class FlowTuning:
    """Growth is the change in the log of a count in a week. The fits were to the arena's tasks of Rt."""

    # Fit: the correction is whole up to the first share of the last week that is in, and gone at the second.
    shares_in: tuple[float, float] = (0.1, 0.3)
    # Judgement: likewise none with the first number of weeks of reports, and whole from the second.
    weeks_seen: tuple[float, float] = (4, 7)
    # Fit: the parts of the members' growth that is taken out, and of the flow's lasting growth that is put in.
    # The flow understates a rise whose delays lengthen. An area's flow is the surer, and counts for more.
    replaced: float = 0.55
    own_lasting: float = 1.05
    area_lasting: float = 1.2
    # Fit: growth has lasted as far as this power of the share of all change that it explains.
    steadiness_power: float = 1.5
    # Fit: the part of the region's latest departure from its area that counts too, and the largest that is believed.
    latest: float = 0.22
    largest_latest: float = 0.8
    largest_lasting: float = 0.6
    # Fit: a region follows its area by half where its departure has lasted for this many standard errors.
    departure_errors: float = 4.0
    # Fit, to synthetic peaks: the chance that the flow's growth has already reversed, unseen, and the shares of the
    # last week that is in between which that chance fades.
    turn_chance: float = 0.05
    turn_shares_in: tuple[float, float] = (0.1, 0.6)
    # Judgement: the weeks looked at, the weight of one against the next, and the reports that earn half a weight.
    weeks: int = 26
    memory: float = 0.75
    half_weight_reports: float = 50
    added_reports: float = 5


FLOW = FlowTuning()
# The three weeks before the last, as a serial interval of about a week weighs them, and their mean age in weeks.
_EARLIER = np.array([0.08, 0.22, 0.7])
_MEAN_AGE = _EARLIER @ np.arange(len(_EARLIER), 0, -1)
_WEEKS = len(_EARLIER) + 1


def following_the_flow(
    draws: np.ndarray,
    completeness: np.ndarray,
    triangle: Triangle,
    neighbours: np.ndarray | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """The (draws, incomplete steps), with what is still to come rescaled. `neighbours` has their reports by step."""
    cycle, reported = triangle.cycle, triangle.reported
    # A publication that is overdue is no fall in the flow.
    published = slice(-triangle.overdue or None)
    own = _by_week(triangle.volume[triangle.opening + 1 :][published], cycle)
    area = None if neighbours is None else _by_week(neighbours[published], cycle)
    seen = np.count_nonzero(own) if area is None else max(np.count_nonzero(own), np.count_nonzero(area))
    share_in = completeness[-cycle:].mean()
    if share_in >= FLOW.turn_shares_in[1] or len(reported) < _WEEKS * cycle or triangle.is_revised_down:
        return draws

    steps = np.hstack([np.tile(reported[-_WEEKS * cycle : -draws.shape[1]], (len(draws), 1)), draws])
    growth = _last_growth(steps[:, -_WEEKS * cycle :].reshape(len(draws), _WEEKS, cycle).sum(axis=2))
    strength = np.interp(share_in, FLOW.shares_in, (1, 0)) * np.interp(seen, FLOW.weeks_seen, (0, 1))
    followed = strength * (_growth_of_flow(own, area) - FLOW.replaced * np.median(growth))
    # The flow runs late at a turn. So each draw takes from none to twice the change, and a few are turned round.
    fortnights = np.log(own[-2:].sum() + FLOW.added_reports) - np.log(own[-4:-2].sum() + FLOW.added_reports)
    turned = (
        -fortnights
        * np.interp(share_in, FLOW.turn_shares_in, (1, 0))
        * (rng.random(len(draws)) < FLOW.turn_chance)
    )
    change = (followed * rng.uniform(0, 2, len(draws)) + turned * rng.uniform(0.5, 1.5, len(draws)))[
        :, np.newaxis
    ]
    # Each step moves as far as it goes with the growth among the draws, as in an ensemble Kalman filter.
    deviation = growth - growth.mean()
    gain = deviation @ np.log1p(draws) / (deviation @ deviation + 1e-9)
    moved = np.round(np.expm1(np.log1p(draws) + np.clip(gain, 0, 2 * _MEAN_AGE) * change))
    return np.maximum(moved, np.minimum(draws, reported[-draws.shape[1] :]))


def _growth_of_flow(own: np.ndarray, area: np.ndarray | None) -> float:
    """The area's lasting growth stands in for the region's, as far as the region has kept to it."""
    mine, changes, weights = _lasting_growth(own)
    if area is None:
        return FLOW.own_lasting * mine
    theirs, their_changes, _ = _lasting_growth(area)
    gaps = changes - their_changes
    gap = np.average(gaps, weights=weights)
    error = (
        np.sqrt((np.average((gaps - gap) ** 2, weights=weights) + 1e-4) * (weights @ weights)) / weights.sum()
    )
    kept_to = 1 / (1 + (gap / error / FLOW.departure_errors) ** 4)
    pooled = kept_to * theirs + (1 - kept_to) * mine
    lasting = kept_to * FLOW.area_lasting * theirs + (1 - kept_to) * FLOW.own_lasting * mine
    latest = _bounded(float(_last_growth(own[-_WEEKS:])), FLOW.largest_latest)
    return float(lasting + FLOW.latest * (latest - pooled))


def _lasting_growth(weeks: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The mean change as far as it has been steady, then each week's change and its weight."""
    changes, pairs = np.diff(np.log(weeks + FLOW.added_reports)), weeks[1:] + weeks[:-1]
    weights = (
        FLOW.memory ** np.arange(len(changes))[::-1] * pairs / (pairs + FLOW.half_weight_reports) + 1e-12
    )
    weights[: np.argmax(weeks > 0)] = 1e-12  # the first reports are no growth
    mean = np.average(changes, weights=weights)
    steady = mean**2 / (np.average(changes**2, weights=weights) + 1e-4)
    return _bounded(mean * steady**FLOW.steadiness_power, FLOW.largest_lasting), changes, weights


def _last_growth(weeks: np.ndarray) -> np.ndarray:
    """Of the last of four weeks, along the last axis."""
    return np.log((weeks[..., -1] + 1) / (weeks[..., :-1] @ _EARLIER + 1)) / _MEAN_AGE


def _by_week(steps: np.ndarray, cycle: int) -> np.ndarray:
    """The last weeks' totals, with zeros for those that the steps do not cover whole."""
    whole = steps[len(steps) % cycle :].reshape(-1, cycle).sum(axis=1)
    return np.pad(whole, (FLOW.weeks, 0))[-FLOW.weeks :]


def _bounded(growth: float, largest: float) -> float:
    return float(largest * np.tanh(growth / largest))
