"""Test the last weeks of many series: each week alone, and with the weeks before it.

Each week's count becomes a normal score against its own baseline. The scores of the last few weeks are added, so that
a slow rise shows. Their sum's variance allows for the series' autocorrelation, and for the error that they share.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtr, ndtri, stdtr

from estimation.signals.baseline import Baseline, chance_of_at_least, upper_limit
from estimation.signals.recent import recent_baseline
from estimation.signals.seasonal import ALPHA, FEWEST_CASES, HISTORY, IN_WEEKS, seasonal_baseline

# These four were chosen on the first 126 series of the arena's simulated outbreaks, for 1% of false alarms.
WINDOWS = (2, 6)
LARGEST_SCORE = 2.0  # in a sum, so that one spike does not signal for weeks afterwards
LEAST_LAST_SCORE = 1.0  # a rise that is over is no signal
TESTS_MADE = 1.8  # the three overlapping tests count as this many

LOOK_BACK = HISTORY + max(WINDOWS) - 1  # the weeks before the first that is tested


@dataclass(frozen=True)
class Evidence:
    """Each is (series, tested weeks). NaN where there is too little to tell."""

    is_seasonal: np.ndarray
    expected: np.ndarray
    threshold: np.ndarray  # for one week
    p_value: np.ndarray
    weeks: np.ndarray  # of the test that gave it
    excess: np.ndarray  # cases above the expected, over the last four weeks
    has_enough: np.ndarray  # cases in those weeks
    is_silent: np.ndarray  # they have no case, where the weeks before make that unlikely


def weigh(counts: np.ndarray, tested: int, at_least: np.ndarray | None = None) -> Evidence:
    """`counts` are (series, weeks), with NaN for an unknown week. The last `tested` weeks are judged.

    Where the last counts are estimates, `at_least` has the counts that they will probably reach, and those are tested.
    """
    width = LOOK_BACK + tested
    counts, at_least = (_last(each, width) for each in (counts, counts if at_least is None else at_least))
    spans = sliding_window_view(counts, HISTORY + 1, axis=1).reshape(-1, HISTORY + 1)
    recent, seasonal = recent_baseline(spans), _where_long_enough(spans)
    is_seasonal = ~np.isnan(seasonal.expected)
    baseline = seasonal.where(is_seasonal, recent)

    def lagged(values: np.ndarray) -> np.ndarray:
        """(series, tested weeks, each of them and then those before it)."""
        return sliding_window_view(values.reshape(len(counts), -1), max(WINDOWS), axis=1)[..., ::-1]

    def now(values: np.ndarray) -> np.ndarray:
        return lagged(values)[..., 0]

    observed = at_least[:, HISTORY:].ravel()
    scores, shared = _scores(observed, baseline)
    tests = [now(scores)]
    for weeks in WINDOWS:
        total = np.minimum(lagged(scores)[..., :weeks], LARGEST_SCORE).sum(axis=-1)
        added = total / np.sqrt(_variance_of_sum(weeks, now(baseline.correlation), now(shared)))
        tests.append(np.where(now(scores) > LEAST_LAST_SCORE, added, -np.inf))
    best = np.nan_to_num(np.stack(tests), nan=-np.inf).argmax(axis=0)
    excesses = lagged(spans[:, -1] - baseline.expected)[..., :IN_WEEKS]
    due = IN_WEEKS * np.minimum(recent.expected, _level_at_last_case(spans)).clip(min=1e-9)
    quiet = 1 - chance_of_at_least(np.ones(len(spans)), due, recent.dispersion)
    return Evidence(
        is_seasonal=now(is_seasonal),
        expected=now(baseline.expected),
        threshold=now(upper_limit(baseline.expected, baseline.dispersion, ALPHA)),
        p_value=np.where(
            np.isnan(tests[0]), np.nan, np.minimum(TESTS_MADE * ndtr(-np.choose(best, tests)), 1)
        ),
        weeks=np.take((1, *WINDOWS), best),
        excess=np.maximum(np.nansum(excesses, axis=-1), excesses[..., 0]),
        has_enough=np.nansum(lagged(observed)[..., :IN_WEEKS], axis=-1) >= FEWEST_CASES,
        is_silent=(lagged(spans[:, -1])[..., :IN_WEEKS].sum(axis=-1) == 0) & (now(quiet) < ALPHA),
    )


def _level_at_last_case(spans: np.ndarray) -> np.ndarray:
    """The mean of the weeks that end with it. An outbreak that faded out has not gone silent."""
    last = HISTORY - (spans[:, ::-1] > 0).argmax(axis=1)
    weeks = np.maximum(last[:, np.newaxis] - np.arange(IN_WEEKS), 0)
    return np.nan_to_num(np.take_along_axis(spans, weeks, axis=1)).mean(axis=1)


def _last(counts: np.ndarray, weeks: int) -> np.ndarray:
    return np.pad(
        counts[:, -weeks:].astype(float),
        ((0, 0), (max(weeks - counts.shape[1], 0), 0)),
        constant_values=np.nan,
    )


def _where_long_enough(spans: np.ndarray) -> Baseline:
    """Most of the work is saved by not fitting the series that are plainly too short."""
    is_long = (~np.isnan(spans)).mean(axis=1) > 1 / 3
    return seasonal_baseline(spans[is_long]).spread(is_long)


def _scores(observed: np.ndarray, baseline: Baseline) -> tuple[np.ndarray, np.ndarray]:
    """Normal scores of the mid-p values, and the share of their variance that is the baseline's own error."""
    mean, correlation = np.maximum(baseline.expected, baseline.least_expected), baseline.correlation
    of_baseline = mean * baseline.level_error * (1 + correlation) / (1 - correlation)
    dispersion = baseline.dispersion + of_baseline
    middle = sum(chance_of_at_least(observed + step, mean, dispersion) for step in (0, 1)) / 2
    # The dispersion is itself an estimate, which in a short history makes the tails those of Student's t.
    scores = -ndtri(np.clip(middle, 1e-300, 1 - 1e-9))
    return -ndtri(stdtr(np.maximum(baseline.weeks - 1, 1), -scores)), of_baseline / dispersion


def _variance_of_sum(weeks: int, correlation: np.ndarray, shared: np.ndarray) -> np.ndarray:
    own = weeks + 2 * sum((weeks - lag) * correlation**lag for lag in range(1, weeks))
    return (1 - shared) * own + shared * weeks**2
