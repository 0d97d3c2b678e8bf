"""Totals, versions and marks among a table's counts."""

import openpyxl
import pytest

from flows.errors import InputError
from tests.flows.sources.helpers import by_region, cautions, days, read, table, total

COUNTS = dict(zip(days(6), [23, 18, 24, 17, 21, 19], strict=True))


@pytest.mark.parametrize("label", ["T", "", "samtliga"])
def test_a_group_that_is_the_sum_of_the_rest_is_their_total(write, label):
    rows = [(day, *row) for day, n in COUNTS.items() for row in (("M", n), ("F", 7), (label, n + 7))]
    path = write(table("date,sex,cases", rows))
    batch = read("cases", path)
    assert total(batch) == 164 and "taken as their total" in cautions(batch)
    assert total(read("cases", path, where={"sex": ("M", "F", label)})) == 328


def test_a_group_that_is_only_about_half_is_added(write):
    rows = [(day, *row) for day, n in COUNTS.items() for row in (("M", n), ("U", 1), ("F", 21))]
    assert total(read("cases", write(table("date,sex,cases", rows)))) == 254


def test_two_versions_of_one_day_are_not_added(write):
    rows = [(day, f"2021-03-20 {hour}:00", n + hour) for hour in (10, 17) for day, n in COUNTS.items()]
    with pytest.raises(InputError, match="different values"):
        read("cases", write(table("date,as_of,cases", rows)))


@pytest.mark.parametrize(("smallest", "cases"), [(12, 134), (2, 122)])
def test_minus_one_is_a_blank_where_no_count_comes_near_zero(write, smallest, cases):
    rows = zip(days(9), [-1, *COUNTS.values(), -1, smallest], strict=True)
    assert total(read("cases", write(table("date,cases", rows)))) == cases


def test_estado_is_the_place_where_it_names_states(write):
    rows = [(day, *row) for day, n in COUNTS.items() for row in (("Jalisco", n), ("Sonora", 7))]
    batch = read("cases", write(table("fecha,estado,casos", rows)), default_region=None)
    assert by_region(batch) == {"Jalisco": 122, "Sonora": 42}


def test_two_equal_groups_are_added(write):
    rows = [(day, *row) for day, n in COUNTS.items() for row in (("M", n), ("F", n), ("U", 0))]
    assert total(read("cases", write(table("date,sex,cases", rows)))) == 244


def test_sheets_of_two_events_of_one_disease_add_up(tmp_path):
    book = openpyxl.Workbook()
    for title, event in (("Dengue", 210), ("Grave", 220)):
        sheet = book.create_sheet(title)
        sheet.append(["COD_EVE", "FEC_NOT", "INI_SIN", "COD_DPTO_O"])
        for day in days(12):
            sheet.append([event, day, day, 73])
    book.save(tmp_path / "dengue.xlsx")
    assert total(read("cases", tmp_path / "dengue.xlsx", events=("210", "220"))) == 24
