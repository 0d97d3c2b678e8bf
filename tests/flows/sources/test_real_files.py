"""The publishers' own files, against totals worked out here with the standard library alone."""

import csv
import gzip
import io
import re
import zipfile
from collections import Counter
from datetime import date, datetime

import pytest

from flows.errors import InputError
from flows.regions import DEPARTMENTS
from tests.flows.sources.helpers import cells, read, rows_of, series, totals


@pytest.fixture
def data(shared):
    return shared / "data"


def raw_rows(path, encoding="utf-8-sig", separator=","):
    content = path.read_bytes()
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            content = archive.read(archive.namelist()[0])
    content = gzip.decompress(content) if path.suffix == ".gz" else content
    return list(csv.reader(io.StringIO(content.decode(encoding)), delimiter=separator))


def test_the_july_list_has_its_published_totals(data):
    batch = read("ins", data / "ins/ins_2020-07-26.csv.zip")
    cases, bogota = totals(batch, "listed_cases"), rows_of(batch, "listed_cases", "CO-11")
    assert (cases["CO"], cases["CO-11"], cases["CO-08"]) == (240_795, 81_180, 47_573)
    assert bogota["value"][bogota["date"].notna()].sum() == 53_664
    assert bogota["value"][bogota["date"] > bogota["report_date"]].sum() == 16
    assert totals(batch, "listed_deaths")["CO-11"] == 2_115
    assert batch.complete_through == date(2020, 7, 25)


@pytest.mark.parametrize(
    ("name", "code", "status", "last_day"),
    [
        ("ins_2020-04-19.csv.gz", 2, 5, "2020-04-19"),
        ("ins_2020-05-25.csv.gz", 2, 5, "2020-05-25"),
        ("ins_2020-07-12.csv.zip", 2, 5, "2020-07-12"),
        ("web_export_2020-09_9999rows.csv.gz", 2, 5, "2020-05-08"),
        ("web_export_2020-12_99rows.csv", 5, 12, "2020-03-18"),
        ("soda_api_2025_1000rows.csv", 5, 12, "2022-01-25"),
    ],
)
def test_ins_layouts(data, name, code, status, last_day):
    rows, batch = raw_rows(data / "ins" / name)[1:], read("ins", data / "ins" / name)
    names = {name: code for code, name in DEPARTMENTS.items()}
    departments = Counter(
        f"CO-{row[code].zfill(5)[:2]}" if len(row[code]) > 2 else names[row[4]] for row in rows
    )
    cases = totals(batch, "listed_cases")
    assert {region: count for region, count in cases.items() if len(region) <= 5} == {
        **departments,
        "CO": len(rows),
    }
    assert totals(batch, "listed_deaths").get("CO", 0) == sum(
        row[status].lower() == "fallecido" for row in rows
    )
    assert str(batch.complete_through) == last_day


def test_the_june_workbook(data):
    batch = read("ins", data / "ins/ins_2020-06-07.xlsx")
    with zipfile.ZipFile(data / "ins/ins_2020-06-07.xlsx") as book:
        sheet = book.read("xl/worksheets/sheet1.xml")
    assert totals(batch, "listed_cases")["CO"] == sheet.count(b"<row ") - 1
    assert totals(batch, "listed_cases")["CO-11"] == len(re.findall(rb'<c r="C[0-9]+"[^>]*><v>11001<', sheet))
    assert batch.complete_through == date(2020, 6, 7)


def by_report(batch, through):
    counts = Counter()
    for (_, day), count in cells(batch, "listed_cases", "CO").items():
        counts[day] += count
    return {day: count for day, count in counts.items() if day <= through}


@pytest.mark.parametrize(("name", "cases"), [("ins_2020-03-23.csv.gz", 277), ("ins_2020-03-24.csv.gz", 378)])
def test_marchs_lists_agree_on_their_dates_whatever_the_order(data, name, cases):
    batch = read("ins", data / "ins" / name)
    assert totals(batch, "listed_cases")["CO"] == cases
    day_first = Counter(row[1] for row in raw_rows(data / "ins/ins_2020-03-24.csv.gz")[1:])
    assert by_report(batch, "2020-03-12") == {
        f"2020-03-{d}": day_first[f"{d}/03/2020"] for d in ("06", "09", "11", "12")
    }


def test_aprils_swapped_report_dates_are_put_back(data):
    written = [row[15][:10] for row in raw_rows(data / "ins/ins_2020-04-19.csv.gz")[1:]]
    formats = [
        "%d/%m/%Y" if "/" in text else "%Y-%d-%m" if text[8:] <= "12" else "%Y-%m-%d" for text in written
    ]
    expected = Counter(str(datetime.strptime(*pair).date()) for pair in zip(written, formats, strict=True))
    assert by_report(read("ins", data / "ins/ins_2020-04-19.csv.gz"), "2021") == expected


@pytest.mark.parametrize(
    ("name", "encoding", "separator", "locality"),
    [("line_list_2020-05-12.csv", "latin-1", ";", 3), ("line_list_2022_layout.csv", "utf-8", ",", 4)],
)
def test_the_secretarias_lists(data, name, encoding, separator, locality):
    rows = [row for row in raw_rows(data / "bogota" / name, encoding, separator) if row and row[0].isdigit()]
    batch = read("cases", data / "bogota" / name, default_region=None)
    cases = totals(batch, "listed_cases")
    assert cases.pop("CO-11") == len(rows)
    expected = Counter(row[locality] for row in rows if row[locality] not in ("Sin Dato", "Fuera de Bogotá"))
    assert {batch.region_names[code]: count for code, count in cases.items()} == expected
    assert totals(batch, "listed_deaths")["CO-11"] == sum(row[-1].strip() == "Fallecido" for row in rows)


@pytest.mark.parametrize(
    ("kind", "other", "occupied", "capacity"), [("icu", "ward", 1, 2), ("ward", "icu", 2, 1)]
)
def test_beds(data, kind, other, occupied, capacity):
    path = data / f"bogota/{kind}_occupancy.zip"
    rows, batch = raw_rows(path, "latin-1", ";")[1:], read(kind, path)
    for measure, column in ((kind, occupied), (f"{kind}_capacity", capacity)):
        expected = {
            f"{datetime.strptime(row[0], '%d/%m/%Y'):%F}": int(row[column].replace(".", "")) for row in rows
        }
        assert series(batch, measure) == expected
    with pytest.raises(InputError, match=f"ingest {kind}"):
        read(other, path)


@pytest.mark.parametrize(
    ("kind", "name", "measure", "region", "label", "columns"),
    [
        ("cases", "series/cases_by_onset.csv", "cases_by_onset", "CO-97", "Vaupés", (0, 1, 2)),
        ("deaths", "series/deaths_by_date.csv", "deaths", "CO-08", "atlantico", (2, 1, 3)),
        (
            "cases",
            "series/jhu_departments_cumulative.csv",
            "cumulative_cases",
            "CO-11",
            "Capital District",
            (0, 1, 2),
        ),
        ("deaths", "argentina/daily_2020.csv", "deaths", "Tucumán", "Tucumán", (0, 1, 3)),
    ],
)
def test_series(data, kind, name, measure, region, label, columns):
    (day, place, value), expected = columns, Counter()
    for row in raw_rows(data / name):
        if row[place] == label and row[day] != "NA":
            expected[row[day]] += int(row[value])
    found = series(read(kind, data / name), measure, region)
    assert Counter(found) == expected
    assert len(found) == (date.fromisoformat(max(found)) - date.fromisoformat(min(found))).days + 1


@pytest.mark.parametrize(
    ("kind", "name", "measure", "day", "value"),
    [
        ("cases", "series/cases_by_onset.csv", "cases_by_onset", 0, 2),
        ("deaths", "series/deaths_by_date.csv", "deaths", 2, 3),
        ("deaths", "series/jhu_departments_cumulative.csv", "cumulative_deaths", 0, 3),
        ("cases", "argentina/daily_2020.csv", "cases_by_report", 0, 2),
    ],
)
def test_every_region_of_a_series_adds_up(data, kind, name, measure, day, value):
    rows = [row for row in raw_rows(data / name)[1:] if row[day] != "NA" and row[1] not in ("Unknown", "NA")]
    found = totals(read(kind, data / name), measure)
    found.pop("CO", None)
    assert sum(found.values()) == sum(float(row[value] or 0) for row in rows)


@pytest.mark.parametrize("name", ["published_rt.zip", "stays_and_delays.csv"])
@pytest.mark.parametrize("kind", ["cases", "deaths", "icu", "population"])
def test_tables_of_estimates_are_no_source(data, kind, name):
    with pytest.raises(InputError, match="no column gives"):
        read(kind, data / "bogota" / name)


@pytest.mark.parametrize("folder", ["2020-08", "2023-03"])
def test_jhu_time_series(data, folder):
    batch = read("jhu", data / "jhu" / folder)
    for word, measure in (("confirmed", "cases"), ("deaths", "deaths"), ("recovered", "recovered")):
        rows = raw_rows(data / f"jhu/{folder}/time_series_covid19_{word}_global.csv")
        for code, name in (("CO", "Colombia"), ("CN", "China"), ("NA", "Namibia")):
            provinces = [map(int, row[4:]) for row in rows if row[1] == name]
            expected = list(map(sum, zip(*provinces, strict=True)))
            assert list(series(batch, f"cumulative_{measure}", code).values()) == expected


def test_jhu_daily_reports_and_populations(data):
    batch = read("jhu", data / "jhu/daily_reports", data / "jhu/UID_ISO_FIPS_LookUp_Table.csv")
    expected = Counter()
    for path in (data / "jhu/daily_reports").iterdir():
        header, *rows = raw_rows(path)
        counts = [int(row[header.index("Confirmed")]) for row in rows if "Colombia" in row]
        expected[f"{datetime.strptime(path.stem, '%m-%d-%Y'):%F}"] = sum(counts)
    assert series(batch, "cumulative_cases", "CO") == expected
    assert series(batch, "cumulative_cases", "CO-11")["2020-05-28"] == 8_045
    assert totals(batch, "population")["CO"] == 50_882_884


@pytest.mark.parametrize(
    ("name", "region", "label"),
    [
        ("google_colombia_rebuilt.csv", "CO-11", "Bogota"),
        ("google_2020-05_resaved.csv", "CO-54", "North Santander"),
        ("2020_CR_Region_Mobility_Report.csv", "CR", ""),
    ],
)
def test_google(data, name, region, label):
    expected = [int(row[-2]) for row in raw_rows(data / "mobility" / name) if row[2] == label and row[-2]]
    assert list(series(read("google", data / "mobility" / name), "workplaces", region).values()) == expected


@pytest.mark.parametrize(
    "name", ["_colombia_rebuilt", *(f"mobilitytrends-2020-{d}" for d in ("04-23", "05-14", "06-14"))]
)
def test_apple(data, name):
    header, *rows = raw_rows(data / f"mobility/apple{name}.csv")
    row = next(row for row in rows if row[1:3] == ["Colombia", "walking"])
    expected = {day: float(cell) for day, cell in zip(header, row, strict=True) if day[0].isdigit() and cell}
    assert series(read("apple", data / f"mobility/apple{name}.csv"), "walking", "CO") == expected


def test_populations(data):
    of_2020 = (data / "population" / name for name in ("departments_2020_by_age.csv", "divipola.csv"))
    batch = read("population", *of_2020, data / "argentina/census_2010.csv")
    departments = raw_rows(data / "population/departments_2020_by_age.csv")[1:]
    people, census = totals(batch, "population"), raw_rows(data / "argentina/census_2010.csv")
    assert people["CO"] == sum(int(row[2]) for row in departments)
    assert totals(batch, "population_from_80")["CO"] == sum(
        int(row[2]) for row in departments if row[1] == "80"
    )
    assert people["Tucumán"] == sum(int(row[2]) for row in census if row[0] == "Tucumán")
    assert totals(batch, "population_from_100")["CABA"] == 661
    assert batch.region_names["CO-05002"] == "Abejorral"
