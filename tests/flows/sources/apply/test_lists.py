"""Line lists and triangles."""

from datetime import date, timedelta

import pytest

from flows.errors import InputError
from tests.flows.sources.helpers import cells, days, followed, notes, read, series, table, totals

INS = "fecha_reporte_web,fecha_diagnostico,ciudad_municipio,fecha_inicio_sintomas,estado,fecha_muerte,tipo"
PEOPLE = [
    ("2021-03-10", "2021-03-09", "11001", "2021-03-05", "Leve", "", "Importado"),
    ("2021-03-10", "2021-03-09", "11001", "Asintomático", "N/A", "2021-03-12", "En estudio"),
    ("2021-03-11", "2021-03-09", "8001", "2021-03-12", "FALLECIDO", "2021-03-14", "Relacionado"),
    ("", "2021-03-12", "8758", "0202-03-05", "Leve", "-   -", "Relacionado"),
    ("2202-03-12", "", "8758", "2021-03-05", "Leve", "", "Relacionado"),
]


def ins_list(dates, places=("11001", "5001")):
    return table(
        INS, [(day, day, place, day - timedelta(3), "Leve", "", "") for day in dates for place in places]
    )


def test_a_list_is_rolled_up_and_every_row_is_accounted_for(write):
    batch = read("ins", write(table(INS, PEOPLE)))
    assert totals(batch, "listed_cases") == {
        "CO": 4,
        "CO-08": 2,
        "CO-08001": 1,
        "CO-08758": 1,
        "CO-11": 2,
        "CO-11001": 2,
    }
    assert cells(batch, "listed_cases", "CO-08") == {("2021-03-12", "2021-03-11"): 1, ("", "2021-03-12"): 1}
    assert cells(batch, "listed_deaths", "CO") == {("2021-03-14", "2021-03-14"): 1}
    assert cells(batch, "listed_imported", "CO") == {("2021-03-05", "2021-03-10"): 1}
    assert batch.complete_through == date(2021, 3, 12)
    assert batch.readings[0].set_aside == {"a mistyped or impossible report date": 1}
    assert "after their report date are kept: 1" in notes(batch)


def test_one_report_date_far_ahead_does_not_move_the_end_of_a_busy_list(write):
    batch = read("ins", write(ins_list([*days(14) * 20]) + "2021-07-20,,11001,,Leve,,\n"))
    assert batch.complete_through == date(2021, 3, 23)


def test_part_of_a_place_is_not_its_total(write):
    assert set(totals(read("ins", write(ins_list(days(3), ["11001"]))), "listed_cases")) == {
        "CO-11",
        "CO-11001",
    }
    assert set(totals(read("cases", write(ins_list(days(3), ["76001"]))), "listed_cases")) == {"CO-76001"}


def test_a_list_with_its_own_zones_is_totalled_in_the_region_given(write):
    path = write(
        table("id,fecha,comuna", [(1, "2021-03-10", "A"), (2, "2021-03-10", "B"), (3, "2021-03-11", "")])
    )
    assert totals(read("cases", path, region="CO-76001"), "listed_cases") == {"A": 1, "B": 1, "CO-76001": 3}


@pytest.mark.parametrize("lost", ["fecha_reporte_web", "fecha_inicio_sintomas", "ciudad_municipio"])
def test_an_ins_list_that_lost_a_field_is_refused_until_it_is_named(write, lost):
    path = write(table(INS.replace(lost, "campo_nuevo"), PEOPLE))
    with pytest.raises(InputError, match=r"--column \w+=campo_nuevo") as refusal:
        read("ins", path)
    assert totals(read("ins", path, **followed(refusal)), "listed_cases")["CO"] == 4


def test_a_list_with_onsets_only_is_a_series_with_zeros(write):
    batch = read(
        "cases", write(table("id,onset", [(1, "2021-03-10"), (2, "2021-03-12"), (3, "2021-03-12"), (4, "")]))
    )
    assert series(batch, "cases_by_onset") == {"2021-03-10": 1, "2021-03-11": 0, "2021-03-12": 2}
    assert batch.readings[0].set_aside == {"no onset date": 1}


def test_a_list_of_deaths_is_a_series_of_deaths(write):
    batch = read("deaths", write(table("edad,fecha de defunción", [(80, "2021-03-10"), (75, "2021-03-12")])))
    assert series(batch, "deaths") == {"2021-03-10": 1, "2021-03-11": 0, "2021-03-12": 1}


def test_a_column_takes_the_date_order_of_the_others(write):
    batch = read("cases", write(table("id,onset,report_date", [(1, "11/3/2021", "14/3/2021")])))
    assert cells(batch, "listed_cases") == {("2021-03-11", "2021-03-14"): 1}


def test_a_triangle_keeps_corrections_and_cases_with_no_onset(write):
    expected = {("2021-03-10", "2021-03-11"): 5, ("2021-03-10", "2021-03-12"): -1, ("", "2021-03-12"): 2}
    batch = read(
        "cases", write(table("reference_date,report_date,count", [(*key, n) for key, n in expected.items()]))
    )
    assert cells(batch, "listed_cases") == expected
    assert batch.complete_through == date(2021, 3, 12)


def test_a_cumulative_triangle_is_differenced_or_asked_about(write):
    rows = [(day, day + timedelta(delay), 2 * delay + 2) for day in days(15) for delay in range(4)]
    batch = read("cases", write(table("reference_date,report_date,confirm", rows)))
    assert set(cells(batch, "listed_cases").values()) == {2}
    with pytest.raises(InputError, match="--cumulative"):
        read("cases", write(table("reference_date,report_date,count", rows)))


def test_one_report_date_makes_a_series_not_a_triangle(write):
    batch = read(
        "cases", write(table("onset,report_date,cases", [(day, "2021-03-20", 30) for day in days(5)]))
    )
    assert totals(batch, "cases_by_onset") == {"here": 150}


@pytest.mark.parametrize(
    ("first", "second", "cases"),
    [
        (ins_list(days(20)), ins_list(days(30)), 60),
        (ins_list(days(20)), ins_list(days(20)), 40),
        (ins_list(days(20)), ins_list(days(10, "2021-03-30")), 60),
        (ins_list(days(40)), ins_list(days(10, "2021-04-14")), 90),
        (ins_list(days(20)), ins_list(days(20), ["8001", "76001"]), 80),
    ],
    ids=["a later copy", "the same list", "two periods", "overlapping periods", "other places"],
)
def test_several_lists_never_count_a_case_twice(write, first, second, cases):
    write(first, "lists/b.csv")
    assert totals(read("ins", write(second, "lists/a.csv").parent), "listed_cases")["CO"] == cases


def test_lists_with_a_hole_between_them_are_refused(write):
    with pytest.raises(InputError, match="days between"):
        read("ins", write(ins_list(days(5)), "a.csv"), write(ins_list(days(5, "2021-06-01")), "b.csv"))


def test_a_folders_other_files_are_passed_over_in_sight(write):
    write("Read me first\n", "lists/readme.txt")
    batch = read("ins", write(ins_list(days(5)), "lists/list.csv").parent)
    assert [reading.layout for reading in batch.readings] == ["line list", "not read"]


@pytest.mark.parametrize(
    ("header", "dates", "first"),
    [
        ("week_start", ["2021-03-07", "2021-03-14"], "2021-03-13"),
        ("epiweek", ["202110", "202111"], "2021-03-13"),
        ("año,mes,día", ["2021,3,13", "2021,3,14"], "2021-03-13"),
    ],
)
def test_a_list_may_be_dated_by_week_or_in_parts(write, header, dates, first):
    batch = read("cases", write(table(f"id,{header}", [(n, dates[n % 2]) for n in range(6)])))
    counts = batch.observations.set_index("report_date" if batch.complete_through else "date")["value"]
    assert (counts.tolist(), str(counts.index[0].date())) == ([3, 3], first)


def test_a_row_of_totals_below_a_list_is_no_event(write):
    content = table("id,fecha,cod_eve", [(n, day, 210) for n, day in enumerate(days(5))]) + "Total,,1050\n"
    assert read("cases", write(content)).readings[0].set_aside == {"a title, total or note": 1}
