"""Each kind of action has a function here that gives *drafts*, which are rows of `_DRAFT`."""

from datetime import date

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.actions.listing import reasons
from sparewise.actions.listing.picking import split_by_sku
from sparewise.actions.listing.stock_figures import StockFigures
from sparewise.actions.moves.move_log import Moves
from sparewise.actions.outlook import (
    days_of_cover,
    demand_seen,
    lines_protected,
    move_days,
    usable_at_centres,
)
from sparewise.actions.state import DEPOT, NETWORK, SUPPLIER, Sites, Today
from sparewise.model.network import Floats, Ints

_DRAFT = pl.Schema(
    {
        "action": pl.String(),
        "row": pl.Int64(),  # the sku's
        "sender": pl.Int64(),
        "site": pl.Int64(),  # the receiver
        "quantity": pl.Int64(),
        "order_id": pl.String(),
        "line": pl.Int64(),  # the open order's
        "usual_days": pl.Float64(),  # until a new order arrives
        "needed_days": pl.Float64(),
        "lines_protected": pl.Float64(),
        "is_customer_waiting": pl.Boolean(),
        "reason": pl.String(),
        "topic": pl.String(),  # of a review, or of a last purchase
        "subject": pl.String(),  # tells it from others of its kind for the same part and sites
    }
)
_DEFAULTS = {
    "topic": None,
    "subject": None,
    "order_id": None,
    "line": None,
    "usual_days": None,
    "needed_days": 0,
    "lines_protected": 0,
}


def buys(today: Today, figures: StockFigures, parts: Ints, units: Ints) -> pl.DataFrame:
    """A draft for each purchase order, given as its part and its units."""
    sites = np.full(len(parts), DEPOT)
    days = today.parts.lead_days[parts]
    moments = today.sites.moments[parts, NETWORK]
    supply = today.sites.positions[parts, DEPOT] + usable_at_centres(today.sites, parts, days)
    supply += earlier_units(parts, sites, units)
    supply += (figures.from_repair - figures.in_repair)[parts, DEPOT]
    rows = pl.DataFrame(
        {
            "row": parts,
            "sender": np.full(len(parts), SUPPLIER),
            "site": sites,
            "site_name": today.locations.gather(sites),
            "quantity": units,
            "usual_days": days,
            "needed_days": days_of_cover(moments, supply, days),
            "lines_protected": lines_protected(moments, days.clip(1), supply, units),
            "is_customer_waiting": supply < 0,
            "order_quantity": today.parts.order_quantities[parts],
            "smallest_lot": today.parts.smallest_lots[parts],
            "largest_lot": today.master["largest_lots"].gather(parts),
        }
    ).hstack(figures.columns(parts, sites))
    rows = rows.with_columns(bought=pl.col("quantity").sum().over("row"))
    return draft(rows, action=pl.lit("buy"), reason=reasons.buy_reason())


def moves(
    today: Today,
    figures: StockFigures,
    made: Moves,
    loan_count: int,
    before_moves: Sites,
    restock_days: Floats,
    return_cost: float,
    is_closed: NDArray[np.bool_],
) -> pl.DataFrame:
    """A draft for each move and sku. The first `loan_count` moves are loans."""
    parts = made.parts
    route = (made.senders, made.receivers)
    cost_by_weight = today.lanes.costs_per_kg[route] * today.parts.weights_kg[parts]
    lane_cost = today.lanes.costs[route] + cost_by_weight
    moments = demand_seen(today, parts, made.receivers)
    days = move_days(today, made)
    is_loan = np.arange(len(parts)) < loan_count
    supply = _supply_without_move(before_moves, figures, made, days)
    supply = np.where(is_loan, np.minimum(supply, -made.units), supply)
    cells = (parts, made.receivers)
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
            "is_loan": is_loan,
            "usual_days": days,
            "window_days": today.parts.window_days[parts],
            "is_order_too_late": figures.unserved[cells] > (-before_moves.positions[cells]).clip(0),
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
    action = (
        pl.when("is_loan")
        .then(pl.lit("lend"))
        .when(sender=DEPOT)
        .then(pl.lit("ship"))
        .otherwise(pl.lit("transfer"))
    )
    reason = pl.when("is_loan").then(reasons.loan_reason()).otherwise(reasons.move_reason())
    return draft(split_by_sku(today, rows), action=action, reason=reason)


def expedites(open_orders: pl.DataFrame) -> pl.DataFrame:
    """A draft for each row from `expediting.open_orders_to_expedite`."""
    return draft(
        open_orders,
        action=pl.lit("expedite"),
        quantity="remaining",
        usual_days=None,
        is_customer_waiting=pl.col("waiting") > 0,
        reason=reasons.expedite_reason(),
    )


def cancels(today: Today, figures: StockFigures, at_start: Sites) -> pl.DataFrame:
    """A draft for each open order on which any units were cancelled."""
    rows = today.with_cancelled().filter(pl.col("cancelled") > 0)
    parts = rows["part"].to_numpy()
    sites = rows["site"].to_numpy()
    rows = rows.hstack(figures.columns(parts, sites)).with_columns(
        site_name=today.locations.gather(sites),
        # The figures are those after a centre's cancellations, but the reason needs those before.
        on_order=at_start.positions[parts, sites] - at_start.free[parts, sites],
    )
    return draft(
        rows,
        action=pl.lit("cancel"),
        quantity="cancelled",
        usual_days=None,
        is_customer_waiting=False,
        reason=reasons.cancel_reason(),
    )


def overdue_reviews(open_orders: pl.DataFrame) -> pl.DataFrame:
    """A draft for each row from `reviewing.long_overdue_orders`."""
    return draft(
        open_orders,
        action=pl.lit("review"),
        quantity="remaining",
        usual_days=None,
        is_customer_waiting=pl.col("awaited") > 0,
        reason=reasons.overdue_reason(),
        topic=pl.lit("overdue order"),
    )


def customer_reviews(today: Today, unhelped: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A draft for each row of `StillWaiting.unhelped`."""
    parts = unhelped["row"].to_numpy()
    rows = unhelped.with_columns(
        site_name=today.locations.gather(unhelped["site"]),
        next_on=as_of + pl.duration(days=pl.col("next_days").ceil()),
        may_be_bought=today.parts.may_be_bought[parts],
        uses_laterals=today.parts.uses_laterals[parts],
    )
    return draft(
        rows,
        action=pl.lit("review"),
        sender=SUPPLIER,
        is_customer_waiting=True,
        reason=reasons.unhelped_reason(),
        topic=pl.lit("waiting customer"),
    )


def _supply_without_move(
    before_moves: Sites, figures: StockFigures, made: Moves, days: Floats
) -> Ints:
    """For each move, the receiver's position with the moves that were decided before it.

    Open orders that come too late for a waiting customer do not count.
    """
    cells = (made.parts, made.receivers)
    supply: Ints = before_moves.positions[cells] - figures.lent[cells]
    unserved = figures.unserved[cells]
    too_late = -unserved - figures.borrowed[cells]
    supply = np.where(unserved > 0, np.minimum(supply, too_late), supply)
    supply += earlier_units(made.parts, made.receivers, made.units)
    is_return = made.receivers == DEPOT
    supply[is_return] += usable_at_centres(before_moves, made.parts[is_return], days[is_return])
    return supply


def earlier_units(parts: Ints, sites: Ints, units: Ints) -> Ints:
    """For each entry, the units of the entries before it with the same part and site."""
    rows = pl.DataFrame({"part": parts, "site": sites, "units": units})
    so_far = rows.select(pl.col("units").cum_sum().over("part", "site")).to_series()
    return np.asarray(so_far.to_numpy() - units)


def draft(rows: pl.DataFrame, **columns: pl.Expr | str | int | None) -> pl.DataFrame:
    """The rows with these columns added, and with only those of `_DRAFT` kept."""
    if rows.is_empty():
        return _DRAFT.to_frame()
    missing = {name: value for name, value in _DEFAULTS.items() if name not in rows.columns}
    return rows.with_columns(**missing | columns).select(*_DRAFT).cast(_DRAFT)
