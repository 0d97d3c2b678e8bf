"""Every view, in both languages, on every kind of database."""

import hashlib
import re
import shutil
from pathlib import Path

import pytest

from storage.database import Database
from storage.queries import latest_run, read_view
from tests.ui.page.visitor import LABEL, LANGUAGES, VIEWS, plain
from ui.charts import palette
from ui.texts.catalogue import Texts

EN = Texts("en")
DEMO_CHARTS = {
    "overview": 2,
    "transmission": 5,
    "projections": 7,
    "what-if": 3,
    "map": 2,
    "regions": 2,
    "published": 6,
    "track-record": 1,
    "data": 0,
}
both_languages = pytest.mark.parametrize("t", list(map(Texts, LANGUAGES)), ids=LANGUAGES)


def every_view(page, t):
    for view in [view for view in VIEWS if t(f"view.{view}") in page.views]:
        page.choose(t("page.view"), view)
        assert not re.search(r"\b(nan|NaT|None|inf)\b", page.text), view
        # Streamlit reads Markdown in these, so no text may go through them.
        assert not page.app.markdown and not page.app.caption
        yield view


def stored(database, view, region="CO-11", **where):
    return read_view(database, view, run_id=latest_run(database, region), region=region, **where)


@both_languages
def test_demo_fills_every_view_and_is_left_as_it_was(visit, full_demo, t):
    before = hashlib.sha256(full_demo.path.read_bytes()).digest()
    page = visit(full_demo, lang=t.language)
    assert page.views == [t(f"view.{view}") for view in (*DEMO_CHARTS, "file")]
    for view in every_view(page, t):
        assert t("announce.synthetic_title") in page.text
        assert t("announce.old_title") not in page.text
        assert len(page.charts) == DEMO_CHARTS[view] == page.downloads.count(t("page.download_csv"))
        for chart in page.charts:
            axes = [axis for layer in chart["layer"] for axis in layer["encoding"].values()]
            assert all(
                axis["title"] for axis in axes if axis.get("type") == "quantitative" and "axis" in axis
            )
            assert any("tooltip" in layer["mark"] for layer in chart["layer"])
    assert hashlib.sha256(full_demo.path.read_bytes()).digest() == before
    assert not any(log.stat().st_size for log in full_demo.path.parent.glob("full.db-wal"))


@both_languages
def test_declined_region_says_why_in_every_view_that_needs_rt(visit, own_files, t):
    page = visit(own_files, lang=t.language, region="Silent")
    assert t("verdict.no_estimate", place="Silent") in page.text
    why = t(f"reason.{stored(own_files, 'rt_estimates', 'Silent', method='cori')['flag'].iloc[-1]}")
    assert why in page.text
    for view in every_view(page, t):
        if view in ("projections", "what-if"):
            assert t("missing.scenarios") in page.text
            assert len(page.charts) == (view == "projections") and not page.app.select_slider


@both_languages
def test_partial_run_is_announced_and_a_label_stays_text(visit, own_files, t):
    page = visit(own_files, lang=t.language, region=LABEL)
    assert LABEL in page.widget(t("page.region")).options
    for view in every_view(page, t):
        assert t("announce.feed_failed_title") in page.text and t("announce.old_title") in page.text
        assert not page.document.tags & {"img", "a"}
        assert LABEL in page.text or view not in ("overview", "regions")


@both_languages
@pytest.mark.parametrize("state", ["no file", "no data", "no run"])
def test_empty_database_says_what_to_run(visit, tmp_path, request, state, t):
    fixture = {"no data": "sqlite", "no run": "outbreak"}.get(state)
    database = request.getfixturevalue(fixture) if fixture else tmp_path / "absent" / "rtwatch.db"
    page = visit(database, lang=t.language, view="projections")
    assert t("empty.title") in page.text and "rtwatch run" in page.text and "rtwatch demo" in page.text
    assert (t("sources.fine") in page.text or t("card.synthetic") in page.text) == (state == "no run")
    assert not (tmp_path / "absent").exists()


def test_a_file_that_is_no_database_is_explained(visit, tmp_path):
    (path := tmp_path / "notes.db").write_text("Not a database.\n" * 20)
    assert EN("page.unreadable_title") in visit(path, lang="en").text


@both_languages
def test_first_screen_gives_the_stored_figures(visit, demo_database, t):
    rt = stored(demo_database, "rt_estimates", method="cori").iloc[-1]
    icu = stored(demo_database, "forecasts", measure="icu").set_index("date")
    risk = stored(demo_database, "capacity_risks", measure="icu").iloc[0]
    before = read_view(demo_database, "rt_estimates", run_id=1, method="cori").iloc[-1]
    text = visit(demo_database, lang=t.language).text
    for expected in (
        t.interval(rt["q025"], rt["q975"], 2),
        t("card.above_one", chance=t.chance(rt["prob_above_one"])),
        f"{t('card.icu_14')} {t.number(icu['q50']['2020-08-08'])}",
        f"{t('card.icu_28')} {t.number(icu['q50']['2020-08-22'])}",
        t("card.capacity", beds=t.number(risk["capacity"]), chance=t.chance(risk["prob_within_14"])),
        t("verdict.icu_count", occupied=t.number(risk["occupied"]), beds=t.number(risk["capacity"])),
        f"{t.number(before['mean'], 2)} → {t.number(rt['mean'], 2)}",
        f"{t('card.data')} {'25 jul 2020' if t.language == 'es' else '25 Jul 2020'}",
    ):
        assert plain(expected) in text


def test_region_that_failed_shows_its_last_results_and_says_so(visit, own_files):
    text = visit(own_files, lang="en", region="Broken").text
    assert EN("announce.failed_title") in text
    assert "Broken: on 24 March 2021, infections appeared to be falling" in text


def test_unknown_population_leaves_rt_and_says_how_to_get_beds(visit, own_files):
    page = visit(own_files, lang="en", region="Uncounted")
    assert "appeared to be rising" in page.text and len(page.charts) == 2
    assert EN("forecast.cases") in page.text and "ICU beds" not in page.text
    assert EN("reason.no_population") in page.text


def test_days_that_are_still_filling_in_are_said_to_be_left_out(visit, own_files):
    page = visit(own_files, lang="en", region="Onsets")
    assert "on 17 March 2021" in page.text and EN("verdict.unsettled") in page.text


def test_rt_by_report_date_is_not_its_own_second_opinion(visit, own_files):
    text = visit(own_files, lang="en", region="Broken", view="transmission").text
    assert text.count(EN("method.cori-report")) == text.count(EN("method.cori_by_report")) > 0


def test_scenarios_are_dashed_and_keep_their_colours(visit, demo_database):
    def lines(chart):
        marks = [layer["mark"] for layer in chart["layer"] if layer["mark"]["type"] == "line"]
        return {
            mark["color"]: "strokeDash" in mark
            for mark in marks
            if mark["color"] not in (palette.INK, palette.NOWCAST)
        }

    page = visit(demo_database, lang="en", view="projections")
    assert "Rt of 1.165, then no change" in page.text and "Gradual rise to Rt 1.287" in page.text
    usual = {palette.scenario_colour(name): True for name in ("hold", "gradual", "current")}
    assert [lines(chart) for chart in page.charts] == [{palette.FORECAST: False}] * 4 + [usual] * 3
    page.choose(EN("scenarios.choose"), ["isolation60"])
    assert lines(page.charts[4]) == {palette.scenario_colour("isolation60"): True}


def test_track_record_gives_the_stored_coverage_beside_a_baseline(visit, full_demo):
    scores = read_view(full_demo, "scores", region="CO-11", target="icu", origin="backtest")
    errors = scores.groupby("model")["absolute_error"].mean()
    baselines = errors[["persistence", "damped-trend"]]
    ratio, best = errors["rtwatch"] / baselines.min(), EN(f"model.{baselines.idxmin()}")
    text = visit(full_demo, lang="en", view="track-record").text
    assert f"Inside the 50% interval {scores.groupby('model')['covered_50'].mean()['rtwatch']:.0%}" in text
    assert f"{abs(ratio - 1):.0%} {'lower' if ratio < 1 else 'higher'} That method is “{best}”" in text
    assert EN("track.few_dates") in text
    wis = scores.groupby("model")["wis"].mean()
    name, own = EN("model.mechanistic").capitalize(), wis["mechanistic"]
    count = (scores["model"] == "mechanistic").sum()
    assert f"{name} {count} {own:,.1f} {own / wis['rtwatch']:.2f}" in text


def test_runs_that_the_release_stored_show_in_every_view(visit, tmp_path):
    database = Database(
        shutil.copy(Path(__file__).parents[2] / "storage/databases/0003.db", tmp_path / "old.db")
    )
    rt = read_view(database, "rt_estimates", is_latest=True, method="cori").iloc[-1]
    page = visit(database, lang="en", region=rt["region"])
    assert EN.interval(rt["q025"], rt["q975"], 2) in page.text
    assert {"projections", "what-if", "published"} < set(every_view(page, EN))
