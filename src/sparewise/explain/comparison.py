"""Prints a what-if scenario beside the plan."""

from collections.abc import Iterator
from typing import NamedTuple

from sparewise.api import optimize
from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import MISSING, amount, money_decimals, number, percent, signed
from sparewise.explain.best_at_prices import best_at_prices
from sparewise.explain.figures import FigureBook, Figures
from sparewise.explain.subject import Subject
from sparewise.model.lots import LotTerms
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.results import Evaluation
from sparewise.warehouse.stored import StoredPart


class _Column(NamedTuple):
    title: str
    case: StoredPart
    figures: Figures


def print_comparison(
    subject: Subject, scenario: StoredPart, book: FigureBook | None = None
) -> None:
    """The plan; its levels, or those asked for, in the scenario; and the scenario's best."""
    book = book or FigureBook()
    best = []
    plan = _Column("Plan", subject.stored, book.enter(subject.stored, subject.figures))
    notes = _past_limits(subject.stored.part, scenario)
    pinned = [site.name for site in scenario.part.locations if site.min_stock == site.max_stock]
    terms = LotTerms.of(scenario.part)
    if len(pinned) < len(scenario.part.locations) or terms.smallest < terms.largest:
        figures = book.enter(scenario, Figures.of(_optimum(subject, scenario)))
        best = [_Column("Re-optimised", scenario, figures)]
        notes += [f"Re-optimised keeps the level at {', '.join(pinned)}."] if pinned else []
        notes += _why_missed(subject.stored.part, scenario.part, figures)
        if subject.prices:
            notes.append(
                "Re-optimised is the best at the catalogue's prices, with any target as a floor."
            )
    else:
        notes.append("Every level is held, so nothing is left to optimise.")
    title = "Same levels" if scenario.policy.profile == plan.figures.profile else "Your levels"
    if scenario.order_quantity != subject.stored.order_quantity and _points(scenario) == _points(
        subject.stored
    ):
        title = "Same reorder points"
    columns = [plan, _Column(title, scenario, book.evaluate(scenario)), *best]
    terminal = Terminal()
    terminal.print(table(["", *(column.title for column in columns)], _rows(subject, columns)))
    terminal.print("", *notes, "The plan itself is unchanged.", sep="\n")


def _points(case: StoredPart) -> tuple[int, ...]:
    depot, *centres = case.policy.profile
    return depot - case.order_quantity, *centres


def _optimum(subject: Subject, case: StoredPart) -> Evaluation:
    if subject.prices:
        return best_at_prices(case, subject.prices)
    return optimize(
        case.part, method=case.method, laterals=case.laterals, count_pipeline=case.count_pipeline
    ).evaluation


def _past_limits(real: Part, scenario: StoredPart) -> list[str]:
    notes = []
    for site, level in zip(real.locations, scenario.policy.profile, strict=True):
        if site.max_stock is not None and level > site.max_stock:
            notes.append(f"{level} at {site.name} is above its max_stock of {site.max_stock}.")
        if level < site.min_stock:
            notes.append(f"{level} at {site.name} is below its min_stock of {site.min_stock}.")
    lot = scenario.part.max_order_quantity
    if lot and (lot < real.smallest_lot or lot % (real.order_multiple or 1)):
        notes.append(f"A lot of {lot} does not keep to its minimum order or its pack.")
    return notes


def _why_missed(real: Part, asked: Part, figures: Figures) -> list[str]:
    """A level that is held caps the optimiser as `max_stock` does, but is not one."""
    misses = [
        f"{name} service reaches {getattr(figures, f'{name}_service'):.2%} against a target of "
        f"{getattr(asked, f'{name}_service_target'):.2%}"
        for name in figures.missed_targets(asked)
    ]
    caps: dict[str, list[str]] = {"max_stock limits": [], "--level holds": []}
    for site, given, level in zip(real.locations, asked.locations, figures.profile, strict=True):
        if level == given.max_stock:
            cause = "max_stock limits" if level == site.max_stock else "--level holds"
            caps[cause].append(f"{site.name} ({level})")
    causes = " and ".join(f"{cause} {', '.join(sites)}" for cause, sites in caps.items() if sites)
    return [f"At best {' and '.join(misses)}{f', as {causes}' if causes else ''}."] * bool(misses)


def _rows(subject: Subject, columns: list[_Column]) -> Iterator[list[str]]:
    conditions = [_conditions(column.case) for column in columns]
    last = columns[-1].case.part
    is_lot_held = last.max_order_quantity and last.max_order_quantity == last.min_order_quantity
    if is_lot_held:  # that is no term of the supplier's
        del conditions[0]["Minimum order"], conditions[0]["Order multiple"]
    for label in conditions[0]:
        cells = [each[label] for each in conditions]
        if len(set(cells)) > 1 or (label.endswith("target") and cells[0] != MISSING):
            yield [label, *cells]
    results = [_results(subject, column.case.part, column.figures) for column in columns]
    if any(c.figures.order_quantity > 1 or c.case.part.order_cost for c in columns):
        for groups_of_column, column in zip(results, columns, strict=True):
            groups_of_column.insert(1, _lots(subject, column.case.part, column.figures))
    for groups in zip(*results, strict=True):
        yield []
        rows = ([label, *(group[label] for group in groups)] for label in groups[0])
        yield from (row for row in rows if row[0] != "Targets" or set(row[1:]) != {MISSING})


def _conditions(case: StoredPart) -> dict[str, str]:
    part = case.part
    return {
        "Method": case.method,
        "Direct target": percent(part.direct_service_target or None),
        "Window target": percent(part.window_service_target or None),
        "Window, days": amount(part.window_days),
        "Lead time, days": amount(part.lead_time_days),
        "Repair time, days": amount(part.repair_days),
        "Scrap rate": percent(None if part.repair_days is None else part.scrap_rate),
        "Minimum order": number(part.min_order_quantity or None),
        "Order multiple": number(part.order_multiple or None),
        "Cost of an order": amount(part.order_cost),
        **{f"Transit to {site.name}, days": amount(site.transit_days) for site in part.centres},
        **{f"Demand a year at {s.name}": amount(s.demand_per_year) for s in part.locations},
    }


def _lots(subject: Subject, part: Part, figures: Figures) -> dict[str, str]:
    point = figures.profile[0] - figures.order_quantity
    demand = sum(location.demand_per_year for location in part.locations)
    safety = (point - demand * part.resupply_days / DAYS_PER_YEAR) * bool(figures.profile[0])
    return {
        "Reorder point": number(point),
        "Order quantity": number(figures.order_quantity),
        "Safety stock": number(safety, 1),
        "Orders a year": amount(figures.purchase_orders_per_year),
        "Ordering cost": number(figures.ordering_cost, money_decimals(subject.figures.total_cost)),
    }


def _results(subject: Subject, part: Part, figures: Figures) -> list[dict[str, str]]:
    planned_cost = subject.figures.total_cost
    decimals = money_decimals(planned_cost)
    levels = zip(part.locations, figures.profile, strict=True)
    has_demand = any(location.demand_per_year for location in part.locations)
    has_targets = part.direct_service_target or part.window_service_target
    return [
        {
            **{f"Level at {location.name}": number(level) for location, level in levels},
            "Laterals": "on" if figures.use_laterals else "off",
            "Value of the levels": number(
                sum(figures.profile) * subject.plan["unit_cost"], decimals
            ),
        },
        {
            "Direct service": percent(figures.direct_service if has_demand else None, 2),
            "Window service": percent(figures.window_service if has_demand else None, 2),
            "Lines at once": percent(figures.line_direct_service if has_demand else None, 2),
            "Targets": figures.verdict(part) if has_targets or not subject.prices else MISSING,
        },
        {
            "Holding cost": number(figures.holding_cost, decimals),
            "Pipeline cost": number(figures.pipeline_cost, decimals),
            "Lateral cost": number(figures.lateral_cost, decimals),
            "Cost a year": number(figures.total_cost, decimals),
            "Against the plan": signed(figures.total_cost - planned_cost, decimals),
        },
    ]
