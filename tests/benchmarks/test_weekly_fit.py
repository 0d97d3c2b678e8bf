import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.arena.weekly.contests import allowed
from benchmarks.arena.weekly.examples import SYNTHETIC, Examples, Table, examples_of
from benchmarks.arena.weekly.fit import WEEK_WEIGHTS, as_json, gradient, learn
from benchmarks.arena.weekly.synthetic import synthetic_table
from estimation.forecast.weekly.network import GAPS, Network, shipped
from estimation.quantiles import LEVELS


def synthetic_examples(name=SYNTHETIC, tables=3):
    rng = np.random.default_rng(1)
    return Examples.joined([examples_of(Table(name, synthetic_table(rng)), 100, rng) for _ in range(tables)])


def loss(network, rows, target):
    coefficients, widths = network.regression(network.units(rows.traits.astype(float)))
    scale = rows.scale[:, None, None]
    quantiles = (rows.level[:, None] + (coefficients * rows.predictors).sum(axis=2))[
        ..., None
    ] + scale * widths @ GAPS
    error = (quantiles - target[..., None]) / scale
    return np.nansum(((error > 0) - np.array(LEVELS)) * error * WEEK_WEIGHTS[:, None]) / len(target)


def test_the_gradient_is_that_of_the_pinball_loss():
    rows, network, rng = synthetic_examples(), shipped(), np.random.default_rng(0)
    target = np.log1p(rows.followed)
    nudges = [1e-6 * rng.standard_normal(layer.shape) for layer in (network.hidden, network.output)]
    moved = Network(network.hidden + nudges[0], network.output + nudges[1])
    expected = sum(map(np.vdot, gradient(network, rows, np.arange(len(target)), target), nudges))
    assert loss(moved, rows, target) - loss(network, rows, target) == pytest.approx(expected, rel=0.01)


def test_learning_lowers_the_loss_and_its_file_is_plain_data():
    rows = synthetic_examples()
    target, learned = np.log1p(rows.followed), learn(rows, steps=100)
    assert loss(learned, rows, target) < 0.9 * loss(learn(rows, steps=1), rows, target)
    assert json.loads(as_json(learned)) == {
        "hidden": learned.hidden.tolist(),
        "output": learned.output.tolist(),
    }


def test_a_scored_set_and_the_years_from_its_own_teach_nothing():
    weeks = pd.date_range("2014-01-04", periods=200, freq="7D")
    counts = pd.DataFrame({"A": np.where(weeks.year < 2016, 10.0, 9000.0)}, weeks)
    parts = [examples_of(Table(name, counts), 200, np.random.default_rng(0)) for name in ("scored", "other")]
    rows = Examples.joined(parts)
    kept = allowed(rows, "scored", pd.Timestamp("2016-01-01"))
    assert set(rows.set[kept]) == {"other"} and rows.followed[kept].max() == 10

    before = learn(rows, kept, steps=5).output
    rows.followed[~kept] = 1
    assert (learn(rows, kept, steps=5).output == before).all()
