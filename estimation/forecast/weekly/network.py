"""From a series' traits to its regression, through one hidden layer:

    median in h weeks = today's level + Σ coefficient(traits, h) × predictor
    each gap between neighbouring quantiles = a normal's × the series' scale × exp(width(traits, h))

The quantiles are those of log(count + 1/2 + u), with u uniform from 0 to 1. That makes a whole number continuous,
so that the same regression serves one case a week and 50,000 (Machado and Santos Silva 2005).
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from scipy.special import ndtri

from estimation.forecast.weekly.predictors import HORIZON, Named
from estimation.quantiles import LEVELS

LEARNED_FILE = Path(__file__).with_name("learned.json")
NORMAL_SCORES = ndtri(LEVELS)
MEDIAN = LEVELS.index(0.5)
# (gaps, quantiles): a normal's gaps, added up from the median outwards.
GAPS = np.diff(NORMAL_SCORES)[:, np.newaxis] * (
    np.triu(np.ones((len(LEVELS) - 1, len(LEVELS))), 1) - (np.arange(len(LEVELS) - 1) < MEDIAN)[:, np.newaxis]
)
# (weeks ahead, 3): each coefficient and width is a parabola in log h, centred on the weeks that matter most.
_LOG_WEEKS = np.log(np.arange(1, HORIZON + 1) / 2.5)
BY_WEEK = np.column_stack([np.ones(HORIZON), _LOG_WEEKS, _LOG_WEEKS**2 / 2 - 0.2])


@dataclass(frozen=True, eq=False)
class Network:
    """The learned weights. The last row of each layer is its bias."""

    hidden: np.ndarray  # (traits + 1, units)
    output: np.ndarray  # (units + 1, 3 × (predictors + gaps))

    def units(self, traits: np.ndarray) -> np.ndarray:
        return np.tanh(traits @ self.hidden[:-1] + self.hidden[-1])

    def regression(self, units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(series, weeks ahead, predictors) coefficients, and (series, weeks ahead, gaps) widths."""
        parabolas = (units @ self.output[:-1] + self.output[-1]).reshape(len(units), BY_WEEK.shape[1], -1)
        values = BY_WEEK.astype(units.dtype) @ parabolas
        return values[..., : -len(GAPS)], np.exp(values[..., -len(GAPS) :])


@cache
def shipped() -> Network:
    written = json.loads(LEARNED_FILE.read_text(encoding="utf-8"))
    return Network(np.array(written["hidden"]), np.array(written["output"]))


def trait_array(traits: Named) -> np.ndarray:
    """(series, traits)."""
    return np.column_stack(list(traits.values()))


def predictor_array(predictors: Named) -> np.ndarray:
    """(series, weeks ahead, predictors). A predictor of one series is repeated for all."""
    by_week = [values.reshape(len(values), -1) for values in predictors.values()]
    shape = (max(map(len, by_week)), HORIZON)
    return np.stack([np.broadcast_to(values, shape) for values in by_week], axis=2)
