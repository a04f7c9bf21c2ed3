"""The released functions that loaded a run's inputs in one call, and read its plans back."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.selection import StoredPlans
from sparewise.demand.estimate import Estimates
from sparewise.inputs.bundle import Inputs
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.loading import load_estimates, load_input_tables
from sparewise.warehouse.stored_plans import read_previous_plan
from sparewise.warehouse.versions import store_state


def load_inputs(
    connection: DuckDBPyConnection,
    run_id: int,
    inputs: Inputs,
    estimates: Estimates,
    stale: pl.DataFrame,
) -> None:
    missing = stale.join(inputs.parts, on="sku", how="anti")["sku"]
    load_input_tables(connection, run_id, inputs, missing)
    load_estimates(connection, run_id, estimates, missing)
    store_state(connection, "stale_parts", stale, run_id)


def read_plans(layout: Layout) -> StoredPlans | None:
    previous = read_previous_plan(layout)
    return previous.plans if previous else None
