"""The decisions as a planner's list: each with its reason, its date and its priority.

Each kind of action has a function that gives *drafts*, which are rows of `_DRAFT`. `ranked` joins
them into the list.
"""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.actions import reasons
from sparewise.actions.move_log import Moves
from sparewise.actions.outlook import (
    days_of_cover,
    demand_seen,
    lines_protected,
    move_days,
    usable_at_centres,
)
from sparewise.actions.state import DEPOT, NETWORK, SUPPLIER, Sites, Today
from sparewise.actions.stock_figures import StockFigures
from sparewise.model.network import Floats, Ints

_DRAFT = pl.Schema(
    {
        "action": pl.String(),
        "row": pl.Int64(),  # the sku's
        "sender": pl.Int64(),
        "site": pl.Int64(),  # the receiver
        "quantity": pl.Int64(),
        "order_id": pl.String(),
        "needed_days": pl.Float64(),
        "lines_protected": pl.Float64(),
        "is_customer_waiting": pl.Boolean(),
        "reason": pl.String(),
    }
)


def buys(today: Today, figures: StockFigures, parts: Ints, units: Ints) -> pl.DataFrame:
    """A draft for each purchase order, given as its part and its units."""
    sites = np.full(len(parts), DEPOT)
    days = today.parts.lead_days[parts]
    moments = today.sites.moments[parts, NETWORK]
    supply = today.sites.positions[parts, DEPOT] + usable_at_centres(today.sites, parts, days)
    supply += _earlier_units(parts, sites, units)
    rows = pl.DataFrame(
        {
            "row": parts,
            "sender": np.full(len(parts), SUPPLIER),
            "site": sites,
            "site_name": today.locations.gather(sites),
            "quantity": units,
            "needed_days": days_of_cover(moments, supply, days),
            "lines_protected": lines_protected(moments, days.clip(1), supply, units),
            "is_customer_waiting": supply < 0,
            "order_quantity": today.parts.order_quantities[parts],
            "smallest_lot": today.parts.smallest_lots[parts],
            "largest_lot": today.master["largest_lots"].gather(parts),
        }
    ).hstack(figures.columns(parts, sites))
    rows = rows.with_columns(bought=pl.col("quantity").sum().over("row"))
    return _draft(rows, action=pl.lit("buy"), reason=reasons.buy_reason())


def moves(
    today: Today,
    figures: StockFigures,
    made: Moves,
    before_moves: Sites,
    restock_days: Floats,
    return_cost: float,
    is_closed: NDArray[np.bool_],
) -> pl.DataFrame:
    """A draft for each move and sku: a `ship` from the depot, or a `transfer` from a centre."""
    parts = made.parts
    route = (made.senders, made.receivers)
    cost_by_weight = today.lanes.costs_per_kg[route] * today.parts.weights_kg[parts]
    lane_cost = today.lanes.costs[route] + cost_by_weight
    moments = demand_seen(today, parts, made.receivers)
    days = move_days(today, made)
    supply = _supply_without_move(before_moves, made, days)
    # Without this move, the units would come only after the depot is restocked.
    horizon = (days + restock_days[parts]).clip(1)
    rows = pl.DataFrame(
        {
            "part": parts,
            "sender": made.senders,
            "sender_name": today.locations.gather(made.senders),
            "site": made.receivers,
            "site_name": today.locations.gather(made.receivers),
            "quantity": made.units,
            "needed_days": days_of_cover(moments, supply, days),
            "lines_protected": lines_protected(moments, horizon, supply, made.units),
            "is_customer_waiting": supply < 0,
            "sender_spare": made.sender_spare,
            "is_sender_closed": is_closed[made.senders],
            "freight": np.where(made.receivers == DEPOT, return_cost, lane_cost),
            "unit_cost": today.parts.unit_costs[parts],
            "may_be_bought": today.parts.may_be_bought[parts],
        }
    ).hstack(figures.columns(parts, made.receivers))
    action = pl.when(pl.col("sender") == DEPOT).then(pl.lit("ship")).otherwise(pl.lit("transfer"))
    return _draft(_split_by_sku(today, rows), action=action, reason=reasons.move_reason())


def expedites(open_orders: pl.DataFrame) -> pl.DataFrame:
    """A draft for each row from `expediting.open_orders_to_expedite`."""
    return _draft(
        open_orders,
        action=pl.lit("expedite"),
        quantity="remaining",
        is_customer_waiting=pl.col("supply") < 0,
        reason=reasons.expedite_reason(),
    )


def cancels(today: Today, figures: StockFigures) -> pl.DataFrame:
    """A draft for each open order on which any units were cancelled."""
    rows = _with_cancelled(today).filter(pl.col("cancelled") > 0)
    sites = rows["site"].to_numpy()
    rows = rows.hstack(figures.columns(rows["part"].to_numpy(), sites))
    # A centre's figures are those after its cancellations, but the reason needs those before.
    cancelled_here = pl.col("cancelled").sum().over("part", "site")
    rows = rows.with_columns(
        site_name=today.locations.gather(sites),
        on_order=pl.col("on_order") + pl.when(site=DEPOT).then(0).otherwise(cancelled_here),
    )
    return _draft(
        rows,
        action=pl.lit("cancel"),
        quantity="cancelled",
        needed_days=0,
        lines_protected=0,
        is_customer_waiting=False,
        reason=reasons.cancel_reason(),
    )


def ranked(today: Today, drafts: list[pl.DataFrame], as_of: date) -> pl.DataFrame:
    """The rows of the view `actions`.

    Units for which a customer is waiting come first, then the most lines protected, and then the
    highest value. Cancellations come last.
    """
    rows = pl.concat(drafts).with_columns(
        value=pl.col("quantity") * pl.lit(today.master["unit_costs"]).gather("row"),
        reason=pl.col("reason") + pl.lit(today.master["unit_note"]).gather("row"),
    )
    ranking = (
        "is_customer_waiting",
        pl.col("lines_protected").round(9),  # so that rounding errors decide no priority
        pl.col("action") != "cancel",
        "value",
    )
    names = pl.lit(today.locations)
    return rows.sort(*ranking, descending=True, maintain_order=True).select(
        "action",
        "quantity",
        "value",
        "order_id",
        "reason",
        sku=pl.lit(today.master["sku"]).gather("row"),
        from_location=pl.when(pl.col("sender") != SUPPLIER).then(names.gather("sender")),
        to_location=names.gather("site"),
        needed_by=as_of + pl.duration(days=pl.col("needed_days").floor().cast(pl.Int64)),
        priority=pl.int_range(1, pl.len() + 1),
        lines_protected="lines_protected",
    )


def _supply_without_move(before_moves: Sites, made: Moves, days: Floats) -> Ints:
    """For each move, the receiver's position with the moves that were decided before it."""
    earlier = _earlier_units(made.parts, made.receivers, made.units)
    supply: Ints = before_moves.positions[made.parts, made.receivers] + earlier
    is_return = made.receivers == DEPOT
    supply[is_return] += usable_at_centres(before_moves, made.parts[is_return], days[is_return])
    return supply


def _earlier_units(parts: Ints, sites: Ints, units: Ints) -> Ints:
    """For each entry, the units of the entries before it with the same part and site."""
    rows = pl.DataFrame({"part": parts, "site": sites, "units": units})
    so_far = rows.select(pl.col("units").cum_sum().over("part", "site")).to_series()
    return np.asarray(so_far.to_numpy() - units)


def _with_cancelled(today: Today) -> pl.DataFrame:
    cancelled = pl.col("quantity") - today.open_orders.remaining
    return today.open_order_rows.with_columns(cancelled=cancelled)


def _split_by_sku(today: Today, moves: pl.DataFrame) -> pl.DataFrame:
    """Give each move the `row` of the sku to pick. It is split if that takes several skus.

    Think of a sender's free units as one queue, with the superseded skus first. Its moves take
    consecutive stretches of that queue, and a move gets from each sku the units that they share.
    """
    combined = today.master.filter(pl.len().over("part") > 1).select("row", "part")
    has_several_skus = pl.col("part").is_in(combined["part"].implode())
    quantity = pl.col("quantity")
    move_start = pl.col("move_end") - quantity
    sku_start = pl.col("sku_end") - pl.col("sku_units")
    overlap = pl.min_horizontal("move_end", "sku_end") - pl.max_horizontal(move_start, sku_start)
    split = (
        moves.filter(has_several_skus)
        .with_columns(move_end=quantity.cum_sum().over("part", "sender"))
        .join(_free_by_sku(today, combined), on=["part", "sender"], maintain_order="left_right")
        .with_columns(
            quantity=overlap, lines_protected=pl.col("lines_protected") * overlap / quantity
        )
        .filter(quantity > 0)
    )
    whole = moves.filter(~has_several_skus).with_columns(row="part")
    return pl.concat([whole, split], how="diagonal")


def _free_by_sku(today: Today, skus: pl.DataFrame) -> pl.DataFrame:
    """The `sku_units` that each sender can pick of each sku, and their running total `sku_end`."""
    # A cancelled transfer order frees its units at the sender.
    freed = _with_cancelled(today).group_by("row", site="sender").agg(pl.col("cancelled").sum())
    sku_units = (pl.col("free") + pl.col("cancelled").fill_null(0)).clip(0)
    is_current_sku = pl.col("row") == pl.col("part")
    return (
        today.holdings.join(skus, on="row")
        .join(freed, on=["row", "site"], how="left")
        .sort(is_current_sku, "row")
        .select("row", "part", sender="site", sku_units=sku_units)
        .with_columns(sku_end=pl.col("sku_units").cum_sum().over("part", "sender"))
    )


def _draft(rows: pl.DataFrame, **columns: pl.Expr | str | int) -> pl.DataFrame:
    """The rows with these columns added, and with only those of `_DRAFT` kept."""
    if "order_id" not in rows.columns:
        rows = rows.with_columns(order_id=None)
    return rows.with_columns(**columns).select(*_DRAFT).cast(_DRAFT)
