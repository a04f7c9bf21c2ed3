"""Order sizes over many years, in which an error in a part's mean size does not average out.

A few orders say little of that mean, so it is pulled toward the catalogue's, as far as the parts'
means differ no more than by chance (Buhlmann's credibility, on a log scale).
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats, ratio

# The weight of the catalogue's spread of sizes, in degrees of freedom.
_PRIOR_FREEDOM = 3.0
_FEWEST_PARTS = 10


class LifetimeSizes(NamedTuple):
    """By part: a `factor` on its mean size, that mean's squared cv, and E[size^2] / E[size]."""

    factor: Floats
    cv_squared: Floats
    dispersion: Floats


def lifetime_sizes(parts: pl.DataFrame) -> LifetimeSizes:
    """From `Estimates.parts`."""
    units = parts["order_units"]
    mean = parts["mean_order_units"].to_numpy()
    dispersion = (units * (units * parts["order_weights"])).list.sum().to_numpy() / mean
    orders = parts["orders_observed"].to_numpy().astype(np.float64)
    freedom = (orders - 1).clip(0)
    squares = (dispersion / mean - 1).clip(0) * orders
    credibility = freedom / (freedom + _PRIOR_FREEDOM)
    usual = credibility @ ratio(squares, freedom) / (credibility.sum() + 1)
    spread = (squares + _PRIOR_FREEDOM * usual) / (freedom + _PRIOR_FREEDOM)
    error = ratio(spread, orders)
    has_sold = orders > 0
    if has_sold.sum() < _FEWEST_PARTS:
        return LifetimeSizes(np.ones(len(mean)), error, dispersion)
    logs = np.log(mean)
    centre = np.average(logs, weights=credibility + 1e-9 * has_sold)
    between = max(np.mean(((logs - centre) ** 2 - error)[has_sold]), 0.0)
    own_weight = ratio(between, between + error, 1.0)
    factor = np.exp((1 - own_weight) * (centre - logs) * has_sold)
    dispersion = np.where(has_sold, mean * factor * (1 + spread), dispersion)
    return LifetimeSizes(factor, own_weight * error, dispersion.clip(1))
