"""The reason for each kind of action, as an expression over the columns that `drafts` makes.

A reason quotes figures that a buyer can check in the ERP, and never a negative number. Those of
buys, moves and cancellations read `site_name` and the columns of `StockFigures`.
"""

import polars as pl

from sparewise.actions.listing.phrases import (
    days_text,
    money_text,
    number_or_none,
    short_number,
    text_if,
    units_text,
)
from sparewise.actions.state import DEPOT
from sparewise.display.wording import RATE_SOURCES


def buy_reason() -> pl.Expr:
    """For example: "DC has 2 on hand and none on order, and its centres need 3. It reorders at 3."

    It also reads `order_quantity`, `smallest_lot`, `largest_lot` and `bought`.
    """
    quantity = pl.col("order_quantity")
    reorder_point = pl.col("level") - quantity
    in_lots = text_if(quantity > 1, ", in lots of {}", quantity)
    rule = (
        pl.when(reorder_point >= 0)
        .then(pl.format("It reorders at {}{}.", reorder_point, in_lots))
        .when(quantity == 1)
        .then(pl.lit("It keeps no stock of this part, and buys only what is needed."))
        .otherwise(
            pl.format("It reorders when it is {} short{}.", units_text(-reorder_point), in_lots)
        )
    )
    return pl.concat_str(
        _stock(),
        text_if(pl.col("returned") > 0, " Centres with excess return {} today.", "returned"),
        _repair_note(),
        pl.format(" {}", rule),
        text_if(pl.col("smallest_lot") > quantity, " The smallest purchase is {}.", "smallest_lot"),
        text_if(
            pl.col("largest_lot").is_between(1, pl.col("bought") - 1),
            " It buys {} in all, and at most {} on one order.",
            "bought",
            "largest_lot",
        ),
        _combined_note(),
    )


def repair_reason() -> pl.Expr:
    """For example: "DC has 1 on hand and none on order. Its level is 5. It has 9 failed units ..."

    It also reads the failed units that are `waiting` there, and their `yield`.
    """
    survival = (100 * pl.col("yield")).round().cast(pl.Int64)
    return pl.concat_str(
        _stock(),
        text_if(pl.col("in_repair") > 0, " Of those on order, {} are repairs.", "in_repair"),
        pl.format(
            " Its level is {}, and {} can be repaired.", "level", units_text(pl.col("waiting"))
        ),
        text_if(pl.col("yield") < 1, " About {}% of such units come back usable.", survival),
        text_if(pl.col("quantity") < pl.col("waiting"), " The others are not needed yet."),
        _combined_note(),
    )


def return_reason() -> pl.Expr:
    """Such as: "East has 2 units awaiting repair, which DC arranges." It reads `sender_name`."""
    text = "{} has {} awaiting repair, which {} arranges."
    return pl.format(text, "sender_name", units_text(pl.col("quantity")), "site_name")


def move_reason() -> pl.Expr:
    """For example: "East has 1 on hand and none on order. Its level is 2. DC has 4 available."

    It also reads `sender`, `sender_name`, `sender_spare`, `is_sender_closed`, `freight`,
    `unit_cost`, `may_be_bought` and `is_order_too_late`.
    """
    comparison = (
        pl.when("may_be_bought")
        .then(
            pl.format(
                "A unit costs {} to move and {} to buy.",
                money_text("freight"),
                money_text("unit_cost"),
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
    return pl.concat_str(
        _stock(),
        text_if(pl.col("lent") > 0, " It lends {} today.", "lent"),
        text_if(pl.col("borrowed") > 0, " It borrows {} today.", "borrowed"),
        pl.format(" Its level is {}.", "level"),
        text_if(pl.col("is_order_too_late"), " What is on order would come later than this."),
        pl.format(" {}", offer),
        _combined_note(),
    )


def loan_reason() -> pl.Expr:
    """For example: "East has none on hand and ... West has 2 free, and is 3 days away."

    It also reads `sender_name`, `sender_spare`, `usual_days` and `window_days`.
    """
    return pl.format(
        "{} Its own supply cannot serve them within {}. {} has {} free, and is {} away.{}",
        _stock(),
        days_text(pl.col("window_days")),
        "sender_name",
        "sender_spare",
        days_text(pl.col("usual_days")),
        _combined_note(),
    )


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
        "{}{} Its level is {}, so it does not need {} {} on this order.{}",
        _stock(),
        text_if(pl.col("received") > 0, " Today's moves bring it {}.", "received") + _repair_note(),
        "level",
        share,
        "quantity",
        _combined_note(),
    )


def expedite_reason() -> pl.Expr:
    """For example: "This order was due on 2025-12-26, 5 days ago. Customers are waiting for ..."

    It reads the open order's columns, and `supply`, `risk` and `waiting`.
    """
    supply = pl.col("supply")
    risk = pl.format(
        "With {} available until it arrives, the risk of a shortage is {}%.",
        pl.when(supply <= 0).then(pl.lit("no stock")).otherwise(units_text(supply)),
        (100 * pl.col("risk")).round().cast(pl.Int64),
    )
    waiting = pl.format("Customers are waiting for {}.", units_text(pl.col("waiting")))
    is_partly_needed = pl.col("remaining") < pl.col("quantity")
    return pl.concat_str(
        _due(),
        pl.format(" {}", pl.when(pl.col("waiting") > 0).then(waiting).otherwise(risk)),
        text_if(is_partly_needed, " Only {} of its {} are needed.", "remaining", "quantity"),
    )


def overdue_reason() -> pl.Expr:
    """For example: "This order was due on 2019-10-01, 2,283 days ago. Its 4 units still ..."

    It reads the open order's columns, and `awaited`.
    """
    awaited = pl.col("awaited")
    return pl.concat_str(
        _due(),
        text_if(awaited > 0, " Customers are waiting for {}.", units_text(awaited)),
        pl.lit(
            " It is long overdue, and still counts as on order. Get a new date, or close it so "
            "that it can be replaced."
        ),
    )


def unhelped_reason() -> pl.Expr:
    """For example: "Customers at East are waiting for 4 units. Nothing is on its way for ..."

    It reads the columns of `StillWaiting.unhelped`, and `site_name`, `next_on`, `may_be_bought`
    and `uses_laterals`.
    """
    unsupplied = pl.col("unsupplied")
    obstacle = (
        pl.when(pl.col("site") == DEPOT)
        .then(pl.lit("the depot does not borrow from its centres"))
        .when("has_lenders")
        .then(pl.lit("what is within reach is promised to other locations"))
        .when("uses_laterals")
        .then(pl.lit("no lane brings it within the window"))
        .otherwise(pl.lit("the plan does not lend this part between centres"))
    )
    elsewhere = (
        pl.when(pl.col("elsewhere").is_null())
        .then(pl.lit(" No other location has any."))
        .otherwise(pl.format(" {}. None of that can come sooner: {}.", "elsewhere", obstacle))
    )
    is_ended = text_if(~pl.col("may_be_bought"), ", and the part can no longer be bought")
    ordered = pl.col("ordered_elsewhere")
    return pl.concat_str(
        pl.format(
            "Customers at {} are waiting for {}.", "site_name", units_text(pl.col("quantity"))
        ),
        text_if(pl.col("next_on").is_not_null(), " A shipment arrives only on {}.", "next_on"),
        text_if(
            unsupplied > 0, " Nothing is on its way for {}{}.", units_text(unsupplied), is_ended
        ),
        elsewhere,
        text_if((unsupplied > 0) & (ordered > 0), " Other locations have {} on order.", ordered),
    )


def rate_note() -> pl.Expr:
    """Says where a rate comes from, if no order supports it.

    It reads the receiver's `rate`, `is_rate_given` and `orders`, and the part's `part_orders`,
    `is_silent` and `rate_source`.
    """
    rate = short_number(pl.col("rate").round_sig_figs(2))
    source = pl.col("rate_source").replace(RATE_SOURCES)
    return (
        pl.when((pl.col("orders") > 0) | (pl.col("rate").fill_null(0) == 0))
        .then(pl.lit(""))
        .when("is_rate_given")
        .then(pl.format(" There is no history: the rate of {} a year is the one given.", rate))
        .when(pl.col("rate_source").is_not_null())
        .then(pl.format(" The rate of {} a year comes from {}.", rate, source))
        .when(pl.col("part_orders") == 0, ~pl.col("is_silent").fill_null(True))
        .then(pl.lit(""))
        .when(pl.col("part_orders") == 0)
        .then(
            pl.format(
                " The part has had no demand. The rate of {} a year is learnt from other parts "
                "that had none at first.",
                rate,
            )
        )
        .otherwise(
            pl.format(
                " {} has had no demand for it. The rate of {} a year there is a share of the "
                "part's demand elsewhere.",
                "to_location",
                rate,
            )
        )
    )


def date_note() -> pl.Expr:
    """Says by when to act. It reads `order_by` and `arrives_on`."""
    arrival = text_if(pl.col("arrives_on").is_not_null(), ", for arrival on {}", "arrives_on")
    return pl.format(" Act by {}{}.", "order_by", arrival)


def unit_note() -> pl.Expr:
    """Ends each reason of a superseded part that is counted in its successor's unit."""
    note = pl.format(' The quantity is in "{}", and not in "{}".', "unit", "former_unit")
    return note.fill_null("")


def _stock() -> pl.Expr:
    """What the receiver has, what its centres need, and what it owes."""
    has = pl.format(
        "{} has {} on hand and {} on order{}.",
        "site_name",
        number_or_none("on_hand"),
        number_or_none("on_order"),
        text_if(pl.col("centres_need") > 0, ", and its centres need {}", "centres_need"),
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
        .otherwise(text_if(to_sites > 0, " It owes {} to other locations.", to_sites))
    )
    return pl.concat_str(has, owes)


def _repair_note() -> pl.Expr:
    return text_if(
        pl.col("failed") + pl.col("in_repair") > 0,
        " With {} in repair, counted as on order, and {} awaiting it, repair should give {}.",
        number_or_none("in_repair"),
        number_or_none("failed"),
        number_or_none("from_repair"),
    )


def _due() -> pl.Expr:
    due_days = pl.col("due_days")
    timing = (
        pl.when(due_days < 0)
        .then(pl.format("was due on {}, {} ago.", "due_on", days_text(-due_days)))
        .when(due_days >= 0)
        .then(pl.format("is not due until {}, in {}.", "due_on", days_text(due_days)))
        .otherwise(pl.format("has no date, and usually takes {}.", days_text(pl.col("usual_days"))))
    )
    placed = text_if(pl.col("ordered_on").is_not_null(), " It was placed on {}.", "ordered_on")
    learnt = text_if(
        pl.col("expected_on").is_not_null(), " Past receipts point to {}.", "expected_on"
    )
    kind = pl.when("is_repair").then(pl.lit("repair")).otherwise(pl.lit("order"))
    return pl.format("This {} {}{}{}", kind, timing, placed, learnt)


def _combined_note() -> pl.Expr:
    note = " These figures include both the old and the new part numbers."
    return pl.when("is_combined").then(pl.lit(note)).otherwise(pl.lit(""))
