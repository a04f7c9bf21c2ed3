"""Decides today's actions, step by step. Each step sees the positions that the last one left."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.buying import net_depot_positions, purchase_orders, purchases
from sparewise.actions.cancelling import cancel_at_centres, cancel_at_depot
from sparewise.actions.expediting import open_orders_to_expedite
from sparewise.actions.lending import lend
from sparewise.actions.listing import drafts
from sparewise.actions.listing.ranking import ranked
from sparewise.actions.listing.repair_drafts import repair_drafts
from sparewise.actions.listing.stock_figures import stock_figures
from sparewise.actions.moves.clearing import clear_closed_sites
from sparewise.actions.moves.moving import make_moves
from sparewise.actions.outlook import depot_restock_days, stockout_risks
from sparewise.actions.positions import stock_positions
from sparewise.actions.reading import read_today
from sparewise.actions.repairing import RepairPool, cancellable_excess, repairs, returns, shortfall
from sparewise.actions.reviewing import long_overdue_orders, still_waiting
from sparewise.actions.state import DEPOT, Today
from sparewise.catalogue.frames import Catalogue
from sparewise.demand.life_cycle import is_closed
from sparewise.inputs.bundle import Inputs
from sparewise.model.network import Ints


class Decisions(NamedTuple):
    """The rows of the views `actions` and `stock_positions`."""

    actions: pl.DataFrame
    positions: pl.DataFrame


def decide(
    inputs: Inputs,
    catalogue: Catalogue,
    levels: pl.DataFrame,
    current: pl.DataFrame,
    rates: pl.DataFrame,
) -> Decisions:
    """What to do so that waiting customers are served, and every position reaches its level.

    `levels` has `base_stock`, `order_quantity` and `use_laterals` by `sku` and `location`.
    `current` has each `sku` with its `current_sku`, which differs if it is superseded. `rates` are
    the estimates by part and location, which the reasons quote.
    """
    today = read_today(inputs, catalogue, levels, current)
    at_start = today.sites.snapshot()

    # 1. Cancel what centres do not need. That can free stock at the senders, so it comes first.
    cancel_at_centres(today.parts, today.sites, today.open_orders)

    # 2. Lend to waiting customers, before the borrowers would be replenished for them.
    before_moves = today.sites.snapshot()
    loans = lend(today)
    before_moves.unserved[:] = today.sites.unserved

    # 3. Move stock between sites. What goes to a waiting customer may replace a distant order.
    restock_days = depot_restock_days(today)
    return_cost = inputs.settings.actions.return_cost
    closed = is_closed(inputs)
    moves = make_moves(today, restock_days, return_cost)
    moves = loans.followed_by(clear_closed_sites(today.sites, closed, moves))
    cancel_at_centres(today.parts, today.sites, today.open_orders)

    # 4. The depot cancels what it does not need, repairs what it does, and buys the rest.
    pool = RepairPool.of(today)
    cancellable = cancellable_excess(today, pool, _depot_excess(today))
    cancel_at_depot(today.parts, today.sites, today.open_orders, cancellable)
    depot_excess = _depot_excess(today)
    lacking = shortfall(pool, depot_excess)
    repaired = repairs(today, lacking)
    needed = purchases(today.parts, below_level=-(depot_excess + pool.credit))
    orders = purchase_orders(today.parts, today.master["largest_lots"].to_numpy(), needed)
    bought = np.bincount(*orders, minlength=len(needed)).astype(np.int64)
    from_repair = np.minimum(pool.credit, np.ceil(lacking).astype(np.int64)).clip(0)

    # 5. Expedite the open orders that would still come too late. A person settles the rest.
    awaited, unhelped = still_waiting(today, moves, bought, from_repair)
    expedited = open_orders_to_expedite(today, bought + from_repair, awaited)

    figures = stock_figures(today, before_moves, loans, moves, pool)
    loan_count = len(loans.parts)
    listed = [
        drafts.buys(today, figures, *orders),
        drafts.moves(
            today, figures, moves, loan_count, before_moves, restock_days, return_cost, closed
        ),
        repair_drafts(today, figures, repaired, returns(today, lacking)),
        drafts.expedites(expedited),
        drafts.overdue_reviews(long_overdue_orders(today, awaited)),
        drafts.customer_reviews(today, unhelped, inputs.as_of),
        drafts.cancels(today, figures, at_start),
    ]
    risks = stockout_risks(today, at_start.free, moves, bought + from_repair, restock_days)
    return Decisions(ranked(today, listed, rates, inputs.as_of), stock_positions(today, risks))


def _depot_excess(today: Today) -> Ints:
    return net_depot_positions(today.sites) - today.sites.levels[:, DEPOT]
