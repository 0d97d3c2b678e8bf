"""`rtwatch ingest ins` on a synthetic list of 6.4 million rows, beside pandas and DuckDB.

Each side runs in a process of its own, so that its peak memory can be read. Ours includes the write to SQLite,
of cases and deaths by municipality, department and country. `to_sql` writes only the municipalities' cases.
DuckDB, which is skipped unless installed, only reads and groups, on every core: it shows the limit.
"""

import json
import sqlite3
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Comparison, Cost, measure_python
from benchmarks.synthetic_list import FULL_ROWS

_PANDAS = """
import json, sqlite3, sys
import pandas as pd

cases = pd.read_csv(sys.argv[1])
for column in ("fecha_reporte_web", "fecha_inicio_sintomas"):
    cases[column] = pd.to_datetime(cases[column])
counts = cases.groupby(["ciudad_municipio", "fecha_inicio_sintomas", "fecha_reporte_web"], dropna=False).size()
if sys.argv[2:]:
    counts.to_sql("counts", sqlite3.connect(sys.argv[2]))
by_report = counts.groupby("fecha_reporte_web").sum()
print(json.dumps({str(day.date()): int(count) for day, count in by_report.items()}))
"""
_DUCKDB = """
import json, sys
import duckdb

duckdb.execute("SET enable_progress_bar = false")
by_report = duckdb.execute('''
    SELECT report_date::DATE::TEXT, SUM(cases) FROM (
        SELECT ciudad_municipio, fecha_inicio_sintomas, fecha_reporte_web AS report_date, COUNT(*) AS cases
        FROM read_csv(?) GROUP BY ALL)
    GROUP BY ALL''', [sys.argv[1]])
print(json.dumps(dict(by_report.fetchall())))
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
        plan = Path(folder) / "plan.toml"
        reading = measure_python("-m", "ui", "ingest", "ins", path, "--dry-run", "--save-plan", plan)
        planned = measure_python(
            "-m", "ui", "ingest", "ins", path, "--plan", plan, "--db", plan.with_suffix(".db")
        )
        theirs = measure_python("-c", _PANDAS, str(path))
        stored = measure_python("-c", _PANDAS, path, Path(folder) / "pandas.db")
        limit = measure_python("-c", _DUCKDB, path) if find_spec("duckdb") else None
    if any(by_report != json.loads(peer.output) for peer in (theirs, stored, limit) if peer):
        raise AssertionError("rtwatch and a peer disagree on the cases by report date")
    return [
        Comparison(work, "pandas, whole file", ours.seconds, theirs.seconds, target=1),
        Comparison(
            f"{work} by a saved plan", "pandas, whole file", planned.seconds, theirs.seconds, target=1
        ),
        Comparison(work, "pandas with to_sql", ours.seconds, stored.seconds),
        Comparison(
            work,
            "DuckDB, read and group",
            ours.seconds,
            limit.seconds if limit else None,
            skipped=None if limit else "pip install duckdb",
        ),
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
