"""Farrington flexible on many synthetic series, against the R package surveillance."""

import io
import subprocess

import numpy as np

from benchmarks.harness import Comparison, best_time, has_r_package
from estimation.signals.seasonal import HISTORY, YEAR, farrington_many

SERIES, TESTED = 20, 26
WORK = f"Farrington, {SERIES} series × {TESTED} weeks"
# R times the call alone, so its start-up is not held against it.
R_SCRIPT = f"""
suppressMessages(library(surveillance))
counts <- as.matrix(read.table(file("stdin")))
control <- list(range = {HISTORY + 1}:nrow(counts), b = 5, w = 3, noPeriods = 10, reweight = TRUE, alpha = 0.01,
  weightsThreshold = 2.58, pastWeeksNotIncluded = 26, pThresholdTrend = 1, thresholdMethod = "nbPlugin")
seconds <- system.time(fit <- farringtonFlexible(sts(counts, frequency = 52), control))[["elapsed"]]
cat(seconds, upperbound(fit))
"""


def run() -> list[Comparison]:
    if not has_r_package("surveillance"):
        return [Comparison(WORK, "surveillance", skipped="not installed: apt install r-cran-surveillance")]
    season = np.exp(0.5 * np.sin(2 * np.pi * np.arange(HISTORY + TESTED) / YEAR))
    means = np.outer(np.geomspace(5, 300, SERIES), season)
    counts = np.random.default_rng(0).negative_binomial(means, 0.5).astype(float)
    ours, tested = best_time(lambda: farrington_many(counts))
    np.savetxt(table := io.StringIO(), counts.T, "%d")
    done = subprocess.run(
        ["Rscript", "-e", R_SCRIPT], input=table.getvalue(), capture_output=True, text=True, check=True
    )
    theirs, *bounds = map(float, done.stdout.replace("NA", "nan").split())
    np.testing.assert_allclose(tested["upper"].ravel(), bounds, atol=1)
    return [Comparison(WORK, "surveillance", ours, theirs, target=50)]
