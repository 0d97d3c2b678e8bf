"""Several diseases on one page: the front page, the address, and what a weekly disease shows."""

import re

import pandas as pd
import pytest

from benchmarks.weekly_diseases import last_week
from estimation.time_step import EPI_WEEK
from flows.reporting.results import Results
from flows.settings import Settings
from flows.steps.publish import run_regions
from storage.queries import latest_run, read_view
from tests.flows.loading import growing, load
from tests.ui.page.visitor import plain
from ui.page.attention import concerns, tone_of
from ui.page.blocks import Tone
from ui.page.front_page import front_page
from ui.page.places.standings import standings
from ui.page.places.where import where
from ui.page.views.caveats import announcements
from ui.page.views.forecasts import forecast_figure
from ui.page.views.transmission import cases_figures
from ui.page.views.verdict import verdict
from ui.page.watched import Watched
from ui.texts.catalogue import Texts

EN = Texts("en")


def results_of(database, disease, region="CO-11"):
    database = database.for_disease(disease)
    return Results(database, region, latest_run(database, region))


def test_front_page_puts_what_needs_attention_first(observatory):
    watched = Watched.of(observatory)
    rows = front_page(watched, "CO-11", watched.results("CO-11"), EN, {})[1].rows
    by_name = {row.name: row for row in rows}
    assert list(by_name) == ["Dengue", "Zika", "Unnamed disease", "Hepatitis A", "IRA grave", "Malaria"]
    assert by_name["Dengue"].concerns == ["More cases than expected", "Outbreak alert", "Rising"]
    assert by_name["Zika"].concerns == ["The last update failed"]
    assert by_name["IRA grave"].concerns == ["Old data"]
    assert by_name["Hepatitis A"].concerns == ["Signals in some places"]
    assert "no results for Bogotá" in by_name["Malaria"].absence
    bars = by_name["Dengue"].bars
    assert [bar.is_forecast for bar in bars] == [False] * 16 + [True] * 4
    assert bars[15].estimate > 1.3 * bars[15].reported and bars[0].estimate == 0


def test_front_page_gives_the_stored_figures_and_leads_to_each_disease(visit, observatory):
    page, dengue = visit(observatory, lang="en"), observatory.for_disease("dengue")
    rt = read_view(dengue, "rt_estimates", region="CO-11", method="cori").iloc[-1]
    nowcast = read_view(dengue, "nowcasts", region="CO-11").iloc[-1]
    ahead = read_view(dengue, "forecasts", region="CO-11", measure="cases").iloc[-1]
    for expected in (
        "Bogotá: 5 of 5 diseases need attention",
        f"Rt {EN.estimate(rt['mean'], rt['q025'], rt['q975'], 2)}",
        f"Cases in week {EPI_WEEK.week_number(last_week())[1]}: {EN.number(nowcast['q50'])}",
        f"In week {EPI_WEEK.week_number(ahead['date'])[1]} {EN.interval(ahead['q025'], ahead['q975'])}",
    ):
        assert plain(expected) in page.text
    assert {"?lang=en&disease=dengue&region=CO-11", "?lang=en&disease=malaria"} < set(page.links)
    assert page.views == ["All diseases", "Your file"] and not page.charts


def test_the_disease_is_held_in_the_address(visit, observatory):
    page = visit(observatory, lang="en", run="1")
    assert "Bogotá: on 31 March 2021" in page.text
    page.choose("Disease", "dengue")
    assert page.address == {"lang": "en", "disease": "dengue"} and "Dengue, Bogotá: more cases" in page.text
    page.choose("View", "diseases")
    assert page.address == {"lang": "en", "view": "diseases"} and "need attention" in page.text


def test_released_links_mean_the_unnamed_disease(visit, observatory):
    page = visit(observatory, lang="en", region="CO-11", view="overview")
    assert "Bogotá: on 31 March 2021" in page.text and page.widget("Disease").value == "default"


def test_unknown_disease_gives_the_front_page_and_says_so(visit, observatory):
    page = visit(observatory, lang="en", disease="<b>dengo", view="overview")
    assert "no results for the disease “<b>dengo”" in page.text and "need attention" in page.text


def test_page_opens_on_the_disease_that_the_command_names(visit, observatory, monkeypatch):
    monkeypatch.setenv("RTWATCH_DISEASE", "malaria")
    assert "Malaria, Chocó" in visit(observatory).text


@pytest.mark.parametrize(
    ("disease", "language", "words"),
    [
        (
            "dengue",
            "es",
            ["Semana epidemiológica", "zona de epidemia", "La última cifra consolidada, en la semana"],
        ),
        (
            "hepatitis-a",
            "en",
            ["Hepatitis A, Bogotá: no signal", "No Rt: no serial interval", "Weekly growth"],
        ),
        ("ira-grave", "en", ["Admissions in week", "The data end in week", "(4 weeks ago)"]),
    ],
)
def test_weekly_disease_offers_the_views_that_apply(visit, observatory, disease, language, words):
    t, page, seen = Texts(language), visit(observatory, lang=language, disease=disease), ""
    views = ["overview", "transmission", "endemic", "projections", "map", "regions", "track-record", "data"]
    views = [view for view in views if view != "endemic" or disease == "dengue"]
    assert page.views == [t(f"view.{view}") for view in ("diseases", *views, "file")]
    for view in views:
        page.choose(t("page.view"), view)
        assert not re.search(r"\b(nan|NaT|None|inf)\b", page.text), view
        seen += page.text + str(page.charts)
    assert [each for each in words if each not in seen] == []
    assert t("unit.cases") not in seen and t("transmission.mobility") not in seen


def test_one_week_in_the_epidemic_zone_is_no_outbreak(observatory):
    results = results_of(observatory, "dengue")
    zones = results.view("endemic_zones")
    zones.loc[zones["date"] < results.data_through, "prob_epidemic"] = 0.0
    assert (
        concerns(results) == ["signal", "rising"] and EN("verdict.no_outbreak") in verdict(results, EN).beds
    )


def test_growth_from_before_the_counts_became_too_few_is_not_todays(sqlite):
    counts = growing(days=120, level=400, rate=-0.08)
    load(sqlite.for_disease("rare"), "cases", counts, "CO-11")
    run_regions(sqlite.for_disease("rare"), Settings(draws=200).for_disease("rare").methods(), ["CO-11"])
    results = results_of(sqlite, "rare")
    assert results.growth["mean"].notna().any() and "a week (" not in str(verdict(results, EN))
    assert standings(results, EN).rows["mean"].isna().all()


def test_weekly_admissions_beside_daily_cases_are_drawn_by_week(sqlite):
    load(sqlite, "cases", growing(), "CO-11")
    weeks = pd.date_range("2021-01-02", "2021-03-27", freq="7D")
    load(sqlite, "admissions", pd.DataFrame({"date": weeks, "admissions": 70}), "CO-11")
    run_regions(sqlite, Settings(draws=200).for_disease("rare").methods(), ["CO-11"])
    results = results_of(sqlite, "default")
    for figure in (
        cases_figures(results, EN, None)[-1].blocks[-1],
        forecast_figure(results, EN, "admissions"),
    ):
        assert "Admissions a week" in str(figure.chart.spec) and figure.chart.data["value"].iloc[0] == 70


def test_a_growth_rate_on_flawed_counts_says_so(observatory):
    results = results_of(observatory, "hepatitis-a")
    results.view("notices").iloc[0, results.view("notices").columns.get_loc("reason")] = "late_reports"
    assert EN("reason.late_reports") in verdict(results, EN).sentences


def test_a_mistake_in_a_diseases_settings_does_not_hide_its_results(visit, observatory, monkeypatch):
    monkeypatch.setenv("RTWATCH_DISEASES__DENGUE__RT__WINDOW", "0")
    assert "Weekly cases per 100,000" in visit(observatory, lang="en", disease="dengue", view="map").text


def test_a_weeks_figures_are_old_only_once_two_more_weeks_have_ended(observatory):
    results = results_of(observatory, "dengue")
    results.today = results.data_through + pd.Timedelta(days=14)
    assert not announcements(results, EN) and tone_of(concerns(results)) is Tone.ALERT
    results.today += pd.Timedelta(days=1)
    assert "(2 weeks ago)" in announcements(results, EN)[0].text
    assert tone_of(concerns(results)) is Tone.CAUTION


def test_old_data_are_said_once_and_do_not_hide_what_they_showed(observatory):
    watched = Watched.of(observatory)
    shown = [results_of(observatory, "dengue", "CO-73"), results_of(observatory, "dengue")]
    for results in shown:
        results.today += pd.Timedelta(weeks=99)
    note, _, rows, *_ = front_page(watched, "CO-11", shown, EN, {})
    assert note.title == "Old data." and "Old data" not in str(rows)
    assert [row.tone for row in rows.rows if row.name == "Dengue"] == [Tone.ALERT, Tone.PLAIN]


def test_the_level_comes_first_then_the_size_then_the_direction(observatory):
    opening = verdict(results_of(observatory, "dengue"), EN)
    week, year, direction = opening.sentences[:3]
    assert opening.headline.startswith("Dengue, Bogotá: more cases than expected in week")
    assert "lead one to expect" in week and "same weeks of last year" in year and "rising" in direction


def test_places_with_a_signal_are_named_and_small_counts_can_be_hidden(observatory, monkeypatch):
    results = results_of(observatory, "hepatitis-a")
    ((name, _, cases, *_),) = where(results, EN)[1].rows
    assert (name, cases) == ("Suba", EN.number(results.places_within["observed"].item()))
    monkeypatch.setenv("RTWATCH_PAGE__HIDE_BELOW", "5000")
    assert where(results, EN)[1].rows[0][2::2] == ["<5000", "–"]
