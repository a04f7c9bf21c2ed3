"""Tells parts that were deleted on purpose from those that an export lost."""

from datetime import timedelta
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.inputs.bundle import Inputs

_RECENT = timedelta(days=180)
# A clean-up takes parts that nobody asks for. A cut takes any, so more of them are in use.
_MOST_IN_USE = 0.1
_IS_UNKNOWN_CODE = (pl.col("severity") == "error") & pl.col("message").str.contains(
    r"is not in (parts|locations)\."
)


class CleanUp(NamedTuple):
    """The parts that were `deleted` on purpose. `is_unused` if they had gone out of use."""

    deleted: pl.Series
    is_unused: bool = False


def find_clean_up(connection: DuckDBPyConnection, inputs: Inputs, removed: pl.Series) -> CleanUp:
    """The `removed` parts are a clean-up if they are unused, or left other exports as well."""
    if removed.is_empty():
        return CleanUp(removed)
    connection.register("removed", removed.to_frame().to_arrow())

    def among(table: str, condition: str = "true") -> set[str]:
        query = (
            f"select distinct sku from store.{table} semi join removed using (sku) "
            f"where until_run_id is null and {condition}"
        )
        return {sku for (sku,) in connection.sql(query).fetchall()}

    in_use = among("demand", f"date > '{inputs.as_of - _RECENT}'")
    in_use |= among("part_locations", "demand_per_year > 0") | among("open_orders")
    if len(in_use) <= _MOST_IN_USE * len(removed):
        return CleanUp(removed, is_unused=True)

    named = inputs.issues.filter(pl.col("sku").is_in(removed.implode()))
    ledgers = [reading.file for reading in inputs.readings if reading.table == "demand"]
    if len(named.filter(~pl.col("file").is_in(ledgers))):
        return CleanUp(removed.clear())
    # A ledger keeps the past of a deleted part, so it is evidence only if it has dropped that too.
    had_rows = among("part_locations") | among("stock_positions", "on_hand > 0")
    return CleanUp(removed if had_rows or named.is_empty() else removed.clear())


def rows_of_old_codes(
    connection: DuckDBPyConnection, inputs: Inputs, deleted: pl.Series
) -> dict[str, int]:
    """By table, the bad rows that name a `deleted` part, or a code that was unknown before."""
    query = "select distinct message from store.data_issues where until_run_id is null"
    earlier = pl.DataFrame(connection.sql(query))["message"]
    is_old = pl.col("message").is_in(earlier.implode()) | pl.col("sku").is_in(deleted.implode())
    counts = {}
    for table, bad in inputs.bad_counts.items():
        files = [reading.file for reading in inputs.readings if reading.table == table]
        errors = inputs.issues.filter(pl.col("file").is_in(files), severity="error")
        rows = errors.group_by("file", "row_number").agg(
            is_old=(_IS_UNKNOWN_CODE & is_old).fill_null(False).any()
        )
        # A long list of problems is cut short, so its share stands for all of them.
        counts[table] = round(bad * int(rows["is_old"].sum()) / max(len(rows), 1))
    return counts
