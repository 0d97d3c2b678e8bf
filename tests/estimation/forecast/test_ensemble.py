import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation.forecast.ensemble import average_quantiles, ensemble
from estimation.forecast.evidence import Member
from estimation.time_step import DAY, EPI_WEEK
from tests.estimation.forecast.evidence import asked, median, observed, rng, seasons, width


def around_the_last(factor=1.0, sd=0.2):
    def forecast(evidence, rng):
        shape = (evidence.draws, len(evidence.dates))
        return factor * evidence.own.values.iloc[-1] * rng.lognormal(0, sd, shape)

    return Member(forecast)


def test_the_average_has_the_mean_quantiles_and_the_heaviest_members_paths():
    walks = 100 * np.exp(rng().normal(0, 0.1, (2000, 28)).cumsum(axis=1))
    members = {"paths": walks.round(), "scatter": rng().poisson(300, walks.shape)}
    joint = average_quantiles(members, {"paths": 0.75, "scatter": 0.25}, rng())
    low = {name: np.quantile(draws, 0.1, axis=0) for name, draws in members.items()}
    assert np.quantile(joint, 0.1, axis=0) == pytest.approx(0.75 * low["paths"] + 0.25 * low["scatter"])
    assert np.corrcoef(joint[:, -1], walks[:, -1])[0, 1] > 0.99


def test_tied_counts_do_not_make_the_same_draws_high_every_day():
    members = {"none": np.zeros((1000, 28)), "few": rng().poisson(3, (1000, 28))}
    joint = average_quantiles(members, {"none": 0.6, "few": 0.4}, rng())
    assert joint.sum(axis=1).std() == pytest.approx(0.4 * np.sqrt(3 * 28), rel=0.15)


def test_the_weights_are_shared_among_the_members_that_answer():
    members = {"level": around_the_last(), "high": around_the_last(4), "silent": Member(lambda *_: None, 5)}
    made = ensemble(asked(np.full(10, 1000)), rng, members)
    assert made.weights == {"level": 0.5, "high": 0.5}
    assert median(made.draws) == pytest.approx([2000] * 4, rel=0.03)


def test_bands_narrow_where_the_members_agree_and_widen_where_they_do_not():
    def stretch(factor):
        made = ensemble(
            asked(np.full(10, 1000), "icu"), rng, {"one": around_the_last(), "two": around_the_last(factor)}
        )
        return np.mean(width(made.draws) / median(made.draws)) / np.mean(width(made.members["one"]) / 1000)

    assert stretch(1) < 0.9 and stretch(1.4) > 1.4


def test_bands_cover_noisy_seasons():
    counts = rng().negative_binomial(20, 20 / (20 + seasons(260)))
    covered = []
    for end in range(200, 256, 2):
        low, high = np.quantile(ensemble(asked(counts[:end], draws=300), rng).draws, [0.025, 0.975], axis=0)
        covered.append((low <= counts[end : end + 4]) & (counts[end : end + 4] <= high))
    assert np.mean(covered) > 0.88


def test_a_nowcast_that_knows_nothing_is_not_carried_on_as_explosive_growth():
    last_week = rng().lognormal(np.log(300), 1.5, (1000, 1)).round()
    draws = ensemble(asked(np.full(80, 300), recent_draws=last_week), rng).draws
    assert 450 < np.quantile(draws[:, -1], 0.975) < np.quantile(last_week, 0.975)


def test_years_of_no_cases_forecast_none_without_ruling_them_out():
    draws = ensemble(asked(np.zeros(150)), rng).draws
    assert median(draws).max() == 0 and np.quantile(draws, 0.975) <= 3 and draws.max() > 0


def test_one_week_is_too_little_to_answer():
    assert ensemble(asked([50]), rng) is None


@settings(max_examples=30)
@given(
    st.lists(st.integers(0, 3) | st.integers(0, 500_000), min_size=14, max_size=90),
    st.sampled_from([("cases", EPI_WEEK), ("deaths", DAY), ("icu", DAY)]),
    st.booleans(),
)
def test_any_series_gives_whole_finite_draws(values, kind, is_covid):
    others = {} if kind[0] == "cases" else {"cases": observed(values[::-1])}
    made = ensemble(asked(values, *kind, others, draws=50, is_covid=is_covid), rng)
    assert sum(made.weights.values()) == pytest.approx(1)
    for draws in (made.draws, *made.members.values()):
        assert np.isfinite(draws).all() and draws.min() >= 0 and (draws == draws.round()).all()
