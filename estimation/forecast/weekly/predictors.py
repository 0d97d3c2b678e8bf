"""What the weekly model looks at. A level is log(1 + a mean count), and counts are first cleared of holidays.

*Predictors* are multiplied by coefficients. *Traits* say what kind of series it is, and so decide the coefficients.
Each constant is a judgement, and `learned.json` must be learned again if one changes.
"""

from dataclasses import dataclass

import numpy as np

from estimation.forecast.evidence import YEAR_WEEKS
from estimation.forecast.weekly.averages import fading_mean, fading_sum, smoothed
from estimation.forecast.weekly.holidays import holiday_effects
from estimation.forecast.weekly.season import WEEKS_BEFORE, YEARS, seasonal_curve, seasonality

HORIZON = 8
HISTORY_WEEKS = round(YEARS * YEAR_WEEKS) + WEEKS_BEFORE
# The weight of a week against the next, in today's level and in the longer ones that it may return to.
TODAY = 0.55
MEMORIES = {"month": 0.8, "quarter": 0.92, "year": 0.98}
# The prior sds of the holidays' effects: for a region with its neighbours, and for its own departure from that.
AREA_HOLIDAY_SDS, OWN_HOLIDAY_SDS = (0.06, 0.15, 0.1), (0.03, 0.08, 0.06)
SEASON_BLUR, SHARP_BLUR = 2.0, 0.6
CURRENT_WAVE_WEEKS = 13
Named = dict[str, np.ndarray]


@dataclass(frozen=True)
class History:
    """Many series at once, each of `HISTORY_WEEKS` with NaN before its first."""

    counts: np.ndarray  # (series, weeks)
    neighbours: np.ndarray  # the same, for the total of the places around. All NaN where there are none
    calendar: np.ndarray  # (series, weeks + HORIZON, 3), from `holiday_weeks`


@dataclass(frozen=True)
class Description:
    """All that the network is told of each series."""

    level: np.ndarray  # (series,): today's
    scale: np.ndarray  # (series,): the usual size of a change in the log count
    predictors: Named  # each (series,) or (series, HORIZON)
    traits: Named  # each (series,), and of a size near 1
    holiday_factor: np.ndarray  # (series, weeks): by which the counts were divided


def describe(history: History) -> Description:
    has_neighbours = np.isfinite(history.neighbours[:, -1])
    others = np.where(has_neighbours[:, np.newaxis], history.neighbours, history.counts)
    area = history.counts + np.nan_to_num(history.neighbours)
    own_holidays, area_holidays = _holidays(history, area, has_neighbours)
    factor, area_factor = np.exp(own_holidays[:, :-HORIZON]), np.exp(area_holidays[:, :-HORIZON])
    counts, others, area = history.counts / factor, others / area_factor, area / area_factor

    level, recent = levels(counts)
    scale, traits = _noise_and_persistence(counts)
    around = {f"neighbours_{name}": value * has_neighbours for name, value in levels(others)[1].items()}
    traits |= {name: 1.5 * np.tanh(value / scale / 1.5) for name, value in (recent | around).items()}
    traits |= {name: value * has_neighbours for name, value in _likeness(counts, others).items()}
    traits |= _height(counts, level, recent)
    growth, steadiness = _steady_growth(counts)
    traits |= {"steadiness": 2 * steadiness, "straightness": 2 * steadiness**4}
    seasons, season_traits = _seasons(counts, area, level, scale)

    year_end = history.calendar[:, -HORIZON - 1 :, 1]
    is_after_year_end = (year_end[:, :-1].cumsum(axis=1) > 0) & (year_end[:, 1:] == 0)
    calendar = {
        "holidays": own_holidays[:, -HORIZON:],
        "year_end": year_end[:, 1:] * scale[:, np.newaxis] / 2,
        "after_year_end": is_after_year_end * scale[:, np.newaxis] / 2,
    }
    predictors = (
        recent | around | seasons | calendar | {"steady_growth": growth * steadiness**2, "drift": scale}
    )
    return Description(
        level, scale, predictors, traits | season_traits | {"year_end": year_end[:, 0]}, factor
    )


def levels(counts: np.ndarray) -> tuple[np.ndarray, Named]:
    """Today's level, and how far above it are each of the last three weeks and the longer levels."""
    today = np.log1p(fading_mean(counts, TODAY))
    last = np.nan_to_num(np.log1p(counts[:, -3:]) - today[:, np.newaxis])
    longer = {name: np.log1p(fading_mean(counts, memory)) - today for name, memory in MEMORIES.items()}
    return today, {"week_1": last[:, 2], "week_2": last[:, 1], "week_3": last[:, 0], **longer}


def _holidays(
    history: History, area: np.ndarray, has_neighbours: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """(series, weeks + HORIZON) of what holidays add to the log count: of the region, and of its whole area."""
    past, none = history.calendar[:, :-HORIZON], np.zeros((len(area), 3))
    of_area = holiday_effects(area, past, none, AREA_HOLIDAY_SDS)
    own = holiday_effects(history.counts, past, of_area * has_neighbours[:, np.newaxis], OWN_HOLIDAY_SDS)
    return np.einsum("swk,sk->sw", history.calendar, own), np.einsum("swk,sk->sw", history.calendar, of_area)


def _poisson_variance(counts: np.ndarray) -> np.ndarray:
    """Of log(1 + count), by chance alone."""
    mean = fading_mean(counts, MEMORIES["month"])
    return (mean + 0.1) / (mean + 1) ** 2


def _change(logs: np.ndarray, chance: np.ndarray, lag: int, memory: float) -> np.ndarray:
    """The mean size of a change over `lag` weeks. Two changes of a calm series are added, to steady a short one."""
    sizes = np.abs(logs[:, lag:] - logs[:, :-lag])
    calm = np.sqrt(chance + 0.005 * lag)
    return (fading_sum(sizes, memory) + 2 * calm) / (
        fading_sum(np.isfinite(sizes).astype(logs.dtype), memory) + 2
    )


def _noise_and_persistence(counts: np.ndarray) -> tuple[np.ndarray, Named]:
    """The scale, and the traits of a variogram: noise is as large at every lag, and a lasting change grows with it."""
    logs, chance = np.log1p(counts), _poisson_variance(counts)

    def change(lag: int, memory: float) -> np.ndarray:
        return _change(logs, chance, lag, memory)

    weekly, usual = change(1, 0.97), change(1, 0.995)
    scale = np.sqrt((change(2, 0.93) ** 2 + chance) / 2)
    ratios = {
        **{f"persistence_{lag}": change(lag, 0.995) / usual for lag in (2, 4, 8, 16, 32)},
        "recent_persistence": change(4, 0.9) / change(1, 0.9),
        "noise_of_month": change(1, 0.75) / weekly,
        "noise_of_quarter": scale / weekly,
        "noise_of_years": usual / weekly,
    }
    return scale, {
        **{name: 2 * np.log(ratio) for name, ratio in ratios.items()},
        "scale": np.log(scale / 0.3),
        "overdispersion": np.log(weekly**2 / chance) / 2,
        "length": np.log(np.isfinite(counts).sum(axis=1) / 100),
    }


def _steady_growth(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The last quarter's mean change in a month, and from −1 to 1 how much of all the change went that one way."""
    logs = np.log1p(smoothed(counts, np.ones(3)))
    changes = logs[:, 4:] - logs[:, :-4]
    mean = fading_mean(changes, MEMORIES["quarter"])
    return mean, mean / np.sqrt(fading_mean(changes**2, MEMORIES["quarter"]) + 1e-4)


def _likeness(counts: np.ndarray, others: np.ndarray) -> Named:
    """How closely the neighbours have moved with the region, and how clear their own trend is."""
    mine, theirs, chance = np.log1p(counts), np.log1p(others), _poisson_variance(counts)
    weeks, traits = np.isfinite(counts).sum(axis=1), {"has_neighbours": np.ones(len(counts))}
    for lag in (1, 6):
        own, other = mine[:, lag:] - mine[:, :-lag], theirs[:, lag:] - theirs[:, :-lag]
        together, *apart = (fading_sum(pair, 0.985) for pair in (own * other, own**2, other**2))
        traits[f"correlation_{lag}"] = (
            2 * together / np.sqrt(apart[0] * apart[1] + 1e-9) * weeks / (weeks + 15)
        )
    weekly = _change(theirs, chance, 1, 0.97)
    return traits | {
        "neighbours_noise": np.log(weekly / _change(mine, chance, 1, 0.97)),
        "neighbours_persistence": np.log(_change(theirs, chance, 6, 0.97) / weekly),
    }


def _height(counts: np.ndarray, level: np.ndarray, recent: Named) -> Named:
    """How large the counts are, and how they stand against the last year and against earlier peaks."""
    earlier = np.fmax.reduce(smoothed(counts, np.ones(3))[:, :-CURRENT_WAVE_WEEKS], axis=1)
    above_peak = np.nan_to_num(level + np.maximum(recent["week_1"], 0) - np.log1p(earlier))
    return {
        "level": (level - 3.5) / 2,
        "few": 2 / (1 + np.expm1(level + recent["month"]) / 3),
        "above_year": 2 * np.tanh(-recent["year"] / 1.5),
        "above_earlier_peaks": 1.5 * np.tanh(above_peak / 1.5),
        "last_rise": 2 * np.tanh(2 * recent["week_1"]),
    }


def _seasons(
    counts: np.ndarray, area: np.ndarray, level: np.ndarray, scale: np.ndarray
) -> tuple[Named, Named]:
    """Predictors and traits: the change that earlier years made from this week on, here and in the whole area."""

    def from_today(series: np.ndarray, blur: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        curve, years = seasonal_curve(series, blur, HORIZON)
        today = fading_mean(curve[:, :WEEKS_BEFORE], TODAY)
        return curve - today[:, np.newaxis], today, years

    own, usual_level, years = from_today(counts, SEASON_BLUR)
    shared, sharp = from_today(area, SEASON_BLUR)[0], from_today(area, SHARP_BLUR)[0]
    repeats, area_repeats = seasonality(counts), seasonality(area)
    predictors = {"usual_level": (usual_level - level) * (years > 0)}
    # A curve counts as far as the years have repeated each other. Its growth so far is in the trend already.
    for name, curve, trust in (("season", own, repeats), ("area_season", shared, area_repeats)):
        trusted = curve * np.maximum(trust, 0)[:, np.newaxis] ** 2
        predictors[name] = trusted[:, WEEKS_BEFORE:]
        predictors[f"{name}_this_week"] = trusted[:, WEEKS_BEFORE - 1]
        predictors[f"{name}_month"] = fading_mean(trusted[:, :WEEKS_BEFORE], MEMORIES["month"])
    predictors |= {
        "untrusted_season": shared[:, WEEKS_BEFORE:],
        "same_weeks": (sharp - shared)[:, WEEKS_BEFORE:],
    }
    return predictors, {
        "years": 2 * years / (years + 2),
        "seasonality": 3 * repeats,
        "area_seasonality": 3 * area_repeats,
        "below_usual": np.tanh(predictors["usual_level"]),
        "season_rising": np.tanh(predictors["untrusted_season"][:, 3] / scale / 2),
    }
