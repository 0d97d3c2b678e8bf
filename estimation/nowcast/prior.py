"""What the nowcast believes before it sees a triangle: Gaussian processes, each a sum of components.

Every sd is on the log scale, so 0.1 is about a tenth.
"""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

# How many observations a first guess of an sd is worth, against what the triangle says.
LOOSE, MODERATE, FIRM, FIXED = 2.0, 4.0, 10.0, np.inf

# Onsets.
GROWTH_SD = 0.03
GROWTH_STEP_SD = 0.008
GROWTH_MEMORY_DAYS = 40.0
LEVEL_STEP_SD = 0.03
ONSET_WEEKDAY_SD = 0.1
ONSET_NOISE_SD = 0.12

# Report days: the sds of daily noise, slow drift and the weekday pattern, for each delay shape.
REPORT_SDS = ((0.3, 0.2, 0.2), (0.3, 0.25, 0.1), (0.21, 0.175, 0.07))
DRIFT_MEMORY_DAYS = 15.0
HOLIDAY_SD = 0.3
SUNDAY = 6


@dataclass(frozen=True)
class Component:
    """A covariance, up to a variance that is learnt: `sd` is the first guess, worth `weight` observations."""

    kernel: np.ndarray
    sd: float
    weight: float = FIXED


Process = list[Component]


def onset_process(dates: pd.DatetimeIndex) -> Process:
    """The log of expected onsets: a trend whose growth rate wanders, a weekday pattern and daily noise."""
    days = len(dates)
    constant = np.ones((days, days))
    # Sums run back from the last day, so a day's value is the last day's less the steps between them.
    steps = np.triu(constant, 1)
    wandering = _fading(days, GROWTH_MEMORY_DAYS) * GROWTH_MEMORY_DAYS / 2
    return [
        Component(constant, 10.0),
        Component(steps @ constant @ steps.T, GROWTH_SD),
        Component(steps @ wandering @ steps.T, GROWTH_STEP_SD, FIRM),
        Component(steps @ steps.T, LEVEL_STEP_SD, FIRM),
        Component(_same_weekday(dates), ONSET_WEEKDAY_SD, LOOSE),
        Component(np.eye(days), ONSET_NOISE_SD, MODERATE),
    ]


def delay_process(delays: int) -> Process:
    """The usual log hazard at each delay: a level, a Matérn curve in the log of the delay, and kinks."""
    position = np.log1p(np.arange(delays))
    distance = np.sqrt(3) * np.abs(position[:, None] - position) / 2
    return [
        Component(np.ones((delays, delays)), 3.0),
        Component((1 + distance) * np.exp(-distance), 2.0, MODERATE),
        Component(np.eye(delays), 0.05, LOOSE),
    ]


def report_processes(dates: pd.DatetimeIndex, holidays: Collection[date]) -> list[Process]:
    """For each delay shape, its weight in the log hazard of each report day."""
    days = len(dates)
    holiday = np.array([day in holidays for day in dates.date])
    day_after = np.concatenate([[False], holiday[:-1]])
    processes = [
        [
            Component(np.eye(days), noise, MODERATE),
            Component(_fading(days, DRIFT_MEMORY_DAYS), drift, FIRM),
            Component(_same_weekday(dates, holiday), weekday, LOOSE),
        ]
        for noise, drift, weekday in REPORT_SDS
    ]
    processes[0].append(
        Component(1.0 * np.outer(holiday, holiday) + np.outer(day_after, day_after), HOLIDAY_SD)
    )
    return processes


def delay_shapes(counts: np.ndarray) -> np.ndarray:
    """(shapes, delays): a report day can speed up all delays, or short ones against long ones, and so on."""
    shares = counts.sum(axis=0) + 0.5
    shares /= shares.sum()
    rank = np.cumsum(shares) - shares / 2
    return np.cos(np.pi * np.outer(np.arange(len(REPORT_SDS)), rank))


def _fading(days: int, memory: float) -> np.ndarray:
    return np.exp(-np.abs(np.subtract.outer(np.arange(days), np.arange(days))) / memory)


def _same_weekday(dates: pd.DatetimeIndex, holiday: np.ndarray | bool = False) -> np.ndarray:
    """Effects that sum to zero over a week. A holiday counts as a Sunday."""
    weekday = np.where(holiday, SUNDAY, dates.dayofweek)
    return np.equal.outer(weekday, weekday) - 1 / 7
