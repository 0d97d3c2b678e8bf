"""Small synthetic files whose last weeks would mislead, through the command line and a run's inputs."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from flows.analysis.completed import completed
from flows.analysis.every_case import with_every_case
from flows.analysis.regional import analyse_region
from flows.inputs.cut import Cutter
from flows.inputs.holidays import country_of
from flows.inputs.region import load_inputs
from flows.revision import code_revision
from flows.settings import MethodSettings
from tests.flows.loading import load

INPUTS = Path(__file__).parents[1] / "sources" / "inputs"
WEEKS = pd.date_range("2024-01-06", periods=30, freq="7D")
SETTINGS = MethodSettings(draws=300, preset=None, projection={"enabled": False})


@pytest.fixture
def last_rt(cli):
    def run(path, disease, *options):
        done = cli("rt", path, "--disease", disease, "--format", "csv", *options)
        assert done.returncode == 0, done.stderr
        return pd.read_csv(io.StringIO(done.stdout)).iloc[-1], " ".join(done.stderr.split())

    return run


def cases_of(database, region, table):
    rows = pd.DataFrame(table, WEEKS).rename_axis(index="date", columns="region").stack().rename("cases")
    load(database, "cases", rows.astype(int).reset_index(), None)
    return load_inputs(Cutter(database), region, WEEKS[-1].date(), SETTINGS).cases


@pytest.mark.parametrize("as_of", ["2025-10-18", "2025-09-06"], ids=["on the day", "replayed"])
def test_a_level_flow_of_suspects_is_no_epidemic(last_rt, as_of):
    rt, said = last_rt(INPUTS / "suspects-pending.csv", "pertussis", "--as-of", as_of)
    assert rt["mean"] == pytest.approx(1, abs=0.3) and rt["prob_above_one"] < 0.9
    assert "later discarded" in said


@pytest.mark.parametrize("lacking", ["dates of discards", "discarded rows"])
def test_where_a_list_cannot_show_the_discards_no_call_is_sure(last_rt, tmp_path, lacking):
    rows = pd.read_csv(INPUTS / "suspects-pending.csv", dtype=str)
    rows = rows.drop(columns="fec_aju_") if lacking == "dates of discards" else rows[rows["ajuste_"] != "6"]
    rows.to_csv(path := tmp_path / "list.csv", index=False)
    rt, said = last_rt(path, "pertussis")
    assert rt["q025"] < 1 and rt["prob_above_one"] < 0.9 and rt["flag"] == "pending_suspects"
    assert "include suspects" in said


@pytest.mark.parametrize("awaited", ["pendiente", None])
def test_pending_results_in_any_list_are_no_epidemic(last_rt, tmp_path, awaited):
    rng, onsets = np.random.default_rng(1), pd.date_range("2024-01-01", periods=150).repeat(30)
    rows = pd.DataFrame(
        {"onset_date": onsets, "report_date": onsets + pd.to_timedelta(rng.poisson(2, 4500), "D")}
    )
    is_known = rows["report_date"] + pd.to_timedelta(rng.integers(5, 15, 4500), "D") <= onsets[-1]
    rows["resultado"] = np.where(is_known, np.where(rng.random(4500) < 0.2, "positivo", "negativo"), awaited)
    rows[rows["report_date"] <= onsets[-1]].to_csv(path := tmp_path / "list.csv", index=False)
    rt, said = last_rt(path, "measles")
    assert rt["q025"] < 1 and rt["prob_above_one"] < 0.9 and "pending results" in said


def test_a_rise_in_confirmed_cases_is_not_discounted(last_rt, tmp_path):
    rows = pd.read_csv(INPUTS / "suspects-pending.csv", dtype=str)
    confirmed = rows[rows["fec_not"] > "2025-10-01"].assign(tip_cas_="3", ajuste_="0")
    pd.concat([rows, confirmed]).to_csv(path := tmp_path / "list.csv", index=False)
    assert last_rt(path, "pertussis")[0]["q025"] > 1.5


@pytest.mark.parametrize("region", ["CO-05", "CO-68", "CO-73"])
def test_an_unfinished_week_is_left_out_in_every_place(last_rt, region):
    rt, said = last_rt(INPUTS / "last-week-unfinished.csv", "dengue", "--region", region)
    assert rt["date"] == "2024-07-20" and rt["q025"] < 1 < rt["q975"] and "left out" in said


@pytest.mark.parametrize(("region", "last"), [("Small", 9), ("Large", 150)])
def test_a_real_low_week_in_one_place_is_kept(sqlite, region, last):
    table = {"Small": [10] * 28 + [24, 9], "Large": [900] * 29 + [150], "Other": 200}
    assert cases_of(sqlite, region, table).by_report["value"].iloc[-1] == last


def test_an_absent_week_is_no_zero(last_rt):
    rt, said = last_rt(INPUTS / "week-53-omitted.csv", "influenza")
    assert rt["mean"] == pytest.approx(1, abs=0.1) and "Week 53 of 2020 is absent" in said


def test_weeks_that_every_year_lacks_stay_unknown(sqlite):
    load(sqlite, "cases", pd.read_csv(INPUTS / "season-only.csv"))
    series = completed(
        load_inputs(Cutter(sqlite), "Town", pd.Timestamp("2024-11-30").date(), SETTINGS), "cases", SETTINGS
    )
    assert series.unknown.sum() == 38 and series.reported[~series.unknown].sum() == 887


@pytest.mark.parametrize(("others", "has_stopped"), [([8] * 26 + [0] * 4, True), (8, False)])
def test_a_small_place_has_stopped_only_if_the_whole_table_has(sqlite, others, has_stopped):
    cases = cases_of(sqlite, "Small", {"Small": [1, 0] * 13 + [0] * 4, "Other": others})
    assert (cases.has_stopped, cases.through) == (has_stopped, WEEKS[-5 if has_stopped else -1])


def test_an_event_that_a_list_stops_holding_is_not_calm(sqlite):
    days = pd.date_range("2024-01-07", "2024-06-29")
    rows = pd.DataFrame(
        {"COD_EVE": [210, 330] * len(days), "INI_SIN": days.repeat(2), "FEC_NOT": days.repeat(2)}
    )
    load(sqlite, "cases", rows[(rows["COD_EVE"] == 210) | (rows["FEC_NOT"] <= "2024-05-25")], events=("330",))
    cases = load_inputs(Cutter(sqlite), "Town", days[-1].date(), SETTINGS).cases
    assert cases.has_stopped and cases.through == pd.Timestamp("2024-05-25")


def test_the_baseline_counts_every_case_of_a_year_with_corrupt_dates(sqlite, shared):
    load(
        sqlite, "cases", pd.read_csv(shared / "data/sivigila/dengue_tolima_2012_2022.csv.gz", dtype=str), None
    )
    settings = MethodSettings(draws=100, nowcast={"max_delay": 70})
    inputs = load_inputs(Cutter(sqlite), "CO-73", pd.Timestamp("2019-06-01").date(), settings)
    series = with_every_case(completed(inputs, "cases", settings), inputs.cases, 70)
    # One more was notified in that year with no usable onset.
    assert series.reported["2013"].sum() == 11_970 + 1 and series.unknown["2016-02":"2016-11"].all()
    assert ["2013" in notice.detail for notice in series.notices] == [True]


def test_admissions_alone_are_nowcast_once(sqlite, monkeypatch):
    from flows.analysis import completed as module

    calls, nowcast = [], module.nowcast
    monkeypatch.setattr(module, "nowcast", lambda *given, **more: calls.append(1) or nowcast(*given, **more))
    versions = [(day, day + pd.Timedelta(weeks=late), 700 + 300 * late) for day in WEEKS for late in (0, 1)]
    load(sqlite, "admissions", pd.DataFrame(versions, columns=["date", "as_of", "admissions"]))
    analyse_region(load_inputs(Cutter(sqlite), "Town", WEEKS[-1].date(), SETTINGS), SETTINGS)
    assert len(calls) == 1


@pytest.mark.parametrize(
    ("region", "beside", "country"),
    [
        ("MG", ["BA", "SP", "RJ"], "BR"),
        ("CA", ["NY", "TX", "US"], "US"),
        ("MG", [], None),
        ("CA", [], None),
        ("CA", ["FR", "JP"], "CA"),
        ("FR", [], "FR"),
        ("DE-BY", [], "DE"),
        ("CO-73001", [], "CO"),
        ("USA", [], None),
    ],
)
def test_a_states_code_is_no_countrys(region, beside, country):
    assert country_of(region, beside) == country


def test_two_letters_alone_are_the_country_whose_holidays_their_reports_keep():
    reports = pd.DataFrame({"report": pd.date_range("2021-03-01", "2021-04-20"), "count": 50})
    assert country_of("SE", [], reports) is None
    easter = reports["report"].between("2021-04-02", "2021-04-05")
    assert country_of("SE", [], reports.assign(count=np.where(easter, 10, 50))) == "SE"


@pytest.mark.parametrize("changed", ["estimation/model.py", "estimation/learned.json"])
def test_a_change_of_code_or_constants_is_another_revision(tmp_path, changed):
    for name, text in (("one", "1"), ("same", "1"), ("other", "2")):
        (path := tmp_path / name / changed).parent.mkdir(parents=True)
        path.write_text(text)
    assert (
        code_revision(tmp_path / "one")
        == code_revision(tmp_path / "same")
        != code_revision(tmp_path / "other")
    )
