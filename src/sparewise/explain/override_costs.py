"""What an override costs: its part is planned again without it."""

from dataclasses import replace
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from sparewise.api import optimize
from sparewise.explain.best_at_prices import best_at_prices
from sparewise.explain.prices import read_prices
from sparewise.explain.records import PartPlan
from sparewise.model.part import Part
from sparewise.warehouse.group_service import CatalogueService
from sparewise.warehouse.queries import fetch
from sparewise.warehouse.stored import read_part


class StandingLimits(NamedTuple):
    """What would hold for a part at a location without its override."""

    sku: str
    location: str
    min_stock: int
    max_stock: int | None


class OverrideCost(NamedTuple):
    """The level with and without it. The other figures are of the whole part."""

    base_stock: int
    free_base_stock: int
    extra_stock_value: float
    extra_cost: float
    lines_lost_per_year: float


def override_cost(
    connection: DuckDBPyConnection, limits: StandingLimits, service: CatalogueService | None
) -> OverrideCost:
    """With the `service` of a catalogue target, the part gets its best plan at those prices."""
    stored = read_part(connection, limits.sku)
    [plan] = fetch(connection, PartPlan, "one_part", sku=limits.sku)
    part = stored.part
    site = [each.name for each in part.locations].index(limits.location)
    level = stored.policy.profile[site]
    own = part.locations[site]
    is_at_minimum = (
        level < own.min_stock + stored.order_quantity and own.min_stock > limits.min_stock
    )
    is_at_maximum = own.max_stock != limits.max_stock and (level == own.max_stock or site == 0)
    if not (is_at_minimum or is_at_maximum):
        return OverrideCost(level, level, 0.0, 0.0, 0.0)
    freed = _with_limits(part, site, limits)
    if service:
        free = best_at_prices(replace(stored, part=freed), read_prices(service, plan))
    else:
        free = optimize(
            freed,
            method=stored.method,
            laterals=stored.laterals,
            count_pipeline=stored.count_pipeline,
        ).evaluation
    if free.profile == stored.policy.profile:
        return OverrideCost(level, level, 0.0, 0.0, 0.0)
    service_lost = free.line_direct_service - (
        plan["line_direct_service"] or plan["direct_service"]
    )
    return OverrideCost(
        base_stock=level,
        free_base_stock=free.profile[site],
        extra_stock_value=(plan["total_stock"] - sum(free.profile)) * plan["unit_cost"],
        extra_cost=plan["total_cost"] - free.total_cost,
        lines_lost_per_year=service_lost * sum(part.lines_per_year),
    )


def _with_limits(part: Part, site: int, limits: StandingLimits) -> Part:
    locations = list(part.locations)
    own = {"min_stock": limits.min_stock, "max_stock": limits.max_stock}
    locations[site] = locations[site].model_copy(update=own)
    given = {name: getattr(part, name) for name in Part.model_fields}
    return Part(**given | {"depot": locations[0], "centres": locations[1:]})
