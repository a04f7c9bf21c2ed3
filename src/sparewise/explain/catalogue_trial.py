"""`what-if` for the whole catalogue: another target or budget, on the stored frontiers."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.catalogue.pooling.curve import point_of, trace_catalogue_curve
from sparewise.catalogue.pooling.frontier_rows import basis_of, held_frontiers
from sparewise.catalogue.pooling.pool import MASTER_COLUMNS, Pool
from sparewise.catalogue.pooling.targets import SERVICES
from sparewise.catalogue.pooling.verdict import judge_targets, require_budget
from sparewise.display.charts import StockPoint, stock_curve
from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import MISSING, number, percent, served, signed, target
from sparewise.errors import InputError
from sparewise.optimize.frontier.points import STOCK
from sparewise.settings.catalogue import CatalogueOptions
from sparewise.warehouse.group_service import group_title
from sparewise.warehouse.stored_plans import plans_in
from sparewise.warehouse.stored_pool import read_pool


class Trial(NamedTuple):
    """In each pool, the chosen points are its plan. `misses` say why a target is out of reach."""

    plan: Pool
    tried: Pool
    misses: list[str]


def try_catalogue(
    connection: DuckDBPyConnection, direct: float | None, window: float | None, budget: float | None
) -> Trial:
    """A budget replaces both targets, and a target replaces a budget. Group targets stay."""
    if budget is not None and (direct, window) != (None, None):
        raise InputError("--budget cannot be combined with a target. Give only one of them.")
    options, frontiers, *_ = read_pool(connection)
    if options is None:
        raise InputError(
            "This plan has targets for each part, so name a part. To try one target or budget for "
            "all, add a [catalogue] to planning.toml and run once."
        )
    stored = plans_in(connection)
    stale = pl.DataFrame(connection.sql("select sku from part_plans where is_stale"))
    frontiers = frontiers.join(stale, on="sku", how="anti")
    held = stored.parts.join(frontiers, on="sku", how="anti")["sku"]
    frontiers = pl.concat([frontiers, held_frontiers(stored, held, basis_of(options))])
    parts = frontiers.join(stored.parts.select(MASTER_COLUMNS), on="sku").sort("sku")
    plan = Pool(parts, options)
    asked = _changed(options, direct, window, budget)
    if asked == options:
        return Trial(plan, plan, [])
    pool = Pool(parts, asked)
    solution = pool.solve()
    require_budget(pool, solution, "--budget")
    capped = set(stored.sites.lazy().drop_nulls("max_stock").collect()["sku"])
    misses = [
        f"{group_title(row.scope, row.name)}: {row.reason}"
        for row in judge_targets(pool, solution.picks, solution, capped)
        if row.reason
    ]
    chosen = pl.Series("chosen", solution.picks - pool.starts[:-1])
    return Trial(plan, Pool(parts.with_columns(chosen), asked), misses)


def print_trial(trial: Trial) -> None:
    """Print the plan and the trial side by side."""
    terminal = Terminal()
    columns = [dict(_figures(pool, trial.plan)) for pool in trial[:2]]
    rows = ([label, *(column[label] for column in columns)] for label in columns[0])
    terminal.print(table(["", "Plan", "What if"], (r for r in rows if set(r[1:]) != {MISSING})))
    terminal.print(
        "",
        *trial.misses,
        "These are the best of the profiles that the last run kept. A run searches further and "
        "confirms them, so it may differ a little.",
        "The plan itself is unchanged.",
        sep="\n",
    )


def print_catalogue_curve(pool: Pool, chart: Path | None) -> None:
    """Print stock value against service, and draw it if `chart` names a file."""
    terminal = Terminal()
    curve = trace_catalogue_curve(pool)
    terminal.heading(f"Value of the levels against service, by {pool.options.measure}")
    rows = (
        [
            *map(percent, point[:2]),
            *map(number, point[2:4]),
            "<- chosen" * point.is_chosen,
        ]
        for point in curve
    )
    terminal.print(
        table(["Direct", "Window", "Value of the levels", "Cost a year", ""], rows, align="r")
    )
    if chart:
        varied = pool.options.varied
        points = [
            StockPoint(
                service=point[varied],
                stock_value=point.stock_value,
                total_cost=point.total_cost,
                kind="Chosen" * point.is_chosen,
            )
            for point in curve
        ]
        name = f"Share of {pool.options.measure} served {served(SERVICES[varied])}"
        chart.write_text(stock_curve(points, None, name), encoding="utf-8")
        terminal.print(f"Saved {chart}")


def _changed(
    options: CatalogueOptions, direct: float | None, window: float | None, budget: float | None
) -> CatalogueOptions:
    given = {"direct_service_target": direct, "window_service_target": window}
    targets = {name: share for name, share in given.items() if share is not None}
    if 1 in targets.values():
        raise InputError("No stock serves all demand for certain. Give a target below 100%.")
    if budget is None and not targets:
        return options
    return options.model_copy(update={**(targets or given), "budget": budget})


def _figures(pool: Pool, plan: Pool) -> Iterator[tuple[str, str]]:
    options = pool.options
    picks = pool.chosen
    point = point_of(pool, picks)
    planned = point_of(plan, plan.chosen)
    yield "Direct target", target(options.direct_service_target)
    yield "Window target", target(options.window_service_target)
    yield "Budget", number(options.budget)
    for service, reached in zip(SERVICES, point[:2], strict=True):
        yield f"{options.measure.title()} served {served(service)}", percent(reached, 2)
    for group in pool.targets:
        if group.scope != "catalogue":
            loss = (pool.shares(group) * pool.figures[picks, group.column(pool.basis)]).sum()
            name = f"{group_title(group.scope, group.name)}, {served(SERVICES[group.service])}"
            yield f"{name} (target {target(group.share)})", percent(1 - loss, 2)
    yield "Value of the levels", number(point.stock_value)
    yield "Their value against the plan", signed(point.stock_value - planned.stock_value)
    yield "Cost a year", number(point.total_cost)
    yield "Cost against the plan", signed(point.total_cost - planned.total_cost)
    is_unstocked = (pool.figures[picks, STOCK] == 0) & (
        pool.parts["demand"].list.first() > 0
    ).to_numpy()
    yield "Parts left without stock", number(int(is_unstocked.sum()))
    yield "Parts that change", number(int((picks != plan.chosen).sum()))
