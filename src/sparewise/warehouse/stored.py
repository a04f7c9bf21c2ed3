"""Reads current plans back, with the inputs on which each was made. `explain` needs no Polars."""

from dataclasses import dataclass
from typing import TypedDict, cast

from duckdb import DuckDBPyConnection

from sparewise.catalogue.part_row import (
    LANE_COLUMNS,
    LOCATION_FIELDS,
    LaneRow,
    PartRow,
    build,
    build_lanes,
)
from sparewise.errors import InputError
from sparewise.model.part import Part
from sparewise.optimize.plan import LotPolicy, Policy
from sparewise.settings import Laterals, Method
from sparewise.warehouse.queries import Row, rows_of

# Each has a catalogue's columns as they were planned on, beside the plan's own.
PARTS = """
select planned.* exclude (from_run_id, until_run_id), plans.from_run_id, plans.use_laterals,
    plans.is_kept, plans.meets_targets, plans.direct_service, plans.window_service,
    runs.method, runs.laterals, runs.count_pipeline, runs.min_saving, runs.model_version,
    runs.network_digest, depots.location as depot, frontiers.basis, parts.criticality,
    parts.unit_cost, plans.order_quantity, parts as master,
    coalesce(patterns.current_sku, plans.sku) as current_sku, plans.total_stock,
    plans.holding_cost + plans.pipeline_cost + plans.lateral_cost + plans.ordering_cost
        as total_cost,
    coalesce(plans.line_direct_service, plans.direct_service) as line_direct_service,
    coalesce(plans.line_window_service, plans.window_service) as line_window_service
from store.plans as plans
join store.planned_parts as planned using (sku)
join store.runs as runs on runs.run_id = plans.from_run_id
join history.locations as depots on depots.run_id = runs.run_id and depots.role = 'depot'
left join store.parts as parts on parts.sku = plans.sku and parts.until_run_id is null
left join store.demand_patterns as patterns
    on patterns.sku = plans.sku and patterns.until_run_id is null
left join store.frontiers as frontiers on frontiers.sku = plans.sku
where plans.until_run_id is null and planned.until_run_id is null
"""
SITES = f"""
select sku, location, {", ".join(f"rates.{name}" for name in LOCATION_FIELDS)}, levels.base_stock,
    kpis.direct_service, kpis.window_service, current.base_stock as current_base_stock,
    current.reorder_point as current_reorder_point, current.is_up_to as current_is_up_to,
    coalesce(kpis.lines_per_year, rates.orders_per_year) as lines_per_year,
    coalesce(kpis.line_direct_service, kpis.direct_service) as line_direct_service,
    coalesce(kpis.line_window_service, kpis.window_service) as line_window_service
from store.planned_rates as rates
join store.levels as levels using (sku, location)
join store.service_kpis as kpis using (sku, location)
left join (from store.current_kpis where until_run_id is null) as current using (sku, location)
where rates.until_run_id is null and levels.until_run_id is null and kpis.until_run_id is null
"""


@dataclass(frozen=True)
class StoredPart:
    """A part as it was last optimised. Runs use the library's default seed."""

    part: Part
    policy: Policy
    method: Method
    laterals: Laterals
    count_pipeline: bool
    planned_run_id: int
    order_quantity: int = 1

    @property
    def lot_policy(self) -> LotPolicy:
        """Its policy with its order quantity."""
        return LotPolicy(*self.policy, self.order_quantity)


class _PlanRow(TypedDict):
    from_run_id: int
    depot: str
    use_laterals: bool
    order_quantity: int
    method: Method
    laterals: Laterals
    count_pipeline: bool


class _SiteRow(TypedDict):
    name: str
    base_stock: int


def read_part(connection: DuckDBPyConnection, sku: str) -> StoredPart:
    """One part's latest plan and inputs. Raises `InputError` if it has none."""

    def read(record: type[Row], query: str, *parameters: object) -> list[Row]:
        return rows_of(connection.execute(query, parameters), record)

    plans = read(_PlanRow, f"from ({PARTS}) where sku = ?", sku)
    if not plans:
        raise InputError(f'The latest run has no plan for the part "{sku}".')
    [plan] = plans
    locations = read(
        _SiteRow,
        f"select location as name, * from ({SITES}) where sku = ? order by location <> ?, location",
        sku,
        plan["depot"],
    )
    lanes = read(
        LaneRow,
        f"select {', '.join(LANE_COLUMNS)} from history.lanes where run_id = ? order by all",
        plan["from_run_id"],
    )
    return StoredPart(
        part=build(cast(PartRow, {**plan, "locations": locations, "lanes": build_lanes(lanes)})),
        policy=Policy(tuple(site["base_stock"] for site in locations), plan["use_laterals"]),
        method=plan["method"],
        laterals=plan["laterals"],
        count_pipeline=plan["count_pipeline"],
        planned_run_id=plan["from_run_id"],
        order_quantity=plan["order_quantity"],
    )
