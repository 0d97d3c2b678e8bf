"""Rebuild the regression's learned constants from the arena: python -m benchmarks.arena.forecast_fit"""

import sys
from collections.abc import Collection, Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.arena.forecast_series import Place, final_series
from benchmarks.harness import real_data
from estimation.forecast.evidence import BEDS, WEEKS_AHEAD, Evidence
from estimation.forecast.regression.model import LEARNED_FILE, Coefficients, Learned, regression_for
from estimation.forecast.regression.predictors import POWERS, of_change, of_spread
from estimation.time_step import WEEK

_OWN = ("drift", "chance", "growth", "faint_growth", "earlier_growth")
_CROWDING = ("incidence", "incidence_rising")
_CASES = ("cases_growth", "cases_earlier_growth", "cases_last_days", "cases_gap")
PREDICTORS = {
    "general": (*_OWN, "above_year", "above_quarter", "near_record", "cases_growth"),
    "covid-cases": (*_OWN, "last_days", *_CROWDING, "cases_growth"),
    "covid-deaths": (*_OWN, *_CROWDING, *_CASES, "wards_growth"),
    "covid-beds": (*_OWN, "near_record", "cases_rising", *_CROWDING, *_CASES, "wards_growth"),
}
SPREADS = ("constant", "volatility", "few", "pace")
# Each set's share in the general regression. Influenza leads, since that is what most weekly series resemble.
GENERAL_SHARES = {"flusight": 1.0, "de-flu": 0.3, "pr-dengue": 0.2, "de-are": 0.1, "covid": 0.3}
EVERY_DAYS = 9  # between a daily series' examples, so that they fall on every weekday
WARM_UP_WEEKS = 6
RIDGE = 1e-4
WEEKS = np.arange(1, WEEKS_AHEAD + 1)
HEADER = """\
# The pooled regression's coefficients, fitted to the arena by `python -m benchmarks.arena.forecast_fit`.
# `change` is each predictor's effect on log(1 + count) after one week, and `spread` gives the log of the error's sd.
# predictors.py defines the names.
"""


@cache
def examples(arena: Path) -> pd.DataFrame:
    """A row for each place, measure and past date: the predictors then, and the changes that followed."""
    return pd.DataFrame([row for place in final_series(arena) for row in _examples_of(place)]).fillna(
        dict.fromkeys(POWERS, 0.0)
    )


def learn(rows: pd.DataFrame, names: Collection[str] = tuple(PREDICTORS)) -> Learned:
    """Fit these regressions. A country weighs as the root of its rows, so that Italy's 21 regions do not rule."""
    learned = {}
    for name in names:
        mine = rows[(rows["regression"] == name) | (name == "general")]
        weight = mine["weight"] / np.sqrt(mine.groupby(["set", "country"])["weight"].transform("size"))
        weight *= mine["set"].map(GENERAL_SHARES) / weight.groupby(mine["set"]).transform("sum")
        learned[name] = _fit(mine, PREDICTORS[name], weight.to_numpy())
    return learned


def _examples_of(place: Place) -> Iterator[dict[str, object]]:
    for measure, series in place.series.items():
        every = 1 if series.step.is_weekly else EVERY_DAYS
        totals = series.values if measure in BEDS else series.values.rolling(series.step.steps(WEEK)).sum()
        later = np.column_stack([totals.reindex(totals.index + pd.Timedelta(weeks=week)) for week in WEEKS])
        for at in range(series.step.steps(WARM_UP_WEEKS * WEEK), len(totals), every):
            day, now = totals.index[at], totals.iloc[at]
            if np.isnan(later[at]).any():
                continue
            known = {name: cut for name, each in place.series.items() if (cut := each.until(day))}
            then = Evidence(
                measure,
                totals.index[:0],
                1,
                known,
                population=place.population,
                is_covid=place.set == "covid",
            )
            yield {
                "set": place.set,
                "country": place.country,
                "regression": regression_for(then),
                "count": now,
                # Errors in busy weeks count for more, but no single peak may decide.
                "weight": np.sqrt((now + 1) / (series.weeks.mean() + 1)),
                **{name: np.ravel(value)[0] for name, value in of_change(then).items()},
                **of_spread(then),
                **{f"after_{week}": np.log1p(later[at, week - 1]) - np.log1p(now) for week in WEEKS},
            }


def _fit(rows: pd.DataFrame, names: tuple[str, ...], weight: np.ndarray) -> Coefficients:
    """Minimise the weighted CRPS of a logistic distribution, which is what WIS approximates."""
    change, spread = rows[list(names)].to_numpy(), rows[list(SPREADS)].to_numpy()
    observed = rows[[f"after_{week}" for week in WEEKS]].to_numpy()
    shapes = WEEKS ** np.array([POWERS[name] for name in names])[:, None]
    chance = 1 / (rows[["count"]].to_numpy() + 2)  # the variance that drawing whole numbers adds
    weights = weight[:, None] / np.sqrt(WEEKS) / weight.sum()

    def loss(guess: np.ndarray) -> tuple[float, np.ndarray]:
        effects, terms, power = guess[: len(names)], guess[len(names) : -1], guess[-1]
        variance = np.exp(2 * spread @ terms)[:, None] * WEEKS ** (2 * power)
        scale = np.sqrt(3 * (variance + chance)) / np.pi
        z = (observed - change @ (effects[:, None] * shapes)) / scale
        crps, slope = np.abs(z) + 2 * np.log1p(np.exp(-np.abs(z))) - 1, 2 * expit(z) - 1
        by_log_sd = weights * (crps - z * slope) * scale * variance / (variance + chance)
        gradient = [
            2 * RIDGE * effects - (change.T @ (weights * slope) * shapes).sum(axis=1),
            spread.T @ by_log_sd.sum(axis=1),
            [by_log_sd.sum(axis=0) @ np.log(WEEKS)],
        ]
        return (weights * scale * crps).sum() + RIDGE * effects @ effects, np.concatenate(gradient)

    first = np.concatenate([np.zeros(len(names)), [-2.0], np.zeros(len(SPREADS) - 1), [1.0]])
    best = minimize(loss, first, jac=True, method="BFGS", options={"gtol": 1e-6}).x.round(3).tolist()
    return Coefficients(
        dict(zip(names, best, strict=False)), dict(zip((*SPREADS, "weeks"), best[len(names) :], strict=True))
    )


def as_toml(learned: Learned) -> str:
    tables = [
        "\n".join([f"\n[{name}.{part}]", *(f"{key} = {value}" for key, value in values.items())])
        for name, fitted in learned.items()
        for part, values in vars(fitted).items()
    ]
    return HEADER + "\n".join(tables) + "\n"


if __name__ == "__main__":
    if (shared := real_data()) is None:
        sys.exit("The arena was not found. Set RTWATCH_TEST_DATA, or put it in ../shared.")
    LEARNED_FILE.write_text(as_toml(learn(examples(shared / "arena"))), encoding="utf-8")
    print(f"Wrote {LEARNED_FILE}.")
