"""A slow, obvious twin of each kernel, written from the definitions."""

import itertools
import math

import numpy as np
from scipy import optimize, special, stats


def symbol(history):
    """The lags in ascending order of value, the smaller lag first among equals. `history` is oldest first."""
    by_lag = list(history)[::-1]
    return tuple(sorted(range(len(by_lag)), key=lambda lag: (by_lag[lag], lag)))


def pattern_code(history):
    """The symbol's place among all of them, ordered by the rank of lag 0, then of lag 1, and so on."""
    if np.isnan(history).any():
        return -1
    m = len(history)
    ranks = tuple(symbol(history).index(lag) for lag in range(m))
    tied = len(set(history)) < m
    return list(itertools.permutations(range(m))).index(ranks) + tied * math.factorial(m)


def count_groups(window, members, ties, rest):
    """The series in each group, and how many of those have no tie."""
    counts, untied = dict.fromkeys(members, 0), 0
    for history in window.T:
        if np.isnan(history).any():
            continue
        tied = len(set(history)) < len(history)
        group = next((name for name, symbols in members.items() if symbol(history) in symbols), None)
        if tied and ties != "paper":
            group = rest if ties == "neutral" else None
        if group is not None:
            counts[group] += 1
            untied += not tied
    return list(counts.values()), untied


def log_counts(counts):
    return np.log(np.where(counts == 0, 0.5, counts))


def alr(parts):
    return np.log(parts[:, :-1] / parts[:, -1:])


def olr(parts):
    """Pivot balances: each part against the geometric mean of those after it."""
    later = range(parts.shape[1] - 1, 0, -1)
    return np.column_stack(
        [math.sqrt(n / (n + 1)) * np.log(parts[:, i] / stats.gmean(parts[:, i + 1 :], 1)) for i, n in enumerate(later)]
    )


def impute(counts, center, scatter, ridge=1e-6):
    """Log-counts with each zero at its expectation below one count, and the variance left in each cell."""
    logs, doubt = log_counts(counts), np.zeros(counts.shape)
    for t, row in enumerate(counts):
        ref = row.argmax()
        against_ref = np.eye(len(row)) - np.eye(len(row))[ref]
        mean = against_ref @ center + logs[t, ref]
        cov = against_ref @ scatter @ against_ref.T + ridge * np.eye(len(row))
        seen = [g for g in np.flatnonzero(row > 0) if g != ref]
        for g in np.flatnonzero(row == 0):
            slopes = np.linalg.solve(cov[np.ix_(seen, seen)], cov[seen, g])
            location = mean[g] + slopes @ (logs[t, seen] - mean[seen])
            sd = math.sqrt(cov[g, g] - slopes @ cov[seen, g])
            logs[t, g], doubt[t, g] = stats.truncnorm.stats(-np.inf, -location / sd, location, sd)
    return logs, doubt


def lrem_fit(counts, iterations):
    centring = np.eye(counts.shape[1]) - 1 / counts.shape[1]
    logs, doubt = log_counts(counts), np.zeros(counts.shape)
    for _ in range(iterations):
        center = centring @ logs.mean(axis=0)
        scatter = centring @ (np.cov(logs.T, bias=True) + np.diag(doubt.mean(axis=0))) @ centring
        logs, doubt = impute(counts, center, scatter)
    return center, scatter


def log_densities(y, means, covariances):
    laws = [stats.multivariate_normal(mean, covariance) for mean, covariance in zip(means, covariances, strict=True)]
    return np.array([[0.0 if np.isnan(row[0]) else law.logpdf(row) for law in laws] for row in y])


def over_all_paths(log_density, initial, transition):
    """The log-likelihood, smoothed probabilities and expected moves, by weighing every sequence of regimes."""
    periods, k = log_density.shape
    paths = np.array(list(itertools.product(range(k), repeat=periods)))
    with np.errstate(divide="ignore"):
        logs = np.log(initial[paths[:, 0]]) + np.log(transition[paths[:, :-1], paths[:, 1:]]).sum(axis=1)
    logs += log_density[np.arange(periods), paths].sum(axis=1)
    loglik = special.logsumexp(logs)
    smoothed, moves = np.zeros((periods, k)), np.zeros((k, k))
    for path, weight in zip(paths, np.exp(logs - loglik), strict=True):
        smoothed[np.arange(periods), path] += weight
        np.add.at(moves, (path[:-1], path[1:]), weight)
    return loglik, smoothed, moves


def m_step(y, weights, shared):
    seen = ~np.isnan(y[:, 0])
    y, weights = y[seen], weights[seen]
    means = np.array([np.average(y, axis=0, weights=w) for w in weights.T])
    covariances = np.array([np.atleast_2d(np.cov(y.T, aweights=w, bias=True)) for w in weights.T])
    if shared:
        covariances[:] = np.average(covariances, axis=0, weights=weights.sum(axis=0))
    return means, covariances


def held_mean(mean, covariance, direction, floor):
    """The point nearest `mean`, in Mahalanobis distance, for which direction @ point >= floor."""
    return optimize.minimize(
        lambda x: (x - mean) @ np.linalg.solve(covariance, x - mean),
        mean,
        constraints={"type": "ineq", "fun": lambda x: direction @ x - floor},
        tol=1e-12,
    ).x
