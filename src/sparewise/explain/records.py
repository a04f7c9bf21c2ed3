"""The rows of the queries in sql/report/ that `explain` and `what-if` read."""

from datetime import date
from typing import TypedDict


class PartName(TypedDict):
    """A part's code and description."""

    sku: str
    description: str | None


class NearPart(PartName):
    """A part whose code is like the one that was typed."""

    is_same: bool


class PartPlan(PartName):
    """A part's master data with its plan."""

    criticality: str | None
    unit_cost: float
    replaced_by: str | None
    replaces: list[str]
    pattern: str | None
    season: str | None
    peak_month: int | None
    trend: str | None
    moving_from: str | None
    moving_to: str | None
    rate_source: str | None
    as_of: date
    history_start: date
    method: str
    evaluator: str
    total_stock: int
    stock_value: float
    demand_per_year: float
    direct_service: float
    window_service: float
    direct_margin: float
    window_margin: float
    holding_cost: float
    pipeline_cost: float
    lateral_cost: float
    ordering_cost: float
    order_quantity: int
    purchase_orders_per_year: float | None
    total_cost: float
    meets_targets: bool
    reason: str | None
    planned_run_id: int
    is_kept: bool
    is_reused: bool
    is_stale: bool
    stale_reason: str | None
    is_pooled: bool
    holding_cost_per_year: float
    least_holding_cost: float | None
    least_unit_cost: float | None
    line_direct_service: float | None
    line_window_service: float | None
    current_total_stock: int | None
    current_stock_value: float | None
    current_total_cost: float | None
    current_direct_service: float | None
    current_window_service: float | None
    current_line_direct_service: float | None


class PartDemand(TypedDict):
    """`first_month` counts months from January of the year 0. A period has so many `months`."""

    months: int
    first_month: int
    periods: int
    positions: list[int]
    units: list[float]
    units_per_period: float
    forecast: list[float]
    forecast_low: list[float]
    forecast_high: list[float]


class PartLocation(TypedDict):
    """A part's levels, demand and service at one location."""

    location: str
    base_stock: int
    previous_base_stock: int | None
    current_base_stock: int | None
    reorder_point: int
    order_quantity: int
    safety_stock: float
    current_reorder_point: int | None
    current_order_quantity: int | None
    orders_observed: int | None
    units_observed: float | None
    estimate: float | None
    demand_per_year_low: float | None
    demand_per_year_high: float | None
    is_rate_given: bool | None
    demand_per_year: float
    direct_service: float
    pipeline_share: float
    lateral_share: float
    late_share: float
    mean_wait_days: float
    on_hand: float


class PartProblem(TypedDict):
    """A problem in the inputs that concerns this part."""

    file: str | None
    row_number: int | None
    message: str


class LevelMove(TypedDict):
    """A change of one level in one run."""

    run_id: int
    as_of: date
    location: str
    previous_base_stock: int | None
    base_stock: int
    previous_order_quantity: int | None
    order_quantity: int
    cause: str


class PlanInputs(TypedDict):
    """It also has each planning input of the part, under its declared name."""

    method: str
    demand_per_year: float
