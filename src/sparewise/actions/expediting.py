"""Chooses the open orders to expedite.

- A *late* one is overdue, or is due later than a new one would arrive. It is expedited if a
  shortage before it arrives is more likely than not.
- An *awaited* one is expedited even if it is on time: see `reviewing`.
"""

import numpy as np
import polars as pl

from sparewise.actions.outlook import days_of_cover, demand_seen, lines_protected, usable_at_centres
from sparewise.actions.shortage import shortages
from sparewise.actions.state import DEPOT, Today
from sparewise.model.network import Floats, Ints

_MIN_RISK = 0.5


def open_orders_to_expedite(today: Today, bought: Ints, awaited: Ints) -> pl.DataFrame:
    """Rows of `today.open_order_rows`. `bought` has today's purchases by part.

    Each gains its `remaining` units, the `supply` until it arrives, the `risk` of a shortage by
    then, the units for which customers are `waiting`, `needed_days` and `lines_protected`.
    """
    rows = _candidates(today, awaited)
    parts = rows["part"].to_numpy()
    sites = rows["site"].to_numpy()
    days = rows["arrival_days"].to_numpy().clip(1)
    usual_days = rows["usual_days"].to_numpy().clip(1)
    moments = demand_seen(today, parts, sites)

    is_depot = sites == DEPOT
    is_slower_than_new = days > usual_days
    bought_here = np.where(is_depot, bought[parts], 0)
    position = today.sites.positions[parts, sites]
    supply = position - rows["arriving_from_then"].to_numpy()
    supply += np.where(is_depot, usable_at_centres(today.sites, parts, days), 0)
    supply += np.where(is_slower_than_new, bought_here, 0)
    risk, _ = shortages(moments, days, supply)

    # While a slow one is awaited, the site goes on reordering, which lowers the risk.
    lot = np.where(is_depot, today.parts.order_quantities[parts], 1)
    lowest_position = today.sites.levels[parts, sites] - (lot - 1)
    not_reordered = (position + bought_here - lowest_position).clip(0)
    reordering_risk = _risk_while_reordering(moments, days, usual_days, supply - not_reordered)
    is_reordering = is_slower_than_new & today.parts.may_be_bought[parts]
    risk = np.minimum(risk, np.where(is_reordering, reordering_risk, 1))

    horizon = np.minimum(days, usual_days)
    waiting = rows["awaited"].to_numpy()
    supply = np.where(waiting > 0, np.minimum(supply, -waiting), supply)
    rows = rows.with_columns(
        supply=supply,
        risk=risk,
        waiting=waiting,
        needed_days=days_of_cover(moments, supply, horizon),
        lines_protected=lines_protected(moments, horizon, supply, rows["remaining"].to_numpy()),
    )
    return rows.filter((pl.col("waiting") > 0) | (pl.col("risk") >= _MIN_RISK))


def _candidates(today: Today, awaited: Ints) -> pl.DataFrame:
    """The open orders that are late or awaited.

    `arriving_from_then` counts the units of each one, and of all later ones for the same site.
    """
    remaining = pl.col("remaining")
    is_candidate = (remaining > 0) & (pl.col("is_late") | (pl.col("awaited") > 0))
    rows = today.open_order_rows.with_columns(
        remaining=today.open_orders.remaining, awaited=awaited
    )
    return (
        rows.filter(pl.col("part").is_in(pl.col("part").filter(is_candidate).implode()))
        .with_columns(arriving_from_then=remaining.cum_sum(reverse=True).over("part", "site"))
        .filter(is_candidate)
    )


def _risk_while_reordering(
    moments: Floats, days: Floats, usual_days: Floats, supply: Ints
) -> Floats:
    """1 - (1 - p)^n: the wait is n usual lead times, each with its own chance p of a shortage."""
    risk_each_time, _ = shortages(moments, usual_days, supply)
    return np.asarray(1 - (1 - risk_each_time) ** (days / usual_days))
