"""Cost against service target, with and without laterals."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from rich.table import Table

from sparewise.api import optimize
from sparewise.display.charts import CostPoint, cost_curve
from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import amount, number, percent
from sparewise.explain.figures import FigureBook, Figures
from sparewise.model.part import Part
from sparewise.optimize.plan import Plan
from sparewise.settings import Laterals
from sparewise.warehouse.stored import StoredPart

Varied = Literal["both", "direct", "window"]

_TARGETS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 0.99)
_KINDS: dict[Laterals, str] = {"never": "Without laterals", "always": "With laterals"}
_BAR_WIDTH = 40


class Point(NamedTuple):
    """One part's plans at one service target."""

    target: float
    part: Part
    plans: dict[str, Plan]


def trace_curve(case: StoredPart, varied: Varied, book: FigureBook | None = None) -> list[Point]:
    """The best plan at each of a range of targets, the part's own among them."""
    own = case.part.window_service_target if varied == "window" else case.part.direct_service_target
    kinds = {rule: kind for rule, kind in _KINDS.items() if case.part.lanes or rule == "never"}

    def point(target: float) -> Point:
        part = case.part if target == own else _with_target(case.part, target, varied)
        plans = {
            kind: optimize(
                part, method=case.method, laterals=laterals, count_pipeline=case.count_pipeline
            )
            for laterals, kind in kinds.items()
        }
        return Point(target, part, plans)

    with ThreadPoolExecutor() as pool:
        points = list(pool.map(point, sorted({*_TARGETS, own} - {0})))
    book = book or FigureBook()
    for each in points:
        each.plans.update({kind: _as_in(book, case, plan) for kind, plan in each.plans.items()})
    return points


def _as_in(book: FigureBook, case: StoredPart, plan: Plan) -> Plan:
    """The plan, at the cost that was already shown for its levels."""
    known = book.enter(case, Figures.of(plan.evaluation))
    evaluation = replace(
        plan.evaluation,
        holding_cost=known.holding_cost,
        pipeline_cost=known.pipeline_cost,
        lateral_cost=known.lateral_cost,
        ordering_cost=known.ordering_cost,
    )
    return replace(plan, evaluation=evaluation)


def _with_target(part: Part, target: float, varied: Varied) -> Part:
    """When both vary, the two shares of demand that may be missed keep their ratio."""
    if varied != "both":
        return part.model_copy(update={f"{varied}_service_target": target})
    direct_gap = 1 - part.direct_service_target
    window_gap = 1 - part.window_service_target
    ratio = window_gap / direct_gap if window_gap < direct_gap else 1
    targets = {"direct_service_target": target, "window_service_target": 1 - (1 - target) * ratio}
    return part.model_copy(update=targets)


def print_curve(points: list[Point], own: Part) -> None:
    """Print the yearly cost at each target."""
    terminal = Terminal()
    terminal.heading("Cost a year against the service target")
    kinds = [title for kind in points[0].plans for title in (kind, "Units")]
    rows = (
        [
            percent(point.part.direct_service_target),
            percent(point.part.window_service_target),
            *(cell for plan in point.plans.values() for cell in _cells(plan)),
            "<- its targets" if point.part == own else "",
        ]
        for point in points
    )
    terminal.print(table(["Direct", "Window", *kinds, ""], rows, align="r"))
    terminal.print()
    terminal.print(_bars(points, plain=terminal.options.ascii_only))
    if not all(plan.meets_targets for point in points for plan in point.plans.values()):
        terminal.print("* The stock limits keep this plan below its targets.")


def _cells(plan: Plan) -> tuple[str, str]:
    return amount(plan.total_cost) + ("" if plan.meets_targets else "*"), number(sum(plan.profile))


def _bars(points: list[Point], *, plain: bool) -> Table:
    highest_cost = max(plan.total_cost for point in points for plan in point.plans.values()) or 1
    chart = Table.grid(padding=(0, 1))
    for point in points:
        labels = (percent(point.target), "")
        blocks = "#=" if plain else "█▒"
        for label, block, (kind, plan) in zip(labels, blocks, point.plans.items(), strict=False):
            bar = block * round(_BAR_WIDTH * plan.total_cost / highest_cost)
            chart.add_row(label, kind.lower(), f"{bar} {_cells(plan)[0]}")
    return chart


def save_curve(points: list[Point], varied: Varied, path: Path) -> None:
    """An SVG chart of the plans that meet their targets."""
    reached = [
        CostPoint(target=point.target, kind=kind, cost=plan.total_cost)
        for point in points
        for kind, plan in point.plans.items()
        if plan.meets_targets
    ]
    axis = "Window service target" if varied == "window" else "Direct service target"
    path.write_text(cost_curve(reached, axis), encoding="utf-8")
