"""What the nowcast believes before it sees a triangle: Gaussian processes, each a sum of components."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

P = dict(
    slope=0.008,
    slope_mem=40.0,
    growth=0.03,
    level=0.03,
    onset_noise=0.12,
    onset_week=0.1,
    day=0.3,
    drift=0.2,
    drift_mem=15.0,
    week=0.2,
    holiday=0.3,
    sday=0.3,
    sdrift=0.25,
    sdrift_mem=15.0,
    sweek=0.1,
    shapes=2,
    curve=0.5,
    nu=4.0,
    nu_trend=10.0,
    nu_drift=10.0,
    tail=0.03,
    iters=10,
    wide=1.0,
    sdecay=0.7,
    tdf=0,
    scale_sd=0.0,
    mix=0.0,
)


@dataclass(frozen=True)
class Component:
    """A covariance, up to a variance that is learnt: `sd` is the first guess, worth `weight` observations."""

    kernel: np.ndarray
    sd: float
    weight: float = np.inf


Process = list[Component]


def onset_process(dates: pd.DatetimeIndex) -> Process:
    """The log of expected onsets: a trend whose growth rate wanders, a weekday pattern and daily noise."""
    days = len(dates)
    # Sums run back from the last day, so a day's value is the last day's less the steps between them.
    steps = np.triu(np.ones((days, days)), 1)
    memory = P["slope_mem"]
    return [
        Component(np.ones((days, days)), 10.0),
        Component(steps @ np.ones((days, days)) @ steps.T, P["growth"]),
        Component(steps @ _fading(days, memory) @ steps.T * memory / 2, P["slope"], P["nu_trend"]),
        Component(steps @ steps.T, P["level"], P["nu_trend"]),
        Component(_same_weekday(dates), P["onset_week"], 2),
        Component(np.eye(days), P["onset_noise"], P["nu"]),
    ]


def report_processes(dates: pd.DatetimeIndex, holidays: Collection[date]) -> list[Process]:
    """For each delay shape, its weight in the log hazard of each report day."""
    days = len(dates)
    holiday = np.array([day in holidays for day in dates.date])
    after = np.concatenate([[False], holiday[:-1]])
    weekday = _same_weekday(dates, holiday)
    speed = [
        Component(np.eye(days), P["day"], P["nu"]),
        Component(_fading(days, P["drift_mem"]), P["drift"], P["nu_drift"]),
        Component(weekday, P["week"], 2),
        Component(1.0 * np.outer(holiday, holiday) + np.outer(after, after), P["holiday"]),
    ]
    return [speed] + [
        [
            Component(np.eye(days), P["sday"] * P["sdecay"] ** i, P["nu"]),
            Component(_fading(days, P["sdrift_mem"]), P["sdrift"] * P["sdecay"] ** i, P["nu_drift"]),
            Component(weekday, P["sweek"] * P["sdecay"] ** i, 2),
        ]
        for i in range(int(P["shapes"]))
    ]


def delay_process(delays: int) -> Process:
    """The usual log hazard at each delay: smooth in the log of the delay."""
    position = np.log1p(np.arange(delays))
    distance = np.sqrt(3) * np.abs(position[:, None] - position) / 2
    return [
        Component(np.ones((delays, delays)), 3.0),
        Component((1 + distance) * np.exp(-distance), 2.0, 4),
        Component(np.eye(delays), 0.05, 2),
    ]


def delay_shapes(counts: np.ndarray) -> np.ndarray:
    """(delays, shapes): a report day can speed up all delays, or short ones against long ones, and so on."""
    shares = counts.sum(axis=0) + 0.5
    shares /= shares.sum()
    rank = np.cumsum(shares) - shares / 2
    position = np.log(np.arange(len(shares)) + 2.0)
    position = (position - position[0]) / (position[-1] - position[0])
    position = P["mix"] * position + (1 - P["mix"]) * rank
    return np.cos(np.pi * position[:, None] * np.arange(int(P["shapes"]) + 1))


def _fading(days: int, memory: float) -> np.ndarray:
    return np.exp(-np.abs(np.subtract.outer(np.arange(days), np.arange(days))) / memory)


def _same_weekday(dates: pd.DatetimeIndex, holiday: np.ndarray | bool = False) -> np.ndarray:
    """Effects that sum to zero over a week. A holiday counts as a Sunday."""
    weekday = np.where(holiday, 6, dates.dayofweek)
    return np.equal.outer(weekday, weekday) - 1 / 7
