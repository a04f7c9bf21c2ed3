"""Keeps the figures of the levels in use up to date. A change in them replans no part."""

import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.current_levels import (
    CURRENT_SCHEMA,
    RULE_COLUMNS,
    current_levels,
    evaluate_current,
    is_other_rule,
)
from sparewise.catalogue.details import with_details
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.selection import StoredPlans
from sparewise.inputs.bundle import Inputs
from sparewise.nightly.outcome import Outcome

_SITE = ["sku", "location"]


def refresh_current(
    inputs: Inputs,
    catalogue: Catalogue,
    stored: StoredPlans | None,
    outcome: Outcome,
    execute: Execute,
) -> tuple[pl.DataFrame, pl.Series]:
    """Rows for the parts with a new plan or new levels in use, and the parts that keep theirs."""
    if not inputs.part_locations["current_base_stock"].count():
        return CURRENT_SCHEMA.to_frame(), outcome.untouched.clear()
    levels = current_levels(inputs, catalogue)
    sites = with_details(outcome.plans, "locations").select("sku", "order_quantity", "locations").explode("locations")
    planned = _as_rules(sites.drop_nulls().unnest("locations"), catalogue.depot)
    if stored is not None:
        reused = stored.sites_of(outcome.reused)
        last = reused.select(*_SITE, **{name: f"current_{name}" for name in RULE_COLUMNS})
        moved = last.join(levels, on=_SITE, how="left").filter(is_other_rule("_right"))
        again = reused.join(moved, on="sku", how="semi")
        again = again.join(stored.parts.select("sku", "order_quantity"), on="sku")
        planned = pl.concat([planned, _as_rules(again, catalogue.depot)])
    kept = outcome.untouched.filter(~outcome.untouched.is_in(planned["sku"].implode()))
    if levels.is_empty():
        kept = kept.clear()
    return evaluate_current(levels, planned, catalogue.depot, execute), kept


def _as_rules(sites: pl.DataFrame, depot: str) -> pl.DataFrame:
    quantity = pl.when(location=depot).then("order_quantity").otherwise(1)
    point = pl.col("base_stock") - quantity
    return sites.select(*_SITE, "base_stock", reorder_point=point, is_up_to=False)
