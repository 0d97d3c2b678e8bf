"""Weeks, periods, versions, admissions and doses."""

from datetime import date, timedelta

import pandas as pd
import pytest

from flows.errors import InputError
from flows.regions import DEPARTMENTS
from tests.flows.sources.helpers import cautions, cells, days, read, series, table, total, totals

SATURDAYS = [str(day) for day in days(8, "2020-12-26", 7)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("semana,casos\nSE202052,3\nSE202053,1\nSE202101,2\n", {}),
        ("periodo,casos\n202052,3\n202053,1\n202101,2\n", {}),
        ("Año,Semana,Casos\n2020,SE 52,3\n2020,SE 53,1\n2021,SE 01,2\n", {}),
        ("YEAR,WEEK,cases\n2020.0,52.0,3\n2020.0,53.0,1\n2021.0,1.0,2\n", {}),
        ("period,cases\n2020SunW52,3\n2020SunW53,1\n2021SunW1,2\n", {}),
        ("zona,202052,202053,202101\nhere,3,1,2\n", {}),
        ("zona,Sem 52,Sem 53,Sem 1,Total\nhere,3,1,2,6\n", {"year": 2020}),
        ("zona,año,S1,S52,S53\nhere,2020,,3,1\nhere,2021,2,,\n", {}),
        ("semana,casos\n52,3\n53,1\n1,2\n", {"year": 2020}),
    ],
)
def test_weeks_over_a_new_year(write, content, options):
    assert series(read("cases", write(content), **options), "cases_by_report") == dict(
        zip(SATURDAYS, [3, 1, 2], strict=False)
    )


def test_iso_weeks_by_label_or_by_setting(write):
    for content, options in (
        ("Time,NumValue\n2021-W01,3\n2021-W02,3\n", {}),
        ("year,week,n\n2021,1,3\n2021,2,3\n", {"iso_weeks": True}),
    ):
        assert list(series(read("cases", write(content), **options), "cases_by_report")) == [
            "2021-01-10",
            "2021-01-17",
        ]


@pytest.mark.parametrize(
    "content",
    [
        table("date,cases", [(day, 50) for day in [*SATURDAYS, "2021-03-31", "2021-04-30"]]),
        table("date,cases", [(day, 50) for day in ["2020-10-01", "2020-11-01", *SATURDAYS]]),
        "start_date,end_date,cases\n2021-01-03,2021-01-09,5\n2021-01-10,2021-01-16,6\n2021-07-01,2021-07-31,40\n",
        "periodid,cases\n2021W1,5\n2021W2,6\n2021W3,5\n2021W4,5\n2021W5,5\n202102,40\n",
        table(
            "date,zona,cases",
            [*((day, "A", 5) for day in SATURDAYS), ("2021-01-31", "B", 20), ("2021-02-28", "B", 20)],
        ),
    ],
    ids=["month ends", "month starts", "first and last days", "labels", "another place"],
)
def test_months_among_weeks_are_refused(write, content):
    with pytest.raises(InputError, match="cannot be one series"):
        read("cases", write(content))


def test_months_are_not_taken_for_weeks(write):
    with pytest.raises(InputError, match="no column gives the date"):
        read("cases", write(table("periodo,casos", [(202100 + month, 40) for month in range(1, 13)])))


def test_a_week_in_progress_is_set_aside(write):
    ends = [date.today() + timedelta(3 - 7 * n) for n in (3, 2, 1, 0)]
    batch = read("cases", write(table("week_ending,cases", zip(ends, [50, 60, 55, 9], strict=True))))
    assert (total(batch), dict(batch.readings[0].set_aside)) == (165, {"a week that had not ended": 1})


@pytest.mark.parametrize(
    ("header", "events", "reports", "options"),
    [
        ("reference_date,report_date", SATURDAYS, SATURDAYS, {}),
        ("onset_week,report_week", days(8, "2020-12-20", 7), days(8, "2020-12-20", 7), {}),
        (
            "a,report_date",
            days(8, "2020-12-20", 7),
            days(8, "2020-12-20", 7),
            {"columns": {"week_start": "a"}},
        ),
        ("week_start,report_date", days(8, "2020-12-20", 7), SATURDAYS, {}),
        ("epiweek,report_week", *[[202052, 202053, 202101, 202102, 202103]] * 2, {}),
        ("reference_date,delay", SATURDAYS, None, {}),
    ],
)
def test_a_weekly_triangle_is_dated_at_the_ends_of_its_weeks(write, header, events, reports, options):
    rows = [
        (events[n], reports[n + late] if reports else late, 10 + late) for n in range(4) for late in (0, 1)
    ]
    batch = read("cases", write(table(f"{header},count", rows)), **options)
    expected = {(SATURDAYS[n], SATURDAYS[n + late]): 10 + late for n in range(4) for late in (0, 1)}
    assert cells(batch, "listed_cases") == expected


def test_a_version_stands_until_a_later_one_replaces_it(write):
    rows = [
        ("2021-03-12", "2021-03-10", 50),
        ("2021-03-12", "2021-03-11", 20),
        ("2021-03-13", "2021-03-11", 45),
    ]
    for kind, header, measure in (
        ("cases", "cases", "cases_by_report"),
        ("icu", "icu", "icu"),
        ("admissions", "n", "admissions"),
    ):
        batch = read(kind, write(table(f"as_of,date,{header}", rows)))
        assert cells(batch, measure) == {(day, as_of): value for as_of, day, value in rows}
    assert total(batch, "admissions") == 95


def test_a_new_version_of_one_part_changes_the_whole_by_its_change(write):
    groups = [("2021-03-12", "0-59", 30), ("2021-03-12", "60+", 40), ("2021-03-13", "60+", 45)]
    batch = read(
        "cases", write(table("as_of,age_group,cases,date", [(*row, "2021-03-10") for row in groups]))
    )
    assert list(cells(batch, "cases_by_report").values()) == [70, 75]
    places = [*(("2021-03-12", code, 30) for code in DEPARTMENTS), ("2021-03-13", "CO-11", 35)]
    batch = read("cases", write(table("as_of,region,cases,date", [(*row, "2021-03-10") for row in places])))
    assert list(cells(batch, "cases_by_report", "CO").values()) == [990, 995]


def test_admissions_and_doses_are_new_counts(write):
    path = write(
        table(
            "fecha,casos,ingresos hospitalarios,dosis acumuladas",
            zip(days(3), [9] * 3, [4, 2, 3], [100, 150, 170], strict=True),
        )
    )
    assert totals(read("admissions", path), "admissions") == {"here": 9}
    assert list(series(read("doses", path), "doses").values()) == [100, 50, 20]
    with pytest.raises(InputError, match="number of admissions"):
        read("admissions", write(table("date,cases", [(day, 9) for day in days(3)])))


@pytest.mark.parametrize("mark", [-999999, -9999, -999, -99, -8888, 99999, -2147483648])
def test_a_mark_for_a_missing_value_is_no_revision(write, mark):
    batch = read("cases", write(table("date,cases", zip(days(4), [400, mark, 380, 410], strict=True))))
    assert list(series(batch, "cases_by_report").values()) == [400, 380, 410] and str(mark) in cautions(batch)


def test_true_revisions_and_large_counts_are_kept(write):
    values = [8_000, -99, 9_999, -12, 7_500]
    assert total(read("cases", write(table("date,cases", zip(days(5), values, strict=True))))) == sum(values)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("cases", "de-flu/triangle"),
        ("cases", "pr-dengue/triangle"),
        ("deaths", "se-deaths/triangle"),
        ("admissions", "flusight/versions"),
        ("deaths", "euro-hub/versions"),
    ],
)
def test_real_triangles_and_versions_come_through_whole(shared, kind, name):
    path = shared / "arena" / f"{name}.csv.gz"
    raw, found = pd.read_csv(path), read(kind, path).observations
    found = found[found["measure"].str.contains(kind)]
    if "as_of" in raw:
        raw = raw[raw.groupby(["region", "date"])[kind].diff() != 0]
    day, report, value = (
        ("date", "as_of", kind) if "as_of" in raw else ("reference_date", "report_date", "count")
    )
    expected = zip(pd.to_datetime(raw[day]), pd.to_datetime(raw[report]), raw[value], strict=True)
    assert sorted(zip(found["date"], found["report_date"], found["value"], strict=True)) == sorted(expected)
