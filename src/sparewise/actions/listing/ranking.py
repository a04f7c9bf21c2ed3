"""Joins the drafts into one list, with one instruction for each order, dated and ranked."""

from datetime import date

import polars as pl

from sparewise.actions.listing import reasons
from sparewise.actions.listing.identity import action_ids
from sparewise.actions.state import SUPPLIER, Today

_ACTION = pl.col("action")


def ranked(today: Today, drafts: pl.DataFrame, rates: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The rows of the view `actions`. `rates` are the estimates by part and location.

    Units for which a customer is waiting come first, then the most lines protected, and then the
    highest value. Cancellations come last.
    """

    def of_row(column: str) -> pl.Expr:
        return pl.lit(today.master[column]).gather("row")

    def day_in(days: pl.Expr) -> pl.Expr:
        return as_of + pl.duration(days=days.floor().cast(pl.Int64))

    names = pl.lit(today.locations)
    days_to_spare = (pl.col("needed_days") - pl.col("usual_days")).fill_null(0).clip(0).round(6)
    repair_cost = of_row("repair_cost").fill_null(0.0)
    price = pl.when(action="repair").then(repair_cost).otherwise(of_row("unit_costs"))
    rows = _one_instruction_each(drafts).with_columns(
        sku=of_row("sku"),
        is_silent=of_row("is_silent"),
        rate_source=of_row("rate_source"),
        from_location=pl.when(pl.col("sender") != SUPPLIER).then(names.gather("sender")),
        to_location=names.gather("site"),
        value=pl.col("quantity") * price,
        needed_by=day_in(pl.col("needed_days")),
        order_by=day_in(days_to_spare),
        arrives_on=day_in(pl.col("usual_days")),
    )
    rate_note = pl.when(_ACTION.is_in(["buy", "ship", "transfer"])).then(reasons.rate_note())
    notes = (rate_note.fill_null(""), of_row("unit_note"), reasons.date_note())
    ranking = (
        "is_customer_waiting",
        pl.col("lines_protected").round(9),  # so that rounding errors decide no priority
        _ACTION != "cancel",
        "value",
    )
    actions = (
        _with_rates(rows, rates, today.locations[0])
        .sort(*ranking, descending=True, maintain_order=True)
        .select(
            "action",
            "quantity",
            "value",
            "order_id",
            "sku",
            "from_location",
            "to_location",
            "needed_by",
            "order_by",
            "arrives_on",
            "lines_protected",
            "is_customer_waiting",
            "topic",
            "subject",
            "line",
            reason=pl.concat_str("reason", *notes),
            priority=pl.int_range(1, pl.len() + 1),
        )
        .collect()
    )
    return actions.with_columns(action_ids(actions)).drop("subject", "line")


def _one_instruction_each(drafts: pl.DataFrame) -> pl.LazyFrame:
    """Where the lines of one order for one part have several kinds of action, keep one kind.

    Cancelling a transfer comes first, since today's moves may use the units that it frees.
    """
    is_cancel = _ACTION == "cancel"
    precedence = (
        pl.when(is_cancel & (pl.col("sender") != SUPPLIER))
        .then(0)
        .when(_ACTION == "review")
        .then(1)
        .when("is_customer_waiting")
        .then(2)
        .when(is_cancel)
        .then(3)
        .otherwise(4)
    )
    unnamed_line = pl.when(pl.col("order_id").is_null()).then("line")
    first_action = _ACTION.sort_by(precedence).first().over("order_id", unnamed_line, "row", "site")
    return drafts.lazy().filter(pl.col("line").is_null() | (first_action == _ACTION))


def _with_rates(rows: pl.LazyFrame, rates: pl.DataFrame, depot: str) -> pl.LazyFrame:
    """Add the columns of `reasons.rate_note`. The depot's are those of the whole network."""
    rate = pl.col("demand_per_year")
    orders = pl.col("orders_observed")
    is_given = pl.col("is_rate_given")

    def at_depot_or_own(of_network: pl.Expr, own: pl.Expr) -> pl.Expr:
        return pl.when(location=depot).then(of_network.over("sku")).otherwise(own)

    by_receiver = (
        rates.lazy()
        .join(rows.select("sku"), on="sku", how="semi")
        .select(
            "sku",
            to_location="location",
            rate=at_depot_or_own(rate.sum(), rate),
            orders=at_depot_or_own(orders.sum(), orders),
            is_rate_given=at_depot_or_own((is_given | (rate == 0)).all(), is_given),
            part_orders=orders.sum().over("sku"),
        )
    )
    return rows.join(by_receiver, on=["sku", "to_location"], how="left", maintain_order="left")
