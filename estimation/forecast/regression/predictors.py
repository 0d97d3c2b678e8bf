"""What the regression looks at. Growth is the change in log(1 + count) from one week to the next."""

from dataclasses import dataclass

import numpy as np

from estimation.forecast.evidence import WEEKS_AHEAD, YEAR_WEEKS, Evidence, Observed
from estimation.forecast.outlook import trust
from estimation.time_step import WEEK

# Each predictor's effect after h weeks is its first week's times h to this power. Judgements, from fits week by week:
# chance is undone at once, growth fades, and what leads the series or presses on it builds up.
POWERS = {
    "drift": 1.3,
    "chance": 0.0,
    "growth": 0.7,
    "faint_growth": 0.7,
    "earlier_growth": 0.7,
    "last_days": 0.6,
    "above_year": 1.2,
    "above_quarter": 1.2,
    "near_record": 1.5,
    "incidence": 1.3,
    "incidence_rising": 1.2,
    "cases_growth": 1.1,
    "cases_earlier_growth": 0.9,
    "cases_last_days": 1.1,
    "cases_rising": 1.1,
    "cases_gap": 1.3,
    "wards_growth": 0.6,
}


@dataclass(frozen=True)
class PredictorConstants:
    """All are judgements."""

    wave_weeks: int = 17  # about as long as a wave lasts
    last_days: int = 3
    largest_growth_change: float = 0.3  # a larger change in growth in those days is a fault of reporting
    steady_excess: float = 0.02  # the overdispersion at which that change is half noise
    largest_growth: float = 1.5
    usual_wave_speed: float = 0.15  # influenza's mean weekly change, up or down
    least_wave_speed: float = 0.3  # slower than any series that the regression learned from
    largest_wave_speed: float = 1.5
    largest_height: float = 2.0  # a usual season's peak, in logs above the year's mean
    # COVID-19's mean weekly cases in percent of the population: assumed with no population, and the least believed.
    usual_incidence: float = 0.25
    least_incidence: float = 0.05
    largest_incidence: float = 4.0
    ratio_memory: float = 0.92  # the weight of a week's ratio of cases to the series, against the next week's
    volatility_memory: float = 0.8  # the weight of a week's change in growth, against the next week's
    least_volatility: float = 0.03


PREDICTOR = PredictorConstants()
Values = dict[str, np.ndarray | float]


def of_change(evidence: Evidence) -> Values:
    """By name, each with a value for each of the nowcast's draws, or one for all. One that is absent counts as 0."""
    own = evidence.series[evidence.measure]
    weeks = own.last_weeks(4)
    reliability, growth = _reliability(own, weeks[:, -1]), _growth(weeks)
    fortnights = np.log1p(weeks[:, 2:].sum(axis=1)) - np.log1p(weeks[:, :2].sum(axis=1))
    level = np.log1p(weeks[:, -1])
    year = own.weeks[-round(YEAR_WEEKS) :]
    above_year = level - np.log1p(year.mean())
    wave_speed = _wave_speed(own)
    speed_weight = np.sqrt(reliability) * wave_speed
    # A level series is always near its record, and no wave is about to break.
    in_waves = reliability * min(wave_speed / PREDICTOR.least_wave_speed, 1) ** 2
    values: Values = {
        "drift": in_waves,
        "chance": (1 - reliability) * (np.log1p(weeks.mean(axis=1)) - level),
        "growth": reliability * growth[:, -1],
        "faint_growth": (1 - reliability) * np.sqrt(reliability) * fortnights / 2,
        "earlier_growth": reliability * (2 * growth[:, -2] + growth[:, -3]) / 3,
        "last_days": reliability * _growth_change(own),
        "above_year": speed_weight * np.clip(above_year, 0, PREDICTOR.largest_height),
        "near_record": in_waves * np.minimum(weeks[:, -1] / (year.max() + 1), 1),
        "above_quarter": speed_weight
        * np.clip(level - np.log1p(own.weeks[-PREDICTOR.wave_weeks :].mean()), -2, 2),
    }
    if cases := evidence.leading("cases"):
        values |= _incidence(cases, evidence.population)
        if evidence.measure != "cases":
            values |= _led_by_cases(cases, own, values)
    if evidence.measure in ("icu", "deaths") and (wards := evidence.leading("ward")):
        patients = wards.last_weeks(2)
        values["wards_growth"] = trust(patients[:, -1]) * (_growth(patients)[:, -1] - values["growth"])
    return values


def of_spread(evidence: Evidence) -> dict[str, float]:
    """What the log of the error's standard deviation depends on."""
    own = evidence.series[evidence.measure]
    weeks = own.weeks[-PREDICTOR.wave_weeks :]
    changes = (np.abs(np.diff(_growth(weeks))) * trust(weeks[2:]))[::-1]
    weights = PREDICTOR.volatility_memory ** np.arange(len(changes) + 1)
    # The week before the first counts as a volatile one, so that a short series gets wide bands.
    volatility = np.average([*changes, PREDICTOR.largest_growth_change], weights=weights)
    return {
        "constant": 1.0,
        "volatility": float(np.log(volatility + PREDICTOR.least_volatility)),
        "few": float(1 - trust(weeks[-1])),
        "pace": float(trust(weeks[-1]) * abs(_growth(weeks)[-1])),
    }


def _reliability(series: Observed, counts: np.ndarray) -> np.ndarray:
    """Where reports come in fits and starts, a week's count says no more than a smaller one would."""
    excess = 0.0 if series.step.is_weekly or series.is_census else series.scatter.excess
    return trust(counts / (1 + counts * excess / WEEK))


def _growth(weeks: np.ndarray) -> np.ndarray:
    return np.clip(np.diff(np.log1p(weeks)), -PREDICTOR.largest_growth, PREDICTOR.largest_growth)


def _wave_speed(series: Observed) -> float:
    """How fast the last two years' waves moved, with influenza's as 1. Slow waves, like dengue's, stay high longer."""
    weeks, month = series.weeks[-2 * round(YEAR_WEEKS) :], WEEKS_AHEAD
    months = np.log1p(np.convolve(weeks, np.ones(month) / month, mode="valid"))
    changes = np.abs(months[month:] - months[:-month]) / month / PREDICTOR.usual_wave_speed
    return min((changes.sum() + month) / (len(changes) + month), PREDICTOR.largest_wave_speed)


def _growth_change(series: Observed) -> np.ndarray | float:
    """The growth of the last days over the same weekdays before, less that of the whole week."""
    if series.step.is_weekly or series.is_census:
        return 0.0
    days = series.last(2 * WEEK).reshape(-1, 2, WEEK)
    change = _growth(days[:, :, -PREDICTOR.last_days :].sum(axis=2)) - _growth(days.sum(axis=2))
    steady = PREDICTOR.steady_excess / (PREDICTOR.steady_excess + series.scatter.excess)
    return steady * np.clip(change[:, 0], -PREDICTOR.largest_growth_change, PREDICTOR.largest_growth_change)


def _incidence(cases: Observed, population: float | None) -> Values:
    """The root of a week's cases in percent of the people. Where few are tested, the year's mean sets the scale."""
    weeks = cases.last_weeks(2)
    relative = weeks[:, -1] / (cases.weeks[-round(YEAR_WEEKS) :].mean() + 1)
    if population:
        percent = np.maximum(100 * weeks[:, -1] / population, PREDICTOR.least_incidence * relative)
    else:
        percent = PREDICTOR.usual_incidence * relative
    root = np.sqrt(np.minimum(percent, PREDICTOR.largest_incidence))
    return {
        "incidence": root,
        "incidence_rising": root * _reliability(cases, weeks[:, -1]) * np.clip(_growth(weeks)[:, 0], 0, 1),
    }


def _led_by_cases(cases: Observed, own: Observed, so_far: Values) -> Values:
    """Growth is given as a difference from the series' own, so that without cases it is 0."""
    weeks = cases.last_weeks(4)
    reliability, growth = _reliability(cases, weeks[:, -1]), np.clip(_growth(weeks), -1, 1)
    shared = min(len(cases.weeks) - 1, len(own.weeks), round(YEAR_WEEKS))
    fortnights = (cases.weeks[-shared:] + cases.weeks[-shared - 1 : -1]) / 2
    ratio = np.log1p(fortnights) - np.log1p(own.weeks[-shared:])
    usual_ratio = np.average(ratio[::-1], weights=PREDICTOR.ratio_memory ** np.arange(shared))
    return {
        "cases_growth": reliability * (growth[:, -1] - so_far["growth"]),
        "cases_earlier_growth": reliability
        * ((2 * growth[:, -2] + growth[:, -3]) / 3 - so_far["earlier_growth"]),
        "cases_last_days": reliability * _growth_change(cases),
        "cases_rising": reliability * np.maximum(growth[:, -1], 0),
        "cases_gap": reliability
        * np.clip(ratio[-1] - usual_ratio, -PREDICTOR.largest_growth, PREDICTOR.largest_growth),
    }
