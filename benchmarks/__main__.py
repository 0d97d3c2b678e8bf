"""Run the benchmarks, or those named on the command line, and print each ratio beside its target."""

import os
import sys
from importlib import import_module

from rich.console import Console
from rich.table import Table

from benchmarks.harness import Comparison

BENCHMARKS = (
    "cori",
    "nowcast",
    "weekly",
    "signals",
    "sir_window",
    "seiihr",
    "start_up",
    "ingest",
    "workbook",
    "pipeline",
    "observatory",
    "scaling",
    "growth",
    "page",
)


def cells(row: Comparison) -> list[str]:
    if row.ours is None or row.theirs is None:
        return [row.work, row.peer, f"skipped: {row.skipped}", "", "", ""]
    ratio = row.theirs / row.ours
    verdict = "" if row.target is None else f"{row.target:g}×: {'met' if ratio >= row.target else 'MISSED'}"
    return [
        row.work,
        row.peer,
        *(amount(each, row.unit) for each in (row.ours, row.theirs)),
        f"{ratio:,.2f}×",
        verdict,
    ]


def amount(value: float, unit: str) -> str:
    if unit == "s" and value < 1:
        value, unit = 1000 * value, "ms"
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def main(names: list[str]) -> None:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(BENCHMARKS)}.")
    # One thread on both sides, as the command line uses.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    table = Table("Work", "Peer", "Ours", "Theirs", "Theirs / ours", "Target")
    for name in names or BENCHMARKS:
        print(f"Running {name}…", file=sys.stderr)
        for row in import_module(f"benchmarks.{name}").run():
            table.add_row(*cells(row))
    Console(width=None if sys.stdout.isatty() else 200, markup=False).print(table)


if __name__ == "__main__":
    main(sys.argv[1:])
