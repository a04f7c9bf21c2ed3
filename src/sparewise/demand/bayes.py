"""The default estimator, by empirical Bayes: each prior is learnt from the whole catalogue.

A part's demand at a location is a product of three estimates:

    units a year = orders a year (`rates`) * units per order (`mean_size`) * share (`shares`)

That long-run figure is then moved to the time that the stock must cover (`change`).

Its uncertainty is given as two independent gamma factors with a mean of one: one that all the
part's locations share, and one for each location.
"""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.demand.arrays import LOW_QUANTILE, Floats, gamma_interval, product_cv_squared, ratio
from sparewise.demand.change.coming import DemandChanges, Outlook, cover_days
from sparewise.demand.change.findings import Findings, describe
from sparewise.demand.change.recent import OrderRates
from sparewise.demand.exposure import recorded_share, steady_counts, unrecorded_months
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.learning import fit_to_cuts, learning_cuts
from sparewise.demand.life_cycle import is_retired
from sparewise.demand.mean_size import mean_order_size
from sparewise.demand.posterior import Posterior
from sparewise.demand.rates import Evidence, RateModel, fade, faded_span, forecast, launch_chance
from sparewise.demand.shares import location_posterior, split_cv_squared
from sparewise.demand.silent import silent_demand
from sparewise.demand.similar.order_rates import similarity_factors
from sparewise.demand.similar.order_sizes import borrow_sizes
from sparewise.demand.sizes import mean_sizes, order_sizes
from sparewise.demand.totals import size_factor
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR

_MAX_CV = 10.0


class _LongRun(NamedTuple):
    """By part. The rate is that of recorded orders."""

    orders_per_month: Floats
    cv_squared: Floats
    model: RateModel
    # By part and location, the share of the time in which demand was recorded.
    recorded_share: Floats


class _Sizes(NamedTuple):
    """By part: the mean units per equivalent order, that mean's cv^2, and the distribution."""

    mean: Floats
    cv_squared: Floats
    frame: pl.DataFrame


def estimate_posterior(
    inputs: Inputs, history: History, grain: float, order_counts: Floats
) -> Posterior:
    """Every part's demand, from a history with at least one order.

    `grain` and `order_counts` come from `totals`. A part without any order gets a rate of zero,
    unless there is a catalogue target: then `silent` estimates it.
    """
    since_first = history.largest(history.age.astype(np.float64) + 1) / DAYS_PER_MONTH
    changes = DemandChanges(inputs, history, grain, order_counts, since_first)
    rate, cv_squared, model, recorded = _long_run(
        inputs, history, order_counts, since_first, changes
    )
    weights = fade(history.age_months, model.half_life)
    dirichlet = location_posterior(history, order_counts, weights)
    shares = dirichlet / dirichlet.sum(axis=1, keepdims=True)
    mean_cover = (shares * cover_days(inputs)).sum(axis=1)
    factor = size_factor(history, grain, weights, model.half_life, mean_cover)
    sizes = _order_sizes(inputs, history, order_counts, weights, factor)

    levelled = shares / changes.past_level(model)
    long_run = rate[:, None] * levelled / recorded
    today = changes.corrected(model, OrderRates(long_run, *split_cv_squared(cv_squared, dirichlet)))

    is_eligible = _is_estimated_from_history(inputs, history)
    is_silent = is_eligible & (rate == 0)
    if inputs.settings.catalogue is not None and is_silent.any():
        silent = silent_demand(history, inputs.parts["unit_cost"].to_numpy(), is_eligible)
        if silent is not None:
            mix = levelled / levelled.sum(axis=1, keepdims=True) / recorded
            mean = silent.orders_per_year[:, None] / 12 * mix
            found = OrderRates(mean, *split_cv_squared(silent.cv_squared, dirichlet))
            for own, of_silent in zip(today, found, strict=True):
                own[is_silent] = of_silent[is_silent]
            sizes = sizes._replace(
                mean=np.where(is_silent, mean_sizes(silent.sizes), sizes.mean),
                frame=_rows_where(is_silent, silent.sizes, sizes.frame),
            )

    outlook = changes.ahead(today)
    names = inputs.locations["location"]
    findings = describe(history, changes.activity, names, shares / recorded, outlook.rates.mean)
    return _posterior(history, outlook, sizes, model, findings)


def _posterior(
    history: History, outlook: Outlook, sizes: _Sizes, model: RateModel, findings: Findings
) -> Posterior:
    orders_per_month, shared, local = outlook.rates
    demand = 12 * orders_per_month * sizes.mean[:, None]
    local[demand == 0] = 0.0
    # The plan allows for unseen sizes by their tail. The interval, being in units, does so here.
    of_part = product_cv_squared(shared, sizes.cv_squared)
    low, high = gamma_interval(demand, product_cv_squared(of_part[:, None], local))
    # A part with no order may still get one: this is the upper limit for a Poisson count of zero.
    has_none = ~demand.any(axis=1)
    high[has_none] = ratio(
        -np.log(LOW_QUANTILE) * DAYS_PER_YEAR, history.exposure_days[has_none, None]
    )
    return Posterior(
        demand_per_year=demand,
        low=low,
        high=high,
        rate_cv=np.minimum(np.sqrt(local), _MAX_CV),
        shared_rate_cv=np.minimum(np.sqrt(shared), _MAX_CV),
        sizes=sizes.frame,
        half_life_days=model.half_life * DAYS_PER_MONTH,
        period_factors=outlook.period_factors,
        findings=findings,
        season_factors=outlook.season_factors,
        drift=model.drift,
    )


def _order_sizes(
    inputs: Inputs, history: History, order_counts: Floats, weights: Floats, factor: Floats
) -> _Sizes:
    """Sizes that a part has not had count in full only under a catalogue target."""
    mean, cv_squared = mean_order_size(history, order_counts, weights)
    if inputs.settings.catalogue is None:
        return _Sizes(mean, cv_squared, order_sizes(history, weights, factor))
    borrowed = borrow_sizes(history, weights, inputs.parts["unit_cost"].to_numpy())
    others, mean_factor = borrowed or (None, 1.0)
    frame = order_sizes(history, weights, factor, has_whole_tails=True, borrowed=others)
    return _Sizes(mean * mean_factor, cv_squared, frame)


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


def _long_run(
    inputs: Inputs,
    history: History,
    order_counts: Floats,
    since_first: Floats,
    changes: DemandChanges,
) -> _LongRun:
    """Fit the catalogue's rate model, and apply it to each part that has had an order."""
    given_days = inputs.settings.estimation.half_life_days
    given_half_life = None if given_days is None else given_days / DAYS_PER_MONTH
    steady = changes.levelled(steady_counts(history, order_counts))
    cuts = learning_cuts(history, steady, since_first)
    model = fit_to_cuts(cuts, given_half_life)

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
    orders_per_month[has_sold] *= similarity_factors(inputs.parts, model, cuts, seen, has_sold)

    recorded = np.ones(history.shape)
    if len(history.gaps.part) or history.unfinished_days:
        chance_new = np.zeros(len(has_sold))
        chance_new[has_sold] = launch_chance(model, seen)
        recorded = _faded_recorded_share(history, model, chance_new, since_first)
    return _LongRun(orders_per_month, cv_squared, model, recorded)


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
