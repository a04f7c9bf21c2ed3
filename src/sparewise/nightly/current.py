"""Keeps the figures of the levels in use up to date. A change in them replans no part."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.current_levels import (
    CURRENT_SCHEMA,
    RULE_COLUMNS,
    EvaluateCurrent,
    compare_with_plan,
    current_levels,
    current_rows,
    is_other_rule,
)
from sparewise.catalogue.details import with_details
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.selection import StoredPlans
from sparewise.catalogue.sku_ranges import ALL_SKUS, SkuRange
from sparewise.inputs.bundle import Inputs
from sparewise.nightly.outcome import Outcome

_SITE = ["sku", "location"]


class CurrentFigures(NamedTuple):
    """The parts whose levels in use are `as_planned`, the results of those that were `evaluated`,
    and the parts whose stored figures are `kept`."""

    as_planned: pl.Series
    evaluated: pl.DataFrame
    kept: pl.Series

    def by_range(
        self, inputs: Inputs, catalogue: Catalogue
    ) -> Iterator[tuple[SkuRange, pl.DataFrame]]:
        """Ranges that cover all parts, each with its new rows of `CURRENT_SCHEMA`."""
        changed = pl.concat([self.as_planned, self.evaluated["sku"]])
        if changed.is_empty():
            yield ALL_SKUS, CURRENT_SCHEMA.to_frame()
            return
        for skus in catalogue.ranges(changed):
            as_planned = catalogue.select(skus.of(self.as_planned.to_frame())["sku"])
            levels = current_levels(inputs, as_planned, skus)
            yield skus, current_rows(levels, skus.of(self.evaluated))


def refresh_current(
    inputs: Inputs,
    catalogue: Catalogue,
    stored: StoredPlans | None,
    outcome: Outcome,
    execute: Execute,
) -> CurrentFigures:
    """New figures for the parts with a new plan or new levels in use."""
    if not inputs.part_locations["current_base_stock"].count():
        nothing = EvaluateCurrent().schema.to_frame()
        return CurrentFigures(nothing["sku"], nothing, nothing["sku"])
    compared = []
    renewed = []
    for skus in catalogue.ranges(catalogue.parts["sku"]):
        levels = current_levels(inputs, catalogue, skus)
        planned = _plans_to_compare(levels, stored, outcome, skus, catalogue.depot)
        compared.append(compare_with_plan(levels, planned, catalogue.depot))
        renewed.append(planned["sku"].unique())
    parts = pl.concat(compared)
    return CurrentFigures(
        as_planned=parts.filter(~pl.col("differs"))["sku"],
        evaluated=execute(EvaluateCurrent(), parts.filter("differs").drop("differs")),
        kept=outcome.untouched.filter(~outcome.untouched.is_in(pl.concat(renewed).implode())),
    )


def _plans_to_compare(
    levels: pl.DataFrame, stored: StoredPlans | None, outcome: Outcome, skus: SkuRange, depot: str
) -> pl.DataFrame:
    """As rules by location, the new plans, and the reused ones whose `levels` in use are new."""
    plans = with_details(skus.of(outcome.plans), "locations")
    sites = plans.select("sku", "order_quantity", "locations").explode("locations")
    planned = _as_rules(sites.drop_nulls().unnest("locations"), depot)
    if stored is None:
        return planned
    reused = stored.sites_of(skus.of(outcome.reused.to_frame())["sku"])
    last = reused.select(*_SITE, **{name: f"current_{name}" for name in RULE_COLUMNS})
    moved = last.join(levels, on=_SITE, how="left").filter(is_other_rule("_right"))
    again = reused.join(moved, on="sku", how="semi")
    again = again.join(stored.parts.select("sku", "order_quantity"), on="sku")
    return pl.concat([planned, _as_rules(again, depot)])


def _as_rules(sites: pl.DataFrame, depot: str) -> pl.DataFrame:
    quantity = pl.when(location=depot).then("order_quantity").otherwise(1)
    point = pl.col("base_stock") - quantity
    return sites.select(*_SITE, "base_stock", reorder_point=point, is_up_to=False)
