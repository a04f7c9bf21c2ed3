"""One observation for each order: how long it took, or how long it has been open."""

from datetime import date
from typing import NamedTuple

import polars as pl

from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import RECEIPTS

_DAYS = pl.col("days")
_ORDER = ("sku", "is_repair", "ordered_on", "order_id", "supplier")
# An order whose deliveries are spread over longer than this, and over twice its usual time, is
# taken for a blanket order. It needs three days of delivery, or else twice as long.
_BLANKET_DAYS = 180
_BLANKET_DELIVERIES = 3
# One that takes over a year, and this many times its usual time, is a call-off or was never closed.
_LONGEST_DAYS = 365
_TIMES_THE_USUAL = 4.0


class Observations(NamedTuple):
    """`orders` has `_ORDER`, `days`, `is_open`, and `age`: the days since it was placed.

    `left_out` gives the number of rows by reason.
    """

    orders: pl.DataFrame
    left_out: dict[str, int]


def observe(inputs: Inputs, parts: pl.DataFrame) -> Observations:
    """`parts` has each `sku` and `is_repair`, with its `supplier` and its `stated` days."""
    receipts = inputs.rows_of(RECEIPTS).with_columns(pl.col("is_repair").fill_null(False))
    latest = receipts["received_on"].max()
    today = max(inputs.as_of, latest) if isinstance(latest, date) else inputs.as_of
    rows = (
        pl.concat([receipts, _open_orders(inputs)], how="diagonal_relaxed")
        .join(parts, on=["sku", "is_repair"], suffix="_of_part", maintain_order="left")
        .with_columns(
            pl.coalesce("supplier", "supplier_of_part"),
            pl.col("quantity").fill_null(1.0),
            is_open=pl.col("received_on").is_null(),
            days=(pl.col("received_on").fill_null(today) - pl.col("ordered_on")).dt.total_days(),
            age=(today - pl.col("ordered_on")).dt.total_days(),
        )
        .filter(~pl.col("is_open") | (_DAYS > 0))
    )
    left_out = {}

    def leave_out(rows: pl.DataFrame, reason: str, is_out: pl.Expr) -> pl.DataFrame:
        kept = rows.filter(~is_out.fill_null(False))
        left_out[reason] = len(rows) - len(kept)
        return kept

    rows = leave_out(rows, "received on or before the day of the order", _DAYS <= 0)
    rows = leave_out(rows, "with a quantity of zero or less", pl.col("quantity") <= 0)
    rows = _with_usual_days(rows)
    rows = leave_out(rows, "of blanket orders", _is_blanket())
    is_endless = (_DAYS > _LONGEST_DAYS) & (_TIMES_THE_USUAL * pl.col("usual") < _DAYS)
    rows = leave_out(rows, "that took years, where that is far beyond the usual", is_endless)
    return Observations(_by_order(rows), {why: count for why, count in left_out.items() if count})


def _open_orders(inputs: Inputs) -> pl.DataFrame:
    """The purchases and repairs that are still to come, and whose day of ordering is known."""
    if not inputs.has_stock:
        return RECEIPTS.schema.to_frame()
    placed = inputs.open_orders.filter(pl.col("from_location").is_null()).drop_nulls("ordered_on")
    return placed.select("sku", "ordered_on", "order_id", "quantity", "is_repair")


def _with_usual_days(rows: pl.DataFrame) -> pl.DataFrame:
    """The stated time, scaled by the median of first deliveries: its supplier's, or else of all."""
    base = pl.col("stated").clip(1)
    is_first = _DAYS.eq(_DAYS.min().over("sku", "ordered_on")) & ~pl.col("is_open")
    ratio = pl.col("ratio")
    of_supplier = pl.when(ratio.count() >= 2 * _BLANKET_DELIVERIES).then(ratio.median())
    usual = pl.coalesce(of_supplier.over("is_repair", "supplier"), ratio.median(), 1.0)
    rows = rows.with_columns(ratio=pl.when(is_first).then(_DAYS / base))
    return rows.with_columns(usual=base * usual.clip(1))


def _is_blanket() -> pl.Expr:
    """Its call-offs may have numbers of their own, or be for several parts."""
    received = pl.when(~pl.col("is_open")).then(_DAYS)
    spread = received.max() - received.min()
    limit = pl.max_horizontal(_BLANKET_DAYS, 2 * pl.col("usual").max())
    has_many = received.drop_nulls().n_unique() >= _BLANKET_DELIVERIES
    is_spread = (spread > 2 * limit) | (has_many & (spread > limit))
    has_number = pl.col("order_id").is_not_null()
    of_part = is_spread.over("sku", "is_repair", "ordered_on")
    return of_part | (has_number & (has_many & (spread > 2 * limit)).over("order_id", "ordered_on"))


def _by_order(rows: pl.DataFrame) -> pl.DataFrame:
    """Part deliveries count as one order, at the mean time of its units.

    An order of which anything has come is not counted again as open, nor is one listed twice.
    """
    same_day = ("sku", "is_repair", "ordered_on")
    is_open = pl.col("is_open")
    is_first_open = is_open.all().over(same_day) & (pl.int_range(pl.len()).over(same_day) == 0)
    quantity = pl.col("quantity")
    return (
        rows.filter(~is_open | is_first_open)
        .group_by(*_ORDER, "is_open", "age")
        # Summed as lists in a fixed order, so that neither threads nor the file change a digit.
        .agg(unit_days=(_DAYS * quantity).sort(), quantity=quantity.sort())
        .with_columns(days=pl.col("unit_days").list.sum() / quantity.list.sum())
        .sort(_ORDER)
    )
