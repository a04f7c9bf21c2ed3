"""When stock arrives, and what is likely to run out before then."""

import numpy as np

from sparewise.actions.moves.move_log import Moves
from sparewise.actions.shortage import ORDERS, SQUARES, UNITS, shortages
from sparewise.actions.state import DEPOT, NETWORK, Sites, Today
from sparewise.model.network import Floats, Ints


def demand_seen(today: Today, parts: Ints, sites: Ints) -> Floats:
    """The moments of each site's demand. The depot sees the whole network's."""
    return np.asarray(today.sites.moments[parts, np.where(sites == DEPOT, NETWORK, sites)])


def days_to_next_arrival(today: Today) -> Floats:
    """By `[part, site]`, the time until its first open order arrives. Infinite if it has none."""
    open_orders = today.open_orders
    is_open = open_orders.remaining > 0
    parts = today.open_order_rows["part"].to_numpy()[is_open]
    days = np.full(today.sites.levels.shape, np.inf)
    np.minimum.at(days, (parts, open_orders.receivers[is_open]), open_orders.arrival_days[is_open])
    return days


def depot_restock_days(today: Today) -> Floats:
    """By part, when the depot can next receive stock: on an open order, or by acting now."""
    return np.asarray(np.minimum(days_to_next_arrival(today)[:, DEPOT], new_supply_days(today)))


def new_supply_days(today: Today) -> Floats:
    """By part, the time of a purchase, or of a quicker repair if it has failed units."""
    return np.asarray(np.minimum(today.parts.lead_days, today.failed.quickest_days))


def move_days(today: Today, moves: Moves) -> Floats:
    """How long each move takes: its lane's time, or the transit time to or from the depot."""
    is_lateral = (moves.senders != DEPOT) & (moves.receivers != DEPOT)
    centres = np.where(moves.senders == DEPOT, moves.receivers, moves.senders)
    return np.where(
        is_lateral,
        today.lanes.days[moves.senders, moves.receivers],
        today.sites.transit_days[moves.parts, centres],
    )


def stockout_risks(
    today: Today, free: Ints, moves: Moves, bought: Ints, restock_days: Floats
) -> Floats:
    """By `[part, site]`, the chance that demand exceeds the `free` stock before the next arrival.

    If no open order and none of today's actions supplies a site, the time is that of a new request.
    """
    lead_days = new_supply_days(today)
    days = days_to_next_arrival(today)
    np.minimum.at(days, (moves.parts, moves.receivers), move_days(today, moves))
    days[:, DEPOT] = np.minimum(days[:, DEPOT], np.where(bought > 0, lead_days, np.inf))

    depot_delay = np.where(today.sites.free[:, DEPOT] > 0, 0.0, restock_days)
    new_request_days = today.sites.transit_days + depot_delay[:, None]
    new_request_days[:, DEPOT] = lead_days
    days = np.where(np.isfinite(days), days, new_request_days)

    parts, sites = np.indices(free.shape).reshape(2, -1)
    risks, _ = shortages(demand_seen(today, parts, sites), days.ravel(), free.ravel())
    return risks.reshape(free.shape)


def lines_protected(moments: Floats, days: Floats, supply: Ints, added: Ints) -> Floats:
    """The expected shortage over `days` that `added` units prevent, in orders of mean size."""
    _, short_without = shortages(moments, days, supply)
    _, short_with = shortages(moments, days, supply + added)
    mean_size = moments[:, UNITS] / np.maximum(moments[:, ORDERS], 1e-300)
    return np.asarray((short_without - short_with).clip(0) / mean_size.clip(1))


def days_of_cover(moments: Floats, supply: Ints, max_days: Floats) -> Floats:
    """How long the supply lasts at the mean rate of demand, up to `max_days`."""
    units_per_day = np.maximum(moments[:, UNITS], 1e-12)
    return np.asarray(np.minimum(supply.clip(0) / units_per_day, max_days))


def usable_at_centres(sites: Sites, parts: Ints, days: Floats) -> Ints:
    """The sum of the centres' positions, which helps the depot to meet the network's demand.

    A centre's stock serves only its own customers. So it counts up to the mean plus one standard
    deviation of that centre's demand, over `days` and the transit time.
    """
    moments = sites.moments[parts, 1:NETWORK]
    horizon = days[:, None] + sites.transit_days[parts, 1:]
    usable = np.ceil(moments[..., UNITS] * horizon + np.sqrt(moments[..., SQUARES] * horizon))
    return np.asarray(np.minimum(sites.positions[parts, 1:], usable).sum(axis=1), np.int64)
