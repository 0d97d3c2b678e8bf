"""The nowcast: joint draws of each recent onset day's cases, once all within the longest delay are in."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.nowcast.fit import fit
from estimation.nowcast.hazard import Cells
from estimation.nowcast.predict import draw_to_come
from estimation.nowcast.prior import delay_process, delay_shapes, onset_process, report_processes
from estimation.nowcast.triangle import Triangle, build_triangle


@dataclass(frozen=True)
class Nowcast:
    dates: pd.DatetimeIndex  # from the first onset to the as-of date
    reported: np.ndarray  # for each date, within the longest delay
    draws: np.ndarray  # (draws, the last dates)
    completeness: np.ndarray  # the share expected to be in, for those last dates


def nowcast(
    reports: pd.DataFrame,
    as_of: pd.Timestamp,
    *,
    max_delay: int = 30,
    draws: int = 1000,
    holidays: Collection[date] = (),
    rng: np.random.Generator,
) -> Nowcast:
    """Nowcast counts by `onset` and `report` as they stood on `as_of`. Raises `Declined` for thin data."""
    triangle = build_triangle(reports, as_of, max_delay)
    days, delays = triangle.counts.shape
    calendar = pd.date_range(triangle.dates[-days], periods=days + delays - 1)
    cells = Cells(triangle.counts, _open_cells(triangle, calendar), delay_shapes(triangle.counts))
    processes = [onset_process(calendar[:days]), delay_process(delays), *report_processes(calendar, holidays)]
    to_come, completeness = draw_to_come(cells, fit(cells, processes), draws, rng)
    totals = triangle.reported[-len(completeness) :] + to_come
    return Nowcast(triangle.dates, triangle.reported, totals, completeness)


def _open_cells(triangle: Triangle, calendar: pd.DatetimeIndex) -> np.ndarray:
    """Nothing comes out before the first report, nor on a weekday that has never had one."""
    report_day = np.indices(triangle.counts.shape).sum(axis=0)
    by_weekday = np.bincount(calendar.dayofweek, np.bincount(report_day.ravel(), triangle.counts.ravel()))
    return ((calendar >= triangle.first_report) & (by_weekday > 0)[calendar.dayofweek])[report_day]
