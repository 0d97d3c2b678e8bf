import numpy as np
import pandas as pd
import pytest

from benchmarks.arena import forecasts
from benchmarks.arena.forecast_fit import PREDICTORS, SPREADS, WEEKS, learn
from estimation.forecast.regression.model import shipped
from estimation.forecast.regression.predictors import POWERS


def synthetic_examples(growth, country="A", seed=2020, rows=1500):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(0, 0.3, (rows, len(POWERS))), columns=list(POWERS))
    for week in WEEKS:
        errors = rng.logistic(0, 0.1 * week * np.sqrt(3) / np.pi, rows)
        table[f"after_{week}"] = growth * table["growth"] * week ** POWERS["growth"] + errors
    fixed = {"set": "covid", "country": country, "count": 1e6}
    spreads = dict.fromkeys(SPREADS, 0.0) | {"constant": 1.0}
    return table.assign(**fixed, **spreads, weight=1.0, regression=np.resize(list(PREDICTORS), rows))


def test_the_fit_recovers_a_known_regression():
    fitted = learn(synthetic_examples(0.6), ["general"])["general"]
    assert fitted.change == pytest.approx(dict.fromkeys(fitted.change, 0) | {"growth": 0.6}, abs=0.02)
    assert (np.exp(fitted.spread["constant"]), fitted.spread["weeks"]) == pytest.approx((0.1, 1), rel=0.08)


def test_what_is_scored_teaches_its_constants_nothing(monkeypatch):
    rows = pd.concat([synthetic_examples(0.6), synthetic_examples(-2, "B", 2023)], ignore_index=True)
    monkeypatch.setattr(forecasts, "examples", lambda _: rows)
    for fitted in forecasts.without(None, "B").values():
        assert fitted.change["growth"] == pytest.approx(0.6, abs=0.04)


def test_the_shipped_regressions_have_the_predictors_that_the_command_fits():
    assert {name: tuple(fitted.change) for name, fitted in shipped().items()} == PREDICTORS
