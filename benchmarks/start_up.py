"""How long the quick commands take as new processes, beside Python importing the libraries that they need."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.harness import Comparison, best_time, measure_python


def run() -> list[Comparison]:
    with TemporaryDirectory(prefix="rtwatch-bench-") as folder:
        counts = Path(folder) / "synthetic_counts.csv"
        cases = np.random.default_rng(0).poisson(200, 365)
        pd.DataFrame({"date": pd.date_range("2021-01-01", periods=365), "cases": cases}).to_csv(
            counts, index=False
        )
        return [
            _compare("rtwatch --help", ["--help"], "typer", limit=0.5),
            _compare("rtwatch rt", ["rt", str(counts)], "pandas, scipy.special", limit=2),
            _compare("rtwatch scenario", ["scenario", "july-rt-hold"], "pandas, scipy.special", limit=2),
        ]


def _compare(work: str, arguments: list[str], libraries: str, limit: float) -> Comparison:
    ours, _ = best_time(lambda: measure_python("-m", "ui", *arguments))
    theirs, _ = best_time(lambda: measure_python("-c", f"import {libraries}"))
    return Comparison(f"{work} (limit {limit:g} s)", f"importing {libraries}", ours, theirs)
