"""What a week's count would be with no outbreak, and how far chance carries it."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import special

# A dispersion of exactly 1 is the Poisson limit of the negative binomial.
_NEARLY_POISSON = 1 + 1e-7


@dataclass(frozen=True)
class Baseline:
    """One entry for each week that is tested. NaN where the history is too short."""

    expected: np.ndarray
    dispersion: np.ndarray  # variance over mean, at least 1
    correlation: np.ndarray  # between one week's residual and the next's
    level_error: np.ndarray  # the relative variance of `expected`, were the weeks independent
    least_expected: np.ndarray  # half a case over the baseline's weeks: none so far does not mean never
    weeks: np.ndarray  # how many it rests on

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*(np.concatenate([getattr(each, field.name) for each in parts]) for field in fields(cls)))

    def where(self, is_own: np.ndarray, other: Self) -> Self:
        pairs = ((getattr(self, field.name), getattr(other, field.name)) for field in fields(self))
        return type(self)(*(np.where(is_own, own, theirs) for own, theirs in pairs))

    def spread(self, is_fitted: np.ndarray) -> Self:
        """Among all the tests, of which these were only some."""
        values = np.full((len(fields(self)), len(is_fitted)), np.nan)
        values[:, is_fitted] = [getattr(self, field.name) for field in fields(self)]
        return type(self)(*values)


def lag_correlation(residuals: np.ndarray) -> np.ndarray:
    """Of each row, in which an unknown week is 0."""
    products = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1)
    return (products / np.maximum((residuals**2).sum(axis=1), 1e-12)).clip(0, 0.95)


def chance_of_at_least(count: np.ndarray, mean: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """Negative binomial, with a variance of `dispersion` times the mean."""
    dispersion = np.maximum(dispersion, _NEARLY_POISSON)
    tail = special.betainc(np.maximum(count, 1e-9), mean / (dispersion - 1), 1 - 1 / dispersion)
    return np.where(count > 0, tail, np.where(np.isnan(count + mean), np.nan, 1.0))


def upper_limit(mean: np.ndarray, dispersion: np.ndarray, alpha: float) -> np.ndarray:
    """The least count that is passed with a chance of at most `alpha`."""
    low, high = np.full_like(mean, -1.0), np.ceil(mean + np.sqrt(mean * dispersion / alpha))  # Chebyshev
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        is_enough = chance_of_at_least(middle + 1, mean, dispersion) <= alpha
        low, high = np.where(is_enough, low, middle), np.where(is_enough, middle, high)
    return high
