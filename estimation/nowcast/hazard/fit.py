"""Fisher scoring of the triangle's cells, with the prior's variances learnt from the evidence on the way."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, lapack

from estimation.nowcast.hazard.likelihood import (
    Cells,
    expected_cells,
    log_likelihood,
    negative_binomial,
    rough_hazard,
    score_and_information,
)
from estimation.nowcast.hazard.prior import PRIOR
from estimation.nowcast.hazard.processes import Process

ROUNDS = 7
# The first round is too far from the mode to learn from, and the last settles on what was learnt.
LEARNING_ROUNDS = range(1, ROUNDS - 1)
MOST_HALVINGS = 12
# The negative binomial's size: a cell's variance is mean + mean² / size.
FIRST_SIZE = 5.0
SIZES = np.geomspace(0.5, 500, 19)
SIZE_LOG_PRIOR = -0.5 * (np.log(SIZES / PRIOR.size_median) / PRIOR.size_sd) ** 2
START_SMOOTHING_DAYS = 3


@dataclass(frozen=True)
class Fit:
    """The Laplace approximation of the effects, and what was learnt of their priors."""

    mode: np.ndarray
    covariance: np.ndarray
    priors: list[np.ndarray]  # each process's covariance, which for report days runs on into the future
    size: float
    log_evidence: float  # Laplace's approximation of the marginal likelihood, less a constant


def fit(cells: Cells, processes: list[Process]) -> Fit:
    """The posterior mode of the effects and its covariance, with a process as the prior of each block."""
    variances = [np.array([component.sd**2 for component in process]) for process in processes]
    effects, size = _first_guess(cells), FIRST_SIZE
    lengths = [len(effects[block]) for block in cells.blocks]
    for round_ in range(ROUNDS):
        priors = list(map(_covariance, processes, variances))
        precision = block_diag(*(_inverse(prior[:n, :n]) for prior, n in zip(priors, lengths, strict=True)))
        score, information = score_and_information(cells, effects, size)
        covariance = _inverse(information + precision)
        effects = _climb(cells, effects, covariance @ (score - precision @ effects), precision, size)
        if round_ in LEARNING_ROUNDS:
            variances = [
                _learn_variances(
                    process, old, effects[block], precision[block, block], covariance[block, block]
                )
                for process, old, block in zip(processes, variances, cells.blocks, strict=True)
            ]
            size = _learn_size(cells, effects, size, parameters=float(np.vdot(covariance, information)))
    occam = (np.linalg.slogdet(covariance @ precision)[1] - effects @ precision @ effects) / 2
    return Fit(effects, covariance, priors, size, log_likelihood(cells, effects, size) + occam)


def _first_guess(cells: Cells) -> np.ndarray:
    """Delays from the columns' means, and onsets from the reports nearby over the share of them expected."""
    days = len(cells.counts)
    effects = np.zeros(cells.blocks[-1].stop)
    effects[cells.blocks[1]] = np.log(rough_hazard(cells.counts))
    share_in = (expected_cells(cells, effects)[0] * cells.used).sum(axis=1)
    near = np.exp(-np.abs(np.subtract.outer(np.arange(days), np.arange(days))) / START_SMOOTHING_DAYS)
    effects[cells.blocks[0]] = np.log((near @ cells.counts.sum(axis=1) + 0.1) / (near @ share_in))
    return effects


def _climb(
    cells: Cells, effects: np.ndarray, step: np.ndarray, precision: np.ndarray, size: float
) -> np.ndarray:
    """Take the step, halved until the posterior rises."""

    def log_posterior(at: np.ndarray) -> float:
        return log_likelihood(cells, at, size) - at @ precision @ at / 2

    before = log_posterior(effects)
    trials = (effects + step / 2**halvings for halvings in range(MOST_HALVINGS))
    return next((trial for trial in trials if log_posterior(trial) >= before), effects)


def _learn_variances(
    process: Process, variances: np.ndarray, mode: np.ndarray, precision: np.ndarray, covariance: np.ndarray
) -> np.ndarray:
    """MacKay's update: a component's sum of squares over its degrees of freedom, with the first guess added."""
    pull = precision @ mode
    learnt = precision - precision @ covariance @ precision
    updated = variances.copy()
    for index, (component, variance) in enumerate(zip(process, variances, strict=True)):
        if np.isfinite(component.weight):
            kernel = component.kernel[: len(mode), : len(mode)]
            squares, freedom = variance**2 * (pull @ kernel @ pull), variance * np.vdot(learnt, kernel)
            updated[index] = (squares + component.weight * component.sd**2) / (freedom + component.weight)
    return updated


def _learn_size(cells: Cells, effects: np.ndarray, size: float, parameters: float) -> float:
    """The posterior mean on a log grid. Fitting makes the residuals too small, which Cox and Reid correct for."""
    mean = expected_cells(cells, effects)[0][cells.used]
    log_weights = np.log(mean / (1 + mean / SIZES[:, None]))
    cox_reid = parameters / 2 * np.average(log_weights, axis=1, weights=mean / (1 + mean / size))
    scores = negative_binomial(cells.counts[cells.used], mean, SIZES[:, None]) - cox_reid + SIZE_LOG_PRIOR
    return float(np.exp(np.average(np.log(SIZES), weights=np.exp(scores - scores.max()))))


def _covariance(process: Process, variances: np.ndarray) -> np.ndarray:
    return np.tensordot(variances, [component.kernel for component in process], 1)


def _inverse(matrix: np.ndarray) -> np.ndarray:
    """Of a positive definite matrix, in a third of the time of a general inverse."""
    lower, _ = lapack.dpotri(np.linalg.cholesky(matrix), lower=True)
    return lower + np.tril(lower, -1).T
