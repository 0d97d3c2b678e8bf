"""How `rtwatch run` scales with regions and with years, each as a whole process with its Prefect server."""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Comparison, Cost, measure_python, real_data
from benchmarks.synthetic_list import FULL_ROWS

# In the synthetic list, which starts on 6 March 2020.
FIVE_MONTHS, FOUR_YEARS = ("2020-08-05", 153), ("2024-01-16", 1412)
_BOGOTAS_RT = "SELECT date, mean FROM rt_estimates WHERE is_latest AND region = 'CO-11' AND method = 'cori'"


def run() -> list[Comparison]:
    with TemporaryDirectory(prefix="rtwatch-bench-") as name:
        return [*_by_regions(Path(name)), *_by_years(Path(name))]


def _by_regions(folder: Path) -> list[Comparison]:
    work, peer = "run --region all, the real July list", "4 × one region"
    if (shared := real_data()) is None:
        return [Comparison(work, peer, skipped="no real data; set RTWATCH_TEST_DATA")]
    database = folder / "july.db"
    _rtwatch(database, "ingest", "ins", shared / "data/ins/ins_2020-07-26.csv.zip")
    for provider in ("google", "apple"):
        _rtwatch(database, "ingest", provider, shared / f"data/mobility/{provider}_colombia_rebuilt.csv")
    _run(database, "CO-05")  # Prefect builds its own database on its first start
    one, alone = _run(database, "CO-11"), _query(database, _BOGOTAS_RT)
    every = _run(database, "all")
    if not alone or _query(database, _BOGOTAS_RT) != alone:
        raise AssertionError("Bogotá's Rt depends on which regions run beside it")
    towns = _run(database, "municipalities")
    [(count,)] = _query(database, "SELECT COUNT(*) FROM run_regions WHERE region LIKE 'CO-_____'")
    return [
        Comparison(work, peer, every.seconds, 4 * one.seconds, target=1),
        Comparison(
            f"run --region municipalities ({count:,})", "--region all (34)", towns.seconds, every.seconds
        ),
    ]


def _by_years(folder: Path) -> list[Comparison]:
    cases, database = folder / "synthetic_list.csv", folder / "years.db"
    measure_python("-m", "benchmarks.synthetic_list", cases, FULL_ROWS)
    _rtwatch(database, "ingest", "ins", cases)
    _run(database, "CO-05")
    short, long = (_run(database, "all", "--as-of", as_of) for as_of, _ in (FIVE_MONTHS, FOUR_YEARS))
    work, times = "run --region all, four synthetic years", FOUR_YEARS[1] / FIVE_MONTHS[1]
    return [
        Comparison(work, f"{times:.1f} × five months", long.seconds, times * short.seconds, target=1),
        Comparison(f"{work}: memory", "the limit", long.mebibytes, 2048, "MiB", target=1),
    ]


def _run(database: Path, region: str, *options: str) -> Cost:
    return _rtwatch(database, "run", "--no-fetch", "--force", "--region", region, *options)


def _rtwatch(database: Path, *arguments: object) -> Cost:
    folder = {"RTWATCH_DATA_DIR": str(database.parent)}
    return measure_python("-m", "ui", *arguments, "--db", database, environment=folder)


def _query(database: Path, sql: str) -> list[tuple[float, ...]]:
    with closing(sqlite3.connect(database)) as connection:
        return connection.execute(sql).fetchall()
