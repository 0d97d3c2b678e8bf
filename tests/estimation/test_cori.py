import numpy as np
import pandas as pd
import pytest
from scipy import stats

from estimation.cori import cori, gamma_quantiles
from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from estimation.reasons import Declined, Reason
from estimation.serial_interval import SerialInterval
from tests.estimation.outbreaks import series

INTERVAL = SerialInterval()


def test_the_serial_interval_has_the_published_weights():
    weights = SerialInterval(4.8, 2.3).weights()
    assert weights[:4] == pytest.approx([0, 0.01681172211, 0.11874440895, 0.19516517758], abs=1e-10)
    assert weights @ np.arange(len(weights)) == pytest.approx(4.8)


@pytest.mark.parametrize("values", [(1, 2), (5, 0), (np.nan, 2), (5, 2, -1), (5, 2, 0, np.inf)])
def test_an_impossible_serial_interval_is_refused(values):
    with pytest.raises(ValueError, match="serial interval"):
        SerialInterval(*values)


def test_drawn_intervals_keep_their_mean_however_uncertain():
    weights = SerialInterval(2, 1, 5, 5).draw_weights(200, np.random.default_rng(0))
    assert weights.sum(axis=1) == pytest.approx(1)
    assert (weights @ np.arange(weights.shape[1])).mean() == pytest.approx(2, abs=0.01)


def test_it_matches_epiestim_on_bogota(shared):
    reference = shared / "reference"
    cases = pd.read_csv(reference / "cori_bogota_input.csv", index_col="date", parse_dates=True)["cases"]
    expected = pd.read_csv(reference / "cori_bogota_epiestim.csv", index_col="date", parse_dates=True)
    table = cori(cases, INTERVAL).set_index("date").dropna(subset="mean")
    assert table.index.equals(expected.index[1:])  # the first window has ten cases
    columns = ["mean", "sd", "q025", "q25", "q50", "q75", "q975"]
    np.testing.assert_allclose(table[columns], expected[columns][1:], rtol=0, atol=1e-6)


@pytest.mark.parametrize("rate", [-0.05, 0.0, 0.08])
def test_exponential_growth_gives_its_rate_back(rate):
    last = cori(series(1e7 * np.exp(rate * np.arange(120))), INTERVAL).iloc[-1]
    assert INTERVAL.growth_rate(last["mean"]) == pytest.approx(rate, abs=1e-4)


def test_the_fast_quantiles_are_the_exact_ones():
    shape = np.geomspace(11, 1e9, 50)
    np.testing.assert_allclose(gamma_quantiles(shape, LEVELS), stats.gamma.ppf(LEVELS, shape[:, None]), 1e-9)


def test_imported_cases_infect_but_are_not_infected_here():
    cases = series([1000] * 80)
    assert cori(cases, INTERVAL, imported=cases * 0.3)["mean"].iloc[-1] == pytest.approx(0.7, abs=1e-3)
    assert set(cori(cases, INTERVAL, imported=cases)["flag"]) == {Reason.TOO_FEW_CASES}


def test_an_uncertain_interval_widens_the_posterior_and_reduces_to_a_fixed_one():
    cases = series(100 * np.exp(0.06 * np.arange(70)))
    fixed, barely, uncertain = (
        cori(cases, SerialInterval(6.7, 5.1, spread, spread)).iloc[-1] for spread in (0, 1e-6, 0.7)
    )
    for column in ("mean", "sd", "prob_above_one", *QUANTILE_COLUMNS):
        assert barely[column] == pytest.approx(fixed[column], abs=1e-3)
    assert uncertain["sd"] > 3 * fixed["sd"]
    assert uncertain["q975"] - uncertain["q025"] == pytest.approx(3.9 * uncertain["sd"], rel=0.1)


@pytest.mark.parametrize("interval", [INTERVAL, SerialInterval(6.7, 5.1, 0.7, 0.5)])
@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([0] * 40, Reason.TOO_FEW_CASES),
        ([50] * 30 + [0] * 60, Reason.TOO_FEW_CASES),
        ([0.3] * 40, Reason.TOO_FEW_CASES),
        ([0] * 39 + [500], Reason.NO_INFECTIOUS_CASES),
    ],
)
def test_a_window_with_nothing_to_go_on_has_a_reason_and_never_the_prior(counts, reason, interval):
    last = cori(series(counts), interval).iloc[-1]
    assert last["flag"] == reason
    assert last.drop(["date", "flag"]).isna().all()


def test_the_inflated_first_days_are_flagged():
    table = cori(series([100] * 60), INTERVAL)
    assert table["mean"].iloc[0] > 2
    assert table["flag"].iloc[0] == Reason.START_UP
    assert table["mean"][table["flag"].isna()].between(1, 1.06).all()
    assert table["flag"].iloc[-1] is None


def test_a_short_series_declines_and_a_bad_count_is_named():
    with pytest.raises(Declined, match="needs 8 days; there are 7"):
        cori(series([50] * 7), INTERVAL)
    with pytest.raises(ValueError, match="2021-01-03"):
        cori(series([5, 5, -1] + [5] * 9), INTERVAL)
