"""A weekly table's trend and Rt, through ingest, a run and the page's words."""

import numpy as np
import pandas as pd
import pytest

from flows.reporting.results import Results
from flows.reporting.trend import trend
from flows.settings import RtSettings, Settings
from flows.steps.publish import run_regions
from storage.queries import read_view
from tests.flows.loading import load
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

WEEKS = pd.date_range("2021-01-09", periods=60, freq="7D")


def results_of(database, means, **settings):
    database = database.for_disease("dengue")
    load(
        database, "cases", pd.DataFrame({"date": WEEKS, "cases": np.random.default_rng(2).poisson(means, 60)})
    )
    outcome = run_regions(database, Settings(draws=400, **settings).for_disease("dengue").methods(), ["Town"])
    return Results(database, "Town", outcome.run_ids["Town"])


@pytest.mark.parametrize(
    ("means", "said"),
    [(200, "steady"), (1.5, "unclear"), (60 * 1.15 ** np.arange(-50, 10).clip(0), "rising")],
    ids=["steady", "unclear", "rising"],
)
def test_the_trend_tells_the_direction_of_weekly_counts(sqlite, means, said):
    results = results_of(sqlite, means)
    assert trend(results.latest) == said and not results.leads_with_rt
    assert said in verdict(results, Texts("en")).sentences[2]


def test_the_first_weeks_of_an_outbreak_are_not_steady(sqlite):
    assert trend(results_of(sqlite, [*[200] * 58, 290, 320]).latest) not in ("steady", "falling")


def test_rt_is_widened_and_says_so_unless_its_window_is_given(sqlite):
    results = results_of(sqlite, 6)
    assert results.rt["flag"] == "wide_window"
    assert "weeks" in results.view("notices", reason="wide_window")["detail"].item()
    assert results_of(sqlite, 6, rt={"window": 7}).rt is None
    assert RtSettings(window=14, widen_window=True).widen_window


def test_the_growth_backtest_scores_the_last_whole_week(sqlite, cli):
    load(sqlite, "cases", pd.DataFrame({"date": WEEKS, "cases": np.round(50 * 1.07 ** np.arange(60))}))
    dates = ("--from", "2021-09-06", "--to", "2021-09-20")
    done = cli("backtest", "--target", "growth", "--region", "Town", *dates, "--db", sqlite.path)
    scores = read_view(sqlite, "scores", target="growth", model="rtwatch")
    assert done.returncode == 0 and "flat" in done.stdout
    assert scores["date"].tolist() == list(WEEKS[34:37])
    assert scores["observed"].tolist() == pytest.approx([np.log(1.07) / 7] * 3, rel=0.01)
    assert scores["covered_95"].all()
