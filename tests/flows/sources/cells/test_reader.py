"""Damaged files, limits, and the dates and numbers that could be read in two ways."""

import gzip
import zipfile
from datetime import date, timedelta

import openpyxl
import pytest

from flows.errors import InputError
from flows.sources.cells import limits, text
from flows.sources.dispatch import read_source
from flows.sources.options import FetchOptions, ReadOptions
from tests.flows.sources.helpers import days, notes, read, series, table, totals

COUNTS = [(day, 40 + n * 7 % 11) for n, day in enumerate(days(30))]
EXPECTED = {str(day): count for day, count in COUNTS}
PLAIN = table("date,cases", COUNTS)


@pytest.fixture(params=[200, 2**22], ids=["many blocks", "one block"])
def _any_block_size(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", request.param)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        ("date,cases\n", "no data rows"),
        ("<!DOCTYPE html>\n<html><body>502 Bad Gateway</body></html>", "HTML page"),
        ('[{"date": "2021-03-10"}]', "JSON"),
        (bytes(range(256)) * 9, "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        (gzip.compress(PLAIN.encode())[:-20], "truncated"),
        (b"PK\x03\x04" + b"\0" * 40, "truncated"),
        (PLAIN + "2021-04-0", "line 32: the file is truncated"),
        (PLAIN + '2021-04-09,"4', "truncated"),
        (PLAIN.encode("utf-16")[:-1], "truncated"),
        (PLAIN + "2021-04-09,about 5\n", "line 32, column 'cases': 'about 5' is not a number"),
        (PLAIN + "2021-04-09,1e99\n", "too large"),
        ("when,what\nsoon,little\n", "no column gives the date"),
    ],
)
def test_a_bad_file_is_refused_by_name_and_cause(write, content, cause):
    with pytest.raises(InputError, match=f"data.csv.*{cause}"):
        read("cases", write(content))


def test_a_missing_file_or_empty_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read("cases", tmp_path / "absent.csv")
    with pytest.raises(InputError, match="holds no CSV"):
        read("cases", tmp_path)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("UNPACKED_BYTES", 300), ("LINE_BYTES", 20), ("COLUMNS", 2), ("ROWS", 10), ("REGIONS", 5), ("YEARS", 0)],
)
def test_past_a_limit_the_file_is_refused(write, monkeypatch, limit, value):
    path = write(
        gzip.compress(table("date,cases,region", [(*row, f"zone {row[0]}") for row in COUNTS]).encode())
    )
    assert len(totals(read("cases", path), "cases_by_report")) == 30
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read("cases", path)


def test_a_zip_is_refused_by_its_stated_size(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("big.csv", PLAIN * 100)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read("cases", tmp_path / "big.zip")


@pytest.mark.usefixtures("_any_block_size")
@pytest.mark.parametrize("remark", ["late, by phone", '"never closed', '5" tube', "a, b, c"])
def test_stray_separators_and_quotes_move_no_cell(write, remark):
    rows = [(day, remark if n in (4, 29) else "none", count) for n, (day, count) in enumerate(COUNTS)]
    assert series(read("cases", write(table("date,remark,cases", rows))), "cases_by_report") == EXPECTED


def test_an_unquoted_comma_in_every_label_is_mended(write):
    rows = [(day, "Bogotá, D.C.", count) for day, count in COUNTS]
    assert (
        series(read("cases", write(table("date,region,cases", rows))), "cases_by_report", "CO-11") == EXPECTED
    )


def test_unquoted_thousands_are_never_cut_short(write):
    with pytest.raises(InputError, match="line 2: this row and 29 others have more cells"):
        read("cases", write(table("date,cases", [(day, f"1,{count}0") for day, count in COUNTS])))


@pytest.mark.usefixtures("_any_block_size")
def test_titles_units_totals_and_a_repeated_header_are_counted_as_set_aside(write):
    content = "Date:,2021-05-01\n\n" + table("date,cases", [("(day)", "(people)"), *COUNTS[:9]])
    batch = read("cases", write(content + table("date,cases", [*COUNTS[9:], ("Total", 1350)])))
    assert series(batch, "cases_by_report") == EXPECTED
    assert (batch.readings[0].rows_read, batch.readings[0].set_aside.total()) == (33, 3)


@pytest.mark.usefixtures("_any_block_size")
def test_a_late_latin1_byte_in_a_utf8_file_is_read(write):
    content = table("date,cases,region", [(*row, "Nariño") for row in COUNTS]).encode()
    batch = read("cases", write(content + "2021-04-09,5,Nariño\n".encode("latin-1")))
    assert series(batch, "cases_by_report", "CO-52") == EXPECTED | {"2021-04-09": 5}


def test_another_script_needs_its_encoding(write):
    path = write(table("date,cases,region", [(*row, "Москва") for row in COUNTS]).encode("cp1251"))
    with pytest.raises(InputError, match="--encoding"):
        read("cases", path)
    assert series(read("cases", path, encoding="cp1251"), "cases_by_report", "Москва") == EXPECTED
    with pytest.raises(InputError, match="not known"):
        read("cases", path, encoding="zip")


def test_a_file_with_no_header_keeps_its_first_row(write):
    assert series(read("cases", write(PLAIN.partition("\n")[2])), "cases_by_report") == EXPECTED


def test_date_order_is_asked_for_when_no_date_tells(write):
    path = write(table("date,cases", [("01/03/2021", 0), ("02/03/2021", 9), ("03/03/2021", 4)]))
    with pytest.raises(InputError, match=r"line 2.*'01/03/2021'.*--date-order"):
        read("cases", path)
    assert list(series(read("cases", path, date_order="dmy"), "cases_by_report"))[1] == "2021-03-02"
    assert list(series(read("cases", path, date_order="mdy"), "cases_by_report"))[1] == "2021-02-03"


def test_a_date_order_that_the_file_contradicts_is_refused(write):
    with pytest.raises(InputError, match="not written month first"):
        read("cases", write(table("date,cases", [(f"{d:%d/%m/%Y}", n) for d, n in COUNTS])), date_order="mdy")


def test_mixed_orders_are_settled_by_the_neighbouring_rows_or_refused(write):
    rows = [(f"{day:%d/%m/%Y}" if day.day == 22 else f"{day:%m/%d/%Y}", count) for day, count in COUNTS]
    assert series(read("cases", write(table("date,cases", rows))), "cases_by_report") == EXPECTED
    rows = [
        (f"{day:%d/%m/%Y}" if day.day < 20 and day.month == 3 else f"{day:%m/%d/%Y}", n) for day, n in COUNTS
    ]
    with pytest.raises(InputError, match="mixes both"):
        read("cases", write(table("date,cases", rows)))


@pytest.mark.parametrize("later_days", ["%d/%m/%Y", "%Y-%m-%d"])
def test_days_and_months_swapped_by_a_spreadsheet_are_put_back(write, later_days):
    rows = [(day.strftime("%Y-%d-%m" if day.day <= 12 else later_days), count) for day, count in COUNTS]
    batch = read("cases", write(table("date,cases", rows)))
    assert series(batch, "cases_by_report") == EXPECTED
    assert "swapped" in notes(batch)


@pytest.mark.parametrize(
    "typo", ["0202-03-20", "2202-03-20", "2012-03-20", "2022-03-20", "2020-03-20", "2021-02-30"]
)
def test_a_mistyped_date_does_not_stretch_the_series(write, typo):
    batch = read("cases", write(PLAIN.replace("2021-03-20", typo)))
    assert series(batch, "cases_by_report") == {day: n for day, n in EXPECTED.items() if day != "2021-03-20"}
    assert batch.readings[0].set_aside == {"a mistyped or impossible date": 1}


def test_a_date_in_the_future_is_set_aside(write):
    dates = [*days(30, str(date.today() - timedelta(30))), date.today() + timedelta(10)]
    batch = read("cases", write(table("date,cases", [(day, 50) for day in dates])))
    assert max(series(batch, "cases_by_report")) == str(dates[-2])


@pytest.mark.parametrize(
    ("separator", "texts", "expected"),
    [
        (",", ["987", "1.021", "1.100"], [987, 1021, 1100]),
        (";", ["1.475", "2.000", "1.100"], [1475, 2000, 1100]),
        (";", ["1 475", "12,0", "(3)"], [1475, 12, -3]),
        (";", ["1,234,567", "1,000", "1.2e3"], [1234567, 1000, 1200]),
        (",", ["5.000", "0.000", "12.000"], [5, 0, 12]),
    ],
)
def test_number_marks_are_told_from_the_column(write, separator, texts, expected):
    content = f"date{separator}cases\n" + "".join(
        f"{d}{separator}{t}\n" for d, t in zip(days(3), texts, strict=True)
    )
    assert list(series(read("cases", write(content)), "cases_by_report").values()) == expected


def test_a_number_that_may_be_a_rate_needs_its_decimal_mark(write):
    path = write(table("date,cases", zip(days(2), ["1.475", "2.310"], strict=True)))
    with pytest.raises(InputError, match=r"--decimal ,$"):
        read("cases", path)
    assert totals(read("cases", path, decimal=","), "cases_by_report") == {"here": 3785}


def test_a_workbooks_fraction_is_not_thousands_and_its_sheet_can_be_chosen(tmp_path):
    book = openpyxl.Workbook()
    for sheet, counts in ((book.active, [987, 1.021]), (book.create_sheet("Gripa"), [3, 4])):
        for row in [("date", "cases"), *zip(days(2), counts, strict=True)]:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="not rates"):
        read("cases", tmp_path / "book.xlsx")
    assert totals(read("cases", tmp_path / "book.xlsx", sheet="gripa"), "cases_by_report") == {"here": 7}
    with pytest.raises(InputError, match="'Gripa'"):
        read("cases", tmp_path / "book.xlsx", sheet="dengue")


def test_progress_climbs_to_the_size_of_the_file(write, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", 200)
    calls = []
    read_source(
        "cases",
        [str(write(PLAIN))],
        ReadOptions(region="x"),
        FetchOptions(),
        lambda *call: calls.append(call),
    )
    assert calls == [(200, len(PLAIN)), (400, len(PLAIN)), (len(PLAIN), len(PLAIN))]
