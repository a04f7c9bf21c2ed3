"""A backtest's results: promised beside delivered service, by part and in total."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

import polars as pl

from sparewise.backtest.periods import Periods
from sparewise.catalogue.record_schema import schema_of
from sparewise.model.network import Ints

DELIVERY_COLUMNS = (
    "units",
    "direct_units",
    "window_units",
    "lines",
    "direct_lines",
    "window_lines",
)


class ReplayResults(NamedTuple):
    """What happened. `by_part` has `sku` and the `DELIVERY_COLUMNS`.

    `by_period` has the lines and the values of `backtest_periods`, in the order of the periods.
    """

    by_part: pl.DataFrame
    by_period: pl.DataFrame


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
    """A row of `backtests`."""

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
    on_hand_value: float
    on_order_value: float
    purchase_value: float
    cancelled_value: float
    same_service_on_hand_value: float | None


SCORE_SCHEMA = schema_of(PartScore)
_SERVICES = ("promised_direct", "delivered_direct", "promised_window", "delivered_window")


def part_scores(
    plan: str,
    master: pl.DataFrame,
    promises: Sequence[pl.DataFrame],
    days: Ints,
    delivered: pl.DataFrame,
) -> pl.DataFrame:
    """The rows of `backtest_parts`, in the order of `master`, which has the unit costs.

    Each of the `promises` held for so many `days`. A part's promise is their mean, weighted by the
    demand that each expected.
    """
    shares = days / days.sum()
    all_promises = pl.concat(
        each.with_columns(share=share) for each, share in zip(promises, shares, strict=True)
    )
    share = pl.col("share")
    services = {}
    for service in ("direct", "window"):
        for by, rate, count in (
            ("", "demand_per_year", "units"),
            ("line_", "lines_per_year", "lines"),
        ):
            name = f"{by}{service}_service"
            weight = share * pl.col(rate)
            services[f"promised_{name}"] = (pl.col(name) * weight).sum() / weight.sum()
            services[f"delivered_{name}"] = (pl.col(f"{service}_{count}") / pl.col(count)).last()
    level = pl.col("base_stock")
    return (
        master.select("sku", "unit_cost")
        .join(all_promises, on="sku", maintain_order="left_right")
        .join(delivered, on="sku", how="left", maintain_order="left")
        .group_by("sku", maintain_order=True)
        .agg(
            pl.col("use_laterals").last(),
            (pl.col("demand_per_year", "lines_per_year") * share).sum(),
            *(figure.fill_nan(None).alias(name) for name, figure in services.items()),
            profile=level.last(),
            total_stock=level.list.sum().last(),
            stock_value=(level.list.sum() * pl.col("unit_cost") * share).sum(),
            order_quantity=(level.list.first() - pl.col("reorder_point").list.first()).last(),
            units_demanded=pl.col("units").last().fill_null(0),
            lines_demanded=pl.col("lines").last().fill_null(0),
        )
        .with_columns(plan=pl.lit(plan))
        .select(*SCORE_SCHEMA)
        .cast(SCORE_SCHEMA)
    )


def period_scores(
    plan: str,
    periods: Periods,
    promises: Sequence[pl.DataFrame],
    levels_changed: Sequence[int],
    replayed: pl.DataFrame,
) -> pl.DataFrame:
    """The rows of `backtest_periods`. The last three arguments have an entry for each period."""
    lines = pl.col("lines_per_year")
    promised = ((pl.col("line_direct_service") * lines).sum() / lines.sum()).fill_nan(None)
    return replayed.with_columns(
        plan=pl.lit(plan),
        period_start=pl.Series(periods.starts),
        days=periods.lengths,
        promised_line_direct_service=pl.concat(
            each.select(promised) for each in promises
        ).to_series(),
        levels_changed=pl.Series(levels_changed),
    )


def money_totals(periods: pl.DataFrame) -> pl.DataFrame:
    """By plan, the mean stock and orders, and all purchases and cancellations."""
    days = pl.col("days")
    return periods.group_by("plan", maintain_order=True).agg(
        (pl.col("on_hand_value", "on_order_value") * days).sum() / days.sum(),
        pl.col("purchase_value", "cancelled_value").sum(),
    )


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
