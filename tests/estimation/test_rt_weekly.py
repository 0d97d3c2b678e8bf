"""Rt and the growth rate from weekly totals, against a truth simulated by day."""

import numpy as np
import pandas as pd
import pytest

from estimation.cori import cori
from estimation.growth import growth_rates
from estimation.incidence import Incidence
from estimation.reasons import Declined, Reason
from estimation.renewal import infectiousness
from estimation.rt import estimate_rt
from estimation.serial_interval import SerialInterval
from estimation.time_step import EPI_WEEK
from tests.estimation.outbreaks import series

INFLUENZA, DENGUE = SerialInterval(2.6, 1.5), SerialInterval(17.0, 5.0)
WEEKS = 40


def weekly_outbreak(rt, interval, seed=0, level=300.0):
    """Weekly totals of a daily renewal process, for one Rt a week."""
    rng, weights = np.random.default_rng(seed), interval.weights()[1:]
    cases = list(np.full(len(weights), level))
    for reproduction in np.repeat(rt, 7):
        cases.append(rng.poisson(reproduction * (weights @ cases[: -len(weights) - 1 : -1])))
    return EPI_WEEK.totals(pd.Series(cases[len(weights) :], pd.date_range("2021-01-03", periods=7 * len(rt))))


def growth_of(cases, recent=None):
    incidence = Incidence.of(cases, np.empty((1000, 0)) if recent is None else recent)
    return growth_rates(cases.index, incidence, rng=np.random.default_rng(0))


@pytest.mark.parametrize(
    ("interval", "swing"), [(INFLUENZA, 0.15), (DENGUE, 0.5)], ids=["influenza", "dengue"]
)
def test_weekly_totals_recover_a_changing_rt(interval, swing):
    truth = np.exp(swing * np.sin(np.arange(WEEKS) / 3))
    cases = weekly_outbreak(truth, interval)
    ours = estimate_rt(cases, interval, rng=np.random.default_rng(0)).table
    for table in (ours, cori(cases, interval)):
        assert table["date"].tolist() == cases.index[1:].tolist()
        assert np.abs(table["q50"] / truth[1:] - 1)[6:].mean() < swing / 15
    assert ((ours["q025"] < truth[1:]) & (truth[1:] < ours["q975"]))[6:].mean() > 0.85


@pytest.mark.parametrize("interval", [INFLUENZA, DENGUE], ids=["influenza", "dengue"])
@pytest.mark.parametrize("rate", [-0.04, 0.08])
def test_steady_growth_gives_the_rt_of_the_euler_lotka_equation(interval, rate):
    weights = interval.weights()
    expected = 1 / (weights @ np.exp(-rate * np.arange(len(weights))))
    cases = series(1e7 * np.exp(7 * rate * np.arange(20)), "W-SAT")
    assert cori(cases, interval)["mean"].iloc[-1] == pytest.approx(expected, rel=1e-3)
    last = growth_of(cases).iloc[-1]
    assert last["q50"] == pytest.approx(rate, rel=0.01)
    assert last["doubling_days"] == pytest.approx(np.log(2) / rate, rel=0.01)
    assert last["prob_growing"] == (rate > 0)


@pytest.mark.parametrize("freq", ["D", "W-SAT"])
@pytest.mark.parametrize("recent", [0, 3, 12])
def test_each_draws_infectiousness_is_that_of_its_own_counts(freq, recent):
    rng = np.random.default_rng(0)
    incidence = Incidence.of(series(rng.poisson(50, 12), freq), rng.poisson(80, (5, recent)))
    intervals = SerialInterval(5, 3, 1, 1).draw_weights(2, rng)
    expected = [
        infectiousness(row, intervals[turn % 2], incidence.step) for turn, row in enumerate(incidence.draws)
    ]
    np.testing.assert_allclose(incidence.infectiousness(intervals), expected, atol=1e-9)


def test_the_window_stays_in_days():
    cases = series([50] * 10 + [3, 4, 5], "W-SAT")
    assert cori(cases, DENGUE)["flag"].iloc[-1] == Reason.TOO_FEW_CASES
    assert cori(cases, DENGUE, window=21)["mean"].iloc[-1] < 0.2
    with pytest.raises(Declined, match="A 3-week window needs 4 weeks; there are 3"):
        cori(cases[:3], DENGUE, window=21)


@pytest.mark.parametrize("level", [3, 14])
def test_a_window_is_widened_where_cases_are_few_and_says_so(level):
    cases = series(np.random.default_rng(0).poisson(level, 300), "W-SAT")
    ours = estimate_rt(cases, DENGUE, widen=True, rng=np.random.default_rng(0)).table
    for table in (ours[12:], cori(cases, DENGUE, widen=True)[12:]):
        assert table["mean"].notna().mean() > 0.98 and (table["flag"] == Reason.WIDE_WINDOW).mean() > 0.95
        assert table["q50"].mean() == pytest.approx(1, abs=0.06)
    assert cori(cases, DENGUE)["mean"].notna().mean() < 0.9


def test_widening_leaves_a_busy_series_as_it_is():
    cases = series(np.random.default_rng(0).poisson(60, 40), "W-SAT")
    pd.testing.assert_frame_equal(cori(cases, DENGUE, widen=True), cori(cases, DENGUE))


@pytest.mark.parametrize("freq", ["D", "W-SAT"])
def test_the_growth_rates_interval_covers_no_growth_in_noisy_counts(freq):
    cases = series(np.random.default_rng(0).negative_binomial(15, 0.05, 400), freq)
    rates = growth_of(cases)
    assert 0.88 <= ((rates["q025"] < 0) & (rates["q975"] > 0)).mean() < 1


def test_the_growth_rate_follows_the_nowcast_and_has_no_row_for_a_few_cases():
    cases = series([2, 0, 3, 0, 0, 40, 100, 20], "W-SAT")
    rates = growth_of(cases, np.full((1000, 1), 400.0))
    assert rates["date"].tolist() == cases.index[-3:].tolist()
    assert rates["prob_growing"].iloc[-1] > 0.7
    assert np.isfinite(rates.filter(regex=r"^q\d")).all(axis=None)
