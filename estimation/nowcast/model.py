"""The nowcast: joint draws of each recent onset day's cases, once all within the longest delay are in."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from estimation.nowcast.fit import Cells, fit
from estimation.nowcast.prior import P, delay_process, delay_shapes, onset_process, report_processes
from estimation.nowcast.triangle import build_triangle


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
    report_day = np.arange(days)[:, None] + np.arange(delays)
    volume = np.bincount(report_day.ravel(), triangle.counts.ravel())
    by_weekday = np.bincount(calendar.dayofweek, volume)
    is_open = ((calendar >= triangle.first_report) & (by_weekday > 0)[calendar.dayofweek])[report_day]
    cells = Cells(triangle.counts, triangle.observed, is_open, delay_shapes(triangle.counts))
    result = fit(
        cells, [onset_process(calendar[:days]), delay_process(delays), *report_processes(calendar, holidays)]
    )
    P["last"] = result

    noise = rng.standard_normal((draws, len(result.mode))) * P["wide"]
    if P["scale_sd"]:
        noise *= np.exp(P["scale_sd"] * rng.standard_normal((draws, 1)))
    theta = result.mode + noise @ np.linalg.cholesky(result.covariance).T
    fields = []
    for i, prior in enumerate(result.priors[2:]):
        past = theta[:, days + delays + i * days :][:, :days]
        gain = np.linalg.solve(prior[:days, :days], prior[:days, days:])
        rest = np.linalg.cholesky(prior[days:, days:] - prior[days:, :days] @ gain)
        fields.append(np.hstack([past, past @ gain + rng.standard_normal((draws, delays - 1)) @ rest.T]))
    field = np.array(fields).transpose(2, 0, 1).astype(np.float32)
    k = min(max_delay, days)
    before, after, squares = np.zeros((3, k, draws), np.float32)
    age = np.arange(k)[::-1]
    shapes = cells.shapes.astype(np.float32)
    waiting = np.ones((k, draws), np.float32)
    for d in range(delays):
        hazard = (
            np.exp(
                np.minimum(
                    theta[:, days + d].astype(np.float32) + shapes[d] @ field[days - k + d : days + d], 3
                )
            )
            * is_open[days - k :, d, None]
        )
        share = waiting * -np.expm1(-hazard)
        waiting -= share
        n = max(k - d, 0)
        before[:n] += share[:n]
        after[n:] += share[n:]
        squares[n:] += share[n:] ** 2
    mean = np.exp(np.minimum(theta[:, days - k : days], 25)) * after.T
    shape = result.size * (after.T.astype(float) ** 2 + 1e-20) / (squares.T + 1e-20)
    to_come = rng.poisson(mean * rng.gamma(shape) / shape)
    completeness = (before / np.maximum(before + after, 1e-20)).mean(axis=1).astype(float)
    return Nowcast(triangle.dates, triangle.reported, triangle.reported[-k:] + to_come, completeness)
