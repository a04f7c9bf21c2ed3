"""The default estimator, by empirical Bayes: each prior is learnt from the whole catalogue.

A part's demand at a location is a product of three estimates:

    units a year = orders a year (`rates`) * units per order (`mean_size`) * share (`shares`)

Its uncertainty is given as two independent gamma factors with a mean of one: one that all the
part's locations share, and one for each location.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import gammaincinv

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.exposure import recorded_share, steady_counts, unrecorded_months
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.learning import fit_rate_model
from sparewise.demand.life_cycle import is_retired
from sparewise.demand.mean_size import mean_order_size
from sparewise.demand.posterior import Posterior
from sparewise.demand.rates import Evidence, RateModel, fade, faded_span, forecast, launch_chance
from sparewise.demand.shares import location_posterior
from sparewise.demand.silent import silent_demand
from sparewise.demand.sizes import mean_sizes, order_sizes
from sparewise.demand.totals import size_factor
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR

# The share of the depot's lead time that a centre typically waits, on top of its transit.
_DEPOT_DELAY = 0.25
_MAX_CV = 10.0
# The ends of the 90% interval.
_LOW_QUANTILE = 0.05
_HIGH_QUANTILE = 0.95


class _OrderRates(NamedTuple):
    """By part. The rate is that of recorded orders, and `half_life` is in months."""

    orders_per_year: Floats
    cv_squared: Floats
    half_life: float
    # By part and location, the share of the time in which demand was recorded.
    recorded_share: Floats


def estimate_posterior(
    inputs: Inputs, history: History, grain: float, order_counts: Floats
) -> Posterior:
    """Every part's demand, from a history with at least one order.

    `grain` and `order_counts` come from `totals`. A part without any order gets a rate of zero,
    unless there is a catalogue target: then `silent` estimates it.
    """
    rate, cv_squared, half_life, recorded = _order_rates(inputs, history, order_counts)
    weights = fade(history.age_months, half_life)
    mean_size, size_cv_squared = mean_order_size(history, order_counts, weights)
    dirichlet = location_posterior(history, order_counts, weights)
    shares = dirichlet / dirichlet.sum(axis=1, keepdims=True)
    factor = size_factor(history, grain, weights, half_life, _cover_days(inputs, shares))
    has_catalogue_target = inputs.settings.catalogue is not None
    sizes = order_sizes(history, weights, factor, has_whole_tails=has_catalogue_target)

    is_eligible = _is_estimated_from_history(inputs, history)
    is_silent = is_eligible & (rate == 0)
    if has_catalogue_target and is_silent.any():
        silent = silent_demand(history, inputs.parts["unit_cost"].to_numpy(), is_eligible)
        if silent is not None:
            rate = np.where(is_silent, silent.orders_per_year, rate)
            cv_squared = np.where(is_silent, silent.cv_squared, cv_squared)
            mean_size = np.where(is_silent, mean_sizes(silent.sizes), mean_size)
            sizes = _rows_where(is_silent, silent.sizes, sizes)

    demand = (rate * mean_size)[:, None] * shares / recorded
    shared, local = _split_cv_squared(cv_squared, dirichlet)
    local[demand == 0] = 0.0
    # The plan allows for unseen sizes by their tail. The interval, being in units, does so here.
    units_cv_squared = _product_cv_squared(
        _product_cv_squared(shared, size_cv_squared)[:, None], local
    )
    low, high = _gamma_interval(demand, units_cv_squared)
    # A part with no order may still get one: this is the upper limit for a Poisson count of zero.
    high[rate == 0] = ratio(
        -np.log(_LOW_QUANTILE) * DAYS_PER_YEAR, history.exposure_days[rate == 0, None]
    )
    return Posterior(
        demand_per_year=demand,
        low=low,
        high=high,
        rate_cv=np.minimum(np.sqrt(local), _MAX_CV),
        shared_rate_cv=np.minimum(np.sqrt(shared), _MAX_CV),
        sizes=sizes,
        half_life_days=half_life * DAYS_PER_MONTH,
    )


def _is_estimated_from_history(inputs: Inputs, history: History) -> NDArray[np.bool_]:
    """By part: it is in use, has been exposed to demand, and has no given rate."""
    given = inputs.part_locations.drop_nulls("demand_per_year")["sku"]
    is_given = inputs.parts["sku"].is_in(given.implode()).to_numpy()
    is_current = (history.current_part == np.arange(len(is_given))) & ~is_retired(inputs)
    return np.asarray(~is_given & is_current & (history.exposure_days > 0))


def _rows_where(
    condition: NDArray[np.bool_], if_true: pl.DataFrame, if_false: pl.DataFrame
) -> pl.DataFrame:
    """`np.where` for the rows of two frames."""
    rows = np.arange(len(condition))
    return pl.concat([if_false, if_true])[np.where(condition, len(rows) + rows, rows)]


def _order_rates(inputs: Inputs, history: History, order_counts: Floats) -> _OrderRates:
    """Fit the catalogue's rate model, and apply it to each part that has had an order."""
    since_first = history.largest(history.age.astype(np.float64) + 1) / DAYS_PER_MONTH
    given_days = inputs.settings.estimation.half_life_days
    given_half_life = None if given_days is None else given_days / DAYS_PER_MONTH
    steady = steady_counts(history, order_counts)
    model = fit_rate_model(history, steady, since_first, given_half_life)

    has_sold = since_first > 0
    faded_orders = history.by_part(order_counts * fade(history.age_months, model.half_life))
    seen = Evidence(
        faded_orders=faded_orders[has_sold],
        orders=history.by_part(order_counts)[has_sold],
        exposure=history.exposure_days[has_sold] / DAYS_PER_MONTH,
        since_first=since_first[has_sold],
    )
    orders_per_month = np.zeros(len(has_sold))
    cv_squared = np.zeros(len(has_sold))
    orders_per_month[has_sold], cv_squared[has_sold] = forecast(model, seen)

    recorded = np.ones(history.shape)
    if len(history.gaps.part) or history.unfinished_days:
        chance_new = np.zeros(len(has_sold))
        chance_new[has_sold] = launch_chance(model, seen)
        recorded = _faded_recorded_share(history, model, chance_new, since_first)
    return _OrderRates(12 * orders_per_month, cv_squared, model.half_life, recorded)


def _faded_recorded_share(
    history: History, model: RateModel, chance_new: Floats, since_first: Floats
) -> Floats:
    """By part and location, the share of the faded exposure in which demand was recorded.

    With `chance_new`, a part's exposure began only at its first order. Both cases are averaged.
    """
    exposure = history.exposure_days / DAYS_PER_MONTH
    whole = np.zeros(history.shape[0])
    unrecorded = np.zeros(history.shape)
    for chance, months in ((1 - chance_new, exposure), (chance_new, since_first)):
        whole += chance * faded_span(months, model.half_life)
        unrecorded += chance[:, None] * unrecorded_months(history, months, model.half_life)
    return recorded_share(whole, unrecorded)


def _gamma_interval(mean: Floats, cv_squared: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of a gamma distribution, widened if need be to include its mean."""
    shape = 1 / np.maximum(cv_squared, 1e-9)
    low = mean * np.minimum(gammaincinv(shape, _LOW_QUANTILE) / shape, 1.0)
    high = mean * np.maximum(gammaincinv(shape, _HIGH_QUANTILE) / shape, 1.0)
    return low, high


def _product_cv_squared(first: Floats, second: Floats) -> Floats:
    """The squared cv of a product of two independent factors, from those of the factors."""
    return first + second + first * second


def _split_cv_squared(total: Floats, dirichlet: Floats) -> tuple[Floats, Floats]:
    """The squared cvs of the shared factor, by part, and of the local ones, by part and location.

    A Dirichlet's shares are those of independent gamma variables with its parameters as shapes.
    Such local factors already give the part's total a squared cv of 1 / sum of the parameters, so
    the shared factor adds only the rest of `total`. If there is no rest, the local ones shrink.
    """
    implied = 1 / dirichlet.sum(axis=1)
    has_several_locations = dirichlet.shape[1] > 1
    from_local = np.minimum(total, implied) if has_several_locations else np.zeros_like(total)
    local = np.maximum(ratio(1.0, dirichlet) - (implied - from_local)[:, None], 0.0)
    shared = (total - from_local) / (1 + from_local)
    return shared, local


def _cover_days(inputs: Inputs, shares: Floats) -> Floats:
    """By part, about how long its stock takes to be replaced where the demand is."""
    lead_time = inputs.parts["lead_time_days"].to_numpy()
    transit = inputs.locations["transit_days"].fill_null(0.0).to_numpy()
    at_depot = shares[:, 0]
    lead_time_share = at_depot + (1 - at_depot) * _DEPOT_DELAY
    return np.asarray(lead_time * lead_time_share + shares[:, 1:] @ transit[1:])
