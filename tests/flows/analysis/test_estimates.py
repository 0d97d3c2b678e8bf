"""A reporting triangle, from its file to the headline Rt and the backtest."""

import numpy as np
import pandas as pd
import pytest

from estimation.reasons import Reason
from flows.analysis.estimates import estimate_transmission
from flows.backtest.nowcasts import CASES, RT
from flows.backtest.replay import backtest
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from storage.database import Database
from tests.estimation.outbreaks import DAYS, TODAY, outbreak
from tests.flows.loading import QUICK, load


def stored(database, reports):
    known = reports[reports["report"] <= TODAY]
    load(database, "cases", known.set_axis(["reference_date", "report_date", "count"], axis="columns"))
    return database


def transmission_of(database, reports):
    return estimate_transmission(
        load_inputs(Cutter(stored(database, reports)), "Town", TODAY.date(), QUICK), QUICK
    )


@pytest.mark.parametrize(
    ("last_share", "reasons", "by_report"),
    [(0.1, [], False), (0.5, [Reason.ONSET_SHARE_SHIFT], False), (0.97, [Reason.NO_ONSET_DATES], True)],
)
def test_rt_survives_onsets_going_missing_and_says_so(sqlite, last_share, reasons, by_report):
    share = np.interp(np.arange(len(DAYS)), (45, 60), (0.1, last_share))
    transmission = transmission_of(sqlite, outbreak(1.2, mean_delay=4, drift=0, share_without_onset=share))
    assert [notice.reason for notice in transmission.notices] == reasons
    assert transmission.by_report == by_report
    assert transmission.rt.table["q50"].tail(14).mean() == pytest.approx(1.2, abs=0.08)


@pytest.mark.parametrize("target", [CASES, RT], ids=lambda target: target.name)
def test_a_backtest_predicts_the_same_whatever_is_reported_later(tmp_path, target):
    reports, as_of = outbreak(), DAYS[45]
    later = reports["report"] > as_of
    altered = reports.assign(count=reports["count"].mask(later, reports["count"] * 3 + 1))
    first, second = (
        backtest(stored(Database(tmp_path / f"{name}.db"), each), "Town", [as_of.date()], target, QUICK)
        for name, each in (("first", reports), ("second", altered))
    )
    pd.testing.assert_frame_equal(first.predictions, second.predictions)
    assert (first.scores["observed"] != second.scores["observed"]).all()


def test_weekly_counts_give_no_surer_an_rt_than_the_days_they_add_up(tmp_path):
    noisy = np.random.default_rng(0).negative_binomial(10, 0.01, 1400)
    daily = pd.Series(noisy, pd.date_range("2021-01-04", periods=1400, name="date"), name="cases")
    widths = []
    for name, counts in {"daily": daily, "weekly": daily.resample("W").sum()}.items():
        database = Database(str(tmp_path / f"{name}.db"))
        load(database, "cases", counts.reset_index())
        inputs = load_inputs(Cutter(database), "Town", daily.index[-1].date(), QUICK)
        table = estimate_transmission(inputs, QUICK).rt.table
        widths.append((table["q975"] - table["q025"]).iloc[30:].mean())
    assert widths[1] == pytest.approx(widths[0], rel=0.2)


def test_a_month_reported_at_once_gives_no_sure_rt(sqlite):
    cases = np.r_[np.full(90, 1000), np.zeros(29, int), 30_000]
    days = pd.date_range("2021-01-01", periods=len(cases))
    load(sqlite, "cases", pd.DataFrame({"date": days, "cases": cases}))
    table = estimate_transmission(load_inputs(Cutter(sqlite), "Town", days[-1].date(), QUICK), QUICK).rt.table
    width = (table["q975"] - table["q025"]).set_axis(table["date"])
    assert width[days[80]] < 0.1 < 0.6 < width[days[-1]]
    assert table["mean"].iloc[-1] == pytest.approx(1, abs=0.05)
