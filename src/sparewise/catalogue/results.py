"""Plans as rows: the form in which they leave a worker, wait on disk and enter the warehouse."""

import math
from typing import TypedDict

import polars as pl

from sparewise.catalogue.record_schema import schema_of
from sparewise.model.results import LateralFlow, LocationResult
from sparewise.optimize.plan import Plan


class PlanRow(TypedDict, total=False):
    """One part's plan. A part that could not be planned has only `sku` and `error`.

    A `_margin` is the sampling error of its figure. `metric_promised_` is what the METRIC model
    expects of its own plan, and `metric_delivered_` what the verified evaluation finds for it.
    """

    sku: str
    error: str
    method: str
    evaluator: str
    reason: str | None
    total_stock: int
    use_laterals: bool
    meets_targets: bool
    is_proven_optimal: bool
    is_kept: bool
    is_pooled: bool
    demand_per_year: float
    direct_service: float
    window_service: float
    direct_margin: float
    window_margin: float
    lines_per_year: float
    line_direct_service: float
    line_window_service: float
    line_direct_margin: float
    line_window_margin: float
    holding_cost: float
    pipeline_cost: float
    lateral_cost: float
    ordering_cost: float
    order_quantity: int
    purchase_orders_per_year: float
    cost_margin: float
    metric_total_stock: int
    metric_use_laterals: bool
    metric_promised_cost: float
    metric_promised_direct_service: float
    metric_promised_window_service: float
    metric_delivered_cost: float
    metric_delivered_direct_service: float
    metric_delivered_window_service: float
    metric_delivered_direct_margin: float
    metric_delivered_window_margin: float
    locations: list[dict[str, object]]
    flows: list[dict[str, object]]


RESULT_SCHEMA = schema_of(
    PlanRow,
    locations=pl.List(pl.Struct(schema_of(LocationResult) | {"metric_base_stock": pl.Int64()})),
    flows=pl.List(pl.Struct(schema_of(LateralFlow))),
)


def plan_row(sku: str, plan: Plan) -> PlanRow:
    """The plan as a row. Raises `ArithmeticError` if its figures are not finite."""
    promise = plan.evaluation
    metric = plan.metric_promised
    delivered = plan.metric_delivered
    if not math.isfinite(plan.total_cost + plan.direct_service + plan.window_service):
        raise ArithmeticError("its cost or its service is not a finite number")
    row = PlanRow(
        sku=sku,
        method=plan.method,
        evaluator=promise.evaluator,
        reason=plan.reason,
        total_stock=sum(plan.profile),
        use_laterals=plan.use_laterals,
        meets_targets=plan.meets_targets,
        is_proven_optimal=plan.is_proven_optimal,
        is_kept=plan.is_kept,
        is_pooled=False,
        demand_per_year=sum(location.demand_per_year for location in promise.locations),
        direct_service=promise.direct_service,
        window_service=promise.window_service,
        direct_margin=promise.direct_margin,
        window_margin=promise.window_margin,
        lines_per_year=sum(location.lines_per_year for location in promise.locations),
        line_direct_service=promise.line_direct_service,
        line_window_service=promise.line_window_service,
        line_direct_margin=promise.line_direct_margin,
        line_window_margin=promise.line_window_margin,
        holding_cost=promise.holding_cost,
        pipeline_cost=promise.pipeline_cost,
        lateral_cost=promise.lateral_cost,
        ordering_cost=promise.ordering_cost,
        order_quantity=promise.order_quantity,
        purchase_orders_per_year=promise.purchase_orders_per_year,
        cost_margin=promise.cost_margin,
        metric_total_stock=sum(metric.profile),
        metric_use_laterals=metric.use_laterals,
        metric_promised_cost=metric.total_cost,
        metric_promised_direct_service=metric.direct_service,
        metric_promised_window_service=metric.window_service,
        locations=[
            location._asdict() | {"metric_base_stock": level}
            for location, level in zip(promise.locations, metric.profile, strict=True)
        ],
        flows=[flow._asdict() for flow in promise.flows],
    )
    if delivered:
        row["metric_delivered_cost"] = delivered.total_cost
        row["metric_delivered_direct_service"] = delivered.direct_service
        row["metric_delivered_window_service"] = delivered.window_service
        row["metric_delivered_direct_margin"] = delivered.direct_margin
        row["metric_delivered_window_margin"] = delivered.window_margin
    return row


def site_rows(plans: pl.DataFrame, depot: str) -> pl.DataFrame:
    """A row per part and location, with its level, its `order_quantity` and its figures."""
    sites = unpacked(plans, "locations").join(plans.select("sku", "order_quantity"), on="sku")
    return sites.with_columns(pl.when(location=depot).then("order_quantity").otherwise(1))


def unpacked(plans: pl.DataFrame, column: str) -> pl.DataFrame:
    """A row for each record in a column of lists, with its `sku`."""
    return plans.select("sku", column).explode(column).drop_nulls(column).unnest(column)
