"""One set of the arena: how it is predicted, and how the predictions are scored against its tasks."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.quantiles import QUANTILE_COLUMNS
from estimation.scoring import score_quantiles
from flows.backtest.targets import OUR_MODEL

KEY = ["region", "as_of", "date", "target"]


@dataclass(frozen=True)
class Contest:
    name: str  # of its folder
    # From that folder and its tasks: `model`, the tasks' key and the quantiles. Members may come too.
    predict: Callable[[Path, pd.DataFrame], pd.DataFrame]
    # The models of the tasks' `wis_*` columns that are plain baselines. The others, but the release, are public.
    baselines: tuple[str, ...]


def read_tasks(folder: Path) -> pd.DataFrame:
    """With those of the growth rate, which are dated at their as-of date."""
    tasks = read_table(folder / "tasks.csv.gz", "as_of", "date")
    tasks = tasks if "target" in tasks else tasks.assign(target="cases")
    if (path := folder / "growth_tasks.csv.gz").exists():
        growth = read_table(path, "as_of")
        tasks = pd.concat([tasks, growth.assign(date=growth["as_of"], target="growth")], ignore_index=True)
    return tasks


def read_table(path: Path, *dated: str) -> pd.DataFrame:
    return pd.read_csv(path, parse_dates=list(dated), keep_default_na=False, na_values="")


def score(tasks: pd.DataFrame, predictions: pd.DataFrame) -> pd.DataFrame:
    """A row for each task and model that answered it, judged by the task's own `observed`."""
    rows = tasks.merge(
        predictions[[*KEY, "model", *QUANTILE_COLUMNS]].dropna(), on=KEY, validate="one_to_many"
    )
    return rows.join(score_quantiles(rows[list(QUANTILE_COLUMNS)].to_numpy(), rows["observed"].to_numpy()))


def wis_ratio(scores: pd.DataFrame, rival: str) -> float:
    """The geometric mean over regions of our mean WIS over the rival's, on the tasks that both answered."""
    means = scores.dropna(subset=f"wis_{rival}").groupby("region")[["wis", f"wis_{rival}"]].mean()
    return float(np.exp(np.log(means["wis"] / means[f"wis_{rival}"]).mean()))


def summary(contest: Contest, tasks: pd.DataFrame, scores: pd.DataFrame) -> list[dict[str, str]]:
    """A row for each target that is a count: our scores, and our ratio to the strongest rival of each kind."""
    rows, tasks, scores = [], of_counts(tasks), of_counts(scores)
    for target, ours in scores[scores["model"] == OUR_MODEL].groupby("target", sort=False):
        rivals = [name.removeprefix("wis_") for name in ours.filter(like="wis_").dropna(axis=1, how="all")]
        public = [name for name in rivals if name not in (*contest.baselines, "release")]
        rows.append(
            {
                "Set": contest.name if tasks["target"].nunique() == 1 else f"{contest.name}, {target}",
                "Answered": f"{len(ours):,} of {(tasks['target'] == target).sum():,}",
                "WIS": figure(ours["wis"].mean()),
                "Best public model": _strongest(ours, public),
                "Release": _strongest(ours, [name for name in rivals if name == "release"]).removeprefix(
                    "release "
                ),
                "Best baseline": _strongest(ours, [name for name in rivals if name in contest.baselines]),
                "50%": f"{ours['covered_50'].mean():.2f}",
                "95%": f"{ours['covered_95'].mean():.2f}",
                "Bias": f"{ours['bias'].sum() / ours['observed'].sum():+.1%}",
            }
        )
    return rows


def of_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """The growth rate has a table of its own."""
    return rows[rows["target"] != "growth"]


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"


def _strongest(ours: pd.DataFrame, rivals: list[str]) -> str:
    if not rivals:
        return ""
    rival = max(rivals, key=lambda name: wis_ratio(ours, name))
    return f"{rival.replace('_', ' ')} {figure(ours[f'wis_{rival}'].mean())} ({wis_ratio(ours, rival):.2f})"
