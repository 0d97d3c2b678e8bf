"""Forecasts of cases and admissions, through ingest and a region's analysis."""

import numpy as np
import pandas as pd
import pytest

from flows.analysis.regional import analyse_region
from flows.backtest.forecasts import TARGETS
from flows.backtest.replay import backtest
from flows.backtest.targets import Question
from flows.errors import InputError
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from storage import tables
from tests.flows.loading import growing, load

SETTINGS = MethodSettings(
    draws=300, preset=None, rt={"si_mean": None, "si_sd": None}, projection={"enabled": False}
)
SATURDAYS = pd.date_range("2023-01-07", periods=40, freq="7D")
BY_NAME = {target.name: target for target in TARGETS}


def night(database, as_of):
    return analyse_region(
        load_inputs(Cutter(database), "Town", pd.Timestamp(as_of).date(), SETTINGS), SETTINGS
    )


def hub_medians(result):
    return result.frames[tables.ForecastQuantile].query("level == 0.5").set_index("date")["value"]


def test_weekly_admissions_alone_are_forecast_for_four_weeks(sqlite):
    load(sqlite, "admissions", pd.DataFrame({"date": SATURDAYS, "admissions": 400}))
    result = night(sqlite, SATURDAYS[-1] + pd.Timedelta(days=4))
    rows, members = result.frames[tables.Forecast], result.frames[tables.ForecastMember]
    assert set(rows["measure"]) == {"admissions"} and tables.CapacityRisk not in result.frames
    assert rows["date"].tolist() == list(SATURDAYS[-4:] + pd.Timedelta(weeks=4))
    assert rows["q50"].tolist() == pytest.approx([400] * 4, rel=0.12)
    assert members.groupby("date")["weight"].sum().tolist() == pytest.approx([1] * 4)
    hub = result.frames[tables.ForecastQuantile].pivot(index="date", columns="level", values="value")
    assert hub.shape == (6, 23) and (hub.iloc[:2] == 400).all(axis=None)
    assert hub[0.9].iloc[2:].tolist() == pytest.approx(rows["q90"].tolist(), abs=0.51)


def test_first_reports_that_always_fall_short_are_not_read_as_a_fall(sqlite):
    versions = [(day, day, 700) for day in SATURDAYS] + [
        (day, day + pd.Timedelta(weeks=1), 1000) for day in SATURDAYS[:-1]
    ]
    load(sqlite, "admissions", pd.DataFrame(versions, columns=["date", "as_of", "admissions"]))
    assert hub_medians(night(sqlite, SATURDAYS[-1])).iloc[1:3].tolist() == pytest.approx(
        [1000, 1000], rel=0.1
    )


def test_too_few_cases_for_rt_are_still_forecast(sqlite):
    load(sqlite, "cases", growing(level=0).assign(cases=np.arange(90) % 3 == 0).astype({"cases": int}))
    settings = MethodSettings(draws=300)
    result = analyse_region(
        load_inputs(Cutter(sqlite), "Town", pd.Timestamp("2021-03-29").date(), settings), settings
    )
    assert result.frames[tables.RtEstimate]["mean"].tail(1).isna().all()
    assert 1 <= hub_medians(result).iloc[-1] <= 4


def test_a_list_leads_beds_by_report_date_and_gives_the_mechanistic_member_more_weight(sqlite):
    onsets = pd.date_range("2021-01-01", periods=80).repeat(60)
    reports = onsets + pd.to_timedelta(np.random.default_rng(1).poisson(4, len(onsets)), "D")
    listed = pd.DataFrame({"onset_date": onsets, "report_date": reports})
    load(sqlite, "icu", growing(80, "occupied", rate=0))

    def members(rows):
        load(sqlite, "cases", rows)
        settings = MethodSettings(draws=300, projection={"days": 28})
        inputs = load_inputs(Cutter(sqlite), "Town", onsets[-1].date(), settings)
        frame = analyse_region(inputs, settings).frames[tables.ForecastMember]
        return frame.query("measure == 'icu'").groupby("model").last()

    steady = members(listed)
    undated = pd.DataFrame({"report_date": onsets[-7 * 60 :: 3]})
    assert members(pd.concat([listed, undated]))["q50"]["regression"] > 1.08 * steady["q50"]["regression"]
    assert steady["weight"]["mechanistic"] == pytest.approx(0.75)


def test_a_weeks_total_counts_its_known_days_as_known(sqlite):
    load(sqlite, "cases", growing(rate=0, level=1000))
    friday, target = pd.Timestamp("2021-03-05"), BY_NAME["cases-ahead"]
    replay = backtest(sqlite, "Town", [friday.date()], target, SETTINGS, question=Question(total=7))
    totals = replay.scores.query("model == 'rtwatch'").set_index("horizon")
    days = backtest(sqlite, "Town", [friday.date()], target, SETTINGS).scores.query("model == 'rtwatch'")
    assert totals.loc[1, ["q10", "q90"]].tolist() == pytest.approx(
        6000 + days[["q10", "q90"]].iloc[0].to_numpy()
    )
    assert (totals["observed"] == 7000).all()
    assert hub_medians(night(sqlite, friday))["2021-03-06":].tolist() == pytest.approx(
        totals["q50"][::7].tolist(), abs=0.51
    )


def test_late_data_are_carried_to_four_weeks_past_the_as_of_date(sqlite):
    wandering = 1000 * np.exp(np.random.default_rng(1).normal(0, 0.04, 90).cumsum())
    load(sqlite, "cases", growing().assign(cases=wandering.round()))
    on_time, late = (night(sqlite, day).frames[tables.Forecast] for day in ("2021-03-31", "2021-04-12"))
    assert late["date"].tolist() == list(pd.date_range("2021-04-13", periods=28))
    assert (late["q90"] - late["q10"])[0] > 1.5 * (on_time["q90"] - on_time["q10"])[0]


def test_a_series_that_cannot_be_forecast_says_why(sqlite):
    load(sqlite, "cases", growing(10, first="2021-03-22"))
    load(sqlite, "admissions", growing(20, "admissions"))
    result = night(sqlite, "2021-03-31")
    said = {notice.reason: notice.detail for notice in result.notices if notice.subject == "forecast"}
    assert tables.Forecast not in result.frames
    assert "cases" in said["series_too_short"] and "2021-01-20" in said["stale_data"]


def test_a_backtest_goes_as_far_as_it_is_asked_within_reason(sqlite):
    load(sqlite, "admissions", pd.DataFrame({"date": SATURDAYS, "admissions": 400}))

    def horizons(days):
        dates, question = [SATURDAYS[20].date()], Question(horizon=days)
        return set(
            backtest(sqlite, "Town", dates, BY_NAME["admissions"], SETTINGS, question=question).scores[
                "horizon"
            ]
        )

    assert horizons(14) == {7, 14} and max(horizons(42)) == 42
    with pytest.raises(InputError, match="at most 56 days"):
        horizons(90)
