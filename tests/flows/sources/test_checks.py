"""What must hold of any reading, and the fixes that a refusal names."""

import re
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest

from flows.errors import InputError
from flows.sources.choices import ChoiceNeededError
from tests.flows.sources.cells.binary_files import xlsx
from tests.flows.sources.helpers import (
    by_region,
    cautions,
    cells,
    days,
    followed,
    notes,
    people,
    read,
    series,
    table,
    total,
)

INPUTS = Path(__file__).parent / "inputs"
CAPITALS = {"CO-05001": 227, "CO-11": 326, "CO-11001": 326, "CO-76001": 179, "CO-41001": 59}
WITHIN = {"CO": 427, "CO-05": 310, "CO-05001": 153, "CO-08": 117, "CO-08001": 72}


@pytest.mark.parametrize(
    ("name", "options", "cases", "regions", "warned"),
    [
        ("sivigila-no-age-no-id", {}, 30, {"CO-68": 30, "CO-68001": 30}, ""),
        ("row-number-as-cases", {}, 30, None, ""),
        ("capitals-as-departments", {}, 791, CAPITALS, ""),
        ("capital-added-to-department", {}, 427, WITHIN, ""),
        ("region-nat", {}, 8_150, None, ""),
        ("flu-a-plus-b", {"columns": {"cases": ("TOTAL A", "TOTAL B")}}, 2_400, None, ""),
        ("fecha-holds-years", {}, 24, {"CO-18": 24, "CO-18001": 16, "CO-18756": 8}, ""),
        ("indicator-column", {}, 216, None, ""),
        ("suppressed-cells", {}, 166, None, "8 cells are suppressed"),
        ("one-department-stops", {}, 1_286, None, "Colombia has no total on 4 dates.*Vaupés"),
        ("sparse-list-total", {}, 120, None, "export of Antioquia"),
        ("status-after-row-500", {}, 678, None, ""),
        ("counts-after-row-500", {}, 1_759, None, ""),
        ("medata-comuna", {}, 40, None, ""),
        ("versions-with-lag", {"columns": {"cases": "num_ili", "as_of": "release_date"}}, 7_194, None, ""),
    ],
)
def test_totals_and_places(name, options, cases, regions, warned):
    batch = read("cases", INPUTS / f"{name}.csv", **options)
    assert total(batch) == cases and regions in (None, by_region(batch))
    assert re.search(warned, cautions(batch)) and bool(warned) == bool(cautions(batch))


def test_a_town_is_not_the_country_of_its_name(write):
    path = INPUTS / "municipality-named-as-country.csv"
    assert by_region(read("cases", path, year=2023))["Colômbia"] == 52
    unaccented = write(path.read_text(encoding="utf-8").replace("Colômbia", "COLOMBIA"))
    assert by_region(read("cases", unaccented, year=2023))["COLOMBIA"] == 52


@pytest.mark.parametrize(
    ("name", "options", "cases", "first", "last"),
    [
        ("week-as-date-range", {}, 239, "2023-01-08", "2023-03-26"),
        ("week-as-date-range", {"columns": {"week": "time_period"}}, 239, "2023-01-08", "2023-03-26"),
        ("iso-weeks-beside-dates", {"columns": {"cases": "ALL_INF"}}, 441, "2015-11-08", "2016-02-07"),
        (
            "iso-weeks-beside-dates",
            {"columns": {"cases": "ALL_INF", "week": "Week"}},
            441,
            "2015-11-08",
            "2016-02-07",
        ),
        ("week-53-calendar-year", {}, 581, "2020-11-07", "2021-02-27"),
        ("sunday-dates-beside-week", {}, 3_248, "2019-01-12", "2019-03-30"),
        ("chap-weeks-are-iso", {}, 260, "2025-11-30", "2026-02-01"),
    ],
)
def test_weeks(name, options, cases, first, last):
    batch = read("cases", INPUTS / f"{name}.csv", **options)
    weeks = series(batch, "cases_by_report", batch.observations["region"][0])
    assert (total(batch), list(weeks)) == (cases, list(pd.date_range(first, last, freq="7D").strftime("%F")))


def test_one_column_with_day_and_month_swapped_is_put_back_and_said_to_be():
    batch = read("cases", INPUTS / "fec-not-swapped.csv")
    onsets, reports = zip(*cells(batch, "listed_cases", "CO-68"), strict=True)
    assert (min(reports), max(reports)) == ("2019-02-05", "2019-06-10") and all(
        map(str.__le__, onsets, reports)
    )
    assert "'fec_not' had day and month swapped" in notes(batch)


def test_delays_show_a_swap_in_a_list_that_fills_every_month(write):
    rows = [(day - timedelta(3), f"{day:%Y-%d-%m}" if day.day <= 12 else day) for day in days(730)]
    found = cells(read("cases", write(table("onset,report", rows))), "listed_cases")
    assert found == {(str(day - timedelta(3)), str(day)): 1 for day in days(730)}


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            table("onset,report", [(day, day - timedelta(n % 4 == 0)) for n, day in enumerate(days(24))]),
            "6 of 24 rows",
        ),
        (
            table(
                "date,sex,cases",
                [(day, *row) for day in days(4) for row in (("F", 4), ("M", 3), ("Total", 9))],
            ),
            "is 36, but its parts add up to 28",
        ),
        (
            table(
                "date,region,cases",
                [(day, *row) for day in days(4) for row in (("A", 4), ("B", 3), ("Total", 5))],
            ),
            "is 20, but its parts add up to 28",
        ),
        ("zona,2021-03-10,2021-03-11,Total\nNorte,3,4,12\n", "is 12, but its parts add up to 7"),
        (
            table("date,cases", [*zip(days(3), [3, 1, 2], strict=True), ("Total", 60)]),
            "is 60, but its parts add up to 6",
        ),
        (
            table("date,ips,n", [(day, n % 3, 100 + 37 * n) for n, day in enumerate(days(10) * 3)]),
            "Every value of 'n'",
        ),
        (people("zona", ["A", "B", "C", ""]), "--region NAME counts every row"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_failed_check_is_a_warning(write, content, said):
    assert said in cautions(read("cases", write(content)))


def test_or_a_refusal(write):
    with pytest.raises(InputError, match="nearly every 'Report' is before"):
        read("cases", INPUTS / "plisa-year-to-date.csv", columns={"region": "Country or Subregion"})
    with pytest.raises(ChoiceNeededError, match="periods of four weeks"):
        read("cases", INPUTS / "thirteen-periods.csv")
    numbered = table("year,week,ficha", [(2021, 20 + n % 5, 1_000 + 379 * n) for n in range(30)])
    with pytest.raises(ChoiceNeededError, match="every value of 'ficha' is different") as refusal:
        read("cases", write(numbered))
    assert total(read("cases", write(numbered), **followed(refusal, -1))) == 30


@pytest.mark.parametrize(
    ("content", "columns", "said"),
    [
        (people("corte", ["2021-05-01"]), {"as_of": "corte"}, "no use for it"),
        (
            people("otra", ["2021-03-01"]),
            {"onset": ("onset_date", "otra")},
            "only columns of counts can be added",
        ),
    ],
)
def test_a_named_role_is_used_or_refused(write, content, columns, said):
    with pytest.raises(InputError, match=said):
        read("cases", write(content), columns=columns)


def test_a_list_in_which_nobody_died_is_no_list_of_deaths():
    with pytest.raises(InputError, match="nothing could be counted"):
        read("deaths", INPUTS / "row-number-as-cases.csv")


def test_a_fix_holds_every_flag_that_the_file_needs(write):
    rows = [(f"0{day}/03/2021", event, day + 4, 0.5) for day in range(1, 6) for event in ("Dengue", "Zika")]
    path = write(table("fecha,evento,x,y", rows))
    with pytest.raises(ChoiceNeededError) as refusal:
        read("cases", path)
    assert refusal.value.fixes[0].endswith(": --column cases=x --where evento=Dengue --date-order dmy")
    assert total(read("cases", path, **followed(refusal))) == 35


def test_a_question_that_no_answer_settles_gives_way_to_the_real_fault(write):
    with pytest.raises(InputError, match="'lots' is not a number"):
        read("cases", write("date,cases\n2021-03-10,3\n2021-03-11,lots\n"), default_region=None)


def test_a_list_on_a_sheet_for_each_hospital_is_added_once_the_user_says_so(write):
    header, *rows = (line.split(",") for line in people("sexo", ["F"]).splitlines())
    path = write(xlsx({"San José": [header, *rows[::2]], "La Samaritana": [header, *rows[1::2]]}))
    with pytest.raises(ChoiceNeededError, match="--sheet 'San José' --sheet 'La Samaritana'") as refusal:
        read("cases", path)
    assert total(read("cases", path, **followed(refusal))) == 24


@pytest.mark.parametrize(
    ("name", "cases"),
    [("dengue_bucaramanga_2015_2022", 10_155), ("dengue_caqueta", 6_807), ("severe_dengue_medellin", 352)],
)
def test_real_lists_need_nothing_but_their_disease(shared, name, cases):
    batch = read(
        "cases",
        shared / f"data/sivigila/{name}.csv.gz",
        events=("210", "220"),
        disease="dengue",
        default_region=None,
    )
    assert total(batch) == cases
    if "bucaramanga" in name:
        assert "swapped in 3,766 rows" in notes(batch) and str(batch.complete_through) == "2022-06-17"


def test_a_year_of_weekly_dates_is_not_taken_for_swapped(write):
    days = pd.date_range("2019-01-02", periods=52, freq="7D").repeat(33)
    cases = pd.DataFrame({"onset": days, "report_date": days + pd.Timedelta(days=2), "age": 30})
    plan = read("cases", write(cases.to_csv(index=False)), region="Town").readings[0].plan
    assert not any(source.swapped for source in plan.columns.values())
