"""Adds to each component the demand of its kits that its own rate does not hold.

That is a kit's given or expected rate, and its history where the component's rate is given.
"""

from datetime import timedelta

import numpy as np
import polars as pl

from sparewise.demand.ahead.scaled_rates import USUAL_ESTIMATE
from sparewise.demand.history import counted_lines
from sparewise.demand.life_cycle import current_locations, row_of
from sparewise.inputs.ahead.bom import contents, kits_of
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import BOM
from sparewise.model.part import DAYS_PER_YEAR

_CELL = ["sku", "location"]
_RATE = pl.col("demand_per_year")
_UNITS = pl.col("units")
_HISTORY_DAYS = 730


def with_kit_rates(
    inputs: Inputs, parts: pl.DataFrame, rates: pl.DataFrame, is_in_use: np.ndarray
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """`parts` and `rates` of `Estimates`. `is_in_use` is by row of the rates."""
    if inputs.rows_of(BOM).is_empty():
        return parts, rates
    names = inputs.locations["location"]
    heirs = names.gather(current_locations(inputs))
    orders = (
        pl.concat([_given_orders(inputs), _recorded_orders(inputs, rates)])
        .join(parts.select("sku", "current_sku"), on="sku", maintain_order="left")
        .with_columns(pl.col("location").replace(names, heirs), sku="current_sku")
        .join(rates.filter(is_in_use), on=_CELL, how="semi")
        .filter(_UNITS > 0)
    )
    if orders.is_empty():
        return parts, rates
    parts = _with_kit_sizes(parts, rates, orders)
    added = orders.group_by(_CELL).agg(_UNITS.sort().sum())
    units = rates.select(_CELL).join(added, on=_CELL, how="left", maintain_order="left")["units"]
    size = pl.lit(parts["mean_order_units"]).gather(row_of("sku", parts["sku"]))
    is_component = pl.col("sku").is_in(orders["sku"].implode())
    total = _RATE + units.fill_null(0.0)
    return parts, rates.with_columns(
        pl.col("^demand_per_year.*$") + units.fill_null(0.0),
        rate_cv=pl.when(units.is_null())
        .then("rate_cv")
        .otherwise(pl.col("rate_cv") * _RATE / total),
        orders_per_year=pl.when(is_component).then(total / size).otherwise("orders_per_year"),
        # A given rate is planned as single units.
        is_rate_given=pl.col("is_rate_given") & ~(is_component & (size > 1)),
    )


def _given_orders(inputs: Inputs) -> pl.DataFrame:
    """The `units` a year that kits take of each `sku` at a `location`, in orders of a `size`."""
    bom = inputs.rows_of(BOM)
    is_ended = (pl.col("discontinued_on") <= inputs.as_of) | pl.col("replaced_by").is_not_null()
    held = contents(bom, kits_of(bom, inputs.parts))
    since = pl.max_horizontal(pl.col("introduced_on"), inputs.history_start)
    years = ((inputs.as_of - since).dt.total_days() + 1).clip(0) / DAYS_PER_YEAR
    kits = inputs.parts.filter(~is_ended.fill_null(False)).select("sku", years=years)
    seen = _kit_lines(inputs.demand).group_by("kit", *_CELL).agg(seen=pl.col("quantity").sum())
    expected = pl.col("expected_per_year")
    kits_seen = (pl.col("seen") / pl.col("quantity")).fill_null(0).clip(0)
    corrected = (USUAL_ESTIMATE.shape + kits_seen) / (
        USUAL_ESTIMATE.shape + expected * pl.col("years")
    )
    return (
        inputs.part_locations.join(kits, on="sku", maintain_order="left")
        .rename({"sku": "kit"})
        .join(held, left_on="kit", right_on="parent", maintain_order="left_right")
        .join(seen, on=["kit", *_CELL], how="left", maintain_order="left")
        .select(
            *_CELL,
            size="quantity",
            units=pl.coalesce(_RATE, expected * corrected) * pl.col("quantity"),
        )
        .drop_nulls()
    )


def _kit_lines(lines: pl.DataFrame) -> pl.DataFrame:
    if "kit" not in lines:
        return lines.clear().with_columns(kit=pl.lit(None, pl.String))
    return lines.drop_nulls("kit")


def _recorded_orders(inputs: Inputs, rates: pl.DataFrame) -> pl.DataFrame:
    """As `_given_orders`, from the kits' lines where the component's rate is given."""
    days = min((inputs.as_of - inputs.history_start).days + 1, _HISTORY_DAYS)
    return (
        _kit_lines(counted_lines(inputs))
        .filter(pl.col("date") > inputs.as_of - timedelta(days), pl.col("quantity") > 0)
        .join(rates.filter("is_rate_given"), on=_CELL, how="semi")
        .select(*_CELL, size="quantity", units=pl.col("quantity") * DAYS_PER_YEAR / days)
        .cast({"size": pl.Float64})
    )


def _with_kit_sizes(parts: pl.DataFrame, rates: pl.DataFrame, orders: pl.DataFrame) -> pl.DataFrame:
    """Mix the kits' sizes into each component's. Only the estimated demand stays uncertain."""
    is_given = pl.col("is_rate_given")
    totals = (
        rates.join(orders, on="sku", how="semi")
        .group_by("sku")
        .agg(given=_RATE.filter(is_given).sum(), estimated=_RATE.filter(~is_given).sum())
        .join(parts, on="sku")
    )
    estimated = totals.explode("order_units", "order_weights").select(
        "sku",
        size="order_units",
        orders=pl.col("order_weights") * pl.col("estimated") / pl.col("mean_order_units"),
    )
    whole = pl.col("size").round().clip(1).cast(pl.Int64)
    kinds = [
        estimated,
        totals.select("sku", size=1, orders="given"),
        orders.select("sku", size=whole, orders=_UNITS / whole),
    ]
    weights = pl.col("orders") / pl.col("orders").sum()
    mixed = (
        pl.concat(kinds, how="vertical_relaxed")
        .filter(pl.col("orders") > 0)
        .group_by("sku", "size")
        .agg(pl.col("orders").sort().sum())
        .sort("sku", "size")
        .group_by("sku")
        .agg(
            order_units="size",
            order_weights=weights,
            mean_order_units=(pl.col("size") * weights).sum(),
            units=(pl.col("size") * pl.col("orders")).sum(),
        )
        .join(totals.select("sku", "estimated", "shared_rate_cv"), on="sku")
        .with_columns(pl.col("shared_rate_cv") * pl.col("estimated") / _UNITS)
        .with_columns(is_silent=False, rate_source=pl.lit("kits"))
        .drop("units", "estimated")
    )
    mixed = mixed.cast({name: parts.schema[name] for name in mixed.columns})
    return parts.update(mixed, on="sku", maintain_order="left")
