import numpy as np
import pandas as pd
import pytest

from estimation.forecast.capacity import beds_needed, chance_exceeded
from simulation.case_led_curves import case_led_curves
from simulation.initial_state.rebuild import rebuild_start
from simulation.model.parameters import Parameters
from tests.simulation.epidemics import held, observed, start_on, truth

DAYS = pd.date_range("2021-01-01", periods=150)


def curves(start, cases, delay=0):
    dates = pd.date_range(start.date, periods=29)
    return case_led_curves(start, cases, None, delay, dates, np.random.default_rng(1))


def icu_growth(cases, rt, population):
    cases = pd.Series(cases, DAYS, dtype=float)
    start = rebuild_start(cases, np.full(500, rt), population=population, parameters=Parameters())
    icu = np.median(curves(start, cases)["icu"], axis=0)
    return icu[-1] / icu[0], held(start).measure("icu")[0, -1] / icu[0]


@pytest.mark.parametrize("delay", [0, 7])
def test_the_first_days_are_those_of_the_model(delay):
    cases = observed(100)["cases"].shift(delay).dropna()
    start = start_on(100, draws=500, cases=cases, report_delay=delay)
    for measure, draws in curves(start, cases, delay).items():
        assert np.median(draws, axis=0)[:5] == pytest.approx(truth().measure(measure)[0, 100:105], rel=0.1)


def test_a_long_plateau_goes_on_however_high_it_is():
    assert icu_growth(500, 1.0, 3e6)[0] == pytest.approx(1, abs=0.1)


def test_growth_fades_and_fades_sooner_where_many_are_infected():
    rising = 2000 * np.exp(0.04 * np.arange(-149, 1))
    (few, unchecked), (many, _) = icu_growth(rising, 1.3, 1e10), icu_growth(rising, 1.3, 4e6)
    assert 1 < many < 0.8 * few and few < 0.9 * unchecked


def test_demand_counts_as_over_capacity_from_the_first_day_that_it_passes():
    demand = np.array([[9, 11, 9], [10, 10, 10], [5, 5, 12], [1, 1, 1]])
    assert chance_exceeded(demand, 10).tolist() == [0, 0.25, 0.5]


def test_the_beds_needed_hold_the_peak_in_nine_draws_of_ten():
    peaks = np.arange(101)
    assert beds_needed(np.column_stack([peaks, peaks[::-1] // 100])) == 90
    low, high = np.full((100, 2), 10), np.full((100, 2), 30)
    assert beds_needed((low + high) / 2, [low, high]) == 30
