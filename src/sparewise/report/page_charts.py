"""The charts of report.html."""

from collections.abc import Callable

from sparewise.display import charts, wording
from sparewise.display.chart_rows import ServicePair, StockPoint
from sparewise.report.in_use import on_curve, services
from sparewise.report.records import LaneTotals, LocationTotals, PromiseTotals, RunTotals
from sparewise.warehouse.group_service import CatalogueService

CHART_ROWS = 12


def draw(kind: str, *arguments: object) -> str:
    """The chart of this kind in `display.charts`, or nothing: no chart is worth the plan."""
    try:
        return str(getattr(charts, kind)(*arguments))
    except Exception:
        return ""


def draw_charts(
    run: RunTotals,
    locations: list[LocationTotals],
    lanes: list[LaneTotals],
    promises: list[PromiseTotals],
) -> dict[str, str]:
    """The charts that have something to show. One that could not be drawn is empty."""
    drawn = {}
    if total := run["total_cost"]:
        drawn["cost"] = draw(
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
        drawn["stock"] = draw("bars", [(row["location"], row["stock_value"]) for row in stocked])
        if served := [row for row in locations if row["units_per_year"] > 0]:
            busiest = _largest(served, lambda row: row["units_per_year"])
            drawn["service"] = draw(
                "service_chart",
                [
                    ServicePair(r["location"], r["direct_service"], r["window_service"])
                    for r in busiest
                ],
            )
    if lanes:
        flows = [
            (f"{row['from_location']} → {row['to_location']}", row["units_per_year"])
            for row in lanes[:CHART_ROWS]
        ]
        drawn["lanes"] = draw("bars", flows, wording.amount)
    if promises:
        drawn["promises"] = draw(
            "service_chart",
            [ServicePair(r["label"], r["direct_service"], r["window_service"]) for r in promises],
        )
    return drawn


def draw_curve(service: CatalogueService | None) -> dict[str, str]:
    """The chart of stock value against service, if the plan has a catalogue target."""
    if service is None or not service.is_pooled or not service.whole["weight"]:
        return {}
    whole = service.whole
    kind = service.varied
    in_use = None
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
    return {"curve": draw("stock_curve", curve, in_use, name)}


def _largest(
    rows: list[LocationTotals], size: Callable[[LocationTotals], float]
) -> list[LocationTotals]:
    """As many rows as a chart can hold, in their own order."""
    largest = sorted(rows, key=size, reverse=True)[:CHART_ROWS]
    return [row for row in rows if row in largest]
