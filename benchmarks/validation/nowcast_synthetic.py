"""Synthetic outbreaks with a known Rt, seen through reporting systems with the faults of real ones."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.validation.databases import inputs_of
from estimation.quantiles import QUANTILE_COLUMNS, quantiles
from estimation.scoring import score_quantiles
from estimation.time_step import DAY
from flows.analysis.estimates import estimate_transmission, serial_interval
from flows.backtest.nowcasts import LATEST_DAYS
from flows.inputs.counts import reported_within
from flows.inputs.steps import totals
from flows.settings import MethodSettings
from simulation.synthetic import synthetic_reports

SETTINGS = MethodSettings()
INTERVAL = serial_interval(SETTINGS.rt)
DAYS, OUTBREAKS = 90, 4
# Rt at each of these days before the as-of date.
PATH_DAYS = (45, 35, 20, 3)
PATHS = {
    "Steady at 1": (1.0, 1.0, 1.0, 1.0),
    "Rising, 1.25": (1.25, 1.25, 1.25, 1.25),
    "Rising fast, 1.6": (1.0, 1.6, 1.6, 1.6),
    "Falling, 0.8": (1.25, 0.8, 0.8, 0.8),
    "Turning down, 1.25 to 0.8": (1.25, 1.25, 1.25, 0.8),
    "Turning up, 0.9 to 1.3": (1.25, 0.9, 0.9, 1.3),
    "Peaking, 2 to 0.5": (1.0, 1.0, 2.0, 0.5),
}
Reporting = Callable[[np.ndarray, pd.Timestamp, np.random.Generator], pd.DataFrame]


def _usual(rt: np.ndarray, start: pd.Timestamp, rng: np.random.Generator, **options: Any) -> pd.DataFrame:
    return synthetic_reports(rt, INTERVAL.weights(), start, rng, **{"seed_cases": 80, **options})


def _with_stoppage(rt: np.ndarray, start: pd.Timestamp, rng: np.random.Generator) -> pd.DataFrame:
    return _usual(rt, start, rng, mean_delay=7, backlogs=[(DAYS - int(rng.integers(2, 16)), 5)])


def _on_mondays(rt: np.ndarray, start: pd.Timestamp, rng: np.random.Generator) -> pd.DataFrame:
    reports = _usual(rt, start, rng, mean_delay=4)
    return reports.assign(report=reports["report"] + pd.offsets.Week(n=0, weekday=0))


# Each reporting system, and the longest delay that it is nowcast with.
SYSTEMS: dict[str, tuple[Reporting, int]] = {
    "10-day delay": (_usual, 30),
    "The same, drifting twice as much": (partial(_usual, drift=0.3), 30),
    "2.5-day delay, weekends nearly shut": (
        partial(_usual, mean_delay=2.5, weekday_effects=(1.6, 1.3, 1.1, 1.1, 1.1, 0.4, 0.1)),
        14,
    ),
    "Five-day stoppage, then a dump": (_with_stoppage, 30),
    "Small region": (partial(_usual, seed_cases=4), 30),
    "6-day delay, `--max-delay 5`": (partial(_usual, mean_delay=6), 5),
    "Reports on Mondays only": (_on_mondays, 30),
    "Undated share rising from 10% to 50%": (
        partial(_usual, share_without_onset=np.interp(np.arange(DAYS), (45, DAYS), (0.1, 0.5))),
        30,
    ),
    "Delay lengthening from 8 to 12 days": (
        partial(_usual, mean_delay=8, slowing=np.interp(np.arange(DAYS), (DAYS - 28, DAYS), (1, 1.5))),
        30,
    ),
}


def synthetic_scores() -> Iterator[dict[str, object]]:
    rng = np.random.default_rng(2021)
    for system, (reporting, max_delay) in SYSTEMS.items():
        for path, levels in list(PATHS.items()) * OUTBREAKS:
            rt = np.interp(np.arange(1 - DAYS, 1), np.negative(PATH_DAYS), levels)
            dates = pd.date_range(f"2021-01-{rng.integers(1, 8)}", periods=DAYS)
            reports = reporting(rt, dates[0], rng)
            settings = MethodSettings(time_step="day", nowcast={"max_delay": max_delay})
            transmission = estimate_transmission(inputs_of(reports, dates[-1], settings), settings)
            if (fit := transmission.nowcast) is None:
                continue
            table = transmission.rt.table
            predicted = quantiles(fit.draws[:, -LATEST_DAYS:])
            final = totals(reported_within(reports, max_delay), "onset", dates[-1], DAY)
            cases = score_quantiles(predicted, final.tail(len(predicted))).mean()
            row = {"System": system, "Epidemic": path, **coverage("Cases", cases)}
            if table["q50"].notna().iloc[-1]:
                truth = rt[-SETTINGS.rt.window :].mean(keepdims=True)
                row |= rt_columns(score_quantiles(table[list(QUANTILE_COLUMNS)].tail(1), truth).mean())
            yield row


def rt_columns(means: pd.Series) -> dict[str, float]:
    return {"Rt error": means["absolute_error"], "Rt bias": means["bias"], **coverage("Rt", means)}


def coverage(subject: str, means: pd.Series) -> dict[str, float]:
    return {f"{subject} {level}%": means[f"covered_{level}"] for level in (50, 95)}
