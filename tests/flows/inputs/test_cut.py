from datetime import date

import pandas as pd
import pytest
from sqlalchemy import text

from flows.analysis.regional import analyse_region
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from storage.queries import read_view
from tests.flows.loading import QUICK, growing, load


def inputs_of(database, region, as_of, settings=QUICK, **options):
    return load_inputs(Cutter(database, **options), region, as_of, settings)


def test_changing_anything_reported_after_the_as_of_date_changes_nothing(outbreak):
    def results(as_of):
        return analyse_region(inputs_of(outbreak, "CO-11", as_of), QUICK)

    before, a_day_later = results(date(2020, 7, 1)), results(date(2020, 7, 2))
    with outbreak.writing() as connection:
        later = "date > '2020-07-01' OR report_date > '2020-07-01'"
        connection.execute(text(f"UPDATE observation SET value = 3 * value + 1 WHERE {later}"))
    after = results(date(2020, 7, 1))
    assert (after.fingerprint, after.start, after.notices) == (
        before.fingerprint,
        before.start,
        before.notices,
    )
    assert len(before.frames) >= 8
    for table, frame in before.frames.items():
        pd.testing.assert_frame_equal(after.frames[table], frame, check_exact=True)
    assert results(date(2020, 7, 2)).start != a_day_later.start


def test_a_catch_up_after_the_as_of_date_is_not_spread_back_before_it(sqlite):
    counts = growing(rate=0)
    counts.loc[60:62, "cases"] = [0, 0, 300]
    load(sqlite, "cases", counts)
    assert inputs_of(sqlite, "Town", date(2021, 3, 3)).cases.by_report["value"].sum() == 6000


def test_a_replay_uses_the_snapshot_of_its_day_unless_told_otherwise(sqlite):
    load(sqlite, "cases", growing(60, rate=0))
    load(sqlite, "cases", growing(90, level=110, rate=0))
    assert inputs_of(sqlite, "Town", date(2021, 2, 20)).cases.by_report["value"].max() == 100
    assert (
        inputs_of(sqlite, "Town", date(2021, 2, 20), newest_data=True).cases.by_report["value"].max() == 110
    )


def test_cases_come_from_the_first_source_that_is_current(outbreak):
    def source(order):
        return inputs_of(outbreak, "CO", date(2020, 7, 25), MethodSettings(case_sources=order)).cases.source

    assert (source(["ins", "jhu"]), source(["jhu", "ins"])) == ("ins", "jhu")
    with outbreak.writing() as connection:
        jhu = "SELECT id FROM series WHERE source = 'jhu'"
        connection.execute(
            text(f"DELETE FROM observation WHERE date > '2020-07-10' AND series_id IN ({jhu})")
        )
    assert source(["jhu", "ins"]) == "ins"


def test_a_region_without_mobility_borrows_the_nearest_around_it(outbreak):
    mobility = inputs_of(outbreak, "CO-11001", date(2020, 7, 25)).mobility
    assert {provider: each.region for provider, each in mobility.items()} == {
        "google": "CO-11",
        "apple": "CO",
    }


def test_an_excluded_date_is_filled_from_its_neighbours(sqlite):
    counts = growing(rate=0)
    counts.loc[50, "cases"] = 170
    load(sqlite, "cases", counts)
    settings = MethodSettings(places={"town": {"excluded_dates": ["2021-02-20"]}})
    day = inputs_of(sqlite, "Town", date(2021, 3, 31), settings).cases.by_report.loc["2021-02-20"]
    assert (day["raw"], round(day["value"]), day["flag"]) == (170, 100, "excluded")


@pytest.mark.parametrize(("undated", "used"), [(2, True), (10, False)])
def test_deaths_that_mostly_lack_a_date_are_counted_but_not_modelled(sqlite, undated, used):
    days = pd.date_range("2021-01-01", periods=20)
    died = pd.Series(days).where(days >= days[undated])
    people = pd.DataFrame({"onset_date": days, "report_date": days, "outcome": "died", "death_date": died})
    load(sqlite, "cases", people)
    assert read_view(sqlite, "daily_counts", measure="deaths")["value"].sum() == 20
    assert (inputs_of(sqlite, "Town", date(2021, 1, 20)).deaths is not None) == used


def test_a_later_total_of_people_keeps_the_age_structure(sqlite):
    load(sqlite, "population", pd.DataFrame({"age_group": ["0-39", "40+"], "population": [6000, 4000]}))
    load(sqlite, "population", pd.DataFrame({"region": ["Town"], "population": [11_000]}))
    inputs = inputs_of(sqlite, "Town", date(2021, 1, 1))
    assert (inputs.population, inputs.ages) == (11_000, {0: 6000, 40: 4000})
