"""The exponential growth rate of a series of counts. Unlike Rt, it needs no serial interval."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from estimation.defaults import RT_WINDOW_DAYS
from estimation.incidence import SETTLED_SHARE, Incidence
from estimation.quantiles import quantile_frame
from estimation.reasons import Declined, Reason
from estimation.renewal import FEWEST_CASES, window_sums
from estimation.time_step import WEEK

# A year of rates shows a whole season.
KEPT_DAYS = 365
# Paper (Jeffreys' prior for a Poisson mean): it keeps the log of an empty window finite.
PRIOR_CASES = 0.5

# A week's trend is fitted to this many weeks on either side of it.
TREND_REACH = 4
_OFFSETS = np.arange(-TREND_REACH, TREND_REACH + 1)
# Judgement: with fewer cases in the two months to a week, it has no trend.
FEWEST_TREND_CASES, TREND_CASE_WEEKS = 3, 9
# Judgement: the chance in a later week that is known counts this many times. A past trend is then as cautious as
# today's, whose later weeks are a forecast, and a flat series seems to move in under one week of ten.
LATER_WEEKS_CAUTION = 3
# A Poisson regression's slope depends only on the mean offset of the cases, so it can be looked up.
_SLOPES = np.linspace(-2, 2, 401)
_MEAN_OFFSETS = (
    np.exp(np.outer(_SLOPES, _OFFSETS)) @ _OFFSETS / np.exp(np.outer(_SLOPES, _OFFSETS)).sum(axis=1)
)


def growth_rates(
    dates: pd.DatetimeIndex, incidence: Incidence, *, window: int = RT_WINDOW_DAYS, rng: np.random.Generator
) -> pd.DataFrame:
    """r = log(mean of a window / mean of the window before) / its days, dated at the later one's last day.

    Each mean is drawn from gamma(shape = (1/2 + Σ I) / φ, scale = φ), with φ for noise beyond Poisson. Columns:
    `date`, the quantiles per day, `prob_growing, doubling_days, is_settled`.
    Two windows with under 11 cases have no row.
    """
    step = incidence.step
    steps = step.steps(window)
    if len(dates) < 2 * steps:
        raise Declined(
            Reason.SERIES_TOO_SHORT,
            f"A growth rate needs {2 * steps} {step.unit}s; there are {len(dates)}.",
        )
    kept = slice(-(step.steps(KEPT_DAYS) + 2 * steps), None)
    cases, typical = (_sums(values[..., kept], steps) for values in (incidence.draws, incidence.median))
    inflation = 1 + incidence.excess_variation[-len(typical) :] * typical / steps
    # A gamma of a shape far under 1 is mostly rounded to 0, so noise never outweighs the window's own cases.
    inflation = np.minimum(inflation, typical + 1)
    log_mean = np.log(rng.gamma((PRIOR_CASES + cases) / inflation) * inflation + np.finfo(float).eps)
    rate = (log_mean[:, steps:] - log_mean[:, :-steps]) / (steps * step.days)
    is_settled = np.append(1, incidence.share_in_windows(steps)) >= SETTLED_SHARE
    return _table(dates, rate, is_settled)[typical[steps:] + typical[:-steps] >= FEWEST_CASES].reset_index(
        drop=True
    )


def weekly_trend(
    dates: pd.DatetimeIndex, incidence: Incidence, forecast: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    """The growth of the underlying level: the slope of a Poisson regression on the nine weeks around each week.

    The weeks still to come are the (draws, weeks) of the forecast, so the two cannot contradict each other. Each
    draw adds the error that chance in the known weeks leaves in the slope. The columns are those of `growth_rates`.
    """
    if len(dates) <= TREND_REACH:
        raise Declined(
            Reason.SERIES_TOO_SHORT, f"A trend needs {TREND_REACH + 1} weeks; there are {len(dates)}."
        )
    known = min(len(dates), incidence.step.steps(KEPT_DAYS) + TREND_REACH)
    counts = np.hstack([incidence.last(known), forecast])
    ahead = (
        forecast.shape[1] - TREND_REACH
    )  # the weeks after the last that have a trend, from the forecast alone
    # (weeks, rows): each week's offset from each row's middle, and whether it is one of its nine.
    offsets = np.arange(counts.shape[1])[:, np.newaxis] - np.arange(TREND_REACH, known + ahead)
    within = np.abs(offsets) <= TREND_REACH
    cases = counts @ within + 2 * PRIOR_CASES
    slopes = np.interp(counts @ (offsets * within) / cases, _MEAN_OFFSETS, _SLOPES)

    rows = slopes.shape[1]
    # A few calm weeks are chance too, so the noise is never taken to be under the year's.
    excess = np.pad(incidence.excess_variation, (0, ahead), mode="edge")[-rows:]
    variance = len(_OFFSETS) / cases.mean(axis=0) + np.maximum(excess, excess.mean())
    leverage = (offsets**2 * within * np.where(offsets > 0, LATER_WEEKS_CAUTION, 1))[:known].sum(axis=0)
    error = np.sqrt(variance * leverage) / (_OFFSETS @ _OFFSETS)
    rate = (slopes + error * rng.standard_normal((len(slopes), 1))) / incidence.step.days
    lately = sliding_window_view(np.pad(incidence.median, (TREND_CASE_WEEKS, ahead)), TREND_CASE_WEEKS)[
        -rows:
    ]
    table = _table(
        dates.append(incidence.step.after(dates[-1], ahead)),
        rate,
        np.pad(incidence.share_in, (0, ahead)) >= SETTLED_SHARE,
    )
    return table[lately.sum(axis=1) >= FEWEST_TREND_CASES].reset_index(drop=True)


def hindsight_trend(counts: pd.Series) -> pd.Series:
    """What `weekly_trend` foresees: the slope per day around each week of final counts, where they can show one."""
    nine = sliding_window_view(
        np.pad(counts.to_numpy(float), TREND_REACH, constant_values=np.nan), len(_OFFSETS)
    )
    cases = nine.sum(axis=1)
    slopes = np.interp(nine @ _OFFSETS / np.maximum(cases, 1), _MEAN_OFFSETS, _SLOPES)
    return pd.Series(slopes / WEEK, counts.index)[cases >= 2 * len(_OFFSETS)]


def _table(dates: pd.DatetimeIndex, rate: np.ndarray, is_settled: np.ndarray) -> pd.DataFrame:
    """A row for each of the last dates, from (draws, those dates)."""
    table = quantile_frame(dates[-rate.shape[1] :], rate)
    table["prob_growing"] = (rate > 0).mean(axis=0)
    table["doubling_days"] = doubling_days(table["q50"].to_numpy())
    table["is_settled"] = is_settled[-len(table) :]
    return table


def doubling_days(rate: np.ndarray) -> np.ndarray:
    """ln 2 / r, for a rate per day. A negative one is a halving time, and a rate of 0 has none."""
    return np.divide(np.log(2), rate, out=np.full_like(rate, np.nan), where=rate != 0)


def _sums(values: np.ndarray, steps: int) -> np.ndarray:
    """Of every window, the first one included."""
    return window_sums(np.insert(values, 0, 0, axis=-1), steps)
