"""Counts to log-ratios, with zeros replaced (Aitchison, 1986; Palarea-Albaladejo and Martín-Fernández, 2008).

Counts are (T, D), a row of NaN being a period without evidence. A zero is read as a part smaller than one
count, so its log-count lies below 0.
"""

import math

import numpy as np

from kernels.jit import Floats, brief_kernel, kernel

_RIDGE = 1e-6  # keeps the regressions solvable when a log-ratio never varies


@kernel
def _truncate(mean: float, variance: float) -> tuple[float, float]:
    """Mean and variance of a normal variable, given that it is below 0."""
    sd = math.sqrt(variance)
    z = -mean / sd
    if z < -30.0:  # the tail is exponential here, and erfc would underflow
        return sd / z, variance / (z * z)
    mills = math.sqrt(2.0 / math.pi) * math.exp(-0.5 * z * z) / math.erfc(-z / math.sqrt(2.0))
    return mean - sd * mills, variance * max(1.0 - z * mills - mills * mills, 0.0)


@kernel
def _impute(counts: Floats, center: Floats, scatter: Floats, logs: Floats, doubt: Floats) -> None:
    """Replace logs[t, g] wherever counts[t, g] is 0 by its expectation; doubt[g] sums the variances left.

    Centred log-ratios are N(center, scatter). Each row takes its largest part as the reference, conditions
    on its other counted parts one at a time, and truncates each empty part at one count.
    """
    periods, parts = counts.shape
    mean, cov = np.empty(parts), np.empty((parts, parts))
    for t in range(periods):
        ref = empty = 0
        for g in range(parts):
            empty += counts[t, g] == 0.0
            if counts[t, g] > counts[t, ref]:
                ref = g
        if empty == 0:
            continue
        for a in range(parts):
            mean[a] = center[a] - center[ref] + logs[t, ref]
            for b in range(parts):
                cov[a, b] = scatter[a, b] - scatter[a, ref] - scatter[ref, b] + scatter[ref, ref]
            cov[a, a] += _RIDGE
        for g in range(parts):
            if g != ref and counts[t, g] > 0.0:
                for a in range(parts):
                    if a != g:
                        slope = cov[a, g] / cov[g, g]
                        mean[a] += slope * (logs[t, g] - mean[g])
                        for b in range(parts):
                            cov[a, b] -= slope * cov[g, b]
        for g in range(parts):
            if counts[t, g] == 0.0:
                logs[t, g], variance = _truncate(mean[g], max(cov[g, g], _RIDGE))
                doubt[g] += variance


@brief_kernel
def log_counts(counts: Floats) -> Floats:
    """Log-counts with each zero taken as half a count."""
    logs = np.empty(counts.shape)
    for t in range(counts.shape[0]):
        for g in range(counts.shape[1]):
            logs[t, g] = math.log(0.5 if counts[t, g] == 0.0 else counts[t, g])
    return logs


@brief_kernel
def lrem_log_counts(counts: Floats, center: Floats, scatter: Floats) -> Floats:
    """Log-counts with each zero replaced under a fitted lrEM model."""
    logs = log_counts(counts)
    _impute(counts, center, scatter, logs, np.zeros(center.size))
    return logs


@kernel
def lrem_fit(counts: Floats, limit: int, tolerance: float) -> tuple[Floats, Floats]:
    """The mean and covariance of the centred log-ratios, by EM from half counts. No row may be NaN."""
    periods, parts = counts.shape
    logs, centred = log_counts(counts), np.empty(counts.shape)
    center, scatter, doubt = np.zeros(parts), np.zeros((parts, parts)), np.zeros(parts)
    for _ in range(limit):
        for t in range(periods):
            level = 0.0
            for g in range(parts):
                level += logs[t, g] / parts
            for g in range(parts):
                centred[t, g] = logs[t, g] - level
        change = all_doubt = 0.0
        for a in range(parts):
            total = 0.0
            for t in range(periods):
                total += centred[t, a]
            change = max(change, abs(total / periods - center[a]))
            center[a] = total / periods
            all_doubt += doubt[a]
        for a in range(parts):
            for b in range(parts):
                total = (a == b) * doubt[a] - (doubt[a] + doubt[b]) / parts + all_doubt / parts**2
                for t in range(periods):
                    total += (centred[t, a] - center[a]) * (centred[t, b] - center[b])
                change = max(change, abs(total / periods - scatter[a, b]))
                scatter[a, b] = total / periods
        if change < tolerance:
            break
        doubt = np.zeros(parts)
        _impute(counts, center, scatter, logs, doubt)
    return center, scatter


@brief_kernel
def log_ratios(logs: Floats, basis: Floats) -> Floats:
    """logs @ basis.T, summed in a fixed order so that one row and many rows give the same bits."""
    out = np.zeros((logs.shape[0], basis.shape[0]))
    for t in range(logs.shape[0]):
        for a in range(basis.shape[0]):
            for g in range(basis.shape[1]):
                out[t, a] += basis[a, g] * logs[t, g]
    return out
