from dataclasses import replace

import numpy as np
import pytest

from estimation.forecast.outlook import Outlook, paths
from estimation.forecast.regression.model import regression, regression_for
from estimation.forecast.weekly.model import weekly
from estimation.time_step import DAY, EPI_WEEK
from tests.estimation.forecast.evidence import asked, median, observed, rng, width


def turning(steps, turn, rate, level=1000):
    """Level, and then growing for the last `turn` steps."""
    return level * np.exp(rate * np.maximum(np.arange(1 - steps, 1) + turn, 0))


def led_regression(evidence, rng):
    """The general regression answers for admissions where there are cases, here with the same counts."""
    series = dict.fromkeys(["cases", "admissions"], evidence.own)
    return regression(replace(evidence, measure="admissions", series=series), rng)


@pytest.mark.parametrize("rate", [-0.3, 0.3])
def test_growth_goes_on_and_fades(rate):
    counts = turning(30, 3, rate)
    change = np.log(median(led_regression(asked(counts), rng())) / counts[-1]) / rate
    assert 0.4 < change[0] < 1 and change[0] < change[-1] < 3.5


@pytest.mark.parametrize("member", [led_regression, weekly])
def test_days_add_up_to_the_forecast_of_their_weeks(member):
    days = turning(210, 28, 0.03, 200)
    by_day = member(asked(days, step=DAY), rng()).reshape(-1, 4, 7).sum(axis=2)
    by_week = member(asked(days.reshape(-1, 7).sum(axis=1)), rng())
    assert median(by_day) == pytest.approx(median(by_week), rel=0.04)
    assert width(by_day) == pytest.approx(width(by_week), rel=0.2)


def test_daily_counts_keep_their_weekdays():
    counts = np.resize([400, 400, 100, 400, 400, 400, 250], 73)
    flat = Outlook(np.log1p(np.full((1, 5), 2350)), 1e-4 * np.eye(5))
    assert median(paths(flat, asked(counts, step=DAY), rng()))[:14] == pytest.approx(counts[-14:], rel=0.15)


@pytest.mark.parametrize("member", [led_regression, weekly])
def test_each_path_starts_from_its_own_draw_of_the_nowcast(member):
    last_week = np.repeat([[700], [1400]], 500, axis=0)
    low, high = np.split(member(asked(np.full(120, 1000), recent_draws=last_week), rng())[:, 0], 2)
    assert median(high) > 1.5 * median(low)


def test_each_member_answers_only_for_what_it_was_learned_on():
    def answering(*question, **more):
        evidence = asked(np.full(60, 50), *question, **more)
        return [member for member in (regression, weekly) if member(evidence, rng()) is not None]

    assert answering() == answering(is_covid=True) == answering("cases", DAY) == [weekly]
    assert answering("cases", DAY, is_covid=True) == answering("icu", DAY) == [regression]
    assert answering("deaths", EPI_WEEK, {"cases": observed(np.full(60, 900), EPI_WEEK)}) == [
        regression,
        weekly,
    ]


@pytest.mark.parametrize("measure", ["icu", "deaths", "admissions"])
@pytest.mark.parametrize("is_covid", [False, True])
def test_a_turn_in_the_cases_leads_what_follows_them(measure, is_covid):
    def last_week(rate):
        cases = {"cases": observed(turning(140, 12, rate))}
        evidence = asked(np.full(140, 200), measure, DAY, cases, is_covid=is_covid, population=1e7)
        return median(regression(evidence, rng()))[-7:].mean()

    assert last_week(0.04) > 1.15 * last_week(0) > 1.15**2 * last_week(-0.04)


def test_covids_own_regressions_need_covid_and_daily_cases():
    cases = {"cases": observed(np.full(60, 500))}
    assert regression_for(asked(np.ones(60), "icu", DAY, cases, is_covid=True)) == "covid-beds"
    assert regression_for(asked(np.ones(60), "icu", DAY, cases)) == "general"
    assert regression_for(asked(np.ones(60), "icu", DAY, is_covid=True)) == "general"
    assert regression_for(asked(np.ones(60), "cases", EPI_WEEK, is_covid=True)) == "general"
