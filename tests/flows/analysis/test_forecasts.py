from datetime import date

import numpy as np
import pandas as pd
import pytest

from flows.analysis.regional import analyse_region
from flows.backtest.forecasts import TARGETS
from flows.backtest.replay import backtest
from flows.backtest.track_record import score_due_forecasts
from flows.on_demand.scenario_inputs import stored_inputs
from flows.settings import FeedSettings, MethodSettings
from flows.sources.options import ReadOptions
from flows.steps.ingest import ingest
from flows.steps.publish import run_regions
from storage import tables
from storage.database import Database
from storage.queries import read_view
from tests.flows.loading import growing, load

TODAY = date(2021, 3, 31)  # the last of `growing`'s days, when 356 beds are occupied


def settings(**place):
    return MethodSettings(draws=300, projection={"days": 28}, places={"Town": {"population": 5e7, **place}})


def icu(capacity=450, days=90):
    return growing(days, "occupied", level=60).assign(capacity=capacity)


def cases_and_deaths(days=90):
    return growing(days, level=300).merge(growing(days, "deaths", level=4))


@pytest.fixture
def town(sqlite):
    load(sqlite, "cases", cases_and_deaths())
    return sqlite


class Night:
    def __init__(self, database, as_of=TODAY, **place):
        result = analyse_region(stored_inputs(database, "Town", settings(**place), as_of), settings(**place))
        self.forecasts = result.frames[tables.Forecast].set_index(["measure", "date"])
        self.risks = result.frames[tables.CapacityRisk].set_index("measure")
        self.projections = result.frames[tables.Projection]
        self.icu, self.risk = self.forecasts.loc["icu"], self.risks.loc["icu"]
        self.notices = {notice.reason: notice.detail for notice in result.notices}


def test_demand_passes_capacity_and_occupancy_does_not(town):
    load(town, "icu", icu(410))
    night = Night(town)
    assert night.icu.index.equals(pd.date_range("2021-04-01", periods=28))
    assert night.icu["q50"].iloc[0] == pytest.approx(363, rel=0.02)
    assert night.icu["q50"].iloc[-1] > 410 == night.forecasts.loc["icu_occupancy"].max(axis=None)
    risk = night.risk
    assert (risk["anchored"], risk["occupied"], risk["capacity"]) == (True, 356, 410)
    assert risk["prob_within_7"] < risk["prob_within_14"] < risk["prob_within_28"] > 0.5
    # Some draws pass capacity and come back, so half have passed it no later than the median does.
    assert (night.icu["q75"] > 410).idxmax() < risk["likely_date"] <= (night.icu["q50"] > 410).idxmax()
    assert night.icu["q90"].max() <= risk["beds_needed"] < night.icu["q975"].max()


def test_a_capacity_that_is_set_replaces_the_ingested_one(town):
    load(town, "icu", icu())
    risk = Night(town, icu_capacity=5000).risk
    assert risk["capacity"] == 5000 and risk["prob_within_28"] < 0.01 and pd.isna(risk["likely_date"])


def test_unknown_capacity_is_said_and_leaves_the_chances_blank(town):
    load(town, "icu", icu().drop(columns="capacity"))
    night = Night(town)
    assert "no_capacity" in night.notices and "icu_occupancy" not in night.forecasts.index
    assert pd.isna(night.risk.get("prob_within_28")) and night.risk["beds_needed"] > 356


def test_full_beds_are_flagged_and_demand_is_put_above_them(town):
    load(town, "icu", icu(250).assign(occupied=lambda rows: rows["occupied"].clip(upper=250)))
    night = Night(town)
    assert "100% full" in night.notices["beds_saturated"]
    assert night.icu["q50"].iloc[0] == pytest.approx(363, rel=0.12) and night.risk["prob_within_7"] > 0.95


@pytest.mark.parametrize(("days", "capacity"), [(0, None), (20, None), (70, 450)])
def test_without_recent_occupancy_the_forecast_is_unanchored_and_wide(town, days, capacity):
    if days:
        load(town, "icu", icu(days=days))
    night = Night(town)
    assert "ICU" in night.notices["unanchored"] and not night.risk["anchored"]
    assert pd.isna(night.risk["occupied"]) and night.risk["capacity"] == capacity
    assert night.icu["q975"].iloc[0] > 1.8 * night.icu["q025"].iloc[0]


@pytest.mark.parametrize("typed", [0, 36, 3560])
def test_a_mistyped_last_count_moves_neither_forecast_nor_scenarios(town, typed):
    beds = icu(5000)
    beds.loc[89, "occupied"] = typed
    load(town, "icu", beds)
    night = Night(town)
    assert f"{typed:,} on 2021-03-31" in night.notices["beds_jumped"]
    assert night.icu["q50"].iloc[0] == pytest.approx(363, rel=0.03)
    first_day = night.projections.query("measure == 'icu'").groupby("scenario").first()
    assert first_day["q50"].tolist() == pytest.approx([356] * 6, rel=0.03)


def test_beds_that_outlast_the_cases_move_the_forecast_on(town):
    load(town, "icu", icu(days=102))
    night = Night(town, date(2021, 4, 12))
    assert night.icu.index[0] == pd.Timestamp("2021-04-13")
    assert night.icu["q50"].iloc[0] == pytest.approx(60 * np.exp(0.02 * 102), rel=0.03)


def test_nothing_after_the_as_of_date_changes_a_forecast(tmp_path):
    def night(name, later):
        database = Database(tmp_path / f"{name}.db")
        files = {
            "cases": cases_and_deaths(110),
            "admissions": growing(110, "admissions", level=20),
            "icu": icu(380, 110),
            "ward": icu(900, 110),
        }
        for kind, rows in files.items():
            rows.iloc[90:, 1:] *= later
            load(database, kind, rows if later else rows.iloc[:90], cumulative=False)
        return Night(database)

    without, changed = night("without", 0), night("changed", 3)
    assert changed.forecasts.equals(without.forecasts) and changed.risks.equals(without.risks)


def test_each_night_scores_the_days_that_have_come_as_a_backtest_does(town):
    def night(day):
        run_regions(town, settings(), ["Town"], day)
        return score_due_forecasts(town, stored_inputs(town, "Town", settings(), day))

    load(town, "icu", icu())
    first, second = date(2021, 3, 1), date(2021, 3, 8)
    assert [night(first), night(second), night(second), night(TODAY)] == [0, 3 * 7, 0, 3 * (21 + 23)]
    nightly = read_view(town, "scores", origin="nightly", target="icu", as_of=first)
    replayed = backtest(town, "Town", [first], TARGETS[0], settings()).scores
    assert set(replayed["model"]) == {*nightly["model"], "persistence", "damped-trend"}
    assert set(nightly["model"]) == {"rtwatch", "mechanistic", "regression"}
    for model, rows in nightly.sort_values("horizon").groupby("model"):
        assert rows["observed"].tolist() == icu()["occupied"].iloc[60:88].tolist()
        assert rows["wis"].tolist() == pytest.approx(replayed["wis"][replayed["model"] == model].tolist())


def test_a_revised_count_revises_its_scores(town):
    beds = icu()
    load(town, "icu", beds)
    run_regions(town, settings(), ["Town"], date(2021, 3, 24))
    score_due_forecasts(town, stored_inputs(town, "Town", settings(), TODAY))
    beds.loc[89, "occupied"] = 370
    load(town, "icu", beds)
    assert score_due_forecasts(town, stored_inputs(town, "Town", settings(), TODAY)) == 1
    observed = read_view(town, "scores", target="icu", model="rtwatch").sort_values("horizon")["observed"]
    assert observed.tolist() == beds["occupied"].iloc[-7:].tolist()


def test_the_backtest_says_when_it_has_no_beds_to_start_from(town, cli, monkeypatch):
    monkeypatch.setenv("RTWATCH_PLACES", '{"Town": {"population": 5e7}}')
    dates = ("--from", "2021-03-01", "--to", "2021-03-01")
    done = cli("backtest", "--db", town.path, "--region", "Town", *dates, "--target", "ward")
    assert done.returncode == 0 and "unanchored" in done.stderr


def test_bogotas_icu_forecast_beats_persistence_by_more_than_half(shared, sqlite):
    files = {"cases": "series/jhu_departments_cumulative.csv", "icu": "bogota/icu_occupancy.zip"}
    for kind, path in files.items():
        ingest(sqlite, kind, [str(shared / "data" / path)], FeedSettings(), ReadOptions())
    mondays = pd.date_range("2020-06-15", "2020-08-31", freq="7D").date
    scores = backtest(sqlite, "CO-11", mondays, TARGETS[0], MethodSettings()).scores.query("horizon == 14")
    means = scores.groupby("model")[["absolute_error", "covered_95"]].mean()
    assert means["absolute_error"]["persistence"] == 236.5
    assert means["absolute_error"]["rtwatch"] <= 0.45 * 236.5 and means["covered_95"]["rtwatch"] >= 0.8


def test_counted_beds_are_forecast_without_a_population(town):
    load(town, "icu", icu(capacity=5000))
    run_regions(town, MethodSettings(draws=300), ["Town"])
    in_a_week = read_view(town, "forecasts", measure="icu")["q50"].iloc[6]
    assert in_a_week == pytest.approx(icu(days=97)["occupied"].iloc[-1], rel=0.1)
    assert read_view(town, "projections").empty
    assert "no_population" in set(read_view(town, "notices")["reason"])
