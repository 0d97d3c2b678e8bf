"""The weekly sets' forecasts beside every rival, and their trends."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from benchmarks.arena.contest import wis_ratio
from benchmarks.arena.weekly.examples import WEEKLY_SETS
from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from estimation.time_step import WEEK
from flows.backtest.targets import OUR_MODEL

RIVALS = {"local_level": "local level", "pooled": "pooled", "hhh4": "hhh4", "kcde": "KCDE"}
# Some authors published only these quantiles, and their scores are in the tasks' `wis5_*` columns.
FIVE_LEVELS = np.isin(LEVELS, (0.025, 0.25, 0.5, 0.75, 0.975))
# A sure call is right if the slope that came was beyond this, a week, on the same side.
REAL_CHANGE = 0.02


def breakdowns(scores_by_set: Mapping[str, pd.DataFrame]) -> list[pd.DataFrame]:
    ours = {
        name: rows[rows["model"] == OUR_MODEL] for name, rows in scores_by_set.items() if name in WEEKLY_SETS
    }
    if not ours:
        return []
    forecasts = pd.DataFrame(
        {name: _forecasts(rows[rows["target"] == "cases"]) for name, rows in ours.items()}
    ).T
    forecasts.loc["Geometric mean"] = np.exp(np.log(forecasts[["÷ local level", "÷ pooled"]]).mean())
    growth = {name: rows[rows["target"] == "growth"] for name, rows in ours.items()}
    trends = pd.DataFrame({name: _trends(rows) for name, rows in growth.items()}).T
    trends.loc["All"] = _trends(pd.concat(growth.values()))
    return [
        forecasts.map("{:.3f}".format, na_action="ignore").fillna("").reset_index(names="Forecast"),
        trends.reset_index(names="Trend"),
    ]


def _forecasts(scores: pd.DataFrame) -> dict[str, float]:
    error = scores[list(QUANTILE_COLUMNS)].to_numpy() - scores[["observed"]].to_numpy()
    of_five = scores.assign(wis=2 * (((error > 0) - np.array(LEVELS)) * error)[:, FIVE_LEVELS].mean(axis=1))
    row = {}
    for rival, label in RIVALS.items():
        row[f"÷ {label}"] = wis_ratio(scores, rival) if f"wis_{rival}" in scores else np.nan
        if f"wis5_{rival}" in scores:
            row[f"÷ {label}"] = wis_ratio(of_five.rename(columns={f"wis5_{rival}": f"wis_{rival}"}), rival)
    return row | {"50%": scores["covered_50"].mean(), "95%": scores["covered_95"].mean()}


def _trends(scores: pd.DataFrame) -> dict[str, str]:
    sure = scores[(scores["q10"] > 0) | (scores["q90"] < 0)]
    return {
        "Answered": f"{len(scores):,}",
        **{
            f"÷ {rival}": f"{scores['wis'].mean() / scores[f'wis_{rival}'].mean():.3f}"
            for rival in ("pooled", "flat")
        },
        "95%": f"{scores['covered_95'].mean():.2f}",
        "Sure calls": f"{len(sure):,}",
        "Right": f"{(np.sign(sure['q50']) * sure['observed'] * WEEK > REAL_CHANGE).mean():.0%}",
    }
