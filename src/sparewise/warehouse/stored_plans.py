"""Reads every current plan back, with the inputs on which it was made."""

import shutil
from pathlib import Path
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.selection import StoredPlans
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import PARTS, SITES
from sparewise.warehouse.stored_pool import StoredPool, read_pool
from sparewise.warehouse.versions import stored_ranges


class PreviousPlan(NamedTuple):
    """All that a night needs to know of the nights before it."""

    plans: StoredPlans
    pool: StoredPool


def read_previous_plan(layout: Layout, folder: Path | None = None) -> PreviousPlan | None:
    """The published plans and their pool, if there is a warehouse. `folder` is for `plans_in`."""
    if not layout.warehouse.exists():
        return None
    with open_warehouse(layout.folder) as connection:
        return PreviousPlan(plans_in(connection, folder), read_pool(connection))


def plans_in(connection: DuckDBPyConnection, folder: Path | None = None) -> StoredPlans:
    """The current plans of an open warehouse.

    Given a `folder`, a large catalogue's rows by location go there, in place of what it holds.
    """
    parts = pl.DataFrame(connection.sql(PARTS))
    ranges = stored_ranges(connection)
    if folder is None or len(ranges) == 1:
        return StoredPlans(parts, pl.DataFrame(connection.sql(SITES)))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{number}.parquet" for number in range(len(ranges))]
    for skus, file in zip(ranges, files, strict=True):
        is_within, bounds = skus.as_sql()
        sites = connection.sql(f"from ({SITES}) where {is_within}", params=bounds)
        pl.DataFrame(sites).write_parquet(file, compression="lz4")
    return StoredPlans(parts, pl.scan_parquet(files, glob=False, hive_partitioning=False))
