"""Keeps purchases and shipments between the start and the end of a part's or a site's demand.

They change `today` in place.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.actions.shortage import SQUARES, UNITS
from sparewise.actions.state import DEPOT, NETWORK, SUPPLIER, Today
from sparewise.demand.ahead.curves import Amounts
from sparewise.demand.ahead.endings import share_left
from sparewise.model.network import Floats, Ints

# Near an end, a centre that is stocked keeps this chance of covering its transit time.
_COVER_CHANCE = 0.9


def reach_days(today: Today) -> Floats:
    """By part, the transit time to the furthest site that holds it."""
    return np.asarray((today.sites.transit_days * (today.sites.levels > 0)).max(axis=1))


def stop_filling(today: Today, cells: NDArray[np.bool_]) -> None:
    """These sites keep what they have, and get only what their customers are owed."""
    sites = today.sites
    sites.levels[cells] = np.minimum(sites.levels, sites.positions.clip(0))[cells]


def wait_for_start(today: Today, starts: Floats, margin_days: int) -> NDArray[np.bool_]:
    """By part, whether it is too early to buy for its launch."""
    lead_days = np.ceil(today.parts.lead_days) + np.ceil(reach_days(today))
    is_early = starts > lead_days + margin_days
    stop_filling(today, np.broadcast_to(is_early[:, None], today.sites.levels.shape))
    return np.asarray(is_early)


def without_those_before_launch(today: Today, orders: pl.DataFrame, starts: Floats) -> pl.DataFrame:
    """The open orders to expedite, less those that come before their part's demand starts."""
    if not starts.any():
        return orders
    parts = orders["part"].to_numpy()
    in_time = orders["arrival_days"].to_numpy() + reach_days(today)[parts] <= starts[parts]
    return orders.filter(~pl.Series(in_time & (starts[parts] > 0)) | (pl.col("waiting") > 0))


def stop_late_purchases(today: Today, part_ends: Floats) -> None:
    """A purchase must reach a site with demand before the end."""
    sites = today.sites
    has_demand = sites.moments[:, :NETWORK, UNITS] > 0
    nearest = np.where(
        has_demand | ~has_demand.any(axis=1, keepdims=True), sites.transit_days, np.inf
    )
    is_too_late = today.parts.lead_days + nearest.min(axis=1) > part_ends
    today.parts.may_be_bought[is_too_late] = False


def keep_centres_served(today: Today) -> None:
    """The plan's rates fall before an end, but a centre's customers go on as usual until then."""
    sites = today.sites
    repaired = today.master["yields"] * today.master["repair_days"]
    resupply = repaired + (1 - today.master["yields"]) * today.master["lead_days"]
    resupply_days = resupply.fill_null(today.master["lead_days"]).to_numpy()
    share = share_left(sites.days_left, resupply_days[:, None] + sites.transit_days)
    share[:, DEPOT] = 1.0
    cells = np.nonzero((share > 0) & (share < 1) & (sites.levels > 0))
    moments = sites.moments[cells]
    days = np.minimum(sites.transit_days[cells] + 1, sites.days_left[cells])
    dispersion = (moments[:, SQUARES] / moments[:, UNITS].clip(1e-300)).clip(1)
    demand = Amounts(moments[:, UNITS] / share[cells] * days, dispersion, np.zeros(len(days)))
    sites.levels[cells] = np.maximum(sites.levels[cells], demand.quantile(_COVER_CHANCE) + 1)


def stop_late_shipments(today: Today, cells: NDArray[np.bool_] | bool) -> None:
    """Stop filling each site in `cells` that a shipment would reach after its demand has ended.

    Also stop filling a depot whose demand will end and which can no longer buy the part. Otherwise
    it would take stock back from its centres.
    """
    sites = today.sites
    is_too_far = sites.transit_days > sites.days_left
    is_too_far[:, DEPOT] = np.isfinite(sites.days_left[:, DEPOT]) & ~today.parts.may_be_bought
    stop_filling(today, is_too_far & cells)


def shorten_lots(today: Today, parts: Ints, needed: Ints) -> Ints:
    """A lot holds no more than is `needed` until the end. Gives the units that each loses."""
    quantities = today.parts.order_quantities
    cut = (today.sites.levels[parts].sum(axis=1) - needed).clip(0, quantities[parts] - 1)
    cut = np.minimum(cut, today.sites.levels[parts, DEPOT])
    quantities[parts] -= cut
    today.sites.levels[parts, DEPOT] -= cut
    return np.asarray(cut)


def make_purchases_firm(today: Today, parts: Ints) -> None:
    """Forbid cancelling the open purchases of `parts`, because they could not be bought again."""
    orders = today.open_orders
    is_own = np.isin(today.open_order_rows["part"].to_numpy(), parts)
    orders.least_cancelled[is_own & (orders.senders == SUPPLIER)] = np.iinfo(np.int64).max


def arriving_too_late(today: Today, is_of_use_later: NDArray[np.bool_]) -> Ints:
    """By part, the units of the depot's purchases that come after the end and serve nobody."""
    orders = today.open_orders
    parts = today.open_order_rows["part"].to_numpy()
    is_purchase = (orders.senders == SUPPLIER) & (orders.receivers == DEPOT)
    is_late = is_purchase & (orders.arrival_days > today.sites.days_left[parts, DEPOT])
    is_late &= (today.open_order_rows["due_days"] >= 0).fill_null(False).to_numpy()
    units = np.bincount(parts, orders.remaining * is_late, len(is_of_use_later)).astype(np.int64)
    return np.asarray(np.minimum(units, today.sites.positions.sum(axis=1)) * ~is_of_use_later)
