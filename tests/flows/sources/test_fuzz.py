"""Any bytes give a reading or a refusal that names the file. RTWATCH_FUZZ=100 tries a hundred times as many."""

import gzip
import io
import os
import random
import struct
import zipfile

import pytest

from flows.errors import InputError
from flows.sources.cells import workbook
from tests.flows.sources.cells.binary_files import HEADER, dbf, ods, people, xls, xlsx, zipped
from tests.flows.sources.helpers import days, read, table

TIMES = int(os.environ.get("RTWATCH_FUZZ", 1))
PEOPLE = people(12)
SHEETS = {"Hoja1": [HEADER, *PEOPLE[:6]], "Hoja2": PEOPLE[6:]}
LIST = table(",".join(HEADER), PEOPLE).encode()
SIVIGILA = table(
    "COD_EVE,FEC_NOT,INI_SIN,EDAD,UNI_MED,COD_DPTO_O,COD_MUN_O,PAC_HOS,CON_FIN,AJUSTE",
    ([210, report, onset, n, 1, 73, "001", 2, 1, 6 * (n == 3)] for n, onset, report, *_ in PEOPLE),
)
# Each with the number of its mutations: a workbook costs a process.
SAMPLES = {
    "list": (LIST, 15),
    "sivigila": (SIVIGILA.encode(), 25),
    "counts": (
        table("fecha,casos,muertes", zip(days(9), range(9, 0, -1), range(9), strict=True)).encode(),
        12,
    ),
    "weeks": (
        table("ano,semana,departamento,conteo", ([2021, n, "Meta", 9 - n] for n in range(1, 9))).encode(),
        12,
    ),
    "utf-16": (LIST.decode().encode("utf-16"), 10),
    "gzip": (gzip.compress(LIST, mtime=0), 10),
    "zip": (zipped({"casos.csv": LIST}), 30),
    "dbf": (dbf(HEADER, PEOPLE), 25),
    "foxpro": (dbf(HEADER, PEOPLE, foxpro=True), 15),
    "xls": (xls(SHEETS), 8),
    "xlsx": (xlsx(SHEETS), 6),
    "ods": (ods(SHEETS), 3),
}
PIECES = [
    b"",
    b"\0",
    b"\xff\xff\xff\x7f",
    b'"',
    b",",
    b"\n",
    b"\r",
    b"-",
    b"9999",
    b"e99",
    b"{0}",
    "²٣".encode(),
]


def mutated(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        at, piece = rng.randrange(len(content) + 1), rng.choice([*PIECES, rng.randbytes(1), rng.randbytes(4)])
        removed = rng.choices([len(piece), 0, rng.randrange(40), len(content)], [12, 3, 3, 1])[0]
        content[at : at + removed] = piece
    return bytes(content)


def mutated_within(content, rng):
    """A damaged zip fails its checksum before any of its XML is parsed."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    name = rng.choice([name for name in members if not name.startswith(("docProps", "xl/theme"))])
    return zipped(members | {name: mutated(members[name], rng)})


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_by_name(write, name):
    content, count = SAMPLES[name]
    assert len(read("cases", write(content)).observations)
    for seed in range(count * TIMES):
        mutate = mutated_within if name in ("xlsx", "ods") else mutated
        path = write(mutate(content, random.Random(seed)), f"seed-{seed}")
        try:
            batch = read("cases", path)
        except InputError as refusal:
            assert path.name in str(refusal)
            continue
        assert batch.observations["value"].notna().all(), seed
        assert not batch.observations.duplicated(["region", "measure", "date", "report_date"]).any(), seed
        assert all(0 <= reading.rows_counted <= reading.rows_read for reading in batch.readings), seed


def test_an_xls_whose_sectors_form_a_loop_is_refused(write, monkeypatch):
    monkeypatch.setattr(workbook, "_MEMORY_BYTES", 2**27)
    content = bytearray(SAMPLES["xls"][0])
    [first_table] = struct.unpack_from("<I", content, 76)
    [directory] = struct.unpack_from("<I", content, 48)
    struct.pack_into("<I", content, 512 * (first_table + 1) + 4 * directory, directory)
    with pytest.raises(InputError, match="damaged"):
        read("cases", write(bytes(content)))


def test_a_workbook_that_takes_too_long_is_refused(write, monkeypatch):
    monkeypatch.setattr(workbook, "_SECONDS", 0)
    monkeypatch.setattr(workbook, "_SECONDS_PER_BYTE", 0)
    with pytest.raises(InputError, match="damaged"):
        read("cases", write(SAMPLES["xls"][0]))


def test_a_stray_cell_in_the_far_corner_does_not_exhaust_memory(write):
    with zipfile.ZipFile(io.BytesIO(xlsx({"Datos": [HEADER, *PEOPLE]}))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    stray = b'<row r="50000"><c r="XFD50000"><v>1</v></c></row></sheetData>'
    members["xl/worksheets/sheet1.xml"] = members["xl/worksheets/sheet1.xml"].replace(b"</sheetData>", stray)
    assert read("cases", write(zipped(members))).readings[0].rows_counted == len(PEOPLE)
