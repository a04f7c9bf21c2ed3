"""Reads every current plan back, with the inputs on which it was made."""

from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.selection import StoredPlans
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import PARTS, SITES
from sparewise.warehouse.stored_pool import StoredPool, read_pool


class PreviousPlan(NamedTuple):
    """All that a night needs to know of the nights before it."""

    plans: StoredPlans
    pool: StoredPool


def read_previous_plan(layout: Layout) -> PreviousPlan | None:
    """The published plans and their pool, if there is a warehouse."""
    if not layout.warehouse.exists():
        return None
    with open_warehouse(layout.folder) as connection:
        return PreviousPlan(plans_in(connection), read_pool(connection))


def plans_in(connection: DuckDBPyConnection) -> StoredPlans:
    """The current plans of an open warehouse."""
    return StoredPlans(*(pl.DataFrame(connection.sql(query)) for query in (PARTS, SITES)))
