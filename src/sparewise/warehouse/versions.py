"""Stores a table's new state as its difference from the state before."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.sku_ranges import ALL_SKUS, SkuRange, sku_ranges
from sparewise.warehouse.schema import stored_columns

NO_SKUS = pl.Series("sku", [], dtype=pl.String)


def store_state(
    connection: DuckDBPyConnection,
    table: str,
    state: pl.DataFrame,
    run_id: int,
    *,
    untouched: pl.Series = NO_SKUS,
    part_columns: Sequence[str] = ("sku",),
    within: SkuRange | None = None,
) -> None:
    """Make `state` what the table holds from this run on, but for the `untouched` parts' rows.

    A row is a part's if any of the `part_columns` has its code. With `within`, the state is that of
    one range of parts, and the other rows stay.
    """
    # Most optional tables are never used.
    if state.is_empty() and not connection.execute(f"from store.{table} limit 1").fetchall():
        return
    columns = stored_columns(connection, table)
    state = state.select(columns)
    ranges = [within or ALL_SKUS]
    if within is None and "sku" in columns:
        ranges = sku_ranges(state["sku"], len(state))
    is_same = " and ".join(f"old.{name} is not distinct from new.{name}" for name in columns)
    for skus in ranges:
        is_within, bounds = skus.as_sql()
        current = (
            f"(select rowid as row_id, * from store.{table} "
            f"where until_run_id is null and {is_within})"
        )
        with _offered(connection, skus.of(state), untouched, part_columns) as is_touched:
            connection.execute(
                f"update store.{table} set until_run_id = ? where rowid in (select row_id "
                f"from {current} as old anti join incoming as new on {is_same} where {is_touched})",
                [run_id, *bounds],
            )
            connection.execute(
                f"insert into store.{table} by name select ? as from_run_id, new.* "
                f"from incoming as new anti join {current} as old on {is_same} "
                f"order by {', '.join(columns[:2])}",
                [run_id, *bounds],
            )


def stored_ranges(connection: DuckDBPyConnection) -> list[SkuRange]:
    """Ranges in which to read the current plans' rows by location and by lane."""
    skus = pl.DataFrame(connection.sql("select sku from store.plans where until_run_id is null"))
    [(rows,)] = connection.sql(
        "select greatest((select count(*) from store.levels where until_run_id is null), "
        "(select count(*) from store.lateral_flows where until_run_id is null))"
    ).fetchall()
    return sku_ranges(skus["sku"], rows)


def close_rows(
    connection: DuckDBPyConnection, table: str, run_id: int, *, untouched: pl.Series
) -> None:
    """End the current rows, so that an identical row stored next counts as this run's."""
    with _offered(connection, NO_SKUS.to_frame(), untouched) as is_touched:
        connection.execute(
            f"update store.{table} set until_run_id = ? "
            f"where until_run_id is null and {is_touched}",
            [run_id],
        )


def undo_changes(connection: DuckDBPyConnection, table: str, run_id: int) -> None:
    """Put the table back as it was before this run, so that the run can store it anew."""
    connection.execute(f"delete from store.{table} where from_run_id = ?", [run_id])
    connection.execute(
        f"update store.{table} set until_run_id = null where until_run_id = ?", [run_id]
    )


def with_repeat_numbers(lines: pl.DataFrame) -> pl.DataFrame:
    """Two identical lines are two rows, and a third must show as a difference."""
    return (
        lines.lazy()
        .group_by(lines.columns)
        .len()
        .select(*lines.columns, repeat_number=pl.int_ranges("len", dtype=pl.Int32))
        .explode("repeat_number")
        .collect()
    )


def overwrite(
    connection: DuckDBPyConnection, table: str, state: pl.DataFrame, *, untouched: pl.Series
) -> None:
    """Replace the rows of a table that keeps no earlier states."""
    with _offered(
        connection, state.select(stored_columns(connection, table)), untouched
    ) as is_touched:
        connection.execute(f"delete from store.{table} where {is_touched}")
        connection.execute(f"insert into store.{table} by name select * from incoming")


@contextmanager
def _offered(
    connection: DuckDBPyConnection,
    state: pl.DataFrame,
    untouched: pl.Series,
    part_columns: Sequence[str] = ("sku",),
) -> Iterator[str]:
    """Name the frame `incoming`, and give the condition for a stored row that it may replace."""
    connection.register("incoming", state.to_arrow())
    connection.register("untouched", untouched.to_frame("sku").to_arrow())
    if untouched.is_empty() or not part_columns:
        yield "true"
    else:
        yield " and ".join(
            f"({name} in (select sku from untouched)) is not true" for name in part_columns
        )
    connection.unregister("incoming")
    connection.unregister("untouched")
