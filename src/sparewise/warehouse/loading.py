"""Loads what each step of a run gives into the warehouse."""

from collections.abc import Callable

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.actions.deciding import Decisions
from sparewise.actions.memory.recall import Recalled
from sparewise.catalogue.details import with_details
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.results import site_rows, unpacked
from sparewise.demand.estimate import Estimates
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.columns import Table
from sparewise.inputs.tables.declarations import TABLES
from sparewise.warehouse.queries import night_step
from sparewise.warehouse.schema import stored_columns
from sparewise.warehouse.versions import (
    NO_SKUS,
    close_rows,
    overwrite,
    store_state,
    undo_changes,
    with_repeat_numbers,
)

# Rates drift a little every night. At full precision, every position would be stored anew.
_RISK_DECIMALS = 3


def parts_kept_from_before(connection: DuckDBPyConnection, inputs: Inputs) -> pl.Series:
    """The parts that were set aside tonight and have an earlier plan. Their rows stay."""
    plans = connection.sql("select sku from store.plans where until_run_id is null")
    planned = pl.DataFrame(plans)["sku"]
    return planned.filter(planned.is_in(list(inputs.skipped_skus)))


def load_input_tables(
    connection: DuckDBPyConnection, run_id: int, inputs: Inputs, untouched: pl.Series
) -> None:
    """Store the changes of every declared table. The `untouched` parts keep their last rows."""
    for table in TABLES.values():
        if table.is_stored:
            _load_input_table(connection, run_id, table, inputs.rows_of(table), untouched)
    store_state(connection, "demand_reconciliation", inputs.reconciliation, run_id)


def _load_input_table(
    connection: DuckDBPyConnection,
    run_id: int,
    table: Table,
    rows: pl.DataFrame,
    untouched: pl.Series,
) -> None:
    if not rows.width:
        close_rows(connection, table.name, run_id, untouched=NO_SKUS)
        return
    if not table.key:
        stored = stored_columns(connection, table.name)
        rows = with_repeat_numbers(rows.select(name for name in stored if name in rows))
        rows = rows.with_columns(pl.lit(None).alias(name) for name in stored if name not in rows)
    store_state(
        connection, table.name, rows, run_id, untouched=untouched, part_columns=table.part_columns
    )


def load_estimates(
    connection: DuckDBPyConnection, run_id: int, estimates: Estimates, untouched: pl.Series
) -> None:
    """Store tonight's estimates of demand and supply. The `untouched` parts keep theirs."""
    store_state(connection, "demand_patterns", estimates.parts, run_id, untouched=untouched)
    overwrite(connection, "latest_rates", estimates.rates, untouched=untouched)
    overwrite(connection, "latest_forecasts", estimates.forecasts, untouched=untouched)
    overwrite(connection, "latest_demand_curves", estimates.curves, untouched=untouched)
    if estimates.lead_times.width:
        is_learnt = pl.any_horizontal(pl.col("^measured_.*$").is_not_null())
        learnt = estimates.lead_times.filter(is_learnt)
        store_state(connection, "lead_times", learnt, run_id, untouched=untouched)


def load_issues(connection: DuckDBPyConnection, run_id: int, issues: pl.DataFrame) -> None:
    """Each step gives all the issues so far, which replace those of the step before."""
    undo_changes(connection, "data_issues", run_id)
    store_state(connection, "data_issues", issues, run_id)


def load_plans(
    connection: DuckDBPyConnection,
    run_id: int,
    plans: pl.DataFrame,
    *,
    catalogue: Catalogue,
    estimates: Estimates,
    untouched: pl.Series,
    after_range: Callable[[], None] = lambda: None,
) -> None:
    """Store the new plans with the inputs that they rest on. The `untouched` parts keep theirs."""
    close_rows(connection, "plans", run_id, untouched=untouched)
    store_state(connection, "plans", plans, run_id, untouched=untouched)
    is_planned = pl.col("sku").is_in(plans["sku"].implode())
    planned_parts = catalogue.parts.filter(is_planned)
    store_state(connection, "planned_parts", planned_parts, run_id, untouched=untouched)
    for skus in catalogue.ranges(plans["sku"]):
        detailed = with_details(skus.of(plans), "locations", "flows")
        sites = site_rows(detailed, catalogue.depot)
        is_own = pl.col("sku").is_in(detailed["sku"].implode())
        rates = estimates.rates.filter(is_own)
        for table, state in (
            ("levels", sites),
            ("service_kpis", sites),
            ("lateral_flows", unpacked(detailed, "flows")),
            ("planned_rates", catalogue.sites.filter(is_own).join(rates, on=["sku", "location"])),
        ):
            store_state(connection, table, state, run_id, untouched=untouched, within=skus)
        after_range()


def load_positions(
    connection: DuckDBPyConnection, run_id: int, decisions: Decisions | None
) -> None:
    """There are no decisions without a stock file."""
    if decisions is None:
        close_rows(connection, "stock_positions", run_id, untouched=NO_SKUS)
        return
    positions = decisions.positions.with_columns(pl.col("stockout_risk").round(_RISK_DECIMALS))
    store_state(connection, "stock_positions", positions, run_id)


def load_list(connection: DuckDBPyConnection, run_id: int, recalled: Recalled) -> None:
    """Store today's actions, those that are held back, and how the decisions stand."""
    for table, rows in (("actions", recalled.actions), ("held_actions", recalled.held)):
        connection.register("incoming", rows.to_arrow())
        connection.execute(
            f"insert into store.{table} by name select ? as run_id, * from incoming", [run_id]
        )
        connection.unregister("incoming")
    store_state(connection, "decision_standings", recalled.standings, run_id)


def load_totals(connection: DuckDBPyConnection, run_id: int) -> None:
    """Add the run's row to `run_totals`."""
    night_step(connection, "run_totals", run_id=run_id)
