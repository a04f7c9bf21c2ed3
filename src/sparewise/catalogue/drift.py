"""Finds the parts whose demand has moved too far since they were last optimised.

Evaluating every profile every night would cost a good share of optimising it. So this estimates, to
first order and on the safe side, how far each promised service can have moved. For a location with
a `share` of the part's demand, service can drop by

    share * (slope * (relative rise in rate + change in cv) + (1 + slope) * shift to larger orders)

and can gain likewise. The change in the shares themselves is added. `_slope` gives the slope, and
`size_drift` the shift in order sizes.

A column that ends in `_then` holds what the part was planned on, and not last night's value. So
small changes add up until they are seen.
"""

import math

import numpy as np
import polars as pl
from scipy.special import ndtri

from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.size_drift import size_drift
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.settings.nightly import NightlyOptions
from sparewise.supply.lead_times import RESUPPLY_DAYS

_SERVICES = ("direct_service", "window_service")
_RATE_NOW = pl.col("demand_per_year")
_RATE_THEN = pl.col("demand_per_year_then")
_ROUNDING = 1e-12
# The slope is that of one stocking point at one rate. It steepens a little as the rate moves.
_SAFETY_FACTOR = 1.2


def drifted_parts(
    parts: pl.DataFrame, sites: pl.DataFrame, rules: Rules, options: NightlyOptions
) -> pl.Series:
    """The skus to plan again. Both frames have tonight's inputs beside the stored plan's."""
    parts = parts.drop_nulls("from_run_id")
    changes = _changes_by_part(_with_size_and_cv_changes(parts, rules), sites, rules)
    reasons = [pl.col("has_jumped"), pl.col("moved") > options.demand_tolerance + _ROUNDING]
    for service in _SERVICES:
        slack = pl.col(service) - pl.col(f"{service}_target")
        may_miss_target = pl.col(f"{service}_rate_drop") > slack.abs() + _ROUNDING
        reasons += [
            pl.col(f"{service}_drop") > options.shortfall_tolerance + _ROUNDING,
            pl.col(f"{service}_gain") > options.surplus_tolerance + _ROUNDING,
            pl.col("meets_targets") & may_miss_target,
        ]
    return parts.join(changes, on="sku").filter(pl.any_horizontal(reasons))["sku"]


def _with_size_and_cv_changes(parts: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add the columns of `size_drift`, and `shared_cv_change`."""
    if rules.method == "metric":  # single units at a known rate, whatever the estimates say
        return parts.with_columns(order_size=1.0, larger=0.0, smaller=0.0, shared_cv_change=0.0)
    return parts.with_columns(
        *size_drift(parts),
        shared_cv_change=(pl.col("shared_rate_cv") - pl.col("shared_rate_cv_then")).abs(),
    )


def _changes_by_part(parts: pl.DataFrame, sites: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The share of demand that `moved`, and the most that each service can drop or gain.

    A `_rate_drop` is the part of a drop that is due to the rates alone. A part `has_jumped` if it
    changed in a way that a slope cannot describe.
    """
    sites = _with_rate_changes(parts, sites)
    total_then = pl.col("all_demand_per_year_then")
    share = _RATE_THEN / total_then
    share_change = _RATE_NOW / pl.col("all_demand_per_year") - share
    # A location depends on its own rate, and through the depot and its neighbours on the total.
    rise = pl.max_horizontal(pl.col("rise") / _RATE_THEN, pl.col("all_rise") / total_then)
    fall = pl.max_horizontal(pl.col("fall") / _RATE_THEN, pl.col("all_fall") / total_then)
    cv_change = pl.col("shared_cv_change") + (pl.col("rate_cv") - pl.col("rate_cv_then")).abs()
    if rules.method == "metric":
        cv_change = pl.lit(0.0)

    changes = {"moved": (pl.col("rise") + pl.col("fall")) / total_then}
    for service in _SERVICES:
        slope = _slope(sites, service)
        gain_from_share = share_change * pl.col(service)
        rate_drop = share * slope * rise - gain_from_share
        other_drop = slope * cv_change + (1 + slope) * pl.col("larger")
        gain = slope * (fall + cv_change) + (1 + slope) * pl.col("smaller")
        changes[f"{service}_rate_drop"] = rate_drop
        changes[f"{service}_drop"] = rate_drop + share * other_drop
        changes[f"{service}_gain"] = gain_from_share + share * gain
    return (
        sites.select("sku", has_jumped=_has_jumped(rise, rules), **changes)
        .group_by("sku")
        .agg(pl.col("has_jumped").any(), pl.col(*changes).sum())
    )


def _with_rate_changes(parts: pl.DataFrame, sites: pl.DataFrame) -> pl.DataFrame:
    """The sites with demand, each with its `rise` or `fall`, and its part's sums as `all_...`."""
    parts = parts.with_columns(lead_time_days=RESUPPLY_DAYS)
    of_part = ("lead_time_days", "window_days", "order_size", "larger", "smaller")
    sites = (
        sites.join(parts.select("sku", *of_part, "shared_cv_change"), on="sku")
        .filter((_RATE_NOW > 0) | (_RATE_THEN > 0))
        .with_columns(
            rise=(_RATE_NOW - _RATE_THEN).clip(lower_bound=0),
            fall=(_RATE_THEN - _RATE_NOW).clip(lower_bound=0),
            orders=_RATE_THEN / pl.when("is_rate_given").then(1.0).otherwise("order_size"),
            cover_days=pl.col("lead_time_days") + pl.col("transit_days"),
        )
    )
    summed = pl.col("demand_per_year", "demand_per_year_then", "rise", "fall", "orders")
    totals = sites.group_by("sku").agg(summed.sum().name.prefix("all_"))
    return sites.join(totals, on="sku")


def _has_jumped(rise: pl.Expr, rules: Rules) -> pl.Expr:
    """Whether a site's demand began or ended, or its rate changed between given and estimated."""
    has_jumped = (
        (_RATE_THEN == 0)
        | (_RATE_NOW == 0)
        | (pl.col("is_rate_given") != pl.col("is_rate_given_then"))
    )
    if rules.method != "metric":
        return has_jumped
    # In the METRIC model, a centre without stock serves all of its demand in time or none of it.
    # So any rise can take its service from one to zero.
    is_all_or_nothing = (
        (pl.col("base_stock") == 0)
        & (pl.col("window_service") == 1)
        & (pl.col("cover_days") > pl.col("window_days"))
    )
    return has_jumped | (is_all_or_nothing & (rise > _ROUNDING))


def _slope(sites: pl.DataFrame, service: str) -> pl.Expr:
    """How much service a location loses at most for each relative rise in the rates.

    With m orders in the lead time, a Poisson fill rate s has a slope of m P(N = S - 1). That stays
    below both m and the normal density at the s-quantile times (sqrt(m) + 1/2).
    """
    quantile = ndtri(sites[service].fill_null(0).clip(0, 1).to_numpy())
    density = pl.lit(pl.Series(np.exp(-(quantile**2) / 2) / math.sqrt(2 * math.pi)))
    orders = pl.col("all_orders") * pl.col("cover_days") / DAYS_PER_YEAR
    return _SAFETY_FACTOR * pl.min_horizontal(orders, density * (orders.sqrt() + 0.5))
