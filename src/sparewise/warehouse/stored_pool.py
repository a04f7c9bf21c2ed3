"""Keeps a catalogue's frontiers, prices and curve from one run to the next."""

from datetime import date
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.pooling.curve import CurvePoint
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, basis_name
from sparewise.catalogue.pooling.standing import MOVES_SCHEMA
from sparewise.catalogue.pooling.verdict import TargetRow
from sparewise.settings.catalogue import CatalogueOptions
from sparewise.warehouse.versions import NO_SKUS, overwrite

_FRONTIERS_AT_ONCE = 2000


class StoredPool(NamedTuple):
    """`options` and `as_of` are the last completed run's, if it had a `[catalogue]`."""

    options: CatalogueOptions | None
    frontiers: pl.DataFrame
    moves: pl.DataFrame
    as_of: date


class PoolRecord(NamedTuple):
    """`frontiers` has only those that changed in this run."""

    options: CatalogueOptions
    frontiers: pl.DataFrame | pl.LazyFrame
    targets: list[TargetRow]
    curve: list[CurvePoint]
    optimality_gap: float
    moves: pl.DataFrame


def read_pool(connection: DuckDBPyConnection) -> StoredPool:
    """The last run's `[catalogue]` settings, and the stored frontiers."""
    latest = connection.sql(
        "select options_json, as_of from store.catalogue_plans join store.runs using (run_id) "
        "where run_id = (select max(run_id) from store.run_totals)"
    ).fetchall()
    frontiers = connection.sql(f"select {', '.join(FRONTIER_SCHEMA)} from store.frontiers")
    return StoredPool(
        CatalogueOptions.model_validate_json(latest[0][0]) if latest else None,
        pl.DataFrame(frontiers).cast(FRONTIER_SCHEMA),
        pl.DataFrame(connection.sql("from store.level_moves")),
        latest[0][1] if latest else date.min,
    )


def load_pool(
    connection: DuckDBPyConnection, run_id: int, record: PoolRecord | None, untouched: pl.Series
) -> None:
    """The `untouched` parts keep their plans, and so their frontiers unless they have new ones."""
    frontiers = (record.frontiers if record else FRONTIER_SCHEMA.to_frame()).lazy()
    basis = pl.lit(basis_name(record.options if record else None), pl.String)
    skus = frontiers.select("sku").collect()["sku"]
    kept = untouched.filter(~untouched.is_in(skus.implode()))
    first, *others = (
        frontiers.slice(start, _FRONTIERS_AT_ONCE).with_columns(basis=basis)
        for start in range(0, max(len(skus), 1), _FRONTIERS_AT_ONCE)
    )
    overwrite(connection, "frontiers", first.collect(), untouched=kept)
    for more in others:
        connection.register("more_frontiers", more.collect().to_arrow())
        connection.execute("insert into store.frontiers by name from more_frontiers")
        connection.unregister("more_frontiers")
    moves = record.moves if record else MOVES_SCHEMA.to_frame()
    overwrite(connection, "level_moves", moves, untouched=NO_SKUS)
    if record is None:
        return
    options = record.options
    plan = (options.measure, options.budget, record.optimality_gap, options.model_dump_json())
    for table, rows in (
        ("catalogue_plans", [plan]),
        ("catalogue_targets", record.targets),
        ("cost_service_curve", record.curve),
    ):
        connection.executemany(
            f"insert into store.{table} values (?{', ?' * len(rows[0])})",
            [(run_id, *row) for row in rows],
        )
