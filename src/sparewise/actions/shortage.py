"""The chance and the size of a shortage, from a distribution fitted to two moments of demand.

Over t days, demand D has the mean `UNITS` t and the variance `SQUARES` t + `RATE_VARIANCE` t^2.

- For orders of single units, D is negative binomial, or Poisson if the rate is known.
- For larger orders it is a hurdle model: D is zero with the chance of no order, and otherwise one
  plus a negative binomial amount that keeps D's mean and variance.

This ranks and dates actions. It is no promise of service.
"""

import math

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.poisson import poisson_terms

# The places in an array of moments. The first three are per day.
UNITS = 0
ORDERS = 1  # customers' orders
SQUARES = 2  # the sum of the orders' squared sizes
RATE_VARIANCE = 3  # the variance of `UNITS`, which is only an estimate
MOMENT_COUNT = 4

_MAX_TERMS = 200


@kernel
def shortages(moments: Floats, days: Floats, supplies: Ints) -> tuple[Floats, Floats]:
    """`shortage` for each row."""
    chances = np.empty(len(days))
    units = np.empty(len(days))
    for row in range(len(days)):
        chances[row], units[row] = shortage(moments[row], days[row], supplies[row])
    return chances, units


@inner_kernel
def shortage(moments: Floats, days: float, supply: int) -> tuple[float, float]:
    """P(D > supply) and E[max(D - supply, 0)], for the demand D over `days`."""
    mean = moments[UNITS] * days
    orders = moments[ORDERS] * days
    if supply < 0:
        return 1.0, mean - supply
    if orders < 1e-12:
        return 0.0, 0.0
    variance = moments[SQUARES] * days + moments[RATE_VARIANCE] * days**2
    is_single_units = mean <= orders * (1 + 1e-9)
    if is_single_units:
        return _negative_binomial_shortage(mean, variance, supply)

    chance_of_any = _chance_of_any_order(orders, moments[RATE_VARIANCE] / moments[UNITS] ** 2)
    if supply == 0:
        return chance_of_any, mean
    mean_if_any = mean / chance_of_any
    variance_if_any = (variance + mean**2) / chance_of_any - mean_if_any**2
    chance, units = _negative_binomial_shortage(mean_if_any - 1, variance_if_any, supply - 1)
    return chance_of_any * chance, chance_of_any * units


@inner_kernel
def _chance_of_any_order(orders: float, rate_cv_squared: float) -> float:
    """1 - P(no order). For a gamma rate, P(no order) = (1 + cv^2 orders)^(-1 / cv^2)."""
    if rate_cv_squared > 1e-9:
        return -math.expm1(-math.log1p(rate_cv_squared * orders) / rate_cv_squared)
    return -math.expm1(-orders)


@inner_kernel
def _negative_binomial_shortage(mean: float, variance: float, supply: int) -> tuple[float, float]:
    """`shortage` for a negative binomial D, or a Poisson one if the variance is not above the mean.

    It uses E[max(D - s, 0)] = E[D] - s + E[max(s - D, 0)], whose last term is a finite sum.
    """
    # Large amounts are counted in batches of this many units, which bounds the length of the sum.
    batch = max(min(variance / mean, supply / _MAX_TERMS), 1.0)
    mean = mean / batch
    variance = variance / batch**2
    stock = int(supply / batch + 1e-9)
    if variance <= mean * (1 + 1e-6):
        covered, mass = poisson_terms(stock + 1, mean)
        batches_short = (mean - stock) * (1 - covered) + mean * mass
        return 1 - covered, batch * max(batches_short, 0.0)

    shape = mean**2 / (variance - mean)
    failure_chance = 1 - mean / variance
    mass = (1 - failure_chance) ** shape  # P(D = count)
    covered = 0.0  # P(D <= stock)
    left_over = 0.0  # E[max(stock - D, 0)]
    for count in range(stock + 1):
        covered += mass
        left_over += (stock - count) * mass
        mass *= failure_chance * (shape + count) / (count + 1)
    return max(1 - covered, 0.0), batch * max(mean - stock + left_over, 0.0)
