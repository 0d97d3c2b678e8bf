"""From stored counts to the view `signals`, and to the alert."""

import numpy as np
import pandas as pd

from flows.service.signal_alerts import signal_alerts
from flows.settings import Settings
from flows.steps.publish import run_regions
from storage.queries import read_view
from storage.results.alerts import record_alerts
from tests.flows.loading import load

WEEKS = pd.date_range("2023-01-07", periods=40, freq="7D")


def run(database, disease, regions, as_of=None, **settings):
    methods = Settings(draws=100).for_disease(disease).changed(**settings).methods()
    outcome = run_regions(database, methods, regions, as_of and as_of.date())
    return read_view(database, "signals", run_id=set(outcome.run_ids.values())), outcome


def test_a_signal_is_new_then_continues_then_ends_and_alerts_once(sqlite):
    cases = np.random.default_rng(0).poisson(30, len(WEEKS))
    cases[33:36] = 90
    load(sqlite, "cases", pd.DataFrame({"date": WEEKS, "cases": cases}))
    told = []
    for week in WEEKS[32:38]:
        signals, outcome = run(sqlite, "malaria", ["Town"], week)
        told += (alerts := signal_alerts(sqlite, outcome.run_ids.values())).values()
        record_alerts(sqlite, alerts)
    assert signals["status"].tolist()[-6:] == ["none", "new", "continuing", "continuing", "ended", "none"]
    assert len(told) == 1 and "90 cases" in told[0] and "week 34 of 2023" in told[0]


def test_too_short_a_history_is_not_calm(sqlite):
    load(sqlite, "cases", pd.DataFrame({"date": WEEKS[:5], "cases": [3, 4, 2, 5, 6]}))
    last = run(sqlite, "malaria", ["Town"])[0].iloc[-1]
    assert (last["method"], last["status"]) == ("none", "unknown") and pd.isna(last["is_signal"])


def test_one_case_is_a_signal_where_the_event_list_or_a_setting_says_so(sqlite):
    load(sqlite, "cases", pd.DataFrame({"date": WEEKS[:16], "cases": [0] * 14 + [2, 0]}))
    signals = run(sqlite, "neonatal-tetanus", ["Town"])[0]
    assert signals["status"].tolist()[-3:] == ["none", "new", "continuing"]
    assert set(signals["method"]) == {"one_case"}
    assert not run(sqlite, "neonatal-tetanus", ["Town"], signals={"one_case": False})[0]["is_signal"].any()


def test_suspects_raise_no_signal_until_one_is_confirmed(sqlite):
    days = pd.date_range("2023-01-03", "2023-07-01", freq="3D")
    rows = pd.DataFrame({"COD_EVE": 730, "FEC_NOT": days, "INI_SIN": days, "TIP_CAS": 1, "AJUSTE": 0})
    load(sqlite, "cases", rows)
    assert not run(sqlite, "measles", ["Town"])[0]["is_signal"].any()
    rows.loc[len(rows) - 1, "AJUSTE"] = 3
    load(sqlite, "cases", rows)
    assert run(sqlite, "measles", ["Town"])[0]["status"].iloc[-1] == "new"


def test_a_towns_first_cases_are_judged_against_the_weeks_that_the_list_covers(sqlite):
    usual, sudden = (
        pd.date_range("2023-01-01", "2023-09-30"),
        pd.date_range("2023-09-17", "2023-09-30").repeat(2),
    )
    towns = ["001"] * len(usual) + ["268"] * len(sudden)
    days = usual.append(sudden)
    rows = pd.DataFrame(
        {"COD_EVE": 210, "FEC_NOT": days, "INI_SIN": days, "COD_DPTO_O": "73", "COD_MUN_O": towns}
    )
    load(sqlite, "cases", rows, region=None)
    signals = run(sqlite, "dengue", ["municipalities:Tolima"], time_step="week")[0]
    last = signals.groupby("region").last()
    assert last["is_signal"].to_dict() == {"CO-73001": False, "CO-73268": True} and last["rank"].max() == 1
