"""The weekly model as a forecaster: describe the series, take its quantiles from the network, and draw paths."""

import numpy as np

from estimation.dispersion import weekly_excess_variation
from estimation.forecast.evidence import Evidence, Observed
from estimation.forecast.outlook import between_weeks_correlation, shared_among_days, usable, weeks_needed
from estimation.forecast.trend import LARGEST_MEAN
from estimation.forecast.weekly.holidays import holiday_weeks
from estimation.forecast.weekly.network import (
    GAPS,
    NORMAL_SCORES,
    Network,
    predictor_array,
    shipped,
    trait_array,
)
from estimation.forecast.weekly.predictors import (
    HISTORY_WEEKS,
    HORIZON,
    Description,
    History,
    Named,
    describe,
    levels,
)
from estimation.time_step import WEEK

# Judgement: beyond the outermost quantiles, the log count goes on as a normal's would, up to this score.
FARTHEST_SCORE = 5.0
# Judgement: bounds on the share of a week's error that lasts into the next.
LEAST_LASTING, MOST_LASTING = 0.1, 0.98
# Older weeks are under a twentieth of the longest level, so a nowcast's draws are not carried through them.
LEVEL_WEEKS = 156


def weekly(evidence: Evidence, rng: np.random.Generator, network: Network | None = None) -> np.ndarray | None:
    """Answers for counts of two weeks or more, but not for daily COVID-19, which has regressions of its own."""
    own = usable(evidence)
    if own is None or own.is_census or evidence.is_daily_covid:
        return None
    network, described = network or shipped(), describe(_history(evidence, own))
    coefficients, widths = network.regression(network.units(trait_array(described.traits)))
    medians = _medians(own, described, coefficients[0])
    # Past the weeks that were learned, the median holds and the doubt grows as a random walk's.
    weeks = np.arange(weeks_needed(evidence))
    learned = np.minimum(weeks, HORIZON - 1)
    spreads = (described.scale * widths[0] @ GAPS)[learned] * np.sqrt((weeks + 1) / (learned + 1))[
        :, np.newaxis
    ]
    logs = medians[:, learned] + _errors(spreads, _noise(own), evidence.draws, rng)
    totals = np.floor(np.clip(np.exp(logs) - 0.5, 0, LARGEST_MEAN))
    if own.step.is_weekly:
        return totals[:, evidence.days_ahead // WEEK - 1]
    return shared_among_days(totals, own, rng)[:, evidence.days_ahead - 1]


def _history(evidence: Evidence, own: Observed) -> History:
    def padded(weeks: np.ndarray) -> np.ndarray:
        return np.concatenate([np.full(HISTORY_WEEKS, np.nan), weeks])[np.newaxis, -HISTORY_WEEKS:]

    around = evidence.neighbours.get(evidence.measure)
    around = around and around.until(own.end)
    others = around.weeks[-len(own.weeks) :] if around and around.end == own.end else np.empty(0)
    ends = own.end.to_datetime64() + np.arange(1 - HISTORY_WEEKS, HORIZON + 1) * np.timedelta64(WEEK, "D")
    return History(padded(own.weeks), padded(others), holiday_weeks(ends, evidence.holidays)[np.newaxis])


def _medians(own: Observed, described: Description, coefficients: np.ndarray) -> np.ndarray:
    """(the nowcast's draws or 1, HORIZON). Each draw has its own levels, and all share the median's coefficients."""
    level, predictors = described.level, described.predictors
    if own.recent_draws is not None:
        unsure = min(own.step.days * own.recent_draws.shape[1] // WEEK + 1, len(own.weeks))
        earlier = np.concatenate([np.full(LEVEL_WEEKS, np.nan), own.weeks[:-unsure]])[-LEVEL_WEEKS:]

        def levels_with(drawn: np.ndarray) -> tuple[np.ndarray, Named]:
            counts = np.hstack([np.tile(earlier, (len(drawn), 1)), drawn])
            return levels(counts / described.holiday_factor[:, -counts.shape[1] :])

        # A far draw sets the level in full, but is not carried on as growth.
        level = levels_with(own.drawn_weeks(unsure))[0]
        predictors = predictors | levels_with(own.last_weeks(unsure))[1]
    return level[:, np.newaxis] + (predictor_array(predictors) * coefficients).sum(axis=2)


def _noise(own: Observed) -> float:
    """The variance of a week's log count that does not last."""
    recent = own.weeks[-LEVEL_WEEKS:]
    return float(1 / (recent[-HORIZON:].mean() + 1) + weekly_excess_variation(recent)[-1])


def _errors(spreads: np.ndarray, noise: float, draws: int, rng: np.random.Generator) -> np.ndarray:
    """(draws, weeks) with each week's quantiles. All but the noise is shared between weeks, by a normal copula."""
    sd = (spreads[:, -2] - spreads[:, 1]) / (NORMAL_SCORES[-2] - NORMAL_SCORES[1])
    lasting = np.sqrt(np.clip(1 - noise / sd**2, LEAST_LASTING, MOST_LASTING))
    correlation = np.outer(lasting, lasting) * between_weeks_correlation(len(spreads))
    np.fill_diagonal(correlation, 1)
    scores = rng.standard_normal((draws, len(spreads))) @ np.linalg.cholesky(correlation).T
    scores = np.clip(scores, -FARTHEST_SCORE, FARTHEST_SCORE)
    gap = np.clip(np.searchsorted(NORMAL_SCORES, scores) - 1, 0, len(GAPS) - 1)
    week, slopes = np.arange(len(spreads)), np.diff(spreads) / np.diff(NORMAL_SCORES)
    return spreads[week, gap] + slopes[week, gap] * (scores - NORMAL_SCORES[gap])
