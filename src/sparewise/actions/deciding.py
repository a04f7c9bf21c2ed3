"""Decides today's actions, step by step. Each step sees the positions that the last one left."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions import listing
from sparewise.actions.buying import net_depot_positions, purchase_orders, purchases
from sparewise.actions.cancelling import cancel_at_centres, cancel_at_depot
from sparewise.actions.clearing import clear_closed_sites
from sparewise.actions.expediting import open_orders_to_expedite
from sparewise.actions.moving import make_moves
from sparewise.actions.outlook import depot_restock_days, stockout_risks
from sparewise.actions.reading import read_today
from sparewise.actions.state import DEPOT, Today
from sparewise.actions.stock_figures import stock_figures
from sparewise.catalogue.frames import Catalogue
from sparewise.demand.life_cycle import is_closed
from sparewise.inputs.bundle import Inputs
from sparewise.model.network import Floats


class Decisions(NamedTuple):
    """The rows of the views `actions` and `stock_positions`."""

    actions: pl.DataFrame
    positions: pl.DataFrame


def decide(
    inputs: Inputs, catalogue: Catalogue, levels: pl.DataFrame, current: pl.DataFrame
) -> Decisions:
    """What to cancel, move, buy and expedite, so that every position reaches its level.

    `levels` has `base_stock` and `order_quantity` by `sku` and `location`. `current` has each
    `sku` with its `current_sku`, which differs if it is superseded.
    """
    today = read_today(inputs, catalogue, levels, current)
    free_at_start = today.sites.free.copy()

    # 1. Cancel what centres do not need. That can free stock at the senders, so it comes first.
    cancel_at_centres(today.parts, today.sites, today.open_orders)

    # 2. Move stock between sites.
    before_moves = today.sites.snapshot()
    restock_days = depot_restock_days(today)
    return_cost = inputs.settings.actions.return_cost
    moves = make_moves(today, restock_days, return_cost)
    closed = is_closed(inputs)
    moves = clear_closed_sites(today.sites, closed, moves)

    # 3. The depot buys what the network still lacks, or cancels what it does not need.
    depot_excess = net_depot_positions(today.sites) - today.sites.levels[:, DEPOT]
    needed = purchases(today.parts, below_level=-depot_excess)
    orders = purchase_orders(today.parts, today.master["largest_lots"].to_numpy(), needed)
    bought = np.bincount(*orders, minlength=len(needed)).astype(np.int64)
    cancel_at_depot(today.parts, today.sites, today.open_orders, depot_excess)

    # 4. Expedite the open orders that would still come too late.
    expedited = open_orders_to_expedite(today, bought)

    figures = stock_figures(today, before_moves, moves)
    drafts = [
        listing.buys(today, figures, *orders),
        listing.moves(today, figures, moves, before_moves, restock_days, return_cost, closed),
        listing.expedites(expedited),
        listing.cancels(today, figures),
    ]
    risks = stockout_risks(today, free_at_start, moves, bought, restock_days)
    return Decisions(listing.ranked(today, drafts, inputs.as_of), _positions(today, risks))


def _positions(today: Today, risks: Floats) -> pl.DataFrame:
    """Each sku's own stock at each location, before today's actions."""
    position = pl.col("free") + pl.col("on_order")
    excess = (position - pl.col("base_stock")).clip(0)
    return today.holdings.select(
        "on_hand",
        "on_order",
        "backorders",
        "promised",
        "base_stock",
        sku=pl.lit(today.master["sku"]).gather("row"),
        location=pl.lit(today.locations).gather("site"),
        position=position,
        excess_units=excess,
        excess_value=excess * pl.lit(today.master["unit_costs"]).gather("row"),
        stockout_risk=risks.ravel(),
    )
