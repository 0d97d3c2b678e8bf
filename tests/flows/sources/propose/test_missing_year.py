"""Tables of weeks that have no column of years."""

from datetime import date

import openpyxl
import pytest

from flows.sources.choices import ChoiceNeededError
from tests.flows.sources.helpers import cautions, read, series

ROUTINE = "COD_DPTO_O,COD_EVE,SEMANA_01,SEMANA_02\n73,210,23,18\n"
IN_2021 = {"2021-01-09": 23, "2021-01-16": 18}


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("rutinaria_2021.csv", ""),
        ("bajada_2022-01-10.csv", "Casos del año 2021\nCorte: 8 de enero de 2022\n"),
    ],
)
def test_a_folders_table_takes_the_year_of_its_name_or_title(tmp_path, name, titles):
    (tmp_path / name).write_text(titles + ROUTINE, encoding="utf-8")
    batch = read("cases", tmp_path)
    assert series(batch, "cases_by_report", "CO-73") == IN_2021 and "those of 2021" in cautions(batch)


def test_so_does_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for line in ROUTINE.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "rutinaria_2021.xlsx")
    assert series(read("cases", tmp_path), "cases_by_report", "CO-73") == IN_2021


@pytest.mark.parametrize(
    "stem", ["rutinaria", "r_10-01-2022", "enero_2022", "2021_2022", date.today().year + 2]
)
def test_a_year_in_doubt_is_asked_for(tmp_path, stem):
    (tmp_path / f"{stem}.csv").write_text(ROUTINE)
    with pytest.raises(ChoiceNeededError, match="no year"):
        read("cases", tmp_path)


def test_a_given_year_that_the_name_belies_is_a_warning(tmp_path):
    (tmp_path / "rutinaria_2020.csv").write_text(ROUTINE)
    batch = read("cases", tmp_path, year=2021)
    assert series(batch, "cases_by_report", "CO-73") == IN_2021 and "says 2020" in cautions(batch)
