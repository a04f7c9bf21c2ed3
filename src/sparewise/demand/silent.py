"""Demand for the *silent* parts, which have had no order so far.

It is learnt from the parts that got their first order after a *silence*, a time without any:

- The rate of first orders is a hazard, fitted by Poisson regression on the price class and on the
  length of the silence (a piecewise exponential survival model).
- The rate of further orders, and the order sizes, are those of such parts in their first year.

Only whole calendar months are used. Thousands of parts share this model, and would otherwise all
be planned again whenever one of them got an order.
"""

from datetime import timedelta
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.optimize import minimize

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.rates import HORIZON_MONTHS
from sparewise.demand.size_tail import SizeTail
from sparewise.demand.sizes import size_frame

_PRICE_CLASSES = 8
_LONGEST_MONTHS = 120
# The prior means and deviations of the log hazard's slopes: in price, in its square, and in the log
# of the silence. A mix of steady rates gives the last a slope between -1 and 0.
_PRIOR_SLOPES = np.array([0.0, 0.0, -0.5])
_PRIOR_DEVIATIONS = np.array([1.0, 0.5, 0.3])
# The weight, in orders, of the sizes of all parts in a price class.
_PRIOR_ORDERS = 20.0
# Beyond this a simulation would see too few of the rare high rates.
_MAX_CV_SQUARED = 9.0


class SilentDemand(NamedTuple):
    """By part: orders a year, their squared coefficient of variation, and `order_sizes`' frame."""

    orders_per_year: Floats
    cv_squared: Floats
    sizes: pl.DataFrame


def silent_demand(
    history: History, unit_costs: Floats, is_eligible: NDArray[np.bool_]
) -> SilentDemand | None:
    """Each part's demand, were it silent. None if no eligible part had an order after a silence."""
    days_into_month = (history.as_of + timedelta(days=1)).day - 1
    is_used = (history.age >= days_into_month) & is_eligible[history.part]
    age_days = history.age + 1.0 - days_into_month
    # These three are in months, by part.
    exposure = np.maximum(history.exposure_days - days_into_month, 0) / DAYS_PER_MONTH
    since_first = history.largest(np.where(is_used, age_days, 0.0)) / DAYS_PER_MONTH
    silence = exposure - since_first
    has_sold = since_first > 0
    # The longer a part was silent, the more it is like those that still are.
    likeness = np.where(has_sold & (silence >= 1), ratio(silence, exposure) ** 2, 0.0)
    if not likeness.any():
        return None
    classes = price_classes(unit_costs, _PRICE_CLASSES)
    hazard = _monthly_hazard(classes, exposure, silence, has_sold, is_eligible)
    first_order_chance = -np.expm1(-hazard * HORIZON_MONTHS)

    first_year_end = (since_first[history.part] - HORIZON_MONTHS) * DAYS_PER_MONTH
    is_in_first_year = is_used & (age_days > first_year_end)
    later_orders = np.maximum(history.by_part(is_in_first_year.astype(np.float64)) - 1, 0)
    # One month more, so that a single part with a first order yesterday does not decide the rate.
    months_observed = likeness @ np.minimum(since_first, HORIZON_MONTHS) + 1
    later_orders_per_year = 12 * (likeness @ later_orders) / months_observed
    # On average, the first order leaves half of the year for later ones.
    orders_per_year = first_order_chance * (1 + later_orders_per_year / 2)
    # For a gamma rate, the mean rate just after an order is the mean times (1 + cv^2).
    cv_squared = (ratio(later_orders_per_year, orders_per_year) - 1).clip(1.0, _MAX_CV_SQUARED)
    order_weights = np.where(is_in_first_year, likeness[history.part], 0.0)
    sizes = _sizes_by_class(history, order_weights, classes)
    return SilentDemand(orders_per_year, cv_squared, sizes[classes])


def price_classes(unit_costs: Floats, count: int) -> NDArray[np.int64]:
    """Of equal size, but for ties. Their limits move only when the master data does."""
    limits = np.quantile(unit_costs, np.arange(1, count) / count)
    # A price that equals several limits takes the middle one of their classes.
    lowest = np.searchsorted(limits, unit_costs, "left")
    highest = np.searchsorted(limits, unit_costs, "right")
    return (lowest + highest) // 2


def _monthly_hazard(
    classes: NDArray[np.int64],
    exposure: Floats,
    silence: Floats,
    has_sold: NDArray[np.bool_],
    is_eligible: NDArray[np.bool_],
) -> Floats:
    """By part, the rate of first orders half a horizon from now, by Poisson regression."""
    months = np.arange(_LONGEST_MONTHS + 1)
    last = np.minimum(silence, _LONGEST_MONTHS).astype(np.int64)
    # Month t of a part's silence has the weight (t / exposure)^2, so that recent months count most.
    capped_exposure = np.minimum(exposure, _LONGEST_MONTHS).clip(min=1)
    weight = np.where(is_eligible, ratio(1.0, capped_exposure**2), 0.0)

    def by_last_month(values: Floats) -> Floats:
        table = np.zeros((_PRICE_CLASSES, len(months)))
        np.add.at(table, (classes, last), values)
        return table

    # The tables are by price class and month of silence.
    ended = by_last_month(weight)
    still_silent = ended[:, ::-1].cumsum(axis=1)[:, ::-1] - ended
    last_month_fraction = by_last_month(weight * (silence % 1))
    months_at_risk = ((still_silent + last_month_fraction) * months**2).ravel()
    first_orders = (by_last_month(np.where(has_sold, weight, 0.0)) * months**2).ravel()
    cell_classes, cell_months = np.indices(ended.shape, np.float64).reshape(2, -1)
    features = _features(cell_classes, cell_months + 0.5)

    def negative_log_posterior(coefficients: Floats) -> tuple[float, Floats]:
        """Its value and its gradient. The first coefficient is the intercept, with no prior."""
        log_hazard = features @ coefficients
        expected = months_at_risk * np.exp(log_hazard)
        deviations = (coefficients[1:] - _PRIOR_SLOPES) / _PRIOR_DEVIATIONS
        value = expected.sum() - first_orders @ log_hazard + deviations @ deviations / 2
        prior_gradient = np.append(0, deviations / _PRIOR_DEVIATIONS)
        return value, (expected - first_orders) @ features + prior_gradient

    mean_hazard = first_orders.sum() / months_at_risk.sum().clip(min=1.0)
    start = np.append(np.log(mean_hazard), _PRIOR_SLOPES)
    coefficients = minimize(negative_log_posterior, start, jac=True, method="BFGS").x
    future = _features(classes.astype(np.float64), exposure + HORIZON_MONTHS / 2)
    return np.asarray(np.exp(future @ coefficients))


def _features(classes: Floats, months: Floats) -> Floats:
    """The regressors: 1, the price class scaled to [-1, 1], its square, and log(silent years)."""
    price = 2 * classes / (_PRICE_CLASSES - 1) - 1
    return np.column_stack([np.ones(len(price)), price, price**2, np.log(months / HORIZON_MONTHS)])


def _sizes_by_class(history: History, weights: Floats, classes: NDArray[np.int64]) -> pl.DataFrame:
    """By price class, the sizes of the weighted orders, with those of all its parts as a prior.

    In the prior each part counts once, since a silent part is more like a slow than a fast one.
    """
    units, size = np.unique(history.units, return_inverse=True)

    def by_class(values: Floats) -> Floats:
        table = np.zeros((_PRICE_CLASSES, len(units)))
        np.add.at(table, (classes[history.part], size), values)
        return table

    prior = by_class(1 / history.by_part()[history.part])
    prior += prior.sum(axis=0) / prior.sum()  # one part more, for a class that has none
    table = by_class(weights) + _PRIOR_ORDERS * prior / prior.sum(axis=1, keepdims=True)
    starts = (np.arange(_PRICE_CLASSES + 1) * len(units)).astype(np.int32)
    no_tail = SizeTail(np.ones((_PRICE_CLASSES, 1)), np.zeros((_PRICE_CLASSES, 1)))
    sizes = np.tile(units, _PRICE_CLASSES)
    return size_frame(starts, sizes, table.ravel(), no_tail, np.ones(_PRICE_CLASSES))
