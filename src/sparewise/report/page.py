"""Writes report.html: one file that opens offline and fetches nothing."""

from base64 import b64encode
from collections.abc import Callable
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from duckdb import DuckDBPyConnection
from jinja2 import Environment, PackageLoader, StrictUndefined

from sparewise.display import charts, wording
from sparewise.display.chart_rows import ServicePair, StockPoint
from sparewise.display.terminal import printable
from sparewise.report.in_use import on_curve, services
from sparewise.report.overview import read_overview
from sparewise.report.page_data import ACTIONS_SHOWN, PARTS_PER_BLOCK, data_blocks
from sparewise.report.reconciliation import reconciliation_lines
from sparewise.report.records import (
    LaneTotals,
    LevelChange,
    LocationTotals,
    ProblemKind,
    PromiseTotals,
    RunTotals,
)
from sparewise.report.today import read_day_list
from sparewise.warehouse.group_service import CatalogueService, group_title
from sparewise.warehouse.queries import fetch, query

_CHART_ROWS = 12
_SCRIPTS = ("common.js", "curve.js", "demand.js", "actions.js", "part.js", "parts.js")


def write_report(connection: DuckDBPyConnection, path: Path) -> None:
    overview = read_overview(connection)
    since_previous = bool(overview.previous and overview.run["parts_changed"])
    locations = fetch(connection, LocationTotals, "locations")
    lanes = fetch(connection, LaneTotals, "lanes")
    promises = fetch(connection, PromiseTotals, "promises")
    assets = files("sparewise.report") / "assets"
    script = "\n".join((assets / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    page = _templates().get_template("report.html")
    page.stream(
        overview=overview,
        today=read_day_list(connection),
        actions_shown=ACTIONS_SHOWN,
        run=overview.run,
        since_previous=since_previous,
        changes=fetch(connection, LevelChange, "largest_changes", since_previous=since_previous),
        locations=locations,
        lanes=lanes,
        promises=promises,
        reconciliation=reconciliation_lines(query(connection, "reconciliation").fetchall()),
        problem_kinds=fetch(connection, ProblemKind, "problem_kinds"),
        service=overview.service,
        group_title=group_title,
        charts=_draw_charts(overview.run, locations, lanes, promises)
        | _draw_curve(overview.service),
        chart_rows=_CHART_ROWS,
        blocks=data_blocks(connection),
        parts_per_block=PARTS_PER_BLOCK,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    ).dump(str(path), encoding="utf-8")


def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("sparewise.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    for name in ("amount", "count", "number", "percent", "signed", "target"):
        templates.filters[name] = getattr(wording, name)
    return templates


def _draw(kind: str, *arguments: object) -> str:
    """The chart of this kind in `display.charts`, or nothing: no chart is worth the plan."""
    try:
        return str(getattr(charts, kind)(*arguments))
    except Exception:
        return ""


def _draw_charts(
    run: RunTotals,
    locations: list[LocationTotals],
    lanes: list[LaneTotals],
    promises: list[PromiseTotals],
) -> dict[str, str]:
    """The charts that have something to show. One that could not be drawn is empty."""
    drawn = {}
    if total := run["total_cost"]:
        drawn["cost"] = _draw(
            "bars",
            [
                ("Holding", run["holding_cost"]),
                ("Pipeline", run["pipeline_cost"]),
                ("Lateral", run["lateral_cost"]),
                *[("Ordering", run["ordering_cost"])] * bool(run["ordering_cost"]),
            ],
            lambda cost: f"{wording.number(cost)} ({wording.percent(cost / total)})",
        )
    if len(locations) > 1:
        stocked = _largest(locations, lambda row: row["stock_value"])
        drawn["stock"] = _draw("bars", [(row["location"], row["stock_value"]) for row in stocked])
        if served := [row for row in locations if row["units_per_year"] > 0]:
            busiest = _largest(served, lambda row: row["units_per_year"])
            drawn["service"] = _draw(
                "service_chart",
                [
                    ServicePair(r["location"], r["direct_service"], r["window_service"])
                    for r in busiest
                ],
            )
    if lanes:
        flows = [
            (f"{row['from_location']} → {row['to_location']}", row["units_per_year"])
            for row in lanes[:_CHART_ROWS]
        ]
        drawn["lanes"] = _draw("bars", flows, wording.amount)
    if promises:
        drawn["promises"] = _draw(
            "service_chart",
            [ServicePair(r["label"], r["direct_service"], r["window_service"]) for r in promises],
        )
    return drawn


def _draw_curve(service: CatalogueService | None) -> dict[str, str]:
    if service is None or not service.is_pooled or not service.whole["weight"]:
        return {}
    whole, kind, in_use = service.whole, service.varied, None
    curve = [
        StockPoint(
            service=on_curve(row, kind),
            stock_value=row["stock_value"],
            total_cost=row["total_cost"],
            kind="This plan" * row["is_chosen"],
        )
        for row in service.curve
    ]
    if (current := services(whole, kind)[1]) is not None:
        in_use = StockPoint(
            service=current,
            stock_value=whole["current_stock_value"] or 0.0,
            total_cost=whole["current_total_cost"] or 0.0,
            kind="Levels in use",
        )
    name = f"Share of {whole['measure']} served {wording.served(kind)}"
    return {"curve": _draw("stock_curve", curve, in_use, name)}


def _largest(
    rows: list[LocationTotals], size: Callable[[LocationTotals], float]
) -> list[LocationTotals]:
    """As many rows as a chart can hold, in their own order."""
    largest = sorted(rows, key=size, reverse=True)[:_CHART_ROWS]
    return [row for row in rows if row in largest]
