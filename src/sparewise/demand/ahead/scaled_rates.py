"""Rates that are a multiple of something known: an installed base, or an engineer's estimate.

    rate at a location = the part's factor * the location's factor * what is known there

Both factors are gamma distributed. Their priors are learnt from all such parts, and each part's
orders update them.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.ahead.fleet import Fleet
from sparewise.demand.ahead.gamma_prior import GammaPrior, fit_prior, location_variance
from sparewise.demand.arrays import Floats, gamma_interval, product_cv_squared, ratio
from sparewise.demand.change.coming import cover_days, supply_days
from sparewise.demand.exposure import recorded_share, unrecorded_months
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.learning import PRIOR_MEDIAN
from sparewise.demand.life_cycle import Flags, current_locations, row_of
from sparewise.demand.posterior import Posterior
from sparewise.demand.rates import Evidence, fade, faded_span, launch_chance
from sparewise.demand.sizes import mean_sizes
from sparewise.inputs.bundle import Inputs

# Until the user's parts show otherwise, an estimate is right on average and often off by half.
USUAL_ESTIMATE = GammaPrior(mean=1.0, shape=1.5)
_ESTIMATE_DEVIATION = 0.3
_ESTIMATE_LOCATION_VARIANCE = 0.25
_BASE_DEVIATION = 1.0
# Between these numbers of orders, the usual estimator takes over from an engineer's estimate.
_TAKEOVER_ORDERS = (20.0, 40.0)
_RECENT_DAYS = 91


class ScaledRates(NamedTuple):
    """The `posterior` with these rates. The flags are by part, and `coming_base` by cell.

    `coming_base` is zero where a rate does not follow a base. A cell that `has_stray_orders` has
    had some since its base fell to zero, and keeps the usual estimate.
    """

    posterior: Posterior
    has_base: Flags
    has_estimate: Flags
    coming_base: Floats
    has_stray_orders: Flags


class _Factors(NamedTuple):
    """By part and location, the product of the factors; and their squared cvs."""

    mean: Floats
    shared: Floats
    local: Floats


def _given_by_cell(inputs: Inputs, history: History, column: str) -> Floats:
    """A column of `part_locations` by part and location in use. It is NaN where none is given."""
    rows = inputs.part_locations.drop_nulls(column).select(
        row_of("sku", inputs.parts["sku"]), row_of("location", inputs.locations["location"]), column
    )
    parts, sites, given = (each.to_numpy() for each in rows)
    cells = (parts, current_locations(inputs)[sites])
    values = np.full(history.shape, np.nan)
    values[cells] = 0.0
    np.add.at(values, cells, given)
    values[history.current_part != np.arange(len(values))] = np.nan
    return values


def scale_rates(
    inputs: Inputs, history: History, counts: Floats, usual: Posterior, fleet: Fleet | None
) -> ScaledRates | None:
    """None if nothing is known. `counts` are the `equivalent_orders`."""
    if fleet is None and not inputs.part_locations["expected_per_year"].count():
        return None
    given_days = inputs.settings.estimation.half_life_days
    half_life = given_days / DAYS_PER_MONTH if given_days else PRIOR_MEDIAN.half_life
    weights = fade(history.age_months, half_life)
    orders = history.by_cell(counts * weights)
    sizes = ratio(history.by_part(history.units * weights), orders.sum(axis=1))
    sizes = np.where(sizes > 0, sizes, mean_sizes(usual.sizes))[:, None]

    is_free = np.isnan(_given_by_cell(inputs, history, "demand_per_year")) & ~history.is_closed
    estimates = _given_by_cell(inputs, history, "expected_per_year")
    is_known = ~np.isnan(estimates) & is_free
    coming = np.where(is_known, estimates, 0.0)
    has_estimate = np.asarray(coming.any(axis=1))
    # An estimate of zero cannot be scaled, so orders there get the usual estimate.
    is_known &= (coming > 0) | (orders == 0)
    months = _months_in_use(inputs, history, counts)
    whole = faded_span(months, half_life)
    past = coming * whole[:, None]
    base = np.zeros(history.shape)
    has_base = np.zeros(len(base), bool)
    is_stray = np.zeros(history.shape, bool)
    if fleet is not None:
        is_recent = (history.age < _RECENT_DAYS).astype(np.float64)
        is_gone = (fleet.at(-_RECENT_DAYS - DAYS_PER_MONTH) == 0) & (fleet.at(0) == 0)
        is_stray = fleet.is_given & is_gone & (history.by_cell(is_recent) > 0) & is_free
        is_based = fleet.is_given & is_free & ~is_stray
        has_base = is_based.any(axis=1)
        base = _coming_base(inputs, fleet) * is_based
        # An estimate is for the base of the coming time. Without one, the factor is in orders.
        per_unit = ratio(coming.sum(axis=1), base.sum(axis=1))[:, None]
        has_estimate &= ~has_base | base.any(axis=1)
        per_unit = np.where(has_estimate[:, None], per_unit, sizes)
        coming[has_base] = (base * per_unit)[has_base]
        past[has_base] = (fleet.faded_months(months, half_life) * is_based * per_unit)[has_base]
        is_known[has_base] = is_based[has_base]

    recorded = recorded_share(whole, unrecorded_months(history, months, half_life))
    expected = past * recorded / 12 / sizes
    own_orders = orders * (expected > 0)
    noise = ratio(history.by_part(counts * weights**2), orders.sum(axis=1), 1.0)[:, None]
    factors = _factors(own_orders, noise, expected, has_estimate, has_base & ~has_estimate)
    season = 1.0 if usual.season_factors is None else usual.season_factors[:, None]
    found = _Factors(factors.mean * coming * season, factors.shared + usual.drift, factors.local)

    trust = np.interp(history.by_part(counts), _TAKEOVER_ORDERS, (1.0, 0.0)) * has_estimate
    has_evidence = own_orders.any(axis=1) | has_estimate
    if inputs.settings.catalogue is not None and own_orders[has_base].any():
        # A part without orders is silent, and only a catalogue target plans for those.
        has_evidence |= ~orders.any(axis=1)
    has_base &= has_evidence
    trust[has_base] = 1.0
    # Without orders of its own, a location that has no machines has no demand.
    is_known |= (has_base | ~orders.any(axis=1))[:, None] & (orders == 0)
    posterior = _blended(usual, found, trust, is_known)
    base *= has_base[:, None]
    return ScaledRates(posterior, has_base, has_estimate & (trust > 0), base, is_stray)


def _coming_base(inputs: Inputs, fleet: Fleet) -> Floats:
    """The mean until a purchase arrives. A centre must also meet its own next weeks."""
    return np.maximum(fleet.mean_until(supply_days(inputs)), fleet.mean_until(cover_days(inputs)))


def _months_in_use(inputs: Inputs, history: History, counts: Floats) -> Floats:
    """Without `introduced_on`, a part may have come into use only at its first order."""
    exposure = history.exposure_days / DAYS_PER_MONTH
    since_first = history.largest(history.age.astype(np.float64) + 1) / DAYS_PER_MONTH
    since_first = np.where(since_first > 0, since_first, exposure)
    orders = history.by_part(counts)
    seen = Evidence(orders, orders, exposure.clip(1e-9), since_first.clip(1e-9))
    may_be_new = inputs.parts.select(pl.col("introduced_on").is_null()).to_series().to_numpy()
    # An installed base says when the part came into use.
    may_be_new = may_be_new & inputs.parts["sku"].is_in(_with_estimates(inputs)).to_numpy()
    unused = may_be_new * launch_chance(PRIOR_MEDIAN, seen) * (exposure - since_first)
    return np.asarray(exposure - unused)


def _with_estimates(inputs: Inputs) -> pl.Series:
    return inputs.part_locations.drop_nulls("expected_per_year")["sku"].implode()


def _factors(
    orders: Floats, noise: Floats, expected: Floats, has_estimate: Flags, has_only_base: Flags
) -> _Factors:
    factors = _Factors(np.zeros(orders.shape), np.zeros(len(orders)), np.zeros(orders.shape))
    pooled = (orders[has_only_base].sum() + 0.5) / max(expected[has_only_base].sum(), 1e-9)
    groups = (
        (has_estimate, USUAL_ESTIMATE, _ESTIMATE_DEVIATION, _ESTIMATE_LOCATION_VARIANCE),
        (has_only_base, GammaPrior(pooled, PRIOR_MEDIAN.prior_orders), _BASE_DEVIATION, 0.0),
    )
    for rows, usual, deviation, usual_variance in groups:
        if not rows.any():
            continue
        seen = orders[rows]
        totals = (seen.sum(axis=1), expected[rows].sum(axis=1))
        prior = fit_prior(*totals, usual, deviation)
        shape = prior.shape + totals[0]
        of_part = (shape / (prior.shape / prior.mean + totals[1]))[:, None]
        fitted = of_part * expected[rows]
        variance = location_variance(seen, noise[rows], fitted, usual_variance)
        variance *= (fitted > 0).sum(axis=1, keepdims=True) > 1
        factors.mean[rows] = of_part * (1 + variance * seen) / (1 + variance * fitted)
        factors.shared[rows] = (prior.shape + noise[rows, 0] * totals[0]) / shape**2
        factors.local[rows] = variance / (1 + variance * seen)
    return factors


def _blended(usual: Posterior, found: _Factors, trust: Floats, is_known: Flags) -> Posterior:
    weights = trust[:, None] * is_known
    demand = usual.demand_per_year + weights * (found.mean - usual.demand_per_year)
    shared = usual.shared_rate_cv**2 + trust * (found.shared - usual.shared_rate_cv**2)
    local = usual.rate_cv**2 + weights * (found.local - usual.rate_cv**2)
    low, high = gamma_interval(demand, product_cv_squared(shared[:, None], local))
    is_changed = weights > 0
    return replace(
        usual,
        demand_per_year=demand.clip(min=0),
        low=np.where(is_changed, low, usual.low),
        high=np.where(is_changed, high, usual.high),
        rate_cv=np.where(is_changed, np.sqrt(local.clip(min=0)), usual.rate_cv),
        shared_rate_cv=np.where(trust > 0, np.sqrt(shared.clip(min=0)), usual.shared_rate_cv),
    )
