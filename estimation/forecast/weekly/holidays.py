"""How far holidays move a series' weekly counts, by a ridge regression on its own past."""

from collections.abc import Collection
from datetime import date

import numpy as np

from estimation.time_step import WEEK

# Judgement: the year's end runs from 24 December to 1 January, and what was put off comes in the ten days after it.
LAST_DAYS_OF_YEAR, REBOUND_DAYS = 8, 10
FITTED_WEEKS = 220
# Judgement: a week further than this many sds from those around it has some other cause.
OUTLIER = 3
# The sd of normal errors, over their mean size.
_SD_PER_MEAN_ERROR = np.sqrt(np.pi / 2)


def holiday_weeks(week_ends: np.ndarray, holidays: Collection[date]) -> np.ndarray:
    """(weeks, 3): working days that are public holidays, and how much of the week is year's end and its rebound."""
    days = week_ends.astype("datetime64[D]")[:, np.newaxis] - np.arange(WEEK)
    year = days.astype("datetime64[Y]")
    since_new_year, to_new_year = (days - year).astype(int), ((year + 1) - days).astype(int)
    working = np.is_busday(days)
    year_end = (to_new_year <= LAST_DAYS_OF_YEAR) | (since_new_year == 0)
    public = np.isin(days, np.array(list(holidays), "datetime64[D]")) & ~year_end
    rebound = (since_new_year > 0) & (since_new_year <= REBOUND_DAYS)
    return (np.stack([public, year_end, rebound], axis=2) & working[..., np.newaxis]).sum(axis=1) / [1, 4, 5]


def holiday_effects(
    counts: np.ndarray, calendar: np.ndarray, prior_mean: np.ndarray, prior_sds: tuple[float, ...]
) -> np.ndarray:
    """(series, 3): what each column of `holiday_weeks` adds to the log count. `calendar` is (series, weeks, 3)."""
    residuals = _above_surroundings(np.log1p(counts[:, -FITTED_WEEKS:]))
    known = np.isfinite(residuals)
    residuals = np.where(known, residuals, 0)
    design = _above_surroundings(calendar[:, -FITTED_WEEKS:]) * known[..., np.newaxis]
    # Three weeks with an error of 0.2 are added, so that a short or a constant series is not taken to be exact.
    sd = (_SD_PER_MEAN_ERROR * np.abs(residuals).sum(axis=1, keepdims=True) + 0.6) / (
        known.sum(1)[:, None] + 3
    )
    residuals = np.clip(residuals, -OUTLIER * sd, OUTLIER * sd)
    weighted, precision = design.mT / sd[..., np.newaxis] ** 2, np.diag(np.power(prior_sds, -2.0))
    evidence = weighted @ residuals[..., np.newaxis] + precision @ prior_mean[..., np.newaxis]
    return np.linalg.solve(weighted @ design + precision, evidence)[..., 0].astype(counts.dtype)


def _above_surroundings(weeks: np.ndarray) -> np.ndarray:
    """Each week less the mean of the two on either side, which takes out the trend."""
    return weeks[:, 2:-2] - (weeks[:, :-4] + weeks[:, 1:-3] + weeks[:, 3:-1] + weeks[:, 4:]) / 4
