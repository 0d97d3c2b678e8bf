"""Workbooks and DBF tables give what the same table gives as CSV."""

import gzip
import struct

import dbfread
import openpyxl
import pytest

from flows.errors import InputError
from flows.sources.cells import dbf as dbf_format
from flows.sources.cells import limits, workbook
from flows.sources.choices import ChoiceNeededError
from flows.sources.dispatch import read_counts
from flows.sources.messages import Caution
from flows.sources.options import ReadOptions
from tests.flows.sources.cells.binary_files import HEADER, dbf, ods, people, xls, xlsx, zipped
from tests.flows.sources.helpers import cells, days, read, series, table, totals

PEOPLE = people(120)
LIST = [HEADER, *PEOPLE]
FORMATS = {
    "xls": lambda: xls({"Datos": LIST}),
    "xlsx": lambda: xlsx({"Datos": LIST}),
    "ods": lambda: ods({"Datos": LIST}),
    "dbf": lambda: dbf(HEADER, PEOPLE),
    "foxpro": lambda: dbf(HEADER, PEOPLE, foxpro=True),
    "dos dbf": lambda: dbf(HEADER, PEOPLE, "cp850", driver=2),
    "dos dbf that does not say so": lambda: dbf(HEADER, PEOPLE, "cp850", driver=0),
    "utf-8 dbf that says otherwise": lambda: dbf(HEADER, PEOPLE, "utf-8"),
    "zipped dbf": lambda: zipped({"CASOS.DBF": dbf(HEADER, PEOPLE)}),
    "gzipped xls": lambda: gzip.compress(xls({"Datos": LIST})),
}


def counted(batch):
    return {region: cells(batch, "listed_cases", region) for region in ("CO-27", "CO-52")}


def warnings(batch):
    return [note.code for each in batch.readings for note in each.notes if isinstance(note, Caution)]


@pytest.fixture
def expected(write):
    by_region = counted(read("cases", write(table(",".join(HEADER), PEOPLE))))
    assert sum(sum(each.values()) for each in by_region.values()) == len(PEOPLE)
    return by_region


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_is_told_by_its_bytes_and_gives_what_csv_gives(write, expected, name):
    batch = read("cases", write(FORMATS[name](), "download"))
    assert counted(batch) == expected
    assert batch.readings[0].rows_read == len(PEOPLE)


@pytest.mark.parametrize("foxpro", [False, True])
def test_deleted_records_are_set_aside_as_dbfread_does(write, monkeypatch, foxpro):
    monkeypatch.setattr(dbf_format, "_BLOCK_BYTES", 1_000)
    path = write(dbf(HEADER, PEOPLE, deleted={0, 50, 119}, foxpro=foxpro), "list.dbf")
    batch = read("cases", path.parent)
    peer = write(table(",".join(HEADER), (row.values() for row in dbfread.DBF(path))))
    assert counted(batch) == counted(read("cases", peer))
    assert (batch.readings[0].rows_read, batch.readings[0].set_aside) == (120, {dbf_format.DELETED: 3})


def test_a_dbfs_decimals_are_not_thousands(write):
    path = write(dbf(["date", "cases"], list(zip(days(2), [12, 345], strict=True))))
    assert totals(read("cases", path), "cases_by_report") == {"here": 357}


@pytest.mark.parametrize(
    "damage",
    [
        lambda whole: whole[:-70],  # at the end of a record
        lambda whole: whole[:1000],
        lambda whole: whole[:4] + struct.pack("<I", 100) + whole[8:],
        lambda whole: whole[:10] + struct.pack("<H", 70) + whole[12:],
    ],
)
def test_a_dbf_that_is_not_what_it_declares_is_refused(write, damage):
    with pytest.raises(InputError, match=r"list\.dbf: the DBF table is truncated or damaged"):
        read("cases", write(damage(dbf(HEADER, PEOPLE)), "list.dbf"))


@pytest.mark.parametrize(
    ("name", "limit"), [("xls", "WORKBOOK_BYTES"), ("ods", "WORKBOOK_BYTES"), ("dbf", "ROWS")]
)
def test_the_limits_hold_for_every_format(write, monkeypatch, name, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="the limit"):
        read("cases", write(FORMATS[name]()))


def test_a_small_workbook_that_repeats_one_long_text_is_held_to_the_limit(write, monkeypatch):
    monkeypatch.setattr(limits, "CELL_TEXT_BYTES", 100_000)
    with pytest.raises(InputError, match="the limit"):
        read("cases", write(xls({"Datos": [[*row, "x" * 5_000] for row in LIST]})))


def test_a_large_xlsx_is_streamed_to_the_same_result(write, expected, monkeypatch):
    monkeypatch.setattr(workbook, "_LARGEST_UNSTREAMED", 0)
    assert counted(read("cases", write(FORMATS["xlsx"]()))) == expected


@pytest.mark.parametrize(
    "sheets",
    [
        {"Hoja1": LIST[:51], "Hoja2": [HEADER, *PEOPLE[50:100]], "Hoja3": [HEADER, *PEOPLE[100:]]},
        {"Datos": [["Casos de 2021"], [], *LIST[:71]], "Resto": PEOPLE[70:119], "Fin": PEOPLE[119:]},
        {"Datos": LIST[:61], "Vacía": [], "Datos (cont.)": [row[::-1] for row in [HEADER, *PEOPLE[60:]]]},
        {"Hoja1": [[None, *row, "x"] for row in LIST[:101]], "Hoja2": [HEADER, *PEOPLE[100:]]},
    ],
    ids=["header repeated", "no header", "columns in another order", "a margin and a column more"],
)
def test_a_list_that_goes_on_over_sheets_is_one_list(write, expected, sheets):
    batch = read("cases", write(xls(sheets | {"Notas": [["Fuente", "SIVIGILA"], ["Casos", 120]]})))
    assert counted(batch) == expected
    assert [reading.rows_read for reading in batch.readings] == [120]
    assert not warnings(batch)


def test_a_sheet_with_no_header_keeps_its_columns_when_the_first_is_blank(write, expected):
    sheets = {
        "A": [["nota", *HEADER], *([None, *row] for row in PEOPLE[:60])],
        "B": [[None, *row] for row in PEOPLE[60:]],
    }
    assert counted(read("cases", write(xlsx(sheets)))) == expected


@pytest.mark.parametrize(
    "sheets",
    [
        {"Confirmados": LIST[:61], "Descartados": [HEADER, *PEOPLE[60:]]},
        {"Semana 10": LIST[:100], "Semana 11": LIST},
        {"Hoja1": LIST, "Hoja2": [HEADER, *PEOPLE[::3]]},
    ],
    ids=["two subjects", "a later version", "an extract"],
)
def test_lists_that_may_not_be_parts_of_one_are_never_added(write, sheets):
    path = write(xls(sheets))
    with pytest.raises(ChoiceNeededError, match="--sheet") as refusal:
        read("cases", path)
    title = refusal.value.choice.candidates[1].value
    assert read("cases", path, sheet=title).readings[0].rows_read == len(sheets[title]) - 1


def test_a_short_list_that_is_not_read_is_warned_of(write):
    later = [[*HEADER, "clasificación"], *([*row, "Confirmado"] for row in PEOPLE[110:])]
    assert warnings(read("cases", write(xls({"Hoja1": LIST[:111], "Hoja2": later})))) == ["sheets_not_read"]


def test_a_copy_of_a_sheet_is_counted_once(write, expected):
    assert counted(read("cases", write(xls({"Datos": LIST, "Datos (2)": LIST})))) == expected


@pytest.mark.parametrize(("rows", "is_cut"), [(99, False), (100, True), (120, False)])
def test_only_a_last_sheet_that_is_full_is_warned_of(write, monkeypatch, rows, is_cut):
    monkeypatch.setattr(limits, "SHEET_ROWS", (101, 2**20))
    sheets = {"Dengue": LIST[: min(rows, 100) + 1]} | (
        {"Resto": [HEADER, *PEOPLE[100:]]} if rows > 100 else {}
    )
    batch = read("cases", write(xls(sheets)))
    assert batch.readings[0].rows_read == rows
    assert warnings(batch) == ["cut_at_sheet"] * is_cut


@pytest.mark.parametrize(("rows", "is_cut"), [(65_535, True), (65_536, False), (1_048_575, True)])
def test_a_csv_saved_from_a_full_sheet_is_warned_of(write, rows, is_cut):
    path = write("onset,report,sex\n" + "2021-03-01,2021-03-02,F\n" * rows)
    assert ("cut_at_sheet" in warnings(read("cases", path))) == is_cut


def test_a_last_header_merged_over_two_columns_is_read(write, expected):
    path = write(xlsx({"Datos": [[*HEADER, "notes"], *([*row, "a", "b"] for row in PEOPLE)]}), "book.xlsx")
    book = openpyxl.load_workbook(path)
    book.active.merge_cells("F1:G1")
    book.save(path)
    assert counted(read("cases", path)) == expected


def test_dates_under_one_merged_header_take_its_name(write, expected):
    tiers = [["Ficha", "Fecha de", None, "Paciente", None], [None, "síntomas", "registro", "sexo", "región"]]
    assert counted(read("cases", write(xls({"Datos": [*tiers, *PEOPLE]})))) == expected


def test_days_under_one_merged_header_are_columns(write):
    sheets = {
        "Datos": [
            ["Departamento", "Casos", None, None],
            [None, *days(3)],
            ["Meta", 4, 2, 6],
            ["Huila", 1, 3, 2],
        ]
    }
    batch = read("cases", write(xls(sheets)))
    assert list(series(batch, "cases_by_report", "CO-50").values()) == [4, 2, 6]


def test_a_file_in_memory_is_read_with_no_copy_on_disk(expected):
    batch = read_counts("casos.xls", ReadOptions(), content=FORMATS["xls"]())
    assert (counted(batch), batch.readings[0].origin) == (expected, "casos.xls")
