import numpy as np
import pandas as pd
import pytest

from estimation.time_step import DAY, EPI_WEEK, ISO_WEEK
from flows.analysis.completed import completed
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from tests.flows.loading import QUICK, growing, load

DAYS = pd.date_range("2021-01-01", periods=140)
TODAY = DAYS[-1]  # a Thursday


def inputs_of(database, as_of=TODAY, settings=QUICK):
    return load_inputs(Cutter(database), "Town", as_of.date(), settings)


def people(a_day):
    onsets = DAYS[:-2].repeat(a_day) if a_day >= 1 else DAYS[: -2 : round(1 / a_day)]
    return pd.DataFrame({"onset_date": onsets, "report_date": onsets + pd.Timedelta(days=2)})


def filling(day, column, level=100):
    """A table as published on a day, in which each count takes ten days to fill in."""
    dates = DAYS[day >= DAYS]
    return pd.DataFrame({"date": dates, column: np.minimum((day - dates).days + 1, 10) * level // 10})


@pytest.mark.parametrize(("a_day", "step", "thinned"), [(5, DAY, False), (0.5, EPI_WEEK, True)])
def test_a_thin_list_is_run_by_week(sqlite, a_day, step, thinned):
    load(sqlite, "cases", people(a_day))
    cases = inputs_of(sqlite).cases
    assert (cases.step, cases.thinned) == (step, thinned)


@pytest.mark.parametrize(("week", "step"), [("epidemiological", EPI_WEEK), ("iso", ISO_WEEK)])
def test_a_week_in_progress_is_left_out(sqlite, week, step):
    load(sqlite, "cases", people(5))
    cases = inputs_of(sqlite, settings=MethodSettings(time_step="week", week=week)).cases
    assert cases.reports["onset"].max() == cases.by_report.index[-1] == step.last_whole(TODAY)
    assert cases.reports.groupby("onset")["count"].sum().iloc[-1] == cases.by_report["value"].iloc[-1] == 35


def test_a_daily_table_can_be_run_by_week(sqlite):
    load(sqlite, "cases", growing(140, rate=0))
    weeks = inputs_of(sqlite, settings=MethodSettings(time_step="week")).cases.by_report
    assert set(weeks["value"]) == {700} and weeks.index[-1] == EPI_WEEK.last_whole(TODAY)


@pytest.mark.parametrize(
    ("counts", "kept"),
    [([700, 680, 690, 300], 3), ([300, 450, 680, 600], 4), ([900, 600, 400, 230], 4), ([9, 8, 9, 2], 4)],
)
def test_a_last_week_that_looks_half_reported_is_left_out(sqlite, counts, kept):
    load(sqlite, "cases", pd.DataFrame({"week_ending": DAYS[-22::7], "cases": counts}))
    assert inputs_of(sqlite).cases.by_report["value"].tolist() == counts[:kept]


def test_our_own_snapshots_become_a_triangle_once_there_are_enough(sqlite):
    for day in DAYS[-25:]:
        load(sqlite, "cases", filling(day, "cases"), dated_by="onset")
    early, late = (completed(inputs_of(sqlite, day), "cases", QUICK) for day in (DAYS[-20], TODAY))
    assert (early.nowcast, early.left_out) == (None, 14)
    assert late.reported.iloc[-1] == 10
    assert late.median.iloc[-5:].to_numpy() == pytest.approx(100, rel=0.15)


def test_a_table_of_deaths_with_versions_is_nowcast(sqlite):
    load(sqlite, "deaths", pd.concat(filling(day, "deaths").assign(as_of=day) for day in DAYS[-30:]))
    assert completed(inputs_of(sqlite), "deaths", QUICK).median.iloc[-5:].to_numpy() == pytest.approx(
        100, rel=0.15
    )


def test_versions_that_are_never_revised_are_complete(sqlite):
    table = growing(140, "deaths", rate=0)
    load(sqlite, "deaths", pd.concat(table[table["date"] <= day].assign(as_of=day) for day in DAYS[6::7]))
    deaths = inputs_of(sqlite).deaths
    assert (deaths.unsettled_days, deaths.reports, deaths.through) == (0, None, TODAY)


@pytest.mark.parametrize(("level", "unsettled"), [(40, 0), (1, 14)])
def test_a_table_of_deaths_is_whole_only_if_its_last_days_show_it(sqlite, level, unsettled):
    load(sqlite, "deaths", growing(140, "deaths", level=level, rate=0))
    assert inputs_of(sqlite).deaths.unsettled_days == unsettled


def test_a_table_of_deaths_that_is_filling_in_does_not_outrank_the_list(sqlite):
    load(sqlite, "deaths", filling(TODAY, "deaths"))
    assert inputs_of(sqlite).deaths.unsettled_days == 14
    listed = people(5)
    load(sqlite, "cases", listed.assign(outcome="died", death_date=listed["report_date"]))
    assert inputs_of(sqlite).deaths.source == "cases"


@pytest.mark.parametrize(("days_to_reach_us", "from_versions"), [(0, False), (6, True)])
def test_a_list_whose_rows_reach_us_late_is_nowcast_from_its_snapshots(
    sqlite, days_to_reach_us, from_versions
):
    listed, settings = people(6), MethodSettings(draws=200, nowcast={"max_delay": 12})
    arrives = listed["report_date"] + pd.to_timedelta(days_to_reach_us * (listed.index % 2), unit="D")
    for day in DAYS[-29::2]:
        load(sqlite, "cases", listed[arrives <= day])
    assert inputs_of(sqlite, settings=settings).cases.from_versions == from_versions


def test_a_disease_with_no_populations_takes_the_defaults(sqlite):
    load(sqlite, "population", pd.DataFrame({"region": ["Town"], "population": [11_000]}))
    load(sqlite.for_disease("mumps"), "cases", growing())
    assert inputs_of(sqlite.for_disease("mumps")).population == 11_000
    assert inputs_of(sqlite).cases is None
