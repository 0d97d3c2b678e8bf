"""Detection of synthetic outbreaks: the arena's sudden ones, and a slow rise added to the same baselines."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from estimation.signals.evidence import weigh
from estimation.signals.seasonal import ALPHA, HISTORY, farrington_many

NAME = "outbreaks-sim"
TESTED, TUNED_SERIES, RISE_WEEKS = 49, 126, 12


def _farrington(counts: np.ndarray) -> np.ndarray:
    return farrington_many(counts[:, -TESTED - HISTORY :])["alarm"]


def _over_weeks(counts: np.ndarray) -> np.ndarray:
    evidence = weigh(counts, TESTED)
    return evidence.has_enough & (evidence.p_value <= ALPHA)


METHODS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"rtwatch": _over_weeks, "Farrington": _farrington}


def detection(folder: Path) -> pd.DataFrame:
    series = pd.read_csv(folder / "series.csv.gz")
    counts, added = (
        series.pivot(index="series", columns="week", values=name).to_numpy(float)
        for name in ("count", "outbreak_cases")
    )
    in_outbreak = pd.read_csv(folder / "alarms.csv.gz")["outbreak"].to_numpy().reshape(-1, TESTED) > 0
    quiet = counts.copy()
    quiet[:, -TESTED:] -= added[:, -TESTED:]
    outbreaks = {"Sudden outbreaks": (counts, in_outbreak)}
    outbreaks |= {f"Slow rise to +{size} sd": _slow_rise(quiet, size) for size in (2, 1)}
    alarms = {
        (name, kind): test(each) for name, test in METHODS.items() for kind, (each, _) in outbreaks.items()
    }
    is_tuned, rows = np.arange(len(counts)) < TUNED_SERIES, []
    for part, among in (("Left out", ~is_tuned), ("Tuned on", is_tuned), ("All", is_tuned | ~is_tuned)):
        for name in METHODS:
            shares = {"False alarms": alarms[name, "Sudden outbreaks"][among][~in_outbreak[among]].mean()}
            for kind, (_, weeks) in outbreaks.items():
                shares[kind] = (alarms[name, kind] & weeks).any(axis=1)[among & weeks.any(axis=1)].mean()
            rows.append(
                {"Series": part, "Method": name} | {key: f"{each:.1%}" for key, each in shares.items()}
            )
    return pd.DataFrame(rows)


def _slow_rise(quiet: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The counts, and the weeks of a straight rise to `size` standard deviations above each week's baseline."""
    rng, baseline = np.random.default_rng(0), farrington_many(quiet[:, -TESTED - HISTORY :])["expected"]
    dispersion = np.maximum(((quiet[:, -TESTED:] - baseline) ** 2).sum(axis=1) / baseline.sum(axis=1), 1)
    spread = np.maximum(np.sqrt(baseline * dispersion[:, np.newaxis]), 1)
    week = np.arange(TESTED) - rng.integers(0, TESTED - RISE_WEEKS, (len(quiet), 1)) + 1
    is_rising, counts = (week >= 1) & (week <= RISE_WEEKS), quiet.copy()
    counts[:, -TESTED:] += rng.poisson(size * spread * week / RISE_WEEKS * is_rising)
    return counts, is_rising
