"""`rtwatch ingest ins` on a synthetic list of 6.4 million rows, beside reading the whole file with pandas.

Each side runs in a process of its own, so that its peak memory can be read. Ours includes the write to SQLite.
"""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Comparison, Cost, measure_python
from benchmarks.synthetic_list import FULL_ROWS

_PANDAS = """
import json, sys
import pandas as pd

cases = pd.read_csv(sys.argv[1])
for column in ("fecha_reporte_web", "fecha_inicio_sintomas"):
    cases[column] = pd.to_datetime(cases[column])
counts = cases.groupby(["ciudad_municipio", "fecha_inicio_sintomas", "fecha_reporte_web"], dropna=False).size()
by_report = counts.groupby("fecha_reporte_web").sum()
print(json.dumps({str(day.date()): int(count) for day, count in by_report.items()}))
"""
_BY_REPORT = (
    "SELECT date, value FROM daily_counts WHERE region = 'CO' AND measure = 'cases_by_report' AND value > 0"
)


def run() -> list[Comparison]:
    work = "Ingesting 6.4 million rows"
    with TemporaryDirectory(prefix="rtwatch-bench-") as folder:
        tenth, _ = _ours(_generate(Path(folder) / "tenth.csv", FULL_ROWS // 10))
        path = _generate(Path(folder) / "full.csv", FULL_ROWS)
        ours, by_report = _ours(path)
        reading = measure_python("-m", "ui", "ingest", "ins", path, "--dry-run")
        theirs = measure_python("-c", _PANDAS, str(path))
    if by_report != json.loads(theirs.output):
        raise AssertionError("rtwatch and pandas disagree on the cases by report date")
    return [
        Comparison(work, "pandas, whole file", ours.seconds, theirs.seconds, target=1),
        Comparison(
            f"{work}: --dry-run, with no write", "pandas, whole file", reading.seconds, theirs.seconds
        ),
        Comparison(
            f"{work}: memory", "pandas, whole file", ours.mebibytes, theirs.mebibytes, "MiB", target=5
        ),
        Comparison(
            f"{work}: growth", "ten times a tenth of the rows", ours.seconds, 10 * tenth.seconds, target=1
        ),
    ]


def _generate(path: Path, rows: int) -> Path:
    measure_python("-m", "benchmarks.synthetic_list", str(path), str(rows))
    return path


def _ours(path: Path) -> tuple[Cost, dict[str, float]]:
    database = path.with_suffix(".db")
    cost = measure_python("-m", "ui", "ingest", "ins", str(path), "--db", f"sqlite:///{database}")
    with closing(sqlite3.connect(database)) as connection:
        return cost, dict(connection.execute(_BY_REPORT))
