"""Exact mean escape times of loops with no feedback, by routes that share nothing with ours."""

import numpy as np
from scipy.stats import norm


def saturation_chance(mean, variance, zeta, bits):
    """Return P(|y + d| > ζ) for Gaussian y and uniform dither d. A skipped sample has none."""
    if bits == 0:
        return np.zeros_like(mean)
    sigma, half = np.sqrt(variance), zeta / 2**bits

    def integrated_tail(level):
        return norm.pdf(level / sigma) - level / sigma * norm.sf(level / sigma)

    differences = (zeta - mean, zeta + mean)
    tails = sum(integrated_tail(gap - half) - integrated_tail(gap + half) for gap in differences)
    return sigma / (2 * half) * tails


def white_mean(variances, zetas, allocation):
    """Return the mean for independent white outputs: a geometric series over periods."""
    variances, zetas = np.atleast_1d(variances), np.atleast_1d(zetas)
    log_survival = np.cumsum(
        [np.log1p(-saturation_chance(0 * zetas, variances, zetas, k)).sum() for k in allocation]
    )
    return (1 + np.exp(log_survival[:-1]).sum()) / -np.expm1(log_survival[-1])


def first_order_mean(A, Q, R, zeta, allocation, start="stationary", points=601):
    """Solve T(x) = 1 + P(inside | x) · E[T(x') | x] on a grid, with one T for each phase."""
    spread = np.sqrt(Q / (1 - A**2))
    x = np.linspace(-1, 1, points) * (zeta + 8 * spread)
    move = norm.pdf(x, A * x[:, None], np.sqrt(Q))
    move /= move.sum(axis=1, keepdims=True)
    survive, steps = np.eye(len(x)), np.zeros(len(x))
    for bits in allocation:
        steps += survive.sum(axis=1)
        survive = survive * (1 - saturation_chance(x, R, zeta, bits)) @ move
    times = np.linalg.solve(np.eye(len(x)) - survive, steps)
    weights = norm.pdf(x, 0, spread) if start == "stationary" else np.abs(x) == np.abs(x).min()
    return np.average(times, weights=weights)
