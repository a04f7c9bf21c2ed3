"""When each open order is expected, and how much of it may be cancelled."""

import numpy as np
import polars as pl

from sparewise.actions.arrivals import learnt_arrival_days
from sparewise.actions.state import SUPPLIER, LaneArrays, OpenOrderArrays
from sparewise.inputs.bundle import Inputs
from sparewise.model.network import Floats

# An order is not late for being due this much after the usual time, as when it is just placed.
_GRACE_DAYS = 1.5
_NEVER_CANCELLED = 2**62


def with_arrivals(
    inputs: Inputs,
    open_orders: pl.DataFrame,
    master: pl.DataFrame,
    transit_days: Floats,
    lanes: LaneArrays,
) -> pl.DataFrame:
    """Add the `sender`, three times and `is_late`. Sort the orders, and number each `line`.

    `usual_days` is what a new one would take. `due_days` is the time until it is due, and negative
    if it is overdue. `arrival_days` is when it is expected: on its date if that is still to come,
    and otherwise after the usual time, or after as long again as it is late if that is longer.
    Where there are receipts, `arrivals` gives that time instead, and the day `expected_on`. A late
    one is overdue, is expected after its date, or is due later than a new one would arrive.
    """
    sender = pl.col("from_location").cast(pl.Enum(inputs.locations["location"])).to_physical()
    open_orders = open_orders.with_columns(sender=sender.cast(pl.Int64).fill_null(SUPPLIER))
    rows = open_orders["row"].to_numpy()
    receivers = open_orders["site"].to_numpy()
    senders = open_orders["sender"].to_numpy()

    lane_days = lanes.days[senders, receivers]
    via_depot_days = transit_days[rows, receivers] + transit_days[rows, senders.clip(0)]
    transfer_days = np.where(np.isfinite(lane_days), lane_days, via_depot_days)
    supply = _supply_times(open_orders, master, transit_days[rows, receivers])
    usual_days = np.where(senders == SUPPLIER, supply["usual_days"], transfer_days)

    promised_days = pl.when(sender=SUPPLIER).then("stated_days").otherwise("usual_days")
    usual_due_on = pl.col("ordered_on") + pl.duration(days=promised_days.ceil())
    due_days = pl.col("due_days")
    open_orders = (
        open_orders.with_columns(*supply)
        .with_columns(usual_days=usual_days)
        .with_columns(due_on=pl.coalesce("due_on", usual_due_on))
        .with_columns(
            due_days=(pl.col("due_on") - inputs.as_of).dt.total_days(),
            age=(inputs.as_of - pl.col("ordered_on")).dt.total_days(),
        )
    )
    learnt = pl.col("learnt_days")
    by_date = (
        pl.when(due_days >= 0).then(due_days).otherwise(pl.max_horizontal("usual_days", -due_days))
    )
    is_behind = (learnt > due_days + _GRACE_DAYS) & (pl.col("age").fill_null(1) > 0)
    is_late = (due_days < 0) | (due_days > pl.col("usual_days") + _GRACE_DAYS) | is_behind
    # With these, the sequence of the file's rows plays no part.
    tie_breakers = ("order_id", "sku", "site", "sender", "quantity", "due_on", "is_shipped")
    return (
        open_orders.lazy()
        .with_columns(learnt_days=pl.Series(learnt_arrival_days(open_orders), nan_to_null=True))
        .with_columns(
            arrival_days=pl.coalesce(learnt, by_date).cast(pl.Float64),
            expected_on=inputs.as_of + pl.duration(days=learnt.round()),
            is_late=is_late.fill_null(False),
        )
        .sort("part", "arrival_days", *tie_breakers, "is_firm", "is_repair")
        .with_columns(line=pl.int_range(pl.len()))
        .collect()
    )


def _supply_times(orders: pl.DataFrame, master: pl.DataFrame, transit: Floats) -> pl.DataFrame:
    """For each order, the times of a new purchase or repair, and their cv if they are learnt."""
    is_repair = pl.lit(orders["is_repair"]) & pl.col("repair_days").is_not_null()

    def of_kind(repair: str, purchase: str) -> pl.Expr:
        return pl.when(is_repair).then(repair).otherwise(purchase)

    return master[orders["row"]].select(
        usual_days=of_kind("repair_days", "lead_days") + transit,
        stated_days=of_kind("stated_repair_days", "stated_days") + transit,
        spread=pl.when(orders["sender"] == SUPPLIER).then(of_kind("repair_order_cv", "order_cv")),
    )


def open_order_arrays(open_orders: pl.DataFrame, master: pl.DataFrame) -> OpenOrderArrays:
    """The rows from `with_arrivals` as arrays."""
    least_units = (pl.col("min_cancel_value") / pl.col("unit_costs")).fill_nan(0).round(6).ceil()
    least_by_row = master.select(least_units.clip(1, _NEVER_CANCELLED).cast(pl.Int64)).to_series()
    is_fixed = (
        open_orders["is_shipped"] | open_orders["is_firm"] | open_orders["is_repair"]
    ).to_numpy()
    least_cancelled = least_by_row.to_numpy()[open_orders["row"].to_numpy()]
    parts = open_orders["part"].to_numpy()
    is_current_sku = open_orders["row"].to_numpy() == parts
    latest_first = -np.arange(len(open_orders))
    return OpenOrderArrays(
        starts=np.searchsorted(parts, np.arange(len(master) + 1)),
        receivers=open_orders["site"].to_numpy().copy(),
        senders=open_orders["sender"].to_numpy().copy(),
        is_shipped=open_orders["is_shipped"].to_numpy().copy(),
        arrival_days=open_orders["arrival_days"].to_numpy().copy(),
        remaining=open_orders["quantity"].to_numpy().copy(),
        least_cancelled=np.where(is_fixed, _NEVER_CANCELLED, least_cancelled),
        # The last key sorts first: by part, then superseded skus, then the latest to arrive.
        cancel_sequence=np.lexsort((latest_first, is_current_sku, parts)),
    )
