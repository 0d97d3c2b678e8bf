"""A synthetic imitation of the portal's largest workbook, dengue in 2024, read by `ingest` and by pandas.

As in the real one, every cell is text of the form ="…". pandas, with calamine, only loads the sheet.
"""

import sqlite3
import sys
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils import get_column_letter

from benchmarks.harness import Comparison, measure_python
from flows.places.municipalities import municipalities

ROWS, COLUMNS = 309_627, 69
_SHEET = "xl/worksheets/sheet1.xml"
_PANDAS = "import sys, pandas; print(len(pandas.read_excel(sys.argv[1], engine='calamine')))"
_TOTAL = "SELECT SUM(cases) FROM case_reports WHERE region = 'CO'"


def run() -> list[Comparison]:
    with TemporaryDirectory(prefix="rtwatch-bench-") as folder:
        path, database = Path(folder) / "Datos_2024_210.xlsx", Path(folder) / "dengue.db"
        measure_python("-m", "benchmarks.workbook", path)
        ours = measure_python("-m", "ui", "ingest", "cases", path, "--disease", "dengue", "--db", database)
        theirs = measure_python("-c", _PANDAS, path)
        with closing(sqlite3.connect(database)) as connection:
            if not connection.execute(_TOTAL).fetchone()[0] == int(theirs.output) == ROWS:
                raise AssertionError("rtwatch and pandas disagree on the number of cases")
    work, peer = f"Ingesting a workbook of {ROWS:,} rows", "pandas with calamine, load only"
    return [
        Comparison(work, peer, ours.seconds, theirs.seconds),
        Comparison(f"{work}: memory", peer, ours.mebibytes, theirs.mebibytes, "MiB"),
    ]


def write_workbook(path: Path, rows: int = ROWS) -> None:
    """openpyxl writes the small parts, and would take too long over the sheet."""
    openpyxl.Workbook().save(empty := path.with_suffix(".empty"))
    with (
        zipfile.ZipFile(empty) as parts,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
    ):
        for name in set(parts.namelist()) - {_SHEET}:
            book.writestr(name, parts.read(name))
        with book.open(_SHEET, "w", force_zip64=True) as sheet:
            for text in _sheet_xml(_cases(rows)):
                sheet.write(text.encode())
    empty.unlink()


def _cases(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(2024)
    codes = np.array([code.removeprefix("CO-") for code in municipalities()])
    sizes = rng.lognormal(0, 1.5, len(codes))
    places = pd.Series(rng.choice(codes, rows, p=sizes / sizes.sum()))
    days = pd.date_range("2023-12-31", periods=420)
    written = np.array([f"{day.day}/{day:%m/%Y} 12:00:00 a. m." for day in days])
    onsets = rng.integers(0, 364, rows)
    columns = {
        "CONSECUTIVE": np.arange(rows) + 10_000_000,
        "COD_EVE": 210,
        "FEC_NOT": written[onsets + rng.poisson(5, rows)],
        "SEMANA": onsets // 7 + 1,
        "ANO": 2024,
        "COD_PRE": places + rng.integers(10_000, 10_020, rows).astype(str),
        "EDAD": rng.integers(1, 90, rows),
        "UNI_MED": 1,
        "SEXO": rng.choice(["F", "M"], rows),
        "COD_DPTO_O": places.str[:2],
        "COD_MUN_O": places.str[2:],
        "INI_SIN": written[onsets],
        "TIP_CAS": 2,
        "PAC_HOS": rng.integers(1, 3, rows),
        "FEC_HOS": written[onsets + 3],
        "CON_FIN": 1,
        "AJUSTE": rng.choice([0, 3, 7], rows),
        "FECHA_NTO": [
            f"{day % 28 + 1}/{day % 12 + 1:02}/{1940 + day % 83} 12:00:00 a. m." for day in range(rows)
        ],
    }
    words = np.array(["2", "1", "170", "9999", "COLOMBIA", "HOSPITAL SAN RAFAEL ESE", "CLÍNICA DEL NORTE"])
    columns |= {f"campo_{n}": words[rng.integers(0, 2 + n % 6, rows)] for n in range(COLUMNS - len(columns))}
    return pd.DataFrame(columns)


def _sheet_xml(cases: pd.DataFrame) -> Iterator[str]:
    def template(cell: str) -> str:
        cells = (
            f'<c r="{get_column_letter(n)}{{0}}" t="inlineStr"><is><t>{cell.format(f"{{{n}}}")}</t></is></c>'
            for n in range(1, cases.shape[1] + 1)
        )
        return f'<row r="{{0}}">{"".join(cells)}</row>'

    yield '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'
    yield template("{}").format(1, *cases.columns)
    row = template('="{}"')
    for start in range(0, len(cases), 5_000):
        block = cases.iloc[start : start + 5_000].to_numpy().tolist()
        yield "".join(row.format(number, *cells) for number, cells in enumerate(block, start + 2))
    yield "</sheetData></worksheet>"


if __name__ == "__main__":
    write_workbook(Path(sys.argv[1]))
