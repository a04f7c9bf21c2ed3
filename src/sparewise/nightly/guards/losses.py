"""Measures what tonight's inputs lack of those that the last completed run stored."""

import json
from dataclasses import dataclass
from datetime import date

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.inputs.bundle import Inputs
from sparewise.limits import FEW_ROWS
from sparewise.nightly.guards.clean_up import CleanUp, find_clean_up
from sparewise.nightly.guards.movements import open_sites
from sparewise.warehouse.schema import read_sql

# A sparse history's first and last lines lie some days inside the window that was exported.
_SLACK_DAYS = 7


@dataclass(frozen=True)
class Losses:
    """`demand` has each part's orders `before` and `now` and its `lost_lines`, on the days that
    both runs cover. `early_lines` fell off the history's start, other than by a rolling window.

    `orphans` are the `removed` parts that other tables still name. `emptied` parts had stock, and
    have none in a shorter file, with no demand or transfer to account for that.

    Parts that were `deleted` on purpose are not among the `removed`. `rows_given_up` has, by table,
    the rows that went with them or with a closed site.
    """

    last_settings: dict[str, object]
    last_demand_date: date | None
    demand: pl.DataFrame
    early_lines: int
    parts_before: int
    removed: pl.Series
    added: pl.Series
    orphans: pl.Series
    site_rows: int
    stocked_before: int
    emptied: pl.Series
    deleted: pl.Series
    rows_given_up: dict[str, int]

    @property
    def with_fewer_orders(self) -> pl.Series:
        return self.demand.filter(pl.col("now") < pl.col("before"))["sku"]


def measure_losses(connection: DuckDBPyConnection, inputs: Inputs) -> Losses:
    """The warehouse must hold a completed run."""
    [(as_of, history_start, settings, counts)] = connection.sql(
        "select as_of, history_start, settings_json, row_counts_json from store.runs "
        "where status = 'completed' order by run_id desc limit 1"
    ).fetchall()
    tonight = inputs.parts["sku"]
    connection.register("planned", tonight.to_frame().to_arrow())
    connection.register("tonight", inputs.demand.to_arrow())
    span = {"first": max(history_start, inputs.history_start), "last": min(as_of, inputs.as_of)}
    demand = pl.DataFrame(connection.sql(read_sql("lost_demand.sql"), params=span))
    [(last_date, early_lines, last_early_date)] = connection.execute(
        "select max(date), count(*) filter (date < $first), max(date) filter (date < $first) "
        "from store.demand semi join planned using (sku) where until_run_id is null",
        {"first": span["first"]},
    ).fetchall()
    if early_lines and _has_rolled(history_start, last_early_date, as_of, inputs.as_of):
        early_lines = 0

    def skus(query: str) -> pl.Series:
        return pl.DataFrame(connection.sql(query))["sku"].sort()

    before = skus("select sku from store.parts where until_run_id is null")
    removed = _without(_without(before, tonight), pl.Series(inputs.skipped_skus, dtype=pl.String))
    clean_up = find_clean_up(connection, inputs, removed)
    removed = _without(removed, clean_up.deleted)
    still_open = open_sites(inputs.locations, inputs.as_of)
    connection.register("still_open", still_open.to_frame().to_arrow())
    sites = skus(
        "select sku from store.part_locations semi join planned using (sku) "
        "semi join still_open using (location) "
        "where until_run_id is null"
    )
    sites_now = inputs.part_locations.filter(
        pl.col("sku").is_in(before.implode()), pl.col("location").is_in(still_open.implode())
    )
    stocked = skus(
        "select distinct sku from store.stock_positions semi join planned using (sku) "
        "semi join still_open using (location) "
        "where on_hand > 0 and until_run_id is null"
    )
    emptied = stocked.clear()
    stock_rows = json.loads(counts).get("stock", 0) - inputs.row_counts.get("stock", 0)
    if inputs.has_stock and stock_rows > FEW_ROWS:
        issued = inputs.demand.filter(pl.col("date") >= as_of)["sku"]
        emptied = _without(_without(stocked, inputs.stock["sku"]), issued)
        emptied = _without(emptied, pl.Series(inputs.in_doubt, dtype=pl.String))
        emptied = _without(emptied, inputs.open_orders.drop_nulls("from_location")["sku"])
    return Losses(
        last_settings=json.loads(settings),
        last_demand_date=last_date,
        demand=demand,
        early_lines=early_lines,
        parts_before=len(before),
        removed=removed,
        added=_without(tonight, before),
        orphans=removed.filter(removed.is_in(inputs.issues["sku"].implode())),
        site_rows=len(sites) - len(sites_now),
        stocked_before=len(stocked),
        emptied=emptied,
        deleted=clean_up.deleted,
        rows_given_up=_rows_given_up(connection, clean_up),
    )


def _rows_given_up(connection: DuckDBPyConnection, clean_up: CleanUp) -> dict[str, int]:
    connection.register("deleted", clean_up.deleted.to_frame().to_arrow())
    is_deleted = "sku in (from deleted)"
    conditions = {
        "demand": is_deleted,
        "units": is_deleted,
        "part_locations": f"{is_deleted} or location not in (from still_open)",
        "lanes": "from_location not in (from still_open) or to_location not in (from still_open)",
    }
    # A wrong filter takes parts in use out of every export, so their number is still guarded.
    counts = {"parts": len(clean_up.deleted) if clean_up.is_unused else 0}
    for table, condition in conditions.items():
        query = f"select count(*) from store.{table} where until_run_id is null and ({condition})"
        [(counts[table],)] = connection.sql(query).fetchall()
    return counts


def _has_rolled(start: date, dropped_until: date, end: date, new_end: date) -> bool:
    """Whether the history's start moved on as its end did, in days, months or years."""

    def months(day: date) -> int:
        return 12 * day.year + day.month

    return (
        (dropped_until - start).days <= (new_end - end).days + _SLACK_DAYS
        or months(dropped_until) - months(start) < months(new_end) - months(end)
        or (dropped_until.month == 12 and dropped_until.year - start.year < new_end.year - end.year)
    )


def _without(skus: pl.Series, others: pl.Series) -> pl.Series:
    return skus.filter(~skus.is_in(others.implode()))
