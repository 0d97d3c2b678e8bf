import numpy as np
import pandas as pd
import pytest

from estimation.signals import farrington
from estimation.signals.evidence import weigh
from estimation.signals.places import discoveries, neighbourhoods
from estimation.signals.seasonal import HISTORY


def weekly(counts):
    return pd.Series(counts, pd.date_range("2010-01-02", periods=len(counts), freq="7D"))


def test_farrington_gives_the_r_packages_alarms_and_bounds(shared):
    reference = pd.read_csv(shared / "reference/farrington.csv.gz", parse_dates=["date"])
    for _, rows in reference.groupby("series"):
        ours, theirs = farrington(weekly(rows["count"].to_numpy())), rows.iloc[HISTORY:]
        assert ours["alarm"].tolist() == theirs["alarm"].eq(1).tolist()
        assert np.isclose(ours["upper"], theirs["upperbound"], equal_nan=True).mean() > 0.99


def test_farrington_follows_the_season_and_sees_nothing_after_the_tested_week():
    season = 40 * np.exp(np.sin(2 * np.pi * np.arange(330) / 52))
    cases = weekly(np.random.default_rng(0).poisson(season))
    before = farrington(cases)
    np.testing.assert_allclose(before["expected"], season[HISTORY:], rtol=0.15)
    cases.iloc[-10] *= 4
    after = farrington(cases)
    assert after["alarm"].iloc[-10] and not before["alarm"].iloc[-10]
    pd.testing.assert_frame_equal(after[:-10], before[:-10])


def test_farrington_has_no_row_without_five_years_and_refuses_days():
    assert farrington(weekly([5] * HISTORY)).empty
    with pytest.raises(ValueError, match="same weekday"):
        farrington(pd.Series(1, pd.date_range("2020-01-01", periods=9)))


@pytest.mark.parametrize("weeks", [20, 300])
def test_about_one_quiet_week_in_a_hundred_is_unusual(weeks):
    counts = np.random.default_rng(1).negative_binomial(15, 1 / 3, (400, weeks)).astype(float)
    evidence = weigh(counts, 8)
    assert evidence.is_seasonal.all() == (weeks == 300)
    assert 0.002 < (evidence.p_value <= 0.01).mean() < 0.02


def test_weeks_that_are_each_under_the_threshold_add_up():
    counts = np.random.default_rng(2).poisson(100, (1, 300)).astype(float)
    counts[0, -6:] = 122
    evidence = weigh(counts, 1)
    assert evidence.threshold.item() > 122 and evidence.p_value.item() < 0.01 and evidence.weeks.item() == 6


def test_a_few_weeks_are_too_little_to_tell_and_a_busy_place_with_no_cases_is_silent():
    assert np.isnan(weigh(np.array([[3.0, 4, 2, 5, 90]]), 1).p_value).all()
    silent = weigh(np.array([[20.0] * 30 + [0] * 4, [0, 0, 0, 0, 1] * 6 + [0] * 4]), 1).is_silent
    assert silent.ravel().tolist() == [True, False]
    assert not weigh(np.array([[20.0] * 22 + [12, 8, 4, 2, 1, 1, 0, 1] + [0] * 4]), 1).is_silent.item()


def test_among_many_places_a_signal_needs_more_evidence_to_start_than_to_go_on():
    p_values = np.array([[0.005, 1e-6, 0.005, 0.02]])
    assert discoveries(p_values, 1000).tolist() == [[False, True, True, False]]
    assert discoveries(p_values, 1).tolist() == [[True, True, True, False]]


def test_neighbours_are_near_and_a_place_with_no_centre_has_none():
    near = neighbourhoods(np.array([[4.0, -75], [4.1, -75], [6, -75], [np.nan, np.nan]]))
    assert near.sum(axis=1).tolist() == [2, 2, 1, 0]
