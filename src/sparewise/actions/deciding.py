"""Decides today's actions, step by step. Each step sees the positions that the last one left."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.ahead.known import Ahead, holding, look_ahead
from sparewise.actions.ahead.last_buys import with_units_to_buy
from sparewise.actions.ahead.life_limits import stop_late_shipments, without_those_before_launch
from sparewise.actions.ahead.planned_lines import (
    held_at_centres,
    held_at_depot,
    late_lines,
    ship_first,
)
from sparewise.actions.buying import net_depot_positions, purchase_orders, purchases, within_terms
from sparewise.actions.cancelling import cancel_at_centres, cancel_at_depot
from sparewise.actions.expediting import open_orders_to_expedite
from sparewise.actions.lending import lend
from sparewise.actions.listing import drafts
from sparewise.actions.listing.ahead_drafts import late_line_reviews, with_notes
from sparewise.actions.listing.ranking import ranked
from sparewise.actions.listing.repair_drafts import repair_drafts
from sparewise.actions.listing.stock_figures import stock_figures
from sparewise.actions.moves.clearing import clear_closed_sites
from sparewise.actions.moves.move_log import Moves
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
from sparewise.model.network import Floats, Ints


class Decisions(NamedTuple):
    """The rows of the views `actions`, `stock_positions` and `last_time_buys`."""

    actions: pl.DataFrame
    positions: pl.DataFrame
    last_buys: pl.DataFrame | None = None


def decide(
    inputs: Inputs,
    catalogue: Catalogue,
    levels: pl.DataFrame,
    current: pl.DataFrame,
    rates: pl.DataFrame,
    curves: pl.DataFrame | None = None,
) -> Decisions:
    """What to do so that waiting customers are served, and every position reaches its level.

    `levels` has `base_stock`, `order_quantity` and `use_laterals` by `sku` and `location`.
    `current`, `rates` and `curves` are the `parts`, `rates` and `curves` of `Estimates`.
    """
    today = read_today(inputs, catalogue, levels, current)
    ahead = look_ahead(today, inputs, rates, curves)
    at_start = today.sites.snapshot()

    # 1. Cancel what centres do not need. That can free stock at the senders, so it comes first.
    cancel_at_centres(today.parts, today.sites, today.open_orders)

    # 2. Lend to waiting customers, before the borrowers would be replenished for them.
    before_moves = today.sites.snapshot()
    with holding(today, held_at_centres(today, ahead.planned)):
        loans = lend(today)
    before_moves.unserved[:] = today.sites.unserved

    # 3. Move stock between sites. What goes to a waiting customer may replace a distant order.
    restock_days = depot_restock_days(today)
    return_cost = inputs.settings.actions.return_cost
    closed = is_closed(inputs)
    moves = _moves(today, ahead, restock_days, return_cost)
    moves = loans.followed_by(clear_closed_sites(today.sites, closed, moves))
    cancel_at_centres(today.parts, today.sites, today.open_orders)

    # 4. The depot cancels what it does not need, repairs what it does, and buys the rest.
    pool = RepairPool.of(today)
    cancellable = cancellable_excess(today, pool, _depot_excess(today)) - ahead.kept
    cancellable = np.maximum(cancellable, ahead.too_late)
    cancel_at_depot(today.parts, today.sites, today.open_orders, cancellable)
    depot_excess = _depot_excess(today)
    lacking = shortfall(pool, depot_excess)
    repaired = repairs(today, lacking)
    needed = purchases(today.parts, below_level=-(depot_excess + pool.credit + ahead.inherited))
    needed = np.maximum(needed, within_terms(today.parts, ahead.last_units))
    orders = purchase_orders(today.parts, today.master["largest_lots"].to_numpy(), needed)
    bought = np.bincount(*orders, minlength=len(needed)).astype(np.int64)
    from_repair = np.minimum(pool.credit, np.ceil(lacking).astype(np.int64)).clip(0)

    # 5. Expedite the open orders that would still come too late. A person settles the rest.
    awaited, unhelped = still_waiting(today, moves, bought, from_repair)
    expedited = open_orders_to_expedite(today, bought + from_repair, awaited)
    expedited = without_those_before_launch(today, expedited, ahead.starts)

    figures = stock_figures(today, before_moves, loans, moves, pool, ahead.planned.on_top)
    loan_count = len(loans.parts)
    listed = pl.concat(
        [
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
    )
    last_buys = None
    if ahead.needs is not None:
        late = late_lines(today, ahead.planned.lines, moves, bought, from_repair)
        reviews = late_line_reviews(today, late, inputs.as_of)
        listed = pl.concat([with_notes(today, listed, ahead, inputs), reviews])
        last_buys = with_units_to_buy(today, ahead.needs)
    risks = stockout_risks(today, at_start.free, moves, bought + from_repair, restock_days)
    risks[ahead.is_early] = 0.0
    actions = ranked(today, listed, rates, inputs.as_of)
    return Decisions(actions, stock_positions(today, risks, ahead.kept), last_buys)


def _moves(today: Today, ahead: Ahead, restock_days: Floats, return_cost: float) -> Moves:
    """Planned lines get their units first, and the depot holds back those of the next ones."""
    if ahead.needs is None:
        return make_moves(today, restock_days, return_cost)
    # A loan must not bring its lender a shipment that comes too late.
    stop_late_shipments(today, ahead.planned.on_top == 0)
    first = ship_first(today, ahead.planned.lines)
    with holding(today, held_at_depot(today, ahead.planned)):
        return first.followed_by(make_moves(today, restock_days, return_cost)).merged()


def _depot_excess(today: Today) -> Ints:
    return net_depot_positions(today.sites) - today.sites.levels[:, DEPOT]
