"""A backtest's results: promised beside delivered service, by part and in total."""

from typing import NamedTuple, TypedDict

import polars as pl

from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.catalogue.record_schema import schema_of
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.reorder_rules import ReorderRules
from sparewise.optimize.plan import LotPolicy


class StoredPromise(NamedTuple):
    """What a score needs of an evaluation."""

    profile: tuple[int, ...]
    use_laterals: bool
    direct_service: float
    window_service: float
    line_direct_service: float
    line_window_service: float
    order_quantity: int


Promise = Evaluation | StoredPromise


class PartScore(TypedDict):
    """A row of `backtest_parts`. A plan that expects no demand promises nothing."""

    plan: str
    sku: str
    profile: list[int]
    use_laterals: bool
    total_stock: int
    stock_value: float
    demand_per_year: float
    units_demanded: int
    promised_direct_service: float | None
    delivered_direct_service: float | None
    promised_window_service: float | None
    delivered_window_service: float | None
    lines_per_year: float
    lines_demanded: int
    promised_line_direct_service: float | None
    delivered_line_direct_service: float | None
    promised_line_window_service: float | None
    delivered_line_window_service: float | None
    order_quantity: int


class PlanScore(TypedDict):
    """What `summarise` gives for a plan: a row of `backtests`."""

    plan: str
    parts: int
    stock_value: float
    parts_scored: int
    units_scored: int
    promised_direct_by_part: float | None
    delivered_direct_by_part: float | None
    promised_window_by_part: float | None
    delivered_window_by_part: float | None
    promised_direct_by_unit: float | None
    delivered_direct_by_unit: float | None
    promised_window_by_unit: float | None
    delivered_window_by_unit: float | None
    parts_unforeseen: int
    units_unforeseen: int
    overall_direct_service: float | None
    lines_demanded: int
    promised_direct_by_line: float | None
    delivered_direct_by_line: float | None
    promised_window_by_line: float | None
    delivered_window_by_line: float | None


SCORE_SCHEMA = schema_of(PartScore)
_SERVICES = ("promised_direct", "delivered_direct", "promised_window", "delivered_window")


def score(
    plan: str,
    part: Part,
    unit_cost: float,
    promise: Promise,
    orders: RecordedOrders,
    rules: ReorderRules | None = None,
) -> PartScore:
    """Replay the part's orders against one plan. `rules` are given for the levels in use."""
    policy = LotPolicy(promise.profile, promise.use_laterals, promise.order_quantity)
    replayed = orders.replay(part, policy, rules)
    demand = sum(location.demand_per_year for location in part.locations)
    units = replayed.units
    lines = replayed.lines
    return {
        "plan": plan,
        "sku": part.sku,
        "profile": list(promise.profile),
        "use_laterals": promise.use_laterals,
        "total_stock": sum(promise.profile),
        "stock_value": sum(promise.profile) * unit_cost,
        "demand_per_year": demand,
        "units_demanded": round(units),
        "promised_direct_service": promise.direct_service if demand else None,
        "delivered_direct_service": replayed.direct_units / units if units else None,
        "promised_window_service": promise.window_service if demand else None,
        "delivered_window_service": replayed.window_units / units if units else None,
        "lines_per_year": sum(part.lines_per_year),
        "lines_demanded": lines,
        "promised_line_direct_service": promise.line_direct_service if demand else None,
        "delivered_line_direct_service": replayed.direct_lines / lines if lines else None,
        "promised_line_window_service": promise.line_window_service if demand else None,
        "delivered_line_window_service": replayed.window_lines / lines if lines else None,
        "order_quantity": promise.order_quantity,
    }


def summarise(scores: pl.DataFrame) -> pl.DataFrame:
    """A row per plan. Promise and delivery are averaged over the same parts, with equal weights.

    Those are the parts that had both a promise and demand. Parts whose demand was unforeseen are
    counted apart, and `overall_direct_service` takes them in.

    By line, the promise is over all the lines expected, and delivery over all that came.
    """
    units = pl.col("units_demanded")
    is_scored = (units > 0) & (pl.col("demand_per_year") > 0)
    is_unforeseen = (units > 0) & ~is_scored

    def by_unit(name: str, among: pl.Expr) -> pl.Expr:
        served = (pl.col(f"{name}_service") * units).filter(among).sum()
        return (served / units.filter(among).sum()).fill_nan(None)

    def by_line(name: str) -> pl.Expr:
        side, service = name.split("_")
        lines = pl.col("lines_per_year" if side == "promised" else "lines_demanded")
        served = (pl.col(f"{side}_line_{service}_service") * lines).sum()
        return (served / lines.sum()).fill_nan(None).alias(f"{name}_by_line")

    return scores.group_by("plan", maintain_order=True).agg(
        pl.len().cast(pl.Int64).alias("parts"),
        pl.col("stock_value").sum(),
        is_scored.sum().cast(pl.Int64).alias("parts_scored"),
        units.filter(is_scored).sum().alias("units_scored"),
        *(pl.col(f"{s}_service").filter(is_scored).mean().alias(f"{s}_by_part") for s in _SERVICES),
        *(by_unit(name, is_scored).alias(f"{name}_by_unit") for name in _SERVICES),
        pl.col("lines_demanded").sum(),
        *map(by_line, _SERVICES),
        parts_unforeseen=is_unforeseen.sum().cast(pl.Int64),
        units_unforeseen=units.filter(is_unforeseen).sum(),
        overall_direct_service=by_unit("delivered_direct", units > 0),
    )
