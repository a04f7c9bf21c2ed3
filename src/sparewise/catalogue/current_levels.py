"""The levels in use today, evaluated as the plan is."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, TypedDict

import numpy as np
import polars as pl

from sparewise.catalogue.details import with_details
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.record_schema import schema_of
from sparewise.catalogue.sku_ranges import ALL_SKUS, SkuRange
from sparewise.inputs.bundle import Inputs
from sparewise.model.evaluators import evaluate_rules
from sparewise.model.network import build_network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation, LocationResult
from sparewise.model.simulation.reorder_rules import ReorderRules
from sparewise.model.simulation.sampling import Precision

# How a location orders: the fields of `ReorderRules`, for one site.
RULE_COLUMNS = ("base_stock", "reorder_point", "is_up_to")
_PRECISION = Precision(margins=np.array([0.003, 0.003, 0.01]), max_orders=500_000)
_SERVICES = ("direct_service", "window_service", "line_direct_service", "line_window_service")


class RuleLists(TypedDict):
    """A part's `RULE_COLUMNS`, each with the depot first and then the centres by name."""

    base_stock: list[int]
    reorder_point: list[int]
    # Whether the location orders up to `base_stock`, and not in fixed lots.
    is_up_to: list[bool]


class CurrentRow(TypedDict):
    """The levels in use at one location, or over the network if `location` is None.

    Where a part's levels equal the plan's, the cost and the services are null: the plan's apply.
    """

    location: str | None
    base_stock: int
    reorder_point: int | None
    is_up_to: bool | None
    total_cost: float
    direct_service: float
    window_service: float
    line_direct_service: float
    line_window_service: float


CURRENT_SCHEMA = pl.Schema({"sku": pl.String()} | schema_of(CurrentRow))


@dataclass(frozen=True)
class EvaluateCurrent:
    """Evaluate a part's levels in use. Centres share stock, unless the settings forbid it."""

    title: ClassVar[str] = "Evaluate the levels in use"

    @property
    def schema(self) -> pl.Schema:
        rows = pl.List(pl.Struct(schema_of(CurrentRow)))
        return pl.Schema({"sku": pl.String(), "error": pl.String(), "rows": rows})

    def run(self, part: Part, given: RuleLists, rules: Rules) -> Mapping[str, object]:
        network = build_network(
            part, use_laterals=rules.laterals != "never", count_pipeline=rules.count_pipeline
        )
        result = evaluate_rules(part, network, reorder_rules(given), rules.method, _PRECISION)
        return {"sku": part.sku, "rows": _rows(part, given, result)}


def reorder_rules(lists: RuleLists) -> ReorderRules:
    """The rules as the simulator takes them."""
    return ReorderRules(
        np.array(lists["base_stock"], np.int64),
        np.array(lists["reorder_point"], np.int64),
        np.array(lists["is_up_to"], np.int64),
    )


def _rows(part: Part, in_use: RuleLists, result: Evaluation) -> list[dict[str, object]]:
    """The `CurrentRow` of the network, and then that of each location."""
    network = {"base_stock": sum(result.profile), "total_cost": result.total_cost}
    rows = [network | _services(result)]
    for index, site in enumerate(result.locations):
        own = {
            "location": site.location,
            "base_stock": in_use["base_stock"][index],
            "reorder_point": in_use["reorder_point"][index],
            "is_up_to": in_use["is_up_to"][index],
            "total_cost": _location_cost(part, site, result),
        }
        rows.append(own | _services(site))
    return rows


def _location_cost(part: Part, site: LocationResult, result: Evaluation) -> float:
    """Its share of the yearly cost. A lateral is charged to the centre that receives it."""
    cost = part.holding_cost_per_year * site.on_hand
    if site.location == part.depot.name:
        cost += result.ordering_cost
    else:
        cost += part.pipeline_cost_per_year * site.in_pipeline
    received = (flow for flow in result.flows if flow.to_location == site.location)
    return cost + sum(flow.cost_per_year for flow in received)


def _services(figures: Evaluation | LocationResult) -> dict[str, object]:
    return {name: getattr(figures, name) for name in _SERVICES}


def current_levels(inputs: Inputs, catalogue: Catalogue, skus: SkuRange = ALL_SKUS) -> pl.DataFrame:
    """`sku`, `location` and the `RULE_COLUMNS`. Once any level is given, a blank counts as zero."""
    given = inputs.part_locations.rename({"current_base_stock": "base_stock"})
    sites = skus.of(catalogue.sites.select("sku", "location"))
    sites = sites.filter(given["base_stock"].count() > 0)
    levels = sites.join(skus.of(given), on=["sku", "location"], how="left")
    level = pl.col("base_stock").fill_null(0)
    point = pl.col("current_reorder_point").fill_null(level - 1)
    is_up_to = pl.col("current_order_quantity").is_null() & (level - point > 1)
    return levels.select("sku", "location", level, reorder_point=point, is_up_to=is_up_to)


def by_part(levels: pl.DataFrame, depot: str, *more: pl.Expr) -> pl.DataFrame:
    """The `RULE_COLUMNS` as lists, in the order of a profile."""
    return (
        levels.sort(pl.col("location") != depot, "location")
        .group_by("sku")
        .agg(*RULE_COLUMNS, *more)
    )


def is_other_rule(suffix: str) -> pl.Expr:
    """Whether any of the `RULE_COLUMNS` differs from the column of its name plus `suffix`."""
    return pl.any_horizontal(
        pl.col(name).ne_missing(pl.col(name + suffix)) for name in RULE_COLUMNS
    )


def compare_with_plan(levels: pl.DataFrame, planned: pl.DataFrame, depot: str) -> pl.DataFrame:
    """`by_part`, and whether each part `differs`. `planned` has the form of `levels`."""
    both = levels.join(planned, on=["sku", "location"], suffix="_planned")
    return by_part(both, depot, is_other_rule("_planned").any().alias("differs"))


def current_rows(as_planned: pl.DataFrame, evaluated: pl.DataFrame) -> pl.DataFrame:
    """Rows of `CURRENT_SCHEMA`, from levels that equal the plan's and from `EvaluateCurrent`."""
    totals = as_planned.group_by("sku").agg(pl.col("base_stock").sum())
    rows = with_details(evaluated, "rows").select("sku", "rows").drop_nulls("rows")
    found = [totals, as_planned, rows.explode("rows").unnest("rows")]
    return pl.concat([CURRENT_SCHEMA.to_frame(), *found], how="diagonal")
