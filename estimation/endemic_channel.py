"""The endemic channel: each week's usual range in earlier years, the zone that a week is in, and when to alert.

See docs/methods/endemic-channel.md.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from estimation.reasons import Declined, Reason
from estimation.time_step import WEEK, TimeStep

ZONES = ("success", "safety", "alert", "epidemic")
LIMITS = ("lower", "middle", "upper")
_WEEKS = range(1, 54)


@dataclass(frozen=True)
class ChannelRules:
    """Which earlier years make the channel, and its interval."""

    most_years: int = 7  # paper: the customary five to seven
    fewest_years: int = 5  # paper
    confidence: float = 0.95  # paper
    added_cases: float = 1  # judgement: so that a zero has a logarithm
    look_back: int = 12  # judgement: older years were counted in other ways, and in another population
    most_missing_weeks: int = (
        4  # judgement: a year that lacks more of the usual weeks has no total to compare
    )
    epidemic_ratio: float = 2  # judgement: a year with more than this times the median year was epidemic
    collapse_ratio: float = 10  # judgement: one with less than the median over this was hardly reported
    least_total: float = 10  # judgement: below so many cases a year, such ratios are chance


@dataclass(frozen=True)
class AlertRules:
    """When weeks in the epidemic zone make an alert. All are judgements, fixed before any replay."""

    probability: float = 0.8  # of the epidemic zone, in each week
    weeks: int = 2  # in a row, since an ordinary week is above the upper limit about one time in five
    fewest_cases: float = 5  # in each, since one case is above a channel of zeros
    quiet_weeks: int = 4  # in a row that are probably below the upper limit end the episode
    most_unseen_weeks: int = 20  # over which an episode is taken to have gone on


CHANNEL, ALERT = ChannelRules(), AlertRules()


def by_year_and_week(weekly: pd.Series) -> pd.DataFrame:
    """(years, weeks 1 to 53) from totals by each week's last day. A year with no week 53 repeats its week 52."""
    midweek = pd.DatetimeIndex(weekly.index) - pd.Timedelta(days=WEEK // 2)  # as in `TimeStep.week_number`
    years, rows = np.unique(midweek.year, return_inverse=True)
    table = np.full((len(years), len(_WEEKS)), np.nan)
    table[rows, (midweek.day_of_year - 1) // WEEK] = weekly.to_numpy(float)
    table[:, -1] = np.where(np.isnan(table[:, -1]), table[:, -2], table[:, -1])
    return pd.DataFrame(table, years, _WEEKS)


def baseline_years(
    history: pd.DataFrame,
    year: int,
    *,
    excluded: Collection[int] = (),
    leave_out_epidemics: bool = True,
    rules: ChannelRules = CHANNEL,
) -> list[int]:
    """The latest ordinary years before `year`, from `by_year_and_week`'s table.

    The largest epidemic years go first, while enough remain. A year that was hardly reported always goes, since
    its logarithms would widen the channel until nothing lay above it.
    """
    years = history.index.to_numpy()
    is_candidate = (years >= year - rules.look_back) & (years < year) & ~np.isin(years, list(excluded))
    years, weeks = years[is_candidate], history.to_numpy()[is_candidate, :52]
    is_known = ~np.isnan(weeks)
    # Where surveillance stops between seasons, no year has the weeks in between.
    is_usual = is_known.sum(axis=0) > is_known.any(axis=1).sum() / 2
    is_whole = (~is_known[:, is_usual]).sum(axis=1) <= rules.most_missing_weeks
    is_whole &= is_known[:, is_usual].any(axis=1)
    years, totals = years[is_whole], _mean(weeks[is_whole][:, is_usual].T) * is_usual.sum()
    if leave_out_epidemics and len(totals):
        totals = totals.clip(min=rules.least_total)
        is_reported = totals >= np.median(totals) / rules.collapse_ratio
        years, totals = years[is_reported], totals[is_reported]
        largest = np.argsort(-totals, kind="stable")[: max(len(totals) - rules.fewest_years, 0)]
        years = np.delete(years, largest[totals[largest] > rules.epidemic_ratio * np.median(totals)])
    if len(years) < rules.fewest_years:
        raise Declined(
            Reason.TOO_FEW_YEARS,
            f"An endemic channel for {year} needs {rules.fewest_years} earlier years that were reported in full, "
            f"and there are {len(years)}.",
        )
    return years[-rules.most_years :].tolist()


def _mean(values: np.ndarray) -> np.ndarray:
    """Down each column, of what is known."""
    known = (~np.isnan(values)).sum(axis=0)
    return np.nansum(values, axis=0) / np.where(known > 0, known, np.nan)


def bortman(baseline: np.ndarray, rules: ChannelRules = CHANNEL) -> np.ndarray:
    """(3, weeks) limits in cases, from (years, weeks): the geometric mean and its Student's t interval.

    With y = ln(cases + 1) over n years, they are exp(mean(y) ∓ t(n − 1) sd(y) / √n) − 1 (Bortman 1999).
    """
    logs = np.log(np.asarray(baseline).clip(min=0) + rules.added_cases)
    freedom = (~np.isnan(logs)).sum(axis=0) - 1.0
    freedom[freedom < 1] = np.nan
    margin = stdtrit(freedom, (1 + rules.confidence) / 2) * np.sqrt(
        _mean((logs - _mean(logs)) ** 2) / freedom
    )
    return np.maximum(np.exp(_mean(logs) + np.outer([-1, 0, 1], margin)) - rules.added_cases, 0)


def quartiles(baseline: np.ndarray) -> np.ndarray:
    """(3, weeks) limits in cases, from (years, weeks): the first quartile, the median and the third, interpolated."""
    ordered = np.sort(np.asarray(baseline).clip(min=0), axis=0)  # unknown weeks go last
    places = np.outer([0.25, 0.5, 0.75], np.maximum((~np.isnan(ordered)).sum(axis=0) - 1, 0))
    below, above = (
        np.take_along_axis(ordered, each.astype(int), axis=0) for each in (places, np.ceil(places))
    )
    return below + (places % 1) * (above - below)


METHODS: dict[str, Callable[[np.ndarray], np.ndarray]] = {"bortman": bortman, "quartiles": quartiles}


def channel(baseline: np.ndarray, year: int, step: TimeStep, method: str) -> dict[str, np.ndarray]:
    """For each week of `year`: `date`, `year`, `week` and the `LIMITS`, from the baseline years' rows."""
    weeks = step.weeks_in(year)
    # Rounded, or a count that was the same in every year could lie a hair above its own mean.
    limits = METHODS[method](baseline)[:, :weeks].round(6)
    dates = step.week_end(year, 1).to_datetime64() + np.arange(weeks) * np.timedelta64(WEEK, "D")
    numbers = {"date": dates, "year": np.full(weeks, year), "week": np.arange(1, weeks + 1)}
    return numbers | dict(zip(LIMITS, limits, strict=True))


def zone_probabilities(draws: np.ndarray, limits: Mapping[str, np.ndarray]) -> np.ndarray:
    """(weeks, 4) shares of the (draws, weeks) in each of the `ZONES`. A count on a limit is nearer to safety."""
    lower, middle, upper = (np.asarray(limits[name]) for name in LIMITS)
    zones = (draws >= lower).astype(int) + (draws > middle) + (draws > upper)
    return np.stack([(zones == number).mean(axis=0) for number in range(len(ZONES))], axis=1)


def standing_alert(
    zones: pd.DataFrame, last_alert: pd.Timestamp | None, rules: AlertRules = ALERT
) -> pd.Timestamp | None:
    """The week that names the epidemic episode under way, if there is one.

    `zones` has a row for each recent week: `date`, `cases` and `prob_epidemic`. An episode keeps the name
    `last_alert` until it ends, however later reports move its start, so that it is told once. Weeks since then
    that have no row are taken to be like the next that has. A longer gap could hide the episode's end, and counts
    as quiet: a second alert does less harm than none.
    """
    weeks = zones.set_index("date").sort_index()
    if last_alert is not None and len(weeks):
        since = (weeks.index[-1] - min(last_alert, weeks.index[0])).days // WEEK
        weeks = weeks.reindex(pd.date_range(end=weeks.index[-1], periods=since + 1, freq=f"{WEEK}D"))
    chance = weeks["prob_epidemic"].astype(float).bfill(limit=rules.most_unseen_weeks).fillna(0)
    is_high = (chance >= rules.probability) & (weeks["cases"] >= rules.fewest_cases)
    signals = _ends_of_runs(is_high, rules.weeks)
    lulls = _ends_of_runs(chance < 0.5, rules.quiet_weeks)
    if signals.empty or (lulls > signals[-1]).any():
        return None
    return last_alert if last_alert is not None and not (lulls > last_alert).any() else signals[-1]


def _ends_of_runs(holds: pd.Series, length: int) -> pd.DatetimeIndex:
    return holds.index[holds.rolling(length).sum() == length]
