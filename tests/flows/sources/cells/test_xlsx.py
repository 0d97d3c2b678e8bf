"""The reader of large workbooks gives the cells that calamine gives."""

import io
import re
import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from benchmarks.workbook import write_workbook
from flows.errors import InputError
from flows.sources.cells import workbook
from flows.sources.cells.documents import documents_in_bytes
from flows.sources.dispatch import read_counts
from flows.sources.options import ReadOptions

SHEET = "xl/worksheets/sheet1.xml"


def saved(edit=lambda xml: xml):
    book = openpyxl.Workbook()
    book.active.append(["fecha", "casos & más", None, "tasa <1>"])
    book.active.append([date(2020, 3, 1), 4, None, 1.755])
    book.active["B5"], book.active["AB5"], book.active["A6"] = True, " dos\nlíneas ", datetime(2020, 3, 2, 10)
    book.create_sheet("oculta").sheet_state = "hidden"
    book.save(plain := io.BytesIO())
    with zipfile.ZipFile(plain) as parts, zipfile.ZipFile(edited := io.BytesIO(), "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, edit(parts.read(name).decode()) if name == SHEET else parts.read(name))
    return documents_in_bytes(edited.getvalue(), "book.xlsx", "book.xlsx")[0]


@pytest.mark.parametrize(
    "edit",
    [
        lambda xml: xml,
        lambda xml: re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c (r="\w+")([^>]*?)(/?>)', r"<c\2 \1\3", xml),
        lambda xml: re.sub(r' r="[AB][12]"', "", xml),
        lambda xml: xml.replace("><", ">\n  <"),
    ],
    ids=["plain", "prefixed", "reference last", "no references", "indented"],
)
def test_it_agrees_with_calamine(edit, monkeypatch):
    expected = workbook.read_sheets(saved(), with_hidden=False)
    assert expected["Sheet"][1] == "2020-03-01\t4\t\t1.7550"
    monkeypatch.setattr(workbook, "_LARGEST_UNSTREAMED", 0)
    assert workbook.read_sheets(saved(edit), with_hidden=False) == expected


def test_a_sheet_that_is_cut_short_is_refused(monkeypatch):
    monkeypatch.setattr(workbook, "_LARGEST_UNSTREAMED", 0)
    with pytest.raises(InputError, match=r"book\.xlsx"):
        workbook.read_sheets(saved(lambda xml: xml[: xml.index('<row r="5"')]), with_hidden=False)


def test_the_portals_quoted_cells_are_read_either_way(tmp_path, monkeypatch):
    write_workbook(path := tmp_path / "Datos_2024_210.xlsx", rows=3_000)
    whole = read_counts(str(path), ReadOptions())
    monkeypatch.setattr(workbook, "_LARGEST_UNSTREAMED", 0)
    assert read_counts(str(path), ReadOptions()).observations.equals(whole.observations)
    assert whole.readings[0].rows_counted == 3_000
