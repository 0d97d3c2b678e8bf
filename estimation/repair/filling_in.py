"""Tell, from one version of a table, whether its last counts can be trusted to be whole."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from estimation.time_step import WEEK, TimeStep

# Judgement: counts by the date of the event usually hold under half of their last four days.
LAST_DAYS = 4
WHOLE_SHARE = 0.7
# Judgement: a week is unfinished if it is below this share of its trend, by this many of the series' usual errors.
# Many places seldom fall together. One place alone may, so it must fall further.
SHORT_SHARE, SHORT_ERRORS = 0.85, 2.0
SHORT_SHARE_ALONE, SHORT_ERRORS_ALONE = 0.6, 3.0
TREND_WEEKS, ERROR_WEEKS = 3, 52
SD_PER_DEVIATION = 1.4826  # a normal's sd over its median absolute deviation
# Judgement: with fewer expected, chance alone could hide such a shortfall.
FEWEST_EXPECTED = 20
# Judgement: bounds on the weekly growth that is carried forward.
LEAST_GROWTH, MOST_GROWTH = 0.6, 1.5


def ends_whole(counts: np.ndarray, step: TimeStep) -> bool:
    """Whether the last days hold about what was expected. False where there are too few counts to tell."""
    return _last_share(counts, step) >= WHOLE_SHARE


def is_unfinished(weeks: np.ndarray, *, is_one_place: bool) -> bool:
    """Whether the last of these weekly totals holds far less than was expected. False if they are too few to tell.

    A steady decline is carried forward and growth is not, since a wave that peaks would look short of it.
    """
    if len(weeks) <= TREND_WEEKS:
        return False
    spans = sliding_window_view(weeks[-ERROR_WEEKS:] + 0.5, TREND_WEEKS + 1)
    before, last = spans[:, :-1], spans[:, -1]
    decline = np.clip((before[:, -1] / before[:, 0]) ** (1 / (TREND_WEEKS - 1)), LEAST_GROWTH, 1)
    expected = np.minimum(before[:, -1], before.mean(axis=1)) * decline ** (np.diff(before) < 0).all(axis=1)
    *earlier, shortfall = np.log(last / expected)
    error = max(
        SD_PER_DEVIATION * np.median(np.abs(earlier - np.median(earlier))) if earlier else 0,
        expected[-1] ** -0.5,
    )
    share, errors = (SHORT_SHARE_ALONE, SHORT_ERRORS_ALONE) if is_one_place else (SHORT_SHARE, SHORT_ERRORS)
    return bool(expected[-1] >= FEWEST_EXPECTED and shortfall < min(np.log(share), -errors * error))


def _last_share(counts: np.ndarray, step: TimeStep) -> float:
    """The last days over the same weekdays a week before, grown as the two weeks before grew. NaN if too few."""
    week, last = step.steps(WEEK), step.steps(LAST_DAYS)
    if len(counts) < 3 * week:
        return np.nan
    growth = (counts[-2 * week : -week].sum() + 1) / (counts[-3 * week : -2 * week].sum() + 1)
    expected = counts[:-week][-last:].sum() * np.clip(growth, LEAST_GROWTH, MOST_GROWTH)
    return float(counts[-last:].sum() / expected) if expected >= FEWEST_EXPECTED else np.nan
