"""What a part is committed to before tonight: the stock that it owns, and its last move.

Both put a price on changing its levels. Stock under a level that falls stays until demand uses it,
so the saving comes late. And a part with no news of its own should not undo its last move.
"""

from datetime import date, timedelta

import numpy as np
import polars as pl

from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.demand.estimate import Estimates
from sparewise.inputs.bundle import Inputs
from sparewise.model.network import COST, Floats
from sparewise.optimize.frontier.points import STOCK, Flags
from sparewise.supply.lead_times import BOUGHT_SHARE

MOVES_SCHEMA = pl.Schema({"sku": pl.String(), "direction": pl.Int32(), "moved_on": pl.Date()})

# A move is remembered for this long. A longer time without orders is news in itself.
_MEMORY_DAYS = 91


def part_standing(
    inputs: Inputs,
    estimates: Estimates,
    chosen: pl.DataFrame,
    earlier: pl.DataFrame,
    last_as_of: date,
) -> pl.DataFrame:
    """A row for each part that has an earlier plan.

    `earlier` has its `stock_before`, and the `direction` and `moved_on` of its last move, if any.
    A part `has_news` if it had an order since `last_as_of`, or if an input of its own changed.
    """
    successors = estimates.parts.select("sku", "current_sku")
    ordered = inputs.demand.filter(pl.col("date") > last_as_of).join(successors, on="sku")
    rates = estimates.rates.group_by("sku").agg(
        pl.col("demand_per_year").sum(), pl.col("is_rate_given").any()
    )
    changed = chosen.join(rates, on="sku").filter(
        (pl.col("cause") != "demand") | pl.col("is_rate_given")
    )
    is_recent = pl.col("moved_on") > inputs.as_of - timedelta(days=_MEMORY_DAYS)
    # A pool of repairable units runs down only by its scrap.
    used_up = rates.join(inputs.parts, on="sku").select(
        "sku", pl.col("demand_per_year") * BOUGHT_SHARE
    )
    return (
        earlier.join(used_up, on="sku")
        .join(_owned_units(inputs, successors), on="sku", how="left")
        .with_columns(
            pl.when(is_recent).then(pl.col("direction", "moved_on")),
            pl.col("owned", "cancellable").fill_null(0),
            has_news=pl.col("sku").is_in(
                pl.concat([ordered["current_sku"], changed["sku"]]).implode()
            ),
        )
    )


def remembered_moves(standing: pl.DataFrame, results: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """The rows of `MOVES_SCHEMA` after tonight's `results`."""
    direction = (pl.col("total_stock") - pl.col("stock_before")).sign()
    has_moved = (direction != 0) & ~pl.col("has_news")
    return (
        standing.join(results.select("sku", "total_stock"), on="sku", how="left")
        .select(
            "sku",
            direction=pl.when(has_moved).then(direction).otherwise("direction"),
            moved_on=pl.when(has_moved).then(as_of).otherwise("moved_on"),
        )
        .drop_nulls()
        .sort("sku")
        .cast(MOVES_SCHEMA)
    )


def is_reversal(pool: Pool, standing: pl.DataFrame) -> Flags:
    """By point, whether it goes against the last move of a part that has no news."""
    barred_direction = pl.when(~pl.col("has_news")).then(-pl.col("direction"))
    direction, stock_before = _by_point(pool, standing, barred_direction, pl.col("stock_before"))
    return np.asarray((pool.figures[:, STOCK] - stock_before) * direction > 0)


def ownership_costs(pool: Pool, solution: Solution, standing: pl.DataFrame, share: float) -> Floats:
    """By point, the cost of what is owned above it. Stock that runs down counts at this `share`."""
    if not standing["owned"].abs().max():
        return np.zeros(len(pool.figures))
    columns = map(pl.col, ("owned", "cancellable", "demand_per_year"))
    owned, cancellable, rate = _by_point(pool, standing, *columns)
    surplus = (owned - pool.figures[:, STOCK]).clip(0)
    cancelled = np.minimum(surplus, cancellable)
    # Under the levels in use, a surplus at a centre cancels nothing. Under any others, it may.
    cancelled[pool.chosen[pool.chosen >= 0]] = 0.0
    years = pool.params.commitment_years
    running_down = _unit_years_running_down(surplus - cancelled, rate, years)
    unit_years = cancelled * years + share * running_down
    prices = solution.part_prices
    unit_year = prices[:, COST] * pool.parts["holding_cost_per_year"].to_numpy() + prices[:, STOCK]
    return np.asarray(pool.service_problem.by_point(unit_year) * unit_years)


def _by_point(pool: Pool, standing: pl.DataFrame, *columns: pl.Expr) -> list[Floats]:
    """Each of these for every point. A part without a row, or a blank, gives zero."""
    rows = pool.parts.select("sku").join(standing, on="sku", how="left", maintain_order="left")
    by_part = rows.select(column.cast(pl.Float64).fill_null(0) for column in columns)
    return [pool.service_problem.by_point(column.to_numpy()) for column in by_part]


def _unit_years_running_down(units: Floats, units_per_year: Floats, most_years: float) -> Floats:
    """The area under a stock that falls at this rate, until it ends or the time is up."""
    years = np.minimum(units / np.maximum(units_per_year, 1e-12), most_years)
    return np.asarray(units * years - units_per_year * years**2 / 2)


def _owned_units(inputs: Inputs, successors: pl.DataFrame) -> pl.DataFrame:
    """By sku, the network's position as `owned`, and its `cancellable` units on purchase orders."""
    schema = {"sku": pl.String, "owned": pl.Int64, "cancellable": pl.Int64}
    if not inputs.has_stock:
        return pl.DataFrame(schema=schema)
    is_purchase = pl.col("from_location").is_null()
    is_shipped = pl.col("is_shipped")
    units = pl.col("on_hand") + pl.col("unserviceable") - pl.col("backorders")
    held = inputs.stock.select("sku", owned=units, cancellable=0)
    is_fixed = is_shipped | pl.col("is_firm") | pl.col("is_repair")
    # An unshipped transfer is still in its sender's stock.
    coming = inputs.open_orders.filter(is_purchase | is_shipped).select(
        "sku",
        owned="quantity",
        cancellable=pl.when(is_fixed).then(0).otherwise("quantity"),
    )
    family = "current_sku" if inputs.settings.actions.use_up_superseded else "sku"
    return (
        pl.concat([held, coming], how="vertical_relaxed")
        .filter(~pl.col("sku").is_in(list(inputs.in_doubt)))
        .join(successors, on="sku")
        .group_by(pl.col(family).alias("sku"))
        .agg(pl.col("owned", "cancellable").sum())
    )
