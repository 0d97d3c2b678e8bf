"""Any table, written in any supported dialect, reads back the same."""

import csv
import gzip
import io
import re
import zipfile
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.errors import InputError
from flows.sources.cells import text as reader_text
from tests.flows.sources.helpers import cells, read, series

SPANISH_MONTHS = ["ene", "feb", "mar", "abr", "may", "jun", "jul", "ago", "sept", "oct", "nov", "dic"]
DATE_STYLES = {
    "iso": date.isoformat,
    "timestamp": lambda day: f"{day}T00:00:00.000",
    "day first": lambda day: f"{day.day}/{day.month}/{day.year} 0:00:00",
    "month first": lambda day: f"{day.month}/{day.day}/{day:%y}",
    "dotted": lambda day: f"{day:%d.%m.%Y}",
    "compact": lambda day: f"{day:%Y%m%d}",
    "named": lambda day: f"{day.day} de {SPANISH_MONTHS[day.month - 1]} de {day.year}",
    "serial": lambda day: str((day - date(1899, 12, 30)).days),
}
LABELS = ["Zona Ñ", "Río, alto", 'El "Valle" 2', "Sur; baja"]
REMARKS = st.sampled_from(["", "sin novedad", "revisión, parcial", 'dijo "no"', "a;b|c", "dos\nlíneas"])

dialects = st.fixed_dictionaries(
    {
        "separator": st.sampled_from(",;\t|"),
        "encoding": st.sampled_from(
            ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp850", "mac_roman"]
        ),
        "line_end": st.sampled_from(["\n", "\r\n", "\r"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "dates": st.sampled_from(list(DATE_STYLES)),
        "case": st.sampled_from([str, str.upper, lambda name: name.lower().replace(" ", "_"), " {} ".format]),
        "title": st.booleans(),
        "footer": st.booleans(),
        "blank_row": st.booleans(),
        "reverse": st.booleans(),
        "packing": st.sampled_from(["plain", "gzip", "zip"]),
        "block_bytes": st.sampled_from([400, 2**22]),
    }
)
starts = st.dates(date(2001, 1, 1), date(2024, 1, 1))


def is_no_mark(count):
    """A number such as 999997 or 88888 can stand for a missing value, which has tests of its own."""
    return not re.fullmatch(r"9{3,}[789]|8{5,}|7{5,}", str(count))


def encode(header, rows, dialect):
    width = len(header)
    lines = [list(map(dialect["case"], header)), *rows]
    lines = [line[::-1] for line in lines] if dialect["reverse"] else lines
    if dialect["blank_row"]:
        lines.insert(len(lines) // 2 + 1, [""] * width)
    if dialect["title"]:
        lines = [["Vigilancia en salud pública, según región"], [], *lines]
    if dialect["footer"]:
        lines += [[""] * width, ["Fuente: Secretaría de Salud"] + [""] * (width - 1)]
    text = io.StringIO()
    csv.writer(
        text, delimiter=dialect["separator"], quoting=dialect["quoting"], lineterminator="\n"
    ).writerows(lines)
    content = text.getvalue().replace("\n", dialect["line_end"]).encode(dialect["encoding"])
    if dialect["packing"] == "zip":
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("datos.csv", content)
            archive.writestr("__MACOSX/._datos.csv", b"\0\5\26\7")
        return packed.getvalue()
    return gzip.compress(content) if dialect["packing"] == "gzip" else content


def read_back(folder, header, rows, dialect):
    path = folder / "table"
    path.write_bytes(encode(header, rows, dialect))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader_text, "BLOCK_BYTES", dialect["block_bytes"])
        return read("cases", path, cumulative=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dialects")


@settings(max_examples=80)
@given(
    dialect=dialects,
    start=starts,
    counts=st.lists(
        st.tuples(st.integers(-50, 3_000_000).filter(is_no_mark), REMARKS), min_size=14, max_size=40
    ),
    label=st.sampled_from(LABELS),
    grouped=st.booleans(),
)
def test_counts_read_back(folder, dialect, start, counts, label, grouped):
    mark = ("." if dialect["separator"] == ";" else ",") if grouped else ""
    dates = [start + timedelta(n) for n in range(len(counts))]
    rows = [
        [DATE_STYLES[dialect["dates"]](day), label, f"{count:,}".replace(",", mark), remark]
        for day, (count, remark) in zip(dates, counts, strict=True)
    ]
    batch = read_back(folder, ["Fecha", "Región", "Número de casos", "Observación"], rows, dialect)
    expected = {str(day): count for day, (count, _) in zip(dates, counts, strict=True)}
    assert series(batch, "cases_by_report", label) == expected


@settings(max_examples=60)
@given(
    dialect=dialects,
    start=starts,
    people=st.lists(st.tuples(st.none() | st.integers(0, 12), REMARKS), min_size=28, max_size=60),
)
def test_line_lists_read_back(folder, dialect, start, people):
    write_date, rows, expected = DATE_STYLES[dialect["dates"]], [], Counter()
    for number, (delay, remark) in enumerate(people):
        report = start + timedelta(number // 2)
        onset = None if delay is None else report - timedelta(delay)
        rows.append(
            [number + 1, write_date(onset) if onset else "Asintomático", remark, write_date(report), "05001"]
        )
        expected[str(onset or ""), str(report)] += 1
    header = [
        "ID de caso",
        "Fecha de inicio de síntomas",
        "Observación",
        "Fecha de reporte",
        "Código DIVIPOLA",
    ]
    assert cells(read_back(folder, header, rows, dialect), "listed_cases", "CO-05001") == expected


@settings(max_examples=10)
@given(start=starts, counts=st.lists(st.integers(0, 10**6).filter(is_no_mark), min_size=3, max_size=20))
def test_workbooks_read_back(folder, start, counts):
    book = openpyxl.Workbook()
    book.active.append(["Notas sobre los datos"])
    sheet = book.create_sheet("Datos")
    expected = {start + timedelta(n): count for n, count in enumerate(counts)}
    for row in [
        ["Casos por día"],
        [],
        [None, "Fecha", "Casos"],
        *([None, *cell] for cell in expected.items()),
    ]:
        sheet.append(row)
    book.save(folder / "book.xlsx")
    batch = read("cases", folder / "book.xlsx", cumulative=False)
    assert series(batch, "cases_by_report") == {str(day): count for day, count in expected.items()}


@settings(max_examples=100)
@given(
    kind=st.sampled_from(["ins", "cases", "deaths", "icu", "population"]),
    header=st.lists(
        st.sampled_from(
            ["date", "onset", "report_date", "cases", "deaths", "region", "edad", "occupied", "total"]
        ),
        min_size=1,
        max_size=4,
    ),
    rows=st.lists(
        st.lists(
            st.sampled_from(["2020-03-01", "13/3/20", "", "7", "-1", "1.500", "NA", "Meta", '"']), max_size=5
        ),
        max_size=6,
    ),
)
def test_nonsense_is_read_or_refused_but_never_crashes(folder, kind, header, rows):
    (folder / "nonsense.csv").write_text("\n".join(",".join(row) for row in [header, *rows]))
    with suppress(InputError):
        frame = read(kind, folder / "nonsense.csv").observations
        assert frame["value"].notna().all()
        assert not frame.duplicated(["region", "measure", "date", "report_date"]).any()
