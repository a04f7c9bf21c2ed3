"""Each part's levels and promised service, in one form for the plans and the levels in use."""

import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.current_levels import EvaluateCurrent, by_part, current_levels
from sparewise.inputs.bundle import Inputs
from sparewise.nightly.steps import Forecast, NightPlan

SERVICES = ("direct_service", "window_service", "line_direct_service", "line_window_service")
_POLICY = ("base_stock", "reorder_point", "is_up_to", "use_laterals")


def plan_promises(
    forecast: Forecast, plan: NightPlan, earlier: pl.DataFrame | None = None
) -> pl.DataFrame:
    """A row for each part with a plan. One that was not optimised keeps its `earlier` row."""
    level = pl.col("base_stock")
    plans = plan.outcome.plans
    levels = plan.levels.join(plans, on="sku", how="semi").with_columns(
        reorder_point=level - pl.col("order_quantity"), is_up_to=False
    )
    rows = by_part(levels, plan.depot).join(
        plans.select("sku", "use_laterals", *SERVICES), on="sku"
    )
    rows = _with_demand(rows, forecast)
    if earlier is None:
        return rows
    kept = earlier.filter(pl.col("sku").is_in(plan.outcome.untouched.implode()))
    return pl.concat([kept, rows]).sort("sku")


def promises_in_use(inputs: Inputs, forecast: Forecast, execute: Execute) -> pl.DataFrame | None:
    """The same for the levels in use, if there are any. `execute` evaluates them.

    Under a catalogue target a part with no level counts as not stocked, so that all the plans are
    judged on the same demand. Otherwise such a part has no row.
    """
    levels = current_levels(inputs, forecast.catalogue)
    if not inputs.settings.catalogue:
        given = inputs.part_locations.drop_nulls("current_base_stock")
        levels = levels.join(given, on="sku", how="semi")
    if levels.is_empty():
        return None
    rules = by_part(levels, forecast.catalogue.depot)
    evaluated = execute(EvaluateCurrent(), rules).drop_nulls("rows")
    of_network = evaluated.select("sku", pl.col("rows").list.first().struct.field(*SERVICES))
    rows = rules.join(of_network, on="sku").with_columns(
        use_laterals=inputs.settings.laterals != "never"
    )
    return _with_demand(rows, forecast)


def policies(promises: pl.DataFrame) -> pl.DataFrame:
    """What `ReplayOrders` is given."""
    return promises.select("sku", *_POLICY)


def count_changes(before: pl.DataFrame | None, after: pl.DataFrame) -> int:
    """Count the pairs of part and location whose level or reorder point has changed."""
    if before is None:
        return 0
    both = policies(after).join(policies(before), on="sku", suffix="_before")
    sites = both.select(pl.col("^base_stock.*$", "^reorder_point.*$").explode())
    is_changed = (pl.col("base_stock") != pl.col("base_stock_before")) | (
        pl.col("reorder_point") != pl.col("reorder_point_before")
    )
    return len(sites.filter(is_changed))


def _with_demand(rows: pl.DataFrame, forecast: Forecast) -> pl.DataFrame:
    demand = forecast.estimates.rates.group_by("sku").agg(
        "demand_per_year", lines_per_year="orders_per_year"
    )
    # Summed as lists, whose order is fixed, so that threads change no digit.
    demand = demand.with_columns(pl.col("demand_per_year", "lines_per_year").list.sum())
    return rows.select("sku", *_POLICY, *SERVICES).join(demand, on="sku").sort("sku")
