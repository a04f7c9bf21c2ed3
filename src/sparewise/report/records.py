"""The rows of the queries in sql/report/ that the report reads."""

from datetime import date, datetime
from typing import TypedDict


class RunTotals(TypedDict):
    """A run's counts, cost and promised service."""

    run_id: int
    as_of: date
    finished_at: datetime
    method: str
    parts: int
    parts_missing_targets: int
    parts_changed: int
    parts_planned: int
    parts_reused: int
    parts_skipped: int | None
    parts_stale: int | None
    total_stock: int
    stock_value: float
    holding_cost: float
    pipeline_cost: float
    lateral_cost: float
    ordering_cost: float
    has_lots: bool
    total_cost: float
    direct_service: float | None
    window_service: float | None


class ChangeTotals(TypedDict):
    """How the levels differ from the previous run and from the levels in use."""

    levels_up: int
    levels_down: int
    change_value: float
    levels_in_use: int
    levels_above: int
    levels_below: int
    value_over_current: float
    quantities_changed: int
    only_rule_differs: int


class ChangeCause(TypedDict):
    """How many parts changed for one cause."""

    cause: str
    parts: int


class ValueCause(TypedDict):
    """The change in stock value for one cause, with the part that changed most."""

    cause: str
    parts: int
    value: float
    largest_sku: str
    largest_value: float


class LevelChange(TypedDict):
    """One level that changed, with the value of the change."""

    sku: str
    is_planned: bool
    description: str | None
    location: str
    earlier_stock: int
    base_stock: int
    value: float
    cause: str


class Attention(TypedDict):
    """Counts of the things that a planner should look at."""

    parts_flagged: int
    parts_unstocked: int
    long_lots: int
    units_unhelped: int
    orders_long_overdue: int
    errors: int
    faults: int
    warnings: int
    passed_guards: list[str]
    general_warnings: list[str]


class LocationTotals(TypedDict):
    """A location's stock value, demand and promised service."""

    location: str
    stock_value: float
    units_per_year: float
    direct_service: float
    window_service: float


class LaneTotals(TypedDict):
    """The units a year that go by one lane."""

    from_location: str
    to_location: str
    units_per_year: float


class PromiseTotals(TypedDict):
    """The service of one plan in the comparison of methods."""

    label: str
    direct_service: float
    window_service: float


class ProblemKind(TypedDict):
    """How many problems of one severity a column has."""

    severity: str
    file: str | None
    column_name: str | None
    problems: int
