"""The opening lines claim no more than the figures allow."""

import pandas as pd
import pytest

from flows.reporting.results import Results
from storage.queries import latest_run
from tests.ui.page.visitor import plain
from ui.page.blocks import Tone
from ui.page.views.caveats import announcements
from ui.page.views.forecasts import risk_table
from ui.page.views.overview import summary
from ui.page.views.scenarios import scenario_tables
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

EN = Texts("en")


def rewrite(results, view, chosen, **values):
    """Change stored figures, as if the run had found these."""
    rows = results.view(view)
    rows.loc[rows.query(chosen).index, list(values)] = list(values.values())


@pytest.fixture
def tonight(demo_database):
    """Bogotá's run as if it were real and fresh, with a clear rise that nothing puts in doubt."""
    results = Results(demo_database, "CO-11", latest_run(demo_database, "CO-11"))
    results.today, results.synthetic = results.as_of + pd.Timedelta(days=1), False
    rewrite(results, "notices", "reason == reason", reason="national_mobility")
    rewrite(results, "rt_estimates", "date == as_of", mean=1.3, q025=1.1, q975=1.5, flag=None)
    rewrite(results, "rt_estimates", "date == as_of", prob_above_one=1.0, doubling_days=18.0)
    rewrite(results, "forecasts", "measure == 'icu'", q90=1e6)
    results.header = results.header.copy()
    results.header["settled_date"] = pd.NaT
    return results


@pytest.mark.parametrize(
    ("low", "high", "chance", "words"),
    [
        (1.01, 1.5, 0.98, "infections are rising"),
        (0.99, 1.5, 0.97, "infections may be rising, but it is not certain"),
        (0.8, 1.4, 0.79, "it is unclear whether infections are rising or falling"),
        (0.6, 1.01, 0.03, "infections may be falling, but it is not certain"),
        (0.6, 0.99, 0.02, "infections are falling"),
    ],
)
def test_headline_follows_the_interval(tonight, low, high, chance, words):
    rewrite(tonight, "rt_estimates", "date == as_of", q025=low, q975=high, prob_above_one=chance)
    opening, cards, *_ = summary(tonight, EN)
    assert opening.headline == f"Bogotá: {words}"
    assert any("At this pace" in line for line in cards.cards[0].lines) == (low > 1 or high < 1)


@pytest.mark.parametrize(
    ("view", "chosen", "values", "words"),
    [
        ("rt_estimates", "date == as_of", {"flag": "partial_data"}, "rest on partial data"),
        ("notices", "reason == reason", {"reason": "implausible_jump"}, "checked before acting"),
        ("rt_estimates", "method == 'cori-report'", {"mean": 0.8, "q025": 0.7, "q975": 0.9}, "show a fall"),
    ],
)
def test_any_doubt_softens_it_and_is_told(tonight, view, chosen, values, words):
    rewrite(tonight, view, chosen, **values)
    opening = verdict(tonight, EN)
    assert opening.headline == "Bogotá: infections appear to be rising"
    assert words in " ".join(opening.sentences)


@pytest.mark.parametrize(
    ("settled", "chance", "words"),
    [
        (1.2, 0.9, "were rising on 11 July 2020, and later data point the same way"),
        (1.2, 0.6, "were rising on 11 July 2020; later data show no clear direction yet"),
        (1.2, 0.1, "were rising on 11 July 2020, but later data suggest a fall"),
        (0.8, 0.9, "were falling on 11 July 2020, but later data suggest a rise"),
        (1.05, 0.9, "may be rising, but it is not certain"),
    ],
)
def test_settled_rt_opens_the_page_when_todays_is_unclear(tonight, settled, chance, words):
    tonight.header["settled_date"] = pd.Timestamp("2020-07-11")
    rewrite(
        tonight, "rt_estimates", "date.dt.day == 11", mean=settled, q025=settled - 0.1, q975=settled + 0.1
    )
    rewrite(tonight, "rt_estimates", "date.dt.day == 11", flag=None)
    rewrite(tonight, "rt_estimates", "date == as_of", q025=0.7, q975=1.6, prob_above_one=chance)
    opening, cards, *_ = summary(tonight, EN)
    assert opening.headline == f"Bogotá: infections {words}"
    figure = EN.estimate(settled, settled - 0.1, settled + 0.1, 2)
    assert f"The last settled Rt, on 11 July, is {figure}." in map(plain, opening.sentences)
    assert (
        f"Settled, 11 Jul: {figure}" in map(plain, cards.cards[0].lines) and cards.cards[0].figure == "1.30"
    )


def test_old_data_are_announced_and_put_in_the_past(tonight):
    tonight.today = tonight.as_of + pd.Timedelta(days=3)
    assert not announcements(tonight, EN)
    tonight.today += pd.Timedelta(days=1)
    assert [note.title for note in announcements(tonight, EN)] == ["Old data."]
    assert verdict(tonight, EN).headline == "Bogotá: on 25 July 2020, infections appeared to be rising"


def test_beds_about_to_fill_raise_the_alarm_even_as_infections_fall(tonight):
    rewrite(tonight, "rt_estimates", "date == as_of", mean=0.8, q025=0.7, q975=0.9, prob_above_one=0.0)
    risk = {
        "occupied": 950,
        "capacity": 1000,
        "prob_within_28": 0.62,
        "likely_date": pd.Timestamp("2020-08-03"),
    }
    rewrite(tonight, "capacity_risks", "measure == 'icu'", **risk)
    opening = verdict(tonight, EN)
    assert opening.tone is Tone.ALERT
    assert plain(opening.beds) == (
        "At the last count, 950 of 1,000 ICU beds were in use. With no more ICU beds, "
        "the risk of running short by 22 August is 62%. It passes 50% on 3 August."
    )


def test_forecast_far_below_the_current_scenario_is_told(tonight):
    current = tonight.view("projections", scenario="current", measure="icu").set_index("date")["q50"]
    rewrite(tonight, "forecasts", "measure == 'icu'", q90=current["2020-08-22"] / 2)
    assert f"needs {current['2020-08-22']:,.0f} ICU beds on 22 August" in plain(verdict(tonight, EN).beds)


def test_forecast_from_data_that_stop_early_is_not_called_two_weeks_ahead(tonight):
    assert plain(summary(tonight, EN)[1].cards[1].label) == "ICU beds in 2 weeks"
    tonight.as_of += pd.Timedelta(days=10)
    assert plain(summary(tonight, EN)[1].cards[1].label) == "ICU beds on 8 Aug"
    assert "Weeks count from 25 July 2020" in risk_table(tonight, EN)[0].caption


def test_old_occupancy_is_not_given_as_the_last_count(tonight):
    rewrite(tonight, "capacity_risks", "measure == 'icu'", anchored=False)
    beds = verdict(tonight, EN).beds
    assert "were in use" not in beds and EN("verdict.unanchored") in beds


def test_level_inside_the_peaks_interval_is_not_called_unreached(tonight):
    rewrite(tonight, "icu_crossings", "beds >= 5000", date=pd.NaT)
    rewrite(tonight, "icu_crossings", "beds < 5000", date=tonight.as_of)
    rewrite(tonight, "scenario_summaries", "scenario == 'hold'", peak_icu_high=7000.0)
    table = scenario_tables(tonight, EN)[-1]
    assert table.headers[2:] == ["5,000 beds", "10,000 beds"] and "300, 500, and 1,000" in table.caption
    assert table.rows[0][2:] == ["possible", "not reached"]
