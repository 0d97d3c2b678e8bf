"""Rebuild the weekly model's weights from the arena: python -m benchmarks.arena.weekly.fit"""

import json
import sys

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.arena.weekly.examples import SEED, SYNTHETIC, Examples, examples
from benchmarks.harness import real_data
from estimation.forecast.evidence import WEEKS_AHEAD
from estimation.forecast.weekly.network import BY_WEEK, GAPS, LEARNED_FILE, Network
from estimation.forecast.weekly.predictors import HORIZON
from estimation.quantiles import LEVELS

NETWORKS, UNITS, STEPS, BATCH = 3, 20, 3000, 768
LEARNING_RATE, RIDGE = 0.008, 0.001
# Adam's memories of the gradient and of its square (Kingma and Ba 2015).
MEAN_MEMORY, SQUARE_MEMORY = 0.9, 0.99
# A real set weighs as its examples, up to this many. All the synthetic ones together weigh as this many.
MOST_OF_A_SET, OF_ALL_SYNTHETIC = 3000, 40_000
_WEEKS = np.arange(1, HORIZON + 1)
# Errors grow with the horizon, and the weeks past the fourth are seldom asked for.
WEEK_WEIGHTS = (np.where(_WEEKS <= WEEKS_AHEAD, 1, 0.3) / np.sqrt(_WEEKS)).astype(np.float32)
_GAPS, _BY_WEEK, _LEVELS = (np.asarray(each, np.float32) for each in (GAPS, BY_WEEK, LEVELS))


def learn(rows: Examples, allowed: np.ndarray | bool = True, steps: int = STEPS) -> Network:
    """From the `allowed` examples. The mean of a few networks is steadier than one, and is itself a wider network."""
    rng, chances = np.random.default_rng(SEED), _weights(rows, allowed)
    parts = [_learn_one(rows, chances / chances.sum(), steps, rng) for _ in range(NETWORKS)]
    hidden = np.hstack([part.hidden for part in parts])
    output = (
        np.vstack([*(part.output[:-1] for part in parts), sum(part.output[-1] for part in parts)]) / NETWORKS
    )
    return Network(hidden.astype(float).round(4), output.astype(float).round(4))


def _learn_one(rows: Examples, chances: np.ndarray, steps: int, rng: np.random.Generator) -> Network:
    """Minimise the pinball loss, by Adam with a rate that falls to 0."""
    traits = rows.traits.shape[1]
    network = Network(
        rng.normal(0, 0.5 / np.sqrt(traits), (traits + 1, UNITS)).astype(np.float32),
        np.zeros((UNITS + 1, BY_WEEK.shape[1] * (rows.predictors.shape[2] + len(GAPS))), np.float32),
    )
    layers = (network.hidden, network.output)
    means, squares = [np.zeros_like(layer) for layer in layers], [np.zeros_like(layer) for layer in layers]
    for step, batch in enumerate(rng.choice(len(chances), (steps, BATCH), p=chances), 1):
        target = np.log(rows.followed[batch] + 0.5 + rng.random((BATCH, HORIZON), np.float32))
        slopes = gradient(network, rows, batch, target)
        rate = LEARNING_RATE * (1 - step / steps) * (1 - SQUARE_MEMORY**step) ** 0.5 / (1 - MEAN_MEMORY**step)
        for layer, slope, mean, square in zip(layers, slopes, means, squares, strict=True):
            slope[:-1] += RIDGE * layer[:-1]
            mean += (1 - MEAN_MEMORY) * (slope - mean)
            square += (1 - SQUARE_MEMORY) * (slope**2 - square)
            layer -= rate * mean / (np.sqrt(square) + 1e-8)
    return network


def gradient(
    network: Network, rows: Examples, batch: np.ndarray, target: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each layer, that of the batch's mean pinball loss, in units of each series' scale."""
    traits, predictors, scale = rows.traits[batch], rows.predictors[batch], rows.scale[batch, None, None]
    units = network.units(traits)
    coefficients, widths = network.regression(units)
    median = rows.level[batch, None] + np.einsum("swp,swp->sw", coefficients, predictors)
    is_above = median[..., None] + scale * widths @ _GAPS > target[..., None]
    by_quantile = (
        (is_above - _LEVELS) * (np.isfinite(target) * WEEK_WEIGHTS)[..., None] / (scale * len(batch))
    )
    by_coefficient = by_quantile.sum(axis=2, keepdims=True) * predictors
    by_width = by_quantile @ _GAPS.T * scale * widths
    by_output = (_BY_WEEK.T @ np.concatenate([by_coefficient, by_width], axis=2)).reshape(len(batch), -1)
    by_unit = by_output @ network.output[:-1].T * (1 - units**2)
    return np.vstack([traits.T @ by_unit, by_unit.sum(axis=0)]), np.vstack(
        [units.T @ by_output, by_output.sum(axis=0)]
    )


def _weights(rows: Examples, allowed: np.ndarray | bool) -> np.ndarray:
    """Busy weeks count for more, as they do in WIS, but no single peak may decide."""
    weights = pd.Series(np.exp(rows.above_year.astype(float) / 2) * allowed)
    of_set = (weights > 0).groupby(rows.set).transform("sum").clip(upper=MOST_OF_A_SET)
    of_set[rows.set == SYNTHETIC] = OF_ALL_SYNTHETIC
    return (weights * of_set / weights.groupby(rows.set).transform("sum")).fillna(0).to_numpy()


def as_json(network: Network) -> str:
    """With a line for each row."""
    layers = (
        f'"{name}": [\n' + ",\n".join(map(json.dumps, layer.tolist())) + "\n]"
        for name, layer in vars(network).items()
    )
    return "{\n" + ",\n".join(layers) + "\n}\n"


if __name__ == "__main__":
    if (shared := real_data()) is None:
        sys.exit("The arena was not found. Set RTWATCH_TEST_DATA, or put it in ../shared.")
    with threadpool_limits(1):
        LEARNED_FILE.write_text(as_json(learn(examples(shared / "arena"))), encoding="utf-8")
    print(f"Wrote {LEARNED_FILE}.")
