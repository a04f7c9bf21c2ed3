"""Learns how counts of orders differ from those expected, among parts and among locations."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from sparewise.demand.arrays import Floats, ratio

# The deviation of the log of the shape, before any part is seen.
_SHAPE_DEVIATION = 0.7
# The weight of the usual variance among locations, about that of as many busy cells.
_USUAL_WEIGHT = 10.0
_STANDARD_ERRORS = 2.0
# A cell counts by the square of its expected orders, up to about this many.
_BUSY_ORDERS = 4.0


class GammaPrior(NamedTuple):
    """Of the ratio of a part's true rate to its expected one. Its squared cv is 1 / `shape`."""

    mean: float
    shape: float


def fit_prior(
    orders: Floats, expected: Floats, usual: GammaPrior, mean_deviation: float
) -> GammaPrior:
    """The likeliest prior for these parts. Few parts leave it near the `usual` one.

    `mean_deviation` is that of the log of its mean, before any part is seen.
    """
    is_seen = expected > 0
    orders = orders[is_seen]
    expected = expected[is_seen]
    start = np.log(usual)

    def negative_log_posterior(logs: Floats) -> float:
        mean, shape = np.exp(logs)
        share = shape / (shape + mean * expected)
        likelihood = gammaln(shape + orders) - gammaln(shape) + shape * np.log(share)
        likelihood += orders * np.log(mean * share / shape)
        deviations = (logs - start) / [mean_deviation, _SHAPE_DEVIATION]
        return float(deviations @ deviations / 2 - likelihood.sum())

    bounds = [(each - 8, each + 8) for each in start]
    found = minimize(negative_log_posterior, start, method="L-BFGS-B", bounds=bounds)
    return GammaPrior(*np.exp(found.x))


def location_variance(orders: Floats, noise: Floats, expected: Floats, usual: float) -> float:
    """The squared cv of a location's own factor, by the method of moments.

    The arrays are by part and location. `noise` is the variance of a part's faded count for each
    order expected. Only what chance does not explain counts.
    """
    others = 1 - ratio(expected, expected.sum(axis=1, keepdims=True), 1.0)
    weights = 1 / (1 + expected / _BUSY_ORDERS) ** 2 * (others > 0)
    by_chance = noise * expected * others
    excess = (weights * ((orders - expected) ** 2 - by_chance)).sum()
    error = np.sqrt((weights**2 * (2 * by_chance**2 + by_chance)).sum())
    scale = (weights * expected**2 * others).sum()
    beyond_chance = max(excess - _STANDARD_ERRORS * error, 0.0)
    weight = _USUAL_WEIGHT * _BUSY_ORDERS**2 if usual else 1.0
    return float((beyond_chance + usual * weight) / (scale + weight))
