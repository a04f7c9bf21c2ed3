"""Writes report.html: one file that opens offline and fetches nothing."""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from duckdb import DuckDBPyConnection
from jinja2 import Environment, PackageLoader, StrictUndefined

from sparewise.display import wording
from sparewise.display.terminal import printable
from sparewise.report.in_use import one_more_point
from sparewise.report.page_charts import CHART_ROWS, draw_charts, draw_curve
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
from sparewise.report.results import LAPSING_DAYS, MissRow, Results, ServiceRow, TrendRow
from sparewise.report.summary import Summary, read_summary
from sparewise.warehouse.group_service import CatalogueService, group_title
from sparewise.warehouse.queries import fetch, query

# In the order in which they run. They share one scope.
_SCRIPTS = (
    "common.js",
    "address.js",
    "curve.js",
    "demand.js",
    "marks.js",
    "action_columns.js",
    "sharing.js",
    "actions.js",
    "lists.js",
    "part.js",
    "parts.js",
    "views.js",
)
_MISSES_SHOWN = 50
_SUPPLIERS_SHOWN = 25


def write_report(connection: DuckDBPyConnection, path: Path) -> Summary:
    """Write the page for the latest run. Gives the summary that it opens with."""
    run, *_ = fetch(connection, RunTotals, "totals")
    locations = fetch(connection, LocationTotals, "locations")
    lanes = fetch(connection, LaneTotals, "lanes")
    promises = fetch(connection, PromiseTotals, "promises")
    overview, today, supply, results = summary = read_summary(connection)
    since_previous = bool(overview.previous and run["parts_changed"])
    assets = files("sparewise.report") / "assets"
    script = "\n".join((assets / name).read_text(encoding="utf-8") for name in _SCRIPTS)
    templates().get_template("report.html").stream(
        overview=overview,
        today=today,
        supply=supply,
        results=results,
        **_results(connection, results),
        lapsing_days=LAPSING_DAYS,
        one_more_point=one_more_point(overview.service),
        has_window_target=_has_window_target(connection, overview.service),
        suppliers_shown=_SUPPLIERS_SHOWN,
        actions_shown=ACTIONS_SHOWN,
        run=run,
        since_previous=since_previous,
        changes=fetch(connection, LevelChange, "largest_changes", since_previous=since_previous),
        locations=locations,
        lanes=lanes,
        promises=promises,
        reconciliation=reconciliation_lines(query(connection, "reconciliation").fetchall()),
        problem_kinds=fetch(connection, ProblemKind, "problem_kinds"),
        service=overview.service,
        group_title=group_title,
        charts=draw_charts(run, locations, lanes, promises) | draw_curve(overview.service),
        chart_rows=CHART_ROWS,
        blocks=data_blocks(connection, has_stock=today is not None),
        parts_per_block=PARTS_PER_BLOCK,
        script=script,
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    ).dump(str(path), encoding="utf-8")
    return summary


def _results(connection: DuckDBPyConnection, results: Results) -> dict[str, object]:
    first_day = results.achieved.span["first_day"] if results.achieved else None
    return {
        "months": fetch(connection, ServiceRow, "achieved_months"),
        "by_location": fetch(connection, ServiceRow, "achieved_locations", first_day=first_day),
        "misses": fetch(connection, MissRow, "latest_misses", most=_MISSES_SHOWN),
        "trend": fetch(connection, TrendRow, "stock_trend"),
    }


def _has_window_target(connection: DuckDBPyConnection, service: CatalogueService | None) -> bool:
    of_parts = connection.sql("from parts where window_service_target > 0 limit 1").fetchall()
    groups = service.groups if service else []
    return bool(of_parts) or any(group["window_service_target"] for group in groups)


def templates() -> Environment:
    """The pages in `assets/`, which escape all text."""
    environment = Environment(
        loader=PackageLoader("sparewise.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    for name in ("amount", "count", "number", "percent", "signed", "target"):
        environment.filters[name] = getattr(wording, name)
    return environment
