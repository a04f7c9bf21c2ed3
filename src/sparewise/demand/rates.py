"""Each part's order rate: a Gamma-Poisson model with exponential forgetting.

Orders arrive as a Poisson process. The prior of its rate is a gamma distribution with the
catalogue's mean rate m and a weight of a orders. An order of age t counts 2^(-t / half-life), and
so does the time. After n such faded orders in a faded exposure T, the posterior is a gamma with

    mean = growth * (a + n) / (a / m + T)
    cv^2 = noise / (a + n) + drift * horizon in years

With `growth` and `noise` at 1 and no `drift`, that is the usual conjugate update. `learning` fits
the parameters to the catalogue.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from sparewise.demand.arrays import Floats

HORIZON_MONTHS = 12
# A new part's exposure counts as at least this long. That minimum is halved at this many orders.
_MIN_EXPOSURE_MONTHS = 4.0
_HALVING_ORDERS = 4.0


class RateModel(NamedTuple):
    """What a catalogue's parts have in common.

    `half_life` is in months. `prior_orders` is the weight of the catalogue's mean rate. `noise`
    scales the posterior's variance, and `drift` is the squared coefficient of variation that a
    year's change adds. `launch_odds` are those of a part that is newer than its master row says.
    `growth` is how the orders of the parts already selling compare with their faded past.
    """

    half_life: float
    prior_orders: float
    noise: float
    drift: float
    launch_odds: float
    growth: float


class Evidence(NamedTuple):
    """By part: its orders, faded and not, and the months since it and its first order appeared."""

    faded_orders: Floats
    orders: Floats
    exposure: Floats
    since_first: Floats


def fade(age: Floats, half_life: float) -> Floats:
    """The weight of demand of this age. It never quite reaches zero."""
    return np.exp2(-np.minimum(age / half_life, 100.0))


def faded_span(span: Floats, half_life: float) -> Floats:
    """The integral of the weight over the ages up to `span`."""
    if np.isinf(half_life):
        return span
    decay = np.log(2) / half_life
    return np.asarray(-np.expm1(-decay * span) / decay)


def forecast(
    model: RateModel, seen: Evidence, horizon: int = HORIZON_MONTHS
) -> tuple[Floats, Floats]:
    """Orders a month and their squared coefficient of variation, for parts that have sold."""
    return forecast_from(model, seen.faded_orders, faded_exposure(model, seen), horizon)


def forecast_from(
    model: RateModel, faded_orders: Floats, months: Floats, horizon: int
) -> tuple[Floats, Floats]:
    """`forecast`, from the faded orders and the `faded_exposure`."""
    catalogue_rate = faded_orders.sum() / months.sum()
    shape = model.prior_orders + faded_orders
    rate = model.growth * shape / (model.prior_orders / catalogue_rate + months)
    return rate, model.noise / shape + model.drift * horizon / HORIZON_MONTHS


def launch_chance(model: RateModel, seen: Evidence) -> Floats:
    """By part, the chance that it came into use only at its first order.

    By Bayes' rule: had it been in use throughout, each later order would have fallen after the
    first with the chance `since_first / exposure`.
    """
    later_orders = np.maximum(seen.orders - 1, 0)
    log_likelihood_ratio = later_orders * np.log(seen.exposure / seen.since_first)
    return np.asarray(expit(np.log(model.launch_odds) + log_likelihood_ratio))


def faded_exposure(model: RateModel, seen: Evidence) -> Floats:
    """T in months. The time before the first order counts as far as the part was in use then."""
    whole = faded_span(seen.exposure, model.half_life)
    before_first_order = whole - faded_span(seen.since_first, model.half_life)
    months = whole - launch_chance(model, seen) * before_first_order
    # A new part's first few orders are spread over some months. Many are taken as they came.
    min_months = _MIN_EXPOSURE_MONTHS / (1 + (seen.orders / _HALVING_ORDERS) ** 2)
    return np.asarray(np.maximum(months, faded_span(min_months, model.half_life)))
