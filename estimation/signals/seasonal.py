"""Farrington flexible: Noufaily et al. (2013), Statistics in Medicine 32:1206.

Five years of weekly counts, without the last 26 weeks, are fitted by quasi-Poisson regression,

    log μ(t) = β t + α(season of t),

with ten seasons: the seven weeks around this date in each year, and nine between. Weeks that stand far above the fit
were outbreaks, so they are weighted down and the fit is repeated. The threshold is a negative binomial quantile.

Given β, each α has a closed form. So Newton's method runs on β alone, for thousands of weeks and series at once.
"""

import numpy as np
import pandas as pd

from estimation.signals.baseline import Baseline, chance_of_at_least, lag_correlation, upper_limit

# The paper's choices.
YEARS, YEAR, HALF_WINDOW, SEASONS, SKIPPED_WEEKS = 5, 52, 3, 10, 26
OUTLIER_RESIDUAL, ALPHA = 2.58, 0.01
FEWEST_CASES, IN_WEEKS = 5, 4
HISTORY = YEARS * YEAR + HALF_WINDOW  # the weeks before the one that is tested

_FITTED = HISTORY - SKIPPED_WEEKS
_TIME = (np.arange(HISTORY + 1) - HISTORY) / YEAR
_WINDOW = 2 * HALF_WINDOW + 1
_YEAR_OF_SEASONS = np.repeat(
    np.arange(SEASONS), [_WINDOW, *[(YEAR - _WINDOW) // (SEASONS - 1)] * (SEASONS - 1)]
)
_SEASON = np.resize(_YEAR_OF_SEASONS, HISTORY + 1)
_IN_SEASON = np.eye(SEASONS)[_SEASON[:_FITTED]]
_STEEPEST = 20.0  # a year; cases in only the first or the last week would take the trend to infinity
_TESTS_AT_ONCE, _MOST_STEPS = 256, 30


def farrington(cases: pd.Series) -> pd.DataFrame:
    """A row for each week that has five years before it: `date, expected, upper, p_value, alarm`.

    `cases` are weekly counts by date. A week that is absent or NaN is unknown. There is no alarm, and no `upper`,
    unless the last four weeks have five cases between them.
    """
    cases = cases.sort_index().astype(float)
    dates = pd.DatetimeIndex(cases.index)
    days = (dates[1:] - dates[:-1]).days
    if (days == 0).any() or (days % 7).any() or (cases < 0).any():
        raise ValueError(
            "farrington needs one count of 0 or more for each week, all dated on the same weekday."
        )
    weekly = cases.set_axis(dates).asfreq("7D") if len(cases) else cases
    tested = {name: values[0] for name, values in farrington_many(weekly.to_numpy()[np.newaxis]).items()}
    table = pd.DataFrame({"date": weekly.index[HISTORY:], **tested})
    return table.dropna(subset="p_value").reset_index(drop=True)


def farrington_many(counts: np.ndarray) -> dict[str, np.ndarray]:
    """From (series, weeks), each of `farrington`'s columns as (series, the weeks after the first `HISTORY`)."""
    shape = len(counts), max(counts.shape[1] - HISTORY, 0)
    spans = np.empty((0, HISTORY + 1))
    if shape[1]:
        spans = np.lib.stride_tricks.sliding_window_view(counts, HISTORY + 1, axis=1).reshape(-1, HISTORY + 1)
    baseline, observed = seasonal_baseline(spans), spans[:, -1]
    expected, dispersion = baseline.expected, baseline.dispersion
    has_enough = np.nansum(spans[:, -IN_WEEKS:], axis=1) >= FEWEST_CASES
    upper = np.where(has_enough, upper_limit(expected, dispersion, ALPHA), np.nan)
    columns = {
        "expected": expected,
        "upper": upper,
        "p_value": chance_of_at_least(observed, expected, dispersion),
        "alarm": observed > upper,
    }
    return {name: values.reshape(shape) for name, values in columns.items()}


def seasonal_baseline(spans: np.ndarray) -> Baseline:
    """Each row holds `HISTORY` weeks and then the one that is tested."""
    starts = range(0, max(len(spans), 1), _TESTS_AT_ONCE)
    return Baseline.joined([_baseline(spans[start : start + _TESTS_AT_ONCE, :_FITTED]) for start in starts])


def _baseline(counts: np.ndarray) -> Baseline:
    is_known = ~np.isnan(counts)
    counts = np.nan_to_num(counts)
    fit = _reweighted(counts, is_known, has_trend=np.ones(len(counts), dtype=bool))
    # The trend is dropped where it would predict more than any week has had.
    if (overshoots := fit.expected() > counts.max(axis=1, initial=0)).any():
        fit = _reweighted(counts, is_known, has_trend=~overshoots)
    # Judgement: with unknown weeks, three years' worth must remain, of this season and of all.
    known = is_known @ _IN_SEASON
    can_tell = (known[:, 0] >= 3 * _WINDOW) & (known.sum(axis=1) >= 2 * YEAR)
    return Baseline(
        np.where(can_tell, fit.expected(), np.nan),
        fit.dispersion,
        lag_correlation(fit.residuals),
        fit.dispersion * fit.error_of_prediction(),
        0.5 / np.maximum(known[:, 0], 1),
        known.sum(axis=1),
    )


def _reweighted(counts: np.ndarray, is_known: np.ndarray, has_trend: np.ndarray) -> "_Fit":
    first = _Fit(counts, is_known.astype(float), has_trend, np.zeros(len(counts)))
    mean = np.maximum(first.mean, 1e-12)
    spread = np.sqrt(first.dispersion[:, np.newaxis] * np.maximum(1 - first.leverage(), 1e-12))
    anscombe = 1.5 * (np.cbrt(counts**2) / np.cbrt(np.sqrt(mean)) - np.sqrt(mean)) / spread
    weights = is_known / np.where(anscombe > OUTLIER_RESIDUAL, anscombe, 1) ** 2
    weights *= (is_known.sum(axis=1) / np.maximum(weights.sum(axis=1), 1e-12))[:, np.newaxis]
    return _Fit(counts, weights, has_trend, first.slope)


class _Fit:
    """The weighted regression of each row."""

    def __init__(
        self, counts: np.ndarray, weights: np.ndarray, has_trend: np.ndarray, slope: np.ndarray
    ) -> None:
        time, self._has_trend = _TIME[:_FITTED], has_trend
        self._totals, moment = (weights * counts) @ _IN_SEASON, (weights * counts) @ time
        powers = np.hstack([_IN_SEASON * time[:, np.newaxis] ** power for power in range(3)])
        for _ in range(_MOST_STEPS):
            self.slope, growth = slope, np.exp(np.outer(slope, time))
            size, first, second = np.hsplit((weights * growth) @ powers, 3)
            size = np.maximum(size, 1e-300)
            self._centres = first / size
            self._information = np.maximum(
                (self._totals * (second / size - self._centres**2)).sum(axis=1), 1e-12
            )
            step = (moment - (self._totals * self._centres).sum(axis=1)) / self._information
            slope = (slope + has_trend * step.clip(-1, 1)).clip(-_STEEPEST, _STEEPEST)
            if np.abs(slope - self.slope).max(initial=0) < 1e-7:
                break
        self._levels = self._totals / size
        self.mean = (self._levels @ _IN_SEASON.T) * growth
        self._weighted_mean = weights * self.mean
        self.residuals = np.sqrt(weights / np.maximum(self.mean, 1e-300)) * (counts - self.mean)
        freedom = np.maximum((weights > 0).sum(axis=1) - SEASONS - has_trend, 1)
        self.dispersion = np.maximum((self.residuals**2).sum(axis=1) / freedom, 1)

    def expected(self) -> np.ndarray:
        """For the tested week, whose time is 0 and whose season is the first."""
        return np.maximum(self._levels[:, 0], 1e-9)

    def leverage(self) -> np.ndarray:
        from_centre = _TIME[:_FITTED] - self._centres @ _IN_SEASON.T
        of_trend = from_centre**2 * (self._has_trend / self._information)[:, np.newaxis]
        return self._weighted_mean * ((1 / np.maximum(self._totals, 1e-300)) @ _IN_SEASON.T + of_trend)

    def error_of_prediction(self) -> np.ndarray:
        """The variance of the tested week's log mean, for Poisson counts."""
        of_trend = self._has_trend * self._centres[:, 0] ** 2 / np.maximum(self._information, 25)
        return 1 / (self._totals[:, 0] + 0.5) + of_trend
