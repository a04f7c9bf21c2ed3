"""Corrects the rate of a part with little history by what similar parts went on to do.

At each cut of `learning`, the orders that came are regressed on the parts' traits, with the
long-run forecast as the offset (a negative binomial regression). A trait counts for less, the more
orders the part has had. One that explains no more than chance would is left out.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats
from sparewise.demand.learning import LearningCut, seen_at
from sparewise.demand.life_cycle import Flags
from sparewise.demand.rates import Evidence, RateModel, forecast

# The traits count half for a part with this many faded orders.
_HALVING_ORDERS = 4.0
_PRIOR_DEVIATION = 0.5
# A coefficient counts only for what lies beyond this many standard errors from zero.
_STANDARD_ERRORS = 2.5
_MOST_CRITICALITIES = 8
_LARGEST_LOG_FACTOR = np.log(3.0)
_ITERATIONS = 4


class _Forecasts(NamedTuple):
    """A row for each part at each cut. `regressors` are its traits, and then a level by cut."""

    regressors: Floats
    means: Floats
    cv_squared: Floats
    orders: Floats
    weights: Floats


def similarity_factors(
    parts: pl.DataFrame, model: RateModel, cuts: list[LearningCut], seen: Evidence, has_sold: Flags
) -> Floats:
    """A factor on the rate of each part that `has_sold`. Those are the parts that were `seen`."""
    master = _master_traits(parts, has_sold)
    traits = _traits(master[has_sold], seen)
    if not cuts:
        return np.ones(len(traits))
    by_cut = []
    for cut, level in zip(cuts, np.eye(len(cuts)), strict=True):
        then = seen_at(cut, model.half_life)
        rate, cv_squared = forecast(model, then, cut.horizon)
        regressors = np.hstack([_traits(master[cut.parts], then), np.tile(level, (len(rate), 1))])
        by_cut.append((regressors, rate * cut.horizon, cv_squared, cut.future, cut.weights))
    coefficients = _regress(_Forecasts(*map(np.concatenate, zip(*by_cut, strict=True))))
    log_factors = traits @ coefficients[: traits.shape[1]]
    factors = np.exp(log_factors.clip(-_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR))
    # The traits only share out the orders. Their total is the rate model's.
    rates, _ = forecast(model, seen)
    return np.asarray(factors / np.average(factors, weights=rates))


def _master_traits(parts: pl.DataFrame, has_sold: Flags) -> Floats:
    """Price and lead time as ranks, and a column for each criticality but the most common."""
    criticality = parts["criticality"].fill_null("")
    counts = criticality.value_counts().sort("count", "criticality", descending=True)
    others = counts["criticality"][1 : _MOST_CRITICALITIES + 1]
    ranks = (2 * parts[name].rank() / len(parts) for name in ("unit_cost", "lead_time_days"))
    traits = np.column_stack([*ranks, *(criticality == name for name in others)])
    return np.asarray(traits - traits[has_sold].mean(axis=0))


def _traits(master: Floats, seen: Evidence) -> Floats:
    """The master's traits, how recently the part first sold, and its number of orders."""
    share = _HALVING_ORDERS / (_HALVING_ORDERS + seen.faded_orders)
    own = np.log(np.column_stack([(seen.since_first + 1) / (seen.exposure + 1), seen.orders]))
    own -= np.average(own, axis=0, weights=share)
    return np.asarray(np.hstack([master, own]) * share[:, None])


def _regress(forecasts: _Forecasts) -> Floats:
    """By Fisher scoring. What chance could give is then taken off each coefficient."""
    regressors, means, cv_squared, orders, weights = forecasts
    prior = np.eye(regressors.shape[1]) / _PRIOR_DEVIATION**2
    coefficients = np.zeros(regressors.shape[1])
    for _ in range(_ITERATIONS):
        log_factors = (regressors @ coefficients).clip(-_LARGEST_LOG_FACTOR, _LARGEST_LOG_FACTOR)
        fitted = means * np.exp(log_factors)
        scale = weights / (1 + fitted * cv_squared)
        information = (regressors.T * (scale * fitted)) @ regressors + prior
        score = regressors.T @ (scale * (orders - fitted)) - prior @ coefficients
        coefficients += np.linalg.solve(information, score)
    by_chance = _STANDARD_ERRORS * np.sqrt(np.diag(np.linalg.inv(information)))
    return np.asarray(coefficients - coefficients.clip(-by_chance, by_chance))
