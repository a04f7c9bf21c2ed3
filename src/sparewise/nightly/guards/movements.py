"""Sets tonight's stock and open orders against the last run's, and the movements between them.

Nobody reports receipts, or whether yesterday's list was done. So each movement that may have
happened is allowed for, and only what none of them accounts for is *unexplained*.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.sku_ranges import sku_ranges
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.warehouse.runs import utc_now

_SITE = ["sku", "location"]
_LINE = [*_SITE, "order_id", "due_on", "from_location", "is_repair"]
_SITE_FIGURES = [*_SITE, "on_hand", "on_hand_before", "used", "promised"]
_IS_PURCHASE = pl.col("from_location").is_null()
_QUANTITY = pl.col("quantity")
# A site is emptied in the weeks before it closes.
_CLOSING_DAYS = 31


class Snapshot(NamedTuple):
    """The rows of `stock_positions`, `open_orders` and `actions` of one run."""

    positions: pl.DataFrame
    open_orders: pl.DataFrame
    actions: pl.DataFrame


@dataclass(frozen=True)
class LastNight:
    """The last completed run, `days` ago. `demand` has the units that the ledger gained since."""

    snapshot: Snapshot
    days: int
    demand: pl.DataFrame


@dataclass(frozen=True)
class Movements:
    """Units of the parts that both runs have. A superseded part counts under its successor.

    `sites` has a row for each part at each open location, `parts` one for each part, and `lines`
    one for each order line. A column that ends in `_before` is the last run's.
    """

    sites: pl.DataFrame
    parts: pl.DataFrame
    lines: pl.DataFrame


def read_last_night(connection: DuckDBPyConnection, inputs: Inputs) -> LastNight:
    """The warehouse must hold a completed run."""
    [(run_id, as_of, history_start, started_at)] = connection.sql(
        "select run_id, as_of, history_start, started_at from store.runs "
        "where status = 'completed' order by run_id desc limit 1"
    ).fetchall()

    def rows(query: str, *parameters: object) -> pl.DataFrame:
        return pl.DataFrame(connection.sql(query, params=list(parameters)))

    snapshot = Snapshot(
        rows(
            "select sku, location, on_hand, backorders, promised, base_stock "
            "from store.stock_positions where until_run_id is null"
        ),
        rows("from store.open_orders where until_run_id is null"),
        # An accepted action is off the list, and may reach the ERP on any of the next days.
        rows(
            "select action, sku, from_location, to_location, quantity from "
            "(from store.actions union all by name from store.held_actions) where run_id = ?",
            run_id,
        ),
    )
    # Lines may be booked late, so all the days that both runs cover are compared.
    first = max(history_start, inputs.history_start)
    stored = rows(
        "select sku, location, -sum(quantity)::double as quantity from store.demand "
        "where until_run_id is null and date >= ? group by all",
        first,
    )
    read = inputs.demand.filter(pl.col("date") >= first).select(*_SITE, _QUANTITY.cast(pl.Float64))
    demand = pl.concat([read, stored]).group_by(_SITE).agg(_QUANTITY.sum())
    # The as-of date of a monthly ledger stands still while the stock moves.
    days = max((inputs.as_of - as_of).days, (utc_now() - started_at).days, 1)
    return LastNight(snapshot, days, demand.filter(_QUANTITY != 0))


def open_sites(locations: pl.DataFrame, as_of: date) -> pl.Series:
    """The locations that are neither closed nor about to close."""
    days_left = (pl.col("closed_on") - as_of).dt.total_days()
    return locations.filter(days_left.is_null() | (days_left > _CLOSING_DAYS))["location"]


def measure_movements(
    last: LastNight, now: Snapshot, inputs: Inputs, rates: pl.DataFrame, current: pl.DataFrame
) -> Movements:
    """`rates` are the catalogue's sites, and `current` has each `sku` with its `current_sku`."""
    last = replace(last, snapshot=_without_returns(last.snapshot))
    now = _without_returns(now)
    before = last.snapshot
    successors = current.select("sku", "current_sku").join(now.positions, on="sku", how="semi")
    # A new code for an old part may have been given the old one's stock.
    is_known = pl.col("sku").is_in(before.positions["sku"].unique().implode())
    successors = successors.filter(is_known.any().over("current_sku"))

    def by_successor(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.join(successors, on="sku").with_columns(sku="current_sku").drop("current_sku")

    lines = by_successor(_lines(before.open_orders, now.open_orders))
    arrivals = lines.select(
        *_SITE,
        delivered=pl.when(_IS_PURCHASE).then("closed"),
        transferred=pl.when(~_IS_PURCHASE).then("closed"),
        grown="grown",
        repaired=pl.when("is_repair").then("closed"),
    )
    is_open = pl.col("location").is_in(open_sites(inputs.locations, inputs.as_of).implode())
    is_old = pl.col("location").is_in(before.positions["location"].unique().implode())
    unseen_demand = _unseen_demand(last, inputs, rates)
    by_site = []
    by_part = []
    for skus in sku_ranges(successors["current_sku"], len(now.positions)):
        own = successors.filter(skus.contains_in("current_sku"))["sku"]
        facts = by_successor(_facts(last, now, unseen_demand, own))
        sites = pl.concat([facts, skus.of(arrivals)], how="diagonal_relaxed").group_by(_SITE).sum()
        sites = sites.with_columns(
            used=pl.max_horizontal("demand", "unseen_demand") + pl.col("backorders_before"),
            # What a closed site had may be anywhere or gone, and a new site brings its own stock.
            # A repair that has ended may have scrapped its units.
            released=pl.when(~is_open)
            .then(pl.col("on_hand_before") + pl.col("delivered"))
            .otherwise("repaired"),
            brought=pl.when(~is_old).then("on_hand"),
        )
        by_part.append(sites.drop("location").group_by("sku").sum())
        by_site.append(sites.filter(is_open & is_old).select(_SITE_FIGURES).sort(_SITE))
    has_shipments = before.open_orders["is_shipped"].any() or now.open_orders["is_shipped"].any()
    parts = _unexplained(pl.concat(by_part), has_shipments=has_shipments)
    parts = parts.join(inputs.parts.select("sku", "unit_cost"), on="sku")
    return Movements(pl.concat(by_site), parts.sort("sku"), lines)


def _without_returns(snapshot: Snapshot) -> Snapshot:
    """Failed units on their way to the depot are in nobody's usable stock."""
    orders = snapshot.open_orders.filter(_IS_PURCHASE | ~pl.col("is_repair"))
    return snapshot._replace(open_orders=orders)


def _lines(before: pl.DataFrame, now: pl.DataFrame) -> pl.DataFrame:
    """Each line's units in both runs, and by how much it has `closed` or `grown`."""
    unpaired = pl.len().over(*_LINE, "quantity", "is_shipped") % 2
    both = [
        before.select(*_LINE, quantity_before=_QUANTITY, unpaired_before=unpaired),
        now.select(*_LINE, _QUANTITY, unpaired=unpaired),
    ]
    lines = pl.concat(both, how="diagonal_relaxed").group_by(_LINE).sum()
    change = _QUANTITY - pl.col("quantity_before")
    # Without a number or a date, a new order cannot be told from an old one that grew.
    is_named = pl.col("order_id").is_not_null() | pl.col("due_on").is_not_null()
    return lines.with_columns(
        is_named=is_named,
        closed=(-change).clip(0),
        grown=pl.when(is_named & (pl.col("quantity_before") > 0)).then(change.clip(0)).otherwise(0),
    )


def _facts(
    last: LastNight, now: Snapshot, unseen_demand: pl.DataFrame, skus: pl.Series
) -> pl.DataFrame:
    """These parts' rows to add up by location. A move counts at its sender."""
    is_own = pl.col("sku").is_in(skus.implode())
    frames = [
        last.demand.filter(is_own).select(
            *_SITE, demand=_QUANTITY.clip(0), returned=(-_QUANTITY).clip(0)
        ),
        unseen_demand.filter(is_own),
    ]
    action = pl.col("action")
    is_move = action.is_in(["ship", "transfer", "lend"])
    for suffix, snapshot in (("_before", last.snapshot), ("", now)):
        positions, orders, actions = (rows.filter(is_own) for rows in snapshot)
        held = positions.select(*_SITE, "on_hand", "backorders", "promised", "base_stock")
        ordered = orders.select(
            *_SITE,
            purchased=pl.when(_IS_PURCHASE).then(_QUANTITY),
            in_transit=pl.when(~_IS_PURCHASE & pl.col("is_shipped")).then(_QUANTITY),
        )
        listed = actions.select(
            "sku",
            location=pl.when(is_move).then("from_location").otherwise("to_location"),
            to_buy=pl.when(action.is_in(["buy", "repair"])).then(_QUANTITY),
            to_cancel=pl.when((action == "cancel") & _IS_PURCHASE).then(_QUANTITY),
            to_send=pl.when(is_move).then(_QUANTITY),
        )
        for frame in (held, ordered, listed):
            frames.append(frame.select(*_SITE, pl.exclude(_SITE).name.suffix(suffix)))
    return pl.concat(frames, how="diagonal_relaxed")


def _unseen_demand(last: LastNight, inputs: Inputs, rates: pl.DataFrame) -> pl.DataFrame:
    """A high guess at the demand since the last run, where no daily ledger has shown it."""
    if inputs.period == "day" and len(last.demand):
        rates = rates.filter("is_rate_given")
    mean = pl.col("demand_per_year") * last.days / DAYS_PER_YEAR
    return rates.select(*_SITE, unseen_demand=(mean + 2 * mean.sqrt()).floor())


def _unexplained(parts: pl.DataFrame, *, has_shipments: bool) -> pl.DataFrame:
    """Add the units by which each part's stock `fell` or `rose`, and its orders that `vanished`."""
    column = pl.col
    held = column("on_hand") + column("in_transit")
    held_before = column("on_hand_before") + column("in_transit_before")
    arrived = column("delivered") + column("returned") + column("brought")
    on_the_road = pl.lit(0)
    if not has_shipments:  # the export may not show what has left one site for another
        on_the_road = pl.max_horizontal("to_send_before", "promised", "promised_before")
        arrived += column("transferred")
    gone = column("used") + column("released")
    coming_before = column("purchased_before") + column("in_transit_before")
    coming = column("purchased") + column("in_transit")
    received = (column("on_hand") - column("on_hand_before") + gone).clip(0)
    return parts.with_columns(
        held=held,
        held_before=held_before,
        coming_before=coming_before,
        explained=held_before + arrived,
        fell=(held_before - gone - on_the_road - held).clip(0),
        rose=(held - held_before - arrived - column("to_buy_before")).clip(0),
        vanished=(coming_before - coming - column("to_cancel_before") - received).clip(0),
        owed=(column("backorders") - column("used")).clip(0),
    )
