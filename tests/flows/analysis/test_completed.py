"""Weekly and revised series, from their files to what a run stores and a backtest scores."""

import numpy as np
import pandas as pd
import pytest

from estimation.reasons import Declined, Reason
from flows.analysis.completed import completed
from flows.analysis.estimate_tables import add_estimates
from flows.analysis.growth import add_growth
from flows.analysis.region_forecasts import RegionForecasts
from flows.backtest.nowcasts import CASES
from flows.backtest.replay import backtest
from flows.backtest.targets import OUR_MODEL, Question
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from storage import tables
from storage.results.runs import RegionResult
from tests.estimation.outbreaks import SATURDAY, weekly_reports
from tests.flows.loading import load

REPORTS = weekly_reports(200 * 1.1 ** np.arange(30))
FINAL = REPORTS.groupby("onset")["count"].sum()
WEEKS = FINAL.index


def settings_with(mean=None, sd=None):
    return MethodSettings(draws=200, nowcast={"max_delay": 21}, rt={"si_mean": mean, "si_sd": sd})


def inputs_of(database, settings, as_of=SATURDAY):
    return load_inputs(Cutter(database), "Town", as_of.date(), settings)


def versions(name, days):
    known = {day: REPORTS[REPORTS["report"] <= day].groupby("onset")["count"].sum() for day in days}
    return pd.concat(known, names=["as_of", "date"]).rename(name).reset_index()


@pytest.fixture
def triangle(sqlite):
    load(sqlite, "cases", REPORTS.set_axis(["reference_date", "report_date", "count"], axis="columns"))
    return sqlite


@pytest.mark.parametrize("interval", [(17, 5), (None, None)], ids=["dengue", "no serial interval"])
def test_a_run_stores_the_nowcast_its_members_and_growth_and_rt_only_with_an_interval(triangle, interval):
    settings, result = settings_with(*interval), RegionResult("Town", "")
    inputs = inputs_of(triangle, settings, SATURDAY + pd.Timedelta(days=3))
    transmission = add_estimates(result, inputs, settings)
    add_growth(result, RegionForecasts(inputs, settings))
    nowcast, members, growth = (
        result.frames[each] for each in (tables.Nowcast, tables.NowcastMember, tables.GrowthRate)
    )
    assert nowcast["date"].tolist() == WEEKS[-3:].tolist()
    np.testing.assert_allclose(nowcast["q50"], FINAL.iloc[-3:], rtol=0.08)
    assert members.groupby("date")["weight"].sum().tolist() == pytest.approx([1] * 3)
    assert growth["q50"].tail(8).mean() == pytest.approx(np.log(1.1) / 7, rel=0.15)
    assert result.settled_date in WEEKS[-4:-2].date
    reasons = {notice.subject: notice.reason for notice in result.notices}
    if interval[0] is None:
        assert transmission is None and tables.RtEstimate not in result.frames
        assert reasons == {"rt": Reason.NO_SERIAL_INTERVAL}
    else:
        assert transmission.rt.table["q50"].tail(8).mean() == pytest.approx(1.1 ** (17 / 7), rel=0.04)
        assert reasons == {"sir-window": Reason.MODEL_NOT_APPLICABLE}


@pytest.mark.parametrize("name", ["deaths", "admissions"])
def test_deaths_and_admissions_are_nowcast_from_their_versions_once(sqlite, name):
    load(sqlite, name, versions(name, WEEKS[-12:]))
    settings = settings_with()
    inputs = inputs_of(sqlite, settings)
    series = completed(inputs, name, settings)
    assert series.reported.iloc[-1] < 0.5 * FINAL.iloc[-1]
    np.testing.assert_allclose(series.median, FINAL, rtol=0.08)
    assert completed(inputs, name, settings) is series
    with pytest.raises(Declined, match="No cases"):
        completed(inputs, "cases", settings)


def test_with_too_few_versions_the_last_weeks_are_left_out(sqlite):
    load(sqlite, "deaths", versions("deaths", WEEKS[-2:]))
    series = completed(inputs_of(sqlite, settings_with()), "deaths", settings_with())
    assert (series.left_out, series.reported.index[-1], series.draws.shape[1]) == (2, WEEKS[-3], 0)


def test_a_backtest_scores_each_member_beside_the_ensemble_and_totals_reach_back_over_known_weeks(triangle):
    question = Question(horizon=28, total=14)
    scores = backtest(triangle, "Town", [WEEKS[-5].date()], CASES, settings_with(), question=question).scores
    by_model = scores.groupby("model")
    assert {OUR_MODEL, "hazard", "chain-ladder", "uncorrected", "past-delays"} <= set(by_model.groups)
    ours = by_model.get_group(OUR_MODEL).set_index("date")
    np.testing.assert_array_equal(ours["observed"], FINAL.rolling(2).sum()[WEEKS[-9:-4]])
    assert ours["wis"].iloc[0] == 0 < ours["wis"].iloc[-1]
    assert ours["wis"].mean() < by_model["wis"].mean()["uncorrected"] / 10
