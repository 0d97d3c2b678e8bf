"""The statistical members forecast week by week, on the log scale. This turns that into paths by day or by week."""

from dataclasses import dataclass

import numpy as np

from estimation.forecast.evidence import FEWEST_WEEKS, Evidence, Observed
from estimation.forecast.scatter import SCATTER, admit_and_discharge, census_excess
from estimation.forecast.trend import LARGEST_MEAN, SMALLEST_MEAN
from estimation.time_step import WEEK


@dataclass(frozen=True)
class OutlookConstants:
    """What the statistical members share."""

    trusted_count: float = 50  # judgement: at this count, a week's change is about half chance
    # Fit, to the arena's errors: a Student's t, scaled to the outlook's sd by more above the median than below it,
    # since an outbreak surprises more by its rises than by its falls.
    tail_degrees: float = 4
    scale_above: float = 0.92
    scale_below: float = 0.74
    # Judgement: lasting errors in different weeks are correlated as in fractional Brownian motion with this exponent.
    hurst: float = 0.8


OUTLOOK = OutlookConstants()
_MIDWEEK = WEEK // 2


@dataclass(frozen=True, eq=False)
class Outlook:
    """log(1 + the mean of a week's total or census), for weeks 1, 2, … after the series' end."""

    mean: np.ndarray  # (the nowcast's draws or 1, weeks)
    covariance: np.ndarray  # (weeks, weeks), without the chance of counting


def usable(evidence: Evidence) -> Observed | None:
    """The measure's own series, if it is long enough to be carried on."""
    own = evidence.own
    return own if own and len(own.weeks) >= FEWEST_WEEKS else None


def weeks_needed(evidence: Evidence) -> int:
    """How many weeks an outlook must cover."""
    return int(evidence.days_ahead[-1]) // WEEK + 1


def trust(counts: np.ndarray) -> np.ndarray:
    """From 0 to 1: the share of a weekly change in such counts that is not chance."""
    return counts / (counts + OUTLOOK.trusted_count)


def between_weeks_correlation(weeks: int) -> np.ndarray:
    """(weeks, weeks): that of the lasting errors of the weeks ahead."""
    ahead, power = np.arange(1.0, weeks + 1), 2 * OUTLOOK.hurst
    covariance = (np.add.outer(ahead**power, ahead**power) - np.abs(ahead - ahead[:, None]) ** power) / 2
    return covariance / np.sqrt(np.outer(ahead**power, ahead**power))


def paths(outlook: Outlook, evidence: Evidence, rng: np.random.Generator) -> np.ndarray:
    """(draws, dates) of whole numbers. Errors are a two-piece Student's t, in the shape of the outlook's covariance."""
    own = evidence.series[evidence.measure]
    normal = rng.standard_normal((evidence.draws, len(outlook.covariance)))
    tails = np.sqrt(OUTLOOK.tail_degrees / rng.chisquare(OUTLOOK.tail_degrees, (evidence.draws, 1)))
    errors = tails * normal @ np.linalg.cholesky(outlook.covariance).T
    logs = outlook.mean + errors * np.where(errors > 0, OUTLOOK.scale_above, OUTLOOK.scale_below)
    if own.is_census:
        return _patients(logs, own, evidence.days_ahead, rng)
    if own.step.is_weekly:
        return rng.poisson(_mean(logs[:, evidence.days_ahead // WEEK - 1]))
    return rng.poisson(_daily_means(logs, own, rng).reshape(len(logs), -1)[:, evidence.days_ahead - 1])


def shared_among_days(totals: np.ndarray, own: Observed, rng: np.random.Generator) -> np.ndarray:
    """(draws, days) of whole numbers that add up to these (draws, weeks)."""
    means = _daily_means(np.log1p(totals), own, rng)
    days = rng.multinomial(totals.astype(int), means / means.sum(axis=2, keepdims=True))
    return days.reshape(len(totals), -1)


def _daily_means(logs: np.ndarray, own: Observed, rng: np.random.Generator) -> np.ndarray:
    """(draws, weeks, 7), with the series' own weekday pattern and dispersion."""
    last_week = own.last_weeks(1)
    now = logs[:, :1] + trust(last_week) * (np.log1p(last_week) - logs[:, :1])
    # A week's total is seven times the rate of its middle day.
    every_day = np.arange(1, logs.shape[1] * WEEK + 1)
    mean = _mean(_between_weeks(now, logs, every_day + _MIDWEEK)) / WEEK
    # The outlook holds all the doubt about a week's total, so a day's excess only moves counts within its week.
    shares = (
        rng.gamma(1 / own.scatter.excess, size=(*logs.shape, WEEK)) * np.roll(own.scatter.weekday, -1) + 1e-12
    )
    shares /= shares.mean(axis=2, keepdims=True)
    return mean.reshape(shares.shape) * shares


def _patients(logs: np.ndarray, own: Observed, days: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    staying, last = np.exp(-1 / SCATTER.typical_stay), own.filled[-1]
    mean = _mean(_between_weeks(np.full((len(logs), 1), np.log1p(last)), logs, np.arange(days[-1] + 1)))
    census = admit_and_discharge(np.full(len(logs), last), mean, staying, rng)[:, days]
    # By the end of the first week the outlook holds the error of the census. Until then it is added.
    excess = census_excess(own.filled[-SCATTER.fitted_days :], staying) * 2 * np.maximum(1 - days / WEEK, 0)
    return (census * rng.lognormal(0, np.sqrt(excess), census.shape)).round()


def _between_weeks(now: np.ndarray, logs: np.ndarray, days: np.ndarray) -> np.ndarray:
    """Straight lines through week 0 and the weeks after it, read on these days."""
    knots = np.hstack([now, logs])
    before = np.minimum(days // WEEK, logs.shape[1] - 1)
    return knots[:, before] + (days / WEEK - before) * np.diff(knots)[:, before]


def _mean(logs: np.ndarray) -> np.ndarray:
    return np.maximum(np.expm1(np.minimum(logs, np.log(LARGEST_MEAN))), SMALLEST_MEAN)
