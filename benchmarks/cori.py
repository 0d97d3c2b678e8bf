"""Cori's estimator and a nightly run's Rt, against EpiEstim (R) and epyestim, on 1,000 synthetic days."""

import io
import subprocess
from importlib.util import find_spec

import numpy as np
import pandas as pd

from benchmarks.harness import Comparison, best_time, has_r_package
from estimation.cori import cori
from estimation.defaults import SI_MEAN, SI_SD
from estimation.quantiles import LEVELS, QUANTILE_COLUMNS
from estimation.rt import estimate_rt
from estimation.serial_interval import DRAW_RANGE, SerialInterval

DAYS, WINDOW = 1_000, 7
FIXED, UNCERTAIN = SerialInterval(SI_MEAN, SI_SD), SerialInterval(SI_MEAN, SI_SD, SI_MEAN / 10, SI_SD / 10)
FIXED_WORK, UNCERTAIN_WORK = "Cori, 1,000 days", "Cori, uncertain serial interval, 100 × 100"
NIGHTLY_WORK = "A run's Rt, 1,000 days × 1,000 draws"
NO_EPIESTIM = "not installed: apt install r-cran-epiestim"
# The columns that both programs give. EpiEstim's seven levels have 5% and 95% where ours have 10% and 90%.
SHARED = {"mean": 3, "sd": 4, "q025": 5, "q25": 7, "q50": 8, "q75": 9, "q975": 11}
# R times the call alone, so its start-up is not held against it.
R_SCRIPT = """
cases <- scan(file("stdin"), quiet = TRUE)
set.seed(0)
config <- EpiEstim::make_config(list({config}))
seconds <- replicate({repeats}, system.time(
  fit <<- suppressMessages(EpiEstim::estimate_R(cases, "{method}", config = config))
)[["elapsed"]])
write.csv(cbind(fit$R[c({columns})], min(seconds)), row.names = FALSE)
"""


def run() -> list[Comparison]:
    counts = np.random.default_rng(0).poisson(500 * np.exp(np.sin(np.arange(DAYS) / 25)))
    cases = pd.Series(counts, pd.date_range("2020-01-01", periods=DAYS), dtype=float)
    return [_against_epiestim(cases), _against_epyestim(cases), *_with_uncertain_interval(cases)]


def _against_epiestim(cases: pd.Series) -> Comparison:
    if not has_r_package("EpiEstim"):
        return Comparison(FIXED_WORK, "EpiEstim", skipped=NO_EPIESTIM)
    ours, table = best_time(lambda: cori(cases, FIXED, window=WINDOW), 20)
    theirs, expected = _epiestim(cases, FIXED)
    np.testing.assert_allclose(table[list(SHARED)], expected, rtol=1e-6)
    return Comparison(FIXED_WORK, "EpiEstim", ours, theirs, target=50)


def _with_uncertain_interval(cases: pd.Series) -> list[Comparison]:
    if not has_r_package("EpiEstim"):
        return [Comparison(work, "EpiEstim", skipped=NO_EPIESTIM) for work in (UNCERTAIN_WORK, NIGHTLY_WORK)]
    theirs, expected = _epiestim(cases, UNCERTAIN)
    plain, table = best_time(lambda: cori(cases, UNCERTAIN, window=WINDOW), 20)
    nightly, estimate = best_time(
        lambda: estimate_rt(cases, UNCERTAIN, window=WINDOW, rng=np.random.default_rng(0))
    )
    # EpiEstim's answer is a random sample of 100 intervals, so it agrees only to its sampling error.
    levels = [name for name in SHARED if name != "sd"]
    np.testing.assert_allclose(table[levels][30:], expected[levels][30:], rtol=0.03)
    # A run's interval also allows for noise beyond Poisson, so only its middle is compared.
    np.testing.assert_allclose(estimate.table["q50"][30:], expected["q50"][30:], rtol=0.03)
    return [
        Comparison(UNCERTAIN_WORK, "EpiEstim", plain, theirs, target=100),
        Comparison(NIGHTLY_WORK, "EpiEstim", nightly, theirs),
    ]


def _epiestim(cases: pd.Series, interval: SerialInterval) -> tuple[float, pd.DataFrame]:
    config = {"mean_si": interval.mean, "std_si": interval.sd}
    if interval.is_uncertain:
        for name, spread in (("mean_si", interval.mean_uncertainty), ("std_si", interval.sd_uncertainty)):
            low, high = config[name] - DRAW_RANGE * spread, config[name] + DRAW_RANGE * spread
            config |= {f"std_{name}": spread, f"min_{name}": low, f"max_{name}": high}
        config |= {"n1": 100, "n2": 100}
    script = R_SCRIPT.format(
        config=", ".join(f"{name} = {value}" for name, value in config.items()),
        method="uncertain_si" if interval.is_uncertain else "parametric_si",
        repeats=1 if interval.is_uncertain else 5,
        columns=", ".join(map(str, SHARED.values())),
    )
    counts = " ".join(map(str, cases))
    done = subprocess.run(["Rscript", "-e", script], input=counts, capture_output=True, text=True, check=True)
    table = pd.read_csv(io.StringIO(done.stdout), header=0, names=[*SHARED, "seconds"])
    return table.pop("seconds").iloc[0], table


def _against_epyestim(cases: pd.Series) -> Comparison:
    if not find_spec("epyestim"):
        return Comparison(FIXED_WORK, "epyestim", skipped="not installed: pip install epyestim")
    from epyestim.estimate_r import estimate_r, gamma_quantiles

    weights = FIXED.weights()

    def peer() -> np.ndarray:
        fit = estimate_r(cases, weights, a_prior=1, b_prior=5, window_size=WINDOW)
        shape, scale = fit["a_posterior"].to_numpy(), fit["b_posterior"].to_numpy()
        return np.column_stack([gamma_quantiles(level, shape, scale) for level in LEVELS])

    ours, table = best_time(lambda: cori(cases, FIXED, window=WINDOW), 20)
    theirs, expected = best_time(peer, 20)
    # Its first window starts on the first day, and ours on the second.
    np.testing.assert_allclose(table[list(QUANTILE_COLUMNS)], expected[1:], rtol=1e-6)
    return Comparison(FIXED_WORK, "epyestim", ours, theirs, target=1)
