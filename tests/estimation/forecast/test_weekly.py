"""The weekly model, and the trend that is read from its draws, on synthetic series whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from estimation.forecast.weekly.holidays import holiday_weeks
from estimation.forecast.weekly.model import weekly
from estimation.growth import hindsight_trend, weekly_trend
from estimation.incidence import Incidence
from estimation.reasons import Declined
from estimation.time_step import EPI_WEEK
from flows.inputs.holidays import holidays_in
from tests.estimation.forecast.evidence import END, asked, median, observed, rng, seasons, width


def trend_of(counts, seed=1, **more):
    evidence, stream = asked(counts, draws=400, **more), np.random.default_rng(seed)
    draws, own = weekly(evidence, stream), evidence.own
    recent = np.empty((400, 0)) if own.recent_draws is None else own.recent_draws
    return weekly_trend(own.values.index, Incidence.of(own.values, recent), draws, stream), draws


def is_sure(rates):
    return (rates["q10"] > 0) | (rates["q90"] < 0)


def flat(level, size, weeks, seed):
    return np.random.default_rng(seed).negative_binomial(size, size / (size + level), weeks)


def test_one_high_week_in_a_steady_dozen_is_no_epidemic():
    draws = weekly(asked([*flat(12, 1e6, 60, 1), 24]), rng())
    assert all(median(draws) >= 10) and all(median(draws) <= 16)
    assert np.quantile(draws, 0.025) >= 3 and np.quantile(draws, 0.975) <= 32


@pytest.mark.parametrize("weeks", [12, 1040])
@pytest.mark.parametrize(("level", "size"), [(1, 1e6), (12, 1e6), (40, 5), (50_000, 100)])
def test_a_flat_series_is_covered_and_its_own_noise_sets_the_width(level, size, weeks):
    series = [flat(level, size, weeks + 4, seed) for seed in range(25)]
    bands = np.array(
        [np.quantile(weekly(asked(each[:-4], draws=300), rng()), [0.025, 0.5, 0.975], 0) for each in series]
    )
    truth, (low, middle, high) = np.array(series)[:, -4:], bands.transpose(1, 0, 2)
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    assert middle.mean() == pytest.approx(np.median(flat(level, size, 10_000, 0)), rel=0.1, abs=0.3)
    assert (high - low).mean() < (2.5 if weeks == 12 else 1.4) * 4 * np.sqrt(level + level**2 / size)


def test_a_change_lasts_in_a_series_whose_changes_have_lasted():
    def forecast(history):
        return median(weekly(asked(np.round(1000 * np.exp([*history - history[-1], 0.25]))), rng()))[1]

    shocks = np.append(rng().normal(0, 0.15, 150), [0, 0, 0])
    assert forecast(shocks) < 1100 < 1180 < forecast(shocks.cumsum())


def test_earlier_seasons_foresee_a_turn_that_a_single_season_does_not():
    truth = seasons(204, peak_in=-5)[-1]
    counts = rng().poisson(seasons(200, peak_in=-1))
    errors = [abs(np.log(median(weekly(asked(each), rng()))[-1] / truth)) for each in (counts, counts[-30:])]
    assert errors[0] < 0.7 * errors[1]


def test_a_rise_is_checked_near_the_height_of_earlier_peaks():
    def rise(earlier_peak):
        wave = np.exp(-np.abs(np.arange(-30, 31)) / 3)
        counts = 50 + np.concatenate(
            [earlier_peak * wave, np.zeros(20), earlier_peak * wave, 3000 * wave[:31]]
        )
        return median(weekly(asked(rng().poisson(counts)), rng()))[-1]

    assert rise(2500) < 0.9 * rise(30_000)


def test_a_small_place_follows_neighbours_that_it_has_moved_with():
    waves = np.exp(np.sin(np.arange(120) / 6 + 0.5))
    own, surge = rng().poisson(4 * waves), np.append(np.ones(117), [1.3, 1.7, 2.2])

    def mean(others):
        return weekly(asked(own, neighbours={"cases": observed(others.round(), EPI_WEEK)}), rng()).mean()

    followed = mean(500 * waves * surge) / mean(500 * waves)
    assert followed > 1.25 and followed > mean(500 / waves * surge) / mean(500 / waves)


def test_holidays_that_have_lowered_the_counts_lower_the_forecast():
    holidays = holidays_in("CO", 2020, 2024)
    calendar = holiday_weeks(
        pd.date_range(end=END + pd.Timedelta(weeks=4), periods=154, freq="7D").to_numpy(), holidays
    )
    counts = rng().poisson(5000 * 0.88 ** calendar[:, 0])
    forecast = median(weekly(asked(counts[:-4], holidays=holidays), rng()))
    assert calendar[-4:, 0].tolist() == [0, 0, 0, 3]
    assert forecast == pytest.approx(counts[-4:], rel=0.06)


def test_the_doubt_goes_on_growing_past_the_weeks_that_were_learned():
    counts = np.round(500 * np.exp(rng().normal(0, 0.1, 100).cumsum()))
    evidence = replace(asked(counts), dates=EPI_WEEK.after(END, 12))
    assert (np.diff(width(weekly(evidence, rng()))[[0, 3, 7, 11]]) > 0).all()


@pytest.mark.parametrize(("level", "size"), [(3, 1e6), (12, 1e6), (12, 5), (500, 10), (5000, 1e6)])
def test_a_flat_series_seldom_gets_a_sure_call(level, size):
    tables = [trend_of(flat(level, size, 30 + 2 * seed, seed), seed)[0] for seed in range(60)]
    assert np.mean([is_sure(table).iloc[-1] for table in tables]) < 0.1
    assert is_sure(pd.concat(tables)).mean() < 0.1


def test_the_last_two_weeks_do_not_make_the_trend():
    last = trend_of([*flat(9, 1e6, 12, 3), 12, 9, 4, 12])[0].iloc[-1]
    assert abs(7 * last["q50"]) < 0.04 and not is_sure(last)


@pytest.mark.parametrize("rate", [-0.15, 0.15])
def test_steady_growth_is_called_and_the_forecast_goes_the_same_way(rate):
    counts = rng().poisson(300 * np.exp(rate * np.arange(-14, 1)))
    rates, draws = trend_of(counts)
    assert 7 * rates["q50"].iloc[:-4].mean() == pytest.approx(rate, rel=0.1)
    assert is_sure(rates).all() and 0.6 < 7 * rates["q50"].iloc[-1] / rate < 1.1
    assert np.sign(median(draws).mean() - counts[-5:-1].mean()) == np.sign(rate)


def test_the_trend_follows_the_nowcast():
    def rate(last_week):
        return trend_of(np.full(30, 100), recent_draws=np.full((400, 1), last_week))[0]["q50"].iloc[-1]

    assert rate(60.0) < rate(100.0) < rate(160.0)


def test_a_trend_needs_five_weeks_and_some_recent_cases():
    with pytest.raises(Declined, match="needs 5 weeks"):
        trend_of([30] * 4)
    assert trend_of([5] * 10 + [0] * 12)[0]["date"].iloc[-1] == END - pd.Timedelta(weeks=4)


def test_the_hindsight_trend_is_a_poisson_regressions_slope():
    import statsmodels.api as sm

    counts = observed([3, 9, 4, 0, 12, 7, 15, 11, 20], EPI_WEEK).values
    fitted = sm.GLM(counts.to_numpy(), sm.add_constant(7 * np.arange(9)), family=sm.families.Poisson()).fit()
    assert hindsight_trend(counts).to_dict() == {counts.index[4]: pytest.approx(fitted.params[1], rel=1e-3)}
