"""The reason for each kind of action, as an expression over the columns that `listing` makes.

A reason quotes figures that a buyer can check in the ERP, and never a negative number. Those of
buys, moves and cancellations read `site_name` and the columns of `StockFigures`.
"""

import polars as pl

from sparewise.actions.state import DEPOT


def buy_reason() -> pl.Expr:
    """For example: "DC has 2 on hand and none on order, and its centres need 3. It reorders at 3."

    It also reads `order_quantity`, `smallest_lot`, `largest_lot` and `bought`.
    """
    quantity = pl.col("order_quantity")
    reorder_point = pl.col("level") - quantity
    in_lots = _text_if(quantity > 1, ", in lots of {}", quantity)
    rule = (
        pl.when(reorder_point >= 0)
        .then(pl.format("It reorders at {}{}.", reorder_point, in_lots))
        .when(quantity == 1)
        .then(pl.lit("It keeps no stock of this part, and buys only what is needed."))
        .otherwise(pl.format("It reorders when it is {} short{}.", _units(-reorder_point), in_lots))
    )
    return pl.concat_str(
        _stock(),
        _text_if(pl.col("returned") > 0, " Centres with excess return {} today.", "returned"),
        pl.format(" {}", rule),
        _text_if(
            pl.col("smallest_lot") > quantity, " The smallest purchase is {}.", "smallest_lot"
        ),
        _text_if(
            pl.col("largest_lot").is_between(1, pl.col("bought") - 1),
            " It buys {} in all, and at most {} on one order.",
            "bought",
            "largest_lot",
        ),
        _combined_note(),
    )


def move_reason() -> pl.Expr:
    """For example: "East has 1 on hand and none on order. Its level is 2. DC has 4 available."

    It also reads `sender`, `sender_name`, `sender_spare`, `is_sender_closed`, `freight`,
    `unit_cost` and `may_be_bought`.
    """
    comparison = (
        pl.when("may_be_bought")
        .then(
            pl.format(
                "A unit costs {} to move and {} to buy.", _money("freight"), _money("unit_cost")
            )
        )
        .otherwise(pl.lit("The part can no longer be bought."))
    )
    offer = (
        pl.when(pl.col("sender") == DEPOT)
        .then(pl.format("{} has {} available.", "sender_name", "sender_spare"))
        .when("is_sender_closed")
        .then(pl.format("{} is closed, and still has {}.", "sender_name", "sender_spare"))
        .otherwise(
            pl.format("{} has {} above its level. {}", "sender_name", "sender_spare", comparison)
        )
    )
    return pl.format("{} Its level is {}. {}{}", _stock(), "level", offer, _combined_note())


def cancel_reason() -> pl.Expr:
    """For example: "DC has 4 on hand and 2 on order. Its level is 5, so it does not need 1 of ..."

    It also reads the open order's `quantity`, and the units `cancelled` on it.
    """
    share = (
        pl.when(pl.col("cancelled") == pl.col("quantity"))
        .then(pl.lit("the"))
        .otherwise(pl.format("{} of the", "cancelled"))
    )
    return pl.format(
        "{} Its level is {}, so it does not need {} {} on this order.{}",
        _stock(),
        "level",
        share,
        "quantity",
        _combined_note(),
    )


def expedite_reason() -> pl.Expr:
    """For example: "This order was due on 2025-12-26, 5 days ago. Customers are waiting for ..."

    It reads `due_on`, `due_days`, `supply` and `risk`.
    """
    due_days = pl.col("due_days")
    supply = pl.col("supply")
    timing = (
        pl.when(due_days < 0)
        .then(pl.format("This order was due on {}, {} ago.", "due_on", _days(-due_days)))
        .otherwise(pl.format("This order is not due until {}, in {}.", "due_on", _days(due_days)))
    )
    risk = pl.format(
        "With {} available until it arrives, the risk of a shortage is {}%.",
        pl.when(supply == 0).then(pl.lit("no stock")).otherwise(_units(supply)),
        (100 * pl.col("risk")).round().cast(pl.Int64),
    )
    waiting = pl.format("Customers are waiting for {}.", _units(-supply))
    return pl.format("{} {}", timing, pl.when(supply < 0).then(waiting).otherwise(risk))


def unit_note() -> pl.Expr:
    """Ends each reason of a superseded part that is counted in its successor's unit."""
    note = pl.format(' The quantity is in "{}", and not in "{}".', "unit", "former_unit")
    return note.fill_null("")


def _stock() -> pl.Expr:
    """What the receiver has, what its centres need, and what it owes."""
    has = pl.format(
        "{} has {} on hand and {} on order{}.",
        "site_name",
        _number_or_none("on_hand"),
        _number_or_none("on_order"),
        _text_if(pl.col("centres_need") > 0, ", and its centres need {}", "centres_need"),
    )
    to_customers = pl.col("owed_to_customers")
    to_sites = pl.col("owed_to_sites")
    owes = (
        pl.when(to_customers > 0, to_sites > 0)
        .then(
            pl.format(" It owes {} to customers and {} to other locations.", to_customers, to_sites)
        )
        .when(to_customers > 0)
        .then(pl.format(" It owes {} to customers.", to_customers))
        .otherwise(_text_if(to_sites > 0, " It owes {} to other locations.", to_sites))
    )
    return pl.concat_str(has, owes)


def _combined_note() -> pl.Expr:
    note = " These figures include both the old and the new part numbers."
    return pl.when("is_combined").then(pl.lit(note)).otherwise(pl.lit(""))


def _text_if(condition: pl.Expr, text: str, *values: pl.Expr | str) -> pl.Expr:
    return pl.when(condition).then(pl.format(text, *values)).otherwise(pl.lit(""))


def _number_or_none(column: str) -> pl.Expr:
    number = pl.col(column)
    return pl.when(number == 0).then(pl.lit("none")).otherwise(number.cast(pl.String))


def _units(number: pl.Expr) -> pl.Expr:
    return pl.when(number == 1).then(pl.lit("1 unit")).otherwise(pl.format("{} units", number))


def _days(number: pl.Expr) -> pl.Expr:
    return pl.when(number == 1).then(pl.lit("1 day")).otherwise(pl.format("{} days", number))


def _money(column: str) -> pl.Expr:
    return pl.col(column).round(2).cast(pl.String).str.strip_suffix(".0")
