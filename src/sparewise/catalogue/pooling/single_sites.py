"""The plans of a whole batch at once, where the depot is the only location.

The frontiers there are exact, so a chosen point needs no confirming. This gives the rows that
`ConfirmPoint.run` would, from arrays.
"""

import numpy as np
import polars as pl
import pyarrow as pa

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import Rules
from sparewise.model.network import WINDOW_TOLERANCE, Floats
from sparewise.model.part import DAYS_PER_YEAR, MAX_STOCK, Part
from sparewise.model.results import LocationResult
from sparewise.model.single_site.solution import MAX_LEVELS
from sparewise.optimize.constraints import TARGET_TOLERANCE
from sparewise.optimize.frontier.points import STOCK, Basis
from sparewise.optimize.single_site.promises import Promises, SingleSites, site_promises
from sparewise.supply.lead_times import BOUGHT_SHARE, RESUPPLY_DAYS

_WITH_DEFAULTS = (
    "window_days",
    "direct_service_target",
    "window_service_target",
    "shared_rate_cv",
    "lead_time_cv",
    "scrap_rate",
    "min_order_quantity",
    "order_multiple",
    "order_cost",
)
_SERVICES = ("direct_service", "window_service", "line_direct_service", "line_window_service")
# The figures that are zero at one location, where nothing is sampled.
_ZEROS = (
    "direct_margin",
    "window_margin",
    "line_direct_margin",
    "line_window_margin",
    "cost_margin",
    "pipeline_cost",
    "lateral_cost",
)


def plans_at_points(catalogue: Catalogue, basis: Basis, rules: Rules) -> pl.DataFrame:
    """A plan with its frontier, for each part that has the columns that `ConfirmPoint` is given.

    It leaves out the parts that need more, such as one that misses its own targets.
    """
    parts = _with_policies(catalogue, basis).filter(_is_simple())
    if parts.is_empty():
        return parts
    promises = site_promises(_sites(parts, rules))
    parts = _with_figures(parts, promises, rules).filter(_is_feasible())
    demand = "lines_per_year" if basis.is_by_lines else "demand_per_year"
    return parts.with_columns(
        *_plan_columns(rules),
        *_metric_columns(rules),
        figures=_figures_with_promise(parts, basis),
        chosen="point",
        demand=pl.concat_list([demand] * (1 + len(basis.contracts))),
    )


def _with_policies(catalogue: Catalogue, basis: Basis) -> pl.DataFrame:
    """Each part with its depot, its chosen policy, and its order sizes as chances."""
    parts = catalogue.parts.join(catalogue.sites, on="sku", maintain_order="left")
    is_given = pl.col("is_rate_given")
    parts = parts.with_columns(
        *(pl.col(name).fill_null(Part.model_fields[name].default) for name in _WITH_DEFAULTS),
        pl.col("max_stock").fill_null(MAX_STOCK),
        order_units=pl.when(is_given).then(pl.lit([1])).otherwise("order_units"),
        order_weights=pl.when(is_given).then(pl.lit([1.0])).otherwise("order_weights"),
        rate_cv=pl.when(is_given).then(0.0).otherwise("rate_cv"),
        top=pl.col("figures").list.get(pl.col("point") * basis.width + STOCK).cast(pl.Int64),
        quantity=pl.col("quantities").list.get("point").fill_null(1),
    )
    parts = parts.with_columns(
        chances=pl.col("order_weights") / pl.col("order_weights").list.sum(),
        shared_rate_cv=_shared_cv(),
    )
    has_minimum = pl.max_horizontal("min_order_quantity", "order_multiple") > 1
    has_minimum &= BOUGHT_SHARE > 0
    mean_size = (pl.col("order_units") * pl.col("chances")).list.sum()
    return parts.with_columns(
        lines_per_year=pl.col("demand_per_year") / mean_size,
        is_unstocked=has_minimum & (pl.col("quantity") == 1) & (pl.col("max_stock") > 0),
    )


def _shared_cv() -> pl.Expr:
    """That of `Part.with_lead_time_in_rates`."""
    own = pl.when("is_rate_given").then(0.0).otherwise("shared_rate_cv")
    of_time = pl.col("lead_time_cv")
    return pl.when(of_time > 0).then(((1 + own**2) * (1 + of_time**2) - 1).sqrt()).otherwise(own)


def _is_simple() -> pl.Expr:
    """Whether `site_promises` applies: it takes one uncertain factor, and rising sizes."""
    on_order = pl.col("demand_per_year") * RESUPPLY_DAYS / DAYS_PER_YEAR
    return pl.all_horizontal(
        "is_complete",
        pl.col("demand_per_year") > 0,
        pl.max_horizontal("top", on_order) < MAX_LEVELS,
        pl.min_horizontal("shared_rate_cv", "rate_cv") == 0,
        pl.col("order_units").list.diff().list.min().fill_null(1) > 0,
        pl.col("chances").list.min() > 0,
    )


def _sites(parts: pl.DataFrame, rules: Rules) -> SingleSites:
    """Under the metric method, the demand is single units at a known rate."""
    parts = parts.with_columns(rate_cv=pl.max_horizontal("shared_rate_cv", "rate_cv"))
    if rules.method == "metric":
        parts = parts.with_columns(
            lines_per_year="demand_per_year", rate_cv=0.0, order_units=[1], chances=[1.0]
        )

    def floats(values: pl.Series) -> Floats:
        return np.array(values, np.float64)

    # A part that goes unstocked is promised nothing in the window.
    has_window = ~parts["is_unstocked"].to_numpy() & rules.count_pipeline
    wait_days = np.where(has_window, floats(parts["window_days"]) * (1 + WINDOW_TOLERANCE), 0.0)
    has_loop = BOUGHT_SHARE.is_between(0, 1, "none")
    loop = pl.col("repair_days", "lead_time_days", "scrap_rate")
    loops = parts.select(pl.when(has_loop).then(loop).otherwise(0.0))
    return SingleSites(
        orders_per_day=floats(parts["lines_per_year"]) / DAYS_PER_YEAR,
        units_per_day=floats(parts["demand_per_year"]) / DAYS_PER_YEAR,
        lead_days=floats(parts.select(RESUPPLY_DAYS).to_series()),
        loops=np.array(loops, np.float64, order="C"),
        wait_days=wait_days,
        rate_cvs=floats(parts["rate_cv"]),
        starts=np.append(0, np.array(parts["order_units"].list.len(), np.int64).cumsum()),
        sizes=np.array(parts["order_units"].explode(), np.int64),
        chances=floats(parts["chances"].explode()),
        tops=np.array(parts["top"], np.int64),
        quantities=np.array(parts["quantity"], np.int64),
        min_stocks=np.array(parts["min_stock"], np.int64),
        max_stocks=np.array(parts["max_stock"], np.int64),
        is_at_mean_time=rules.method == "metric",
    )


def _with_figures(parts: pl.DataFrame, promises: Promises, rules: Rules) -> pl.DataFrame:
    """The promise's figures, and METRIC's. With no stock or by that method, the two are one."""
    is_compared = ~parts["is_unstocked"].to_numpy() & (rules.method == "verified")
    tables = {
        "": promises.figures,
        "promised_": np.where(is_compared[:, None], promises.metric_promised, promises.figures),
        "delivered_": np.where(is_compared[:, None], promises.metric_delivered, promises.figures),
    }
    columns = {}
    for prefix, table in tables.items():
        *losses, on_hand = table.T
        for name, loss in zip(_SERVICES, losses, strict=True):
            columns[prefix + name] = np.maximum(1 - loss, 0.0)
        columns[prefix + "on_hand"] = on_hand

    # An order of u units triggers a purchase with the chance min(u, Q) / Q.
    sizes = parts.select("sku", "quantity", "order_units", "chances", bought=BOUGHT_SHARE)
    sizes = sizes.explode("order_units", "chances")
    units = pl.col("order_units") * pl.col("bought")
    capped = pl.min_horizontal(units, "quantity") * pl.col("chances") / pl.col("quantity")
    shares = (
        sizes.group_by("sku", maintain_order=True).agg(capped.alias("share"))["share"].list.sum()
    )
    purchases = parts["lines_per_year"] * shares
    return parts.with_columns(
        **columns,
        step=promises.steps,
        metric_total_stock=np.where(is_compared, promises.metric_tops, parts["top"]),
        purchase_orders_per_year=purchases,
        ordering_cost=parts["order_cost"] * purchases,
    )


def _is_feasible() -> pl.Expr:
    return pl.all_horizontal(
        _cost("").is_finite(),
        pl.col("direct_service") >= pl.col("direct_service_target") - TARGET_TOLERANCE,
        pl.col("window_service") >= pl.col("window_service_target") - TARGET_TOLERANCE,
    )


def _cost(prefix: str) -> pl.Expr:
    return pl.col("holding_cost_per_year") * pl.col(prefix + "on_hand") + pl.col("ordering_cost")


def _plan_columns(rules: Rules) -> list[pl.Expr]:
    """The columns of `PlanRow` that the parts lack, but for those of METRIC."""
    rate = pl.col("demand_per_year") / DAYS_PER_YEAR
    on_order = rate * RESUPPLY_DAYS
    mean_position = pl.col("top") + 1 - (pl.col("quantity") + pl.col("step")) / 2
    owed = (on_order - mean_position + pl.col("on_hand")).clip(0.0)
    derived = {
        "base_stock": pl.col("top"),
        "pipeline_share": (pl.col("window_service") - pl.col("direct_service")).clip(0.0),
        "lateral_share": pl.lit(0.0),
        "late_share": 1 - pl.col("window_service"),
        "in_pipeline": on_order,
        "backorders": owed,
        "mean_wait_days": owed / rate,
        "service_margin": pl.lit(0.0),
    }
    fields = (derived.get(name, pl.col(name)).alias(name) for name in LocationResult._fields)
    depot = pl.struct(*fields, metric_base_stock="metric_total_stock")
    is_kept = pl.all_horizontal(
        pl.col("profile") == pl.concat_list("top"),
        pl.col("order_quantity") == pl.col("quantity"),
        ~pl.col("use_laterals"),
    )
    columns = {
        "method": pl.lit(rules.method),
        "evaluator": pl.lit("metric" if rules.method == "metric" else "exact"),
        "total_stock": pl.col("top"),
        "order_quantity": pl.col("quantity"),
        "use_laterals": pl.lit(False),
        "meets_targets": pl.lit(True),
        "is_proven_optimal": pl.lit(False),
        "is_kept": is_kept.fill_null(False),
        "is_pooled": pl.lit(True),
        "holding_cost": pl.col("holding_cost_per_year") * pl.col("on_hand"),
        "locations": pl.concat_list(depot),
        "flows": pl.lit([]),
        **{name: pl.lit(0.0) for name in _ZEROS},
    }
    return [column.alias(name) for name, column in columns.items()]


def _metric_columns(rules: Rules) -> list[pl.Expr]:
    """The metric method has no delivery to compare with."""
    columns = [pl.lit(False).alias("metric_use_laterals")]
    for prefix in ("promised_", "delivered_") if rules.method == "verified" else ("promised_",):
        columns.append(_cost(prefix).alias(f"metric_{prefix}cost"))
        columns.append(pl.col([prefix + name for name in _SERVICES[:2]]).name.prefix("metric_"))
    if rules.method == "verified":
        columns.append(pl.lit(0.0).alias("metric_delivered_direct_margin"))
        columns.append(pl.lit(0.0).alias("metric_delivered_window_margin"))
    return columns


def _figures_with_promise(parts: pl.DataFrame, basis: Basis) -> pl.Series:
    """A stored frontier is for the demand of its time, so the chosen point takes tonight's figures.

    Any contract is the depot's, and has the same losses as the network.
    """
    services = _SERVICES[2:] if basis.is_by_lines else _SERVICES[:2]
    own = parts.select(_cost(""), (1 - pl.col(services)).name.keep(), "top").to_numpy()
    starts = np.append(0, np.array(parts["figures"].list.len(), np.int64).cumsum())
    figures = np.array(parts["figures"].explode(), np.float64)
    points = starts[:-1] // basis.width + parts["point"].to_numpy()
    at_contracts = [own[:, 1:STOCK]] * len(basis.contracts)
    figures.reshape(-1, basis.width)[points] = np.hstack([own, *at_contracts])
    return pl.Series(pa.LargeListArray.from_arrays(starts, figures))
