"""Fisher scoring of the triangle's cells, with the prior's variances learnt from the evidence on the way."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, lapack
from scipy.special import gammaln

from estimation.nowcast.prior import P, Process

SIZES = np.geomspace(0.5, 500, 19)


@dataclass(frozen=True)
class Cells:
    counts: np.ndarray
    observed: np.ndarray
    is_open: np.ndarray  # (days, delays)
    shapes: np.ndarray

    def split(self, theta):
        days, delays = self.counts.shape
        return theta[:days], theta[days : days + delays], theta[days + delays :].reshape(-1, days)

    @property
    def report_day(self):
        days, delays = self.counts.shape
        return np.minimum(np.arange(days)[:, None] + np.arange(delays), days - 1)


@dataclass(frozen=True)
class Fit:
    mode: np.ndarray
    covariance: np.ndarray
    priors: list
    size: float
    variances: list


def inverse(matrix):
    factor, info = lapack.dpotrf(matrix, lower=True)
    if info:
        raise np.linalg.LinAlgError
    lower, _ = lapack.dpotri(factor, lower=True)
    return lower + np.tril(lower, -1).T


def expected(cells, theta):
    onset, delay, report = cells.split(theta)
    log_hazard = delay + np.einsum("std,ds->td", report[:, cells.report_day], cells.shapes)
    hazard = np.exp(np.clip(log_hazard, -25, 3)) * cells.is_open
    mean = np.exp(np.minimum(onset, 30)[:, None] + hazard - np.cumsum(hazard, axis=1)) * -np.expm1(-hazard)
    return np.maximum(mean, 1e-12), hazard


def log_likelihood(counts, mean, size):
    return (
        gammaln(counts + size)
        - gammaln(size)
        + counts * np.log(mean / (mean + size))
        - size * np.log1p(mean / size)
    ).sum(axis=-1)


def tail_gap(delay):
    return np.log(np.exp(np.minimum(delay, 10)).sum() / -np.log(P["tail"])) / 0.05


def information(cells, theta, size):
    days, delays = cells.counts.shape
    count = cells.shapes.shape[1]
    mean, hazard = expected(cells, theta)
    used = cells.observed & cells.is_open
    weight = used * mean / (1 + mean / size)
    score = used * (cells.counts - mean) / (1 + mean / size)
    own = np.divide(hazard, np.expm1(hazard), out=np.ones_like(hazard), where=hazard > 0)
    later_weight = weight.sum(axis=1, keepdims=True) - np.cumsum(weight, axis=1)
    later_score = score.sum(axis=1, keepdims=True) - np.cumsum(score, axis=1)
    cell_score = own * score - hazard * later_score
    cross = own * weight - hazard * later_weight
    upper = np.triu(-hazard[:, :, None] * cross[:, None, :], 1)
    block = upper + upper.transpose(0, 2, 1)
    block[:, np.arange(delays), np.arange(delays)] = own**2 * weight + hazard**2 * later_weight

    shapes = cells.shapes
    span = days + delays
    rr = np.zeros((count, span, count, span))
    dr = np.zeros((delays, count, span))
    tr = np.zeros((days, count, span))
    gr = np.zeros((count, span))
    pairs = shapes.T[:, :, None, None] * shapes.T
    for t in range(days):
        n = min(delays, days - t)
        s = slice(t, t + n)
        rr[:, s, :, s] += pairs[:, :n, :, :n] * block[t, :n, None, :n]
        dr[:n, :, s] += block[t, :n, None, :n] * shapes.T[:, :n]
        tr[t, :, s] = cross[t, :n] * shapes.T[:, :n]
        gr[:, s] += cell_score[t, :n] * shapes.T[:, :n]
    rr = rr[:, :days, :, :days].reshape(count * days, -1)
    dr = dr[:, :, :days].reshape(delays, -1)
    tr = tr[:, :, :days].reshape(days, -1)
    delay = cells.split(theta)[1]
    pull = np.exp(delay) / np.exp(delay).sum() / 0.05
    info = np.block(
        [
            [np.diag(weight.sum(axis=1)), cross, tr],
            [cross.T, block.sum(axis=0) + np.outer(pull, pull), dr],
            [tr.T, dr.T, rr],
        ]
    )
    return (
        np.concatenate(
            [score.sum(axis=1), cell_score.sum(axis=0) - pull * tail_gap(delay), gr[:, :days].ravel()]
        ),
        info,
        weight,
    )


def start(cells):
    days, delays = cells.counts.shape
    used = cells.observed & cells.is_open
    shares = (cells.counts.sum(axis=0) + 0.5) / (used.sum(axis=0) + 1)
    shares *= (1 - P["tail"]) / shares.sum()
    hazard = -np.diff(np.log1p(-np.cumsum(shares)), prepend=0)
    theta = np.concatenate([np.zeros(days), np.log(hazard), np.zeros(days * cells.shapes.shape[1])])
    seen = (expected(cells, theta)[0] * used).sum(axis=1)
    near = np.exp(-np.abs(np.subtract.outer(np.arange(days), np.arange(days))) / 3)
    theta[:days] = np.log((near @ cells.counts.sum(axis=1) + 0.1) / (near @ seen))
    return theta


def fit(cells: Cells, processes: list[Process]) -> Fit:
    days, delays = cells.counts.shape
    lengths = [days, delays] + [days] * cells.shapes.shape[1]
    edges = np.cumsum([0, *lengths])
    variances = [np.array([c.sd**2 for c in p]) for p in processes]
    kernels = [np.array([c.kernel[:n, :n] for c in p]) for p, n in zip(processes, lengths)]
    used = cells.observed & cells.is_open
    counts = cells.counts[used]
    theta, size = start(cells), 5.0
    for iteration in range(int(P["iters"])):
        precisions = [inverse(np.tensordot(v, k, 1)) for v, k in zip(variances, kernels)]
        precision = block_diag(*precisions)
        gradient, info, weight = information(cells, theta, size)
        covariance = inverse(info + precision)
        step = covariance @ (gradient - precision @ theta)

        def objective(x):
            return (
                log_likelihood(counts, expected(cells, x)[0][used], size)
                - (x @ precision @ x + tail_gap(cells.split(x)[1]) ** 2) / 2
            )

        before = objective(theta)
        for _ in range(12):
            if objective(theta + step) >= before:
                theta = theta + step
                break
            step /= 2
        if iteration < 1 or iteration >= P["iters"] - 2:
            continue
        for i, process in enumerate(processes):
            s = slice(edges[i], edges[i + 1])
            pull = precisions[i] @ theta[s]
            learnt = precisions[i] - precisions[i] @ covariance[s, s] @ precisions[i]
            for j, c in enumerate(process):
                if np.isfinite(c.weight):
                    v = variances[i][j]
                    variances[i][j] = (v * v * pull @ kernels[i][j] @ pull + c.weight * c.sd**2) / (
                        v * np.vdot(learnt, kernels[i][j]) + c.weight
                    )
        mean = expected(cells, theta)[0][used]
        fitted = np.vdot(covariance, info)
        # Cox-Reid style: fitted parameters flatter the residuals.
        adjust = [
            -0.5 * fitted * np.average(np.log(mean / (1 + mean / s)), weights=weight[used]) for s in SIZES
        ]
        scores = log_likelihood(counts, mean, SIZES[:, None]) + adjust - 0.5 * (np.log(SIZES / 15) / 1.5) ** 2
        w = np.exp(scores - scores.max())
        size = float(np.exp(w @ np.log(SIZES) / w.sum()))
    priors = [sum(v * c.kernel for v, c in zip(vs, p)) for vs, p in zip(variances, processes)]
    return Fit(theta, covariance, priors, size, variances)
