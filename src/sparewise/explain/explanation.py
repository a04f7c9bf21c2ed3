"""Prints why a part has its levels."""

from statistics import fmean

from duckdb import DuckDBPyConnection
from rich.table import Table

from sparewise.display.terminal import Terminal, facts, table
from sparewise.display.wording import MISSING, amount, money_decimals, number, percent, signed
from sparewise.explain.ahead import print_ahead
from sparewise.explain.demand_notes import demand_notes
from sparewise.explain.demand_plot import plot_demand
from sparewise.explain.reasons import why_changed, why_laterals
from sparewise.explain.records import PartDemand, PartLocation, PartPlan, PartProblem
from sparewise.explain.sensitivity import Step, single_steps, what_binds
from sparewise.explain.share import price_steps, steps_table, why_this_share
from sparewise.explain.subject import Subject
from sparewise.explain.supply import supply_facts
from sparewise.explain.today import print_today
from sparewise.model.part import Location
from sparewise.warehouse.queries import fetch

_SOURCES = {
    "metric": "by the METRIC model; real service is often lower",
    "exact": "computed exactly",
    "simulation": "simulated",
}


def print_explanation(connection: DuckDBPyConnection, subject: Subject) -> None:
    """Print a part's plan, and the reasons for it."""
    terminal = Terminal()
    part = subject.stored.part
    by_name = {
        r["location"]: r
        for r in fetch(connection, PartLocation, "one_part_locations", sku=part.sku)
    }
    sites = [by_name[location.name] for location in part.locations]
    has_demand = subject.plan["demand_per_year"] > 0

    terminal.heading(subject.title)
    terminal.print(_outline(subject, supply_facts(connection, part.sku)))
    print_today(terminal, connection, part)
    print_ahead(terminal, connection, part.sku)
    terminal.heading("Levels")
    terminal.print(_levels(part.locations, sites))
    terminal.heading("Demand")
    if has_demand:
        terminal.print(_demand(sites))
    for history in fetch(connection, PartDemand, "part_demand", sku=part.sku):
        plot = plot_demand(history, plain=terminal.options.ascii_only)
        terminal.print("", *plot, "", sep="\n", soft_wrap=True)
    terminal.print(*demand_notes(subject, sites), sep="\n")
    for problem in fetch(connection, PartProblem, "one_part_problems", sku=part.sku):
        row = f"{problem['file']}, row {problem['row_number']}: " if problem["row_number"] else ""
        terminal.print(row + problem["message"])
    if has_demand:
        terminal.heading("How demand is served")
        terminal.print(_serving(sites))
        _print_steps(terminal, subject)
    terminal.heading("Laterals")
    terminal.print(why_laterals(subject))
    terminal.heading("Why the levels changed")
    terminal.print(*why_changed(connection, subject), sep="\n")


def _print_steps(terminal: Terminal, subject: Subject) -> None:
    steps = single_steps(subject)
    if prices := subject.prices:
        priced = price_steps(subject, prices, steps)
        terminal.heading("Why it gets this share")
        terminal.print(*why_this_share(subject, prices, priced), sep="\n")
        if not subject.plan["meets_targets"]:
            terminal.print(f"The plan misses the part's own targets. {subject.plan['reason']}")
    else:
        terminal.heading("Which target binds")
        terminal.print(what_binds(subject, steps))
    terminal.heading("One unit less or more")
    terminal.print(steps_table(prices, priced) if prices else _steps(subject, steps))


def _in_use(plan: PartPlan) -> list[tuple[str, str]]:
    if plan["current_total_stock"] is None:
        return []
    text = (
        f"{number(plan['current_total_stock'])}, worth {amount(plan['current_stock_value'])}, "
        f"cost {number(plan['current_total_cost'], money_decimals(plan['total_cost']))} a year"
    )
    if plan["demand_per_year"]:
        text += (
            f"; direct {percent(plan['current_direct_service'], 2)}, window "
            f"{percent(plan['current_window_service'], 2)}, lines at once "
            f"{percent(plan['current_line_direct_service'], 2)}"
        )
    return [("Levels in use", text)]


def _buying(subject: Subject) -> list[tuple[str, str]]:
    part = subject.stored.part
    policy = subject.stored.lot_policy
    orders = subject.plan["purchase_orders_per_year"]
    quantity = policy.order_quantity
    if not orders:
        return []
    rule = (
        f"lots of {number(quantity)} at a reorder point of {number(policy.profile[0] - quantity)}"
    )
    if quantity == 1:
        rule = "one for one" if any(policy.profile) else "only to order"
    terms = {
        "minimum": part.min_order_quantity,
        "multiple": part.order_multiple,
        "cost of an order": part.order_cost,
    }
    given = ", ".join(f"{name} {amount(value)}" for name, value in terms.items() if value)
    return [("Buying", f"{rule}, {amount(orders)} orders a year" + f" ({given})" * bool(given))]


def _rule_in_use(site: PartLocation) -> str:
    top = site["current_base_stock"]
    point = site["current_reorder_point"]
    if top is None or point is None or top - point == 1:
        return number(top)
    lot = site["current_order_quantity"]
    return f"{number(lot)} at {number(point)}" if lot else f"up to {number(top)} at {number(point)}"


def _outline(subject: Subject, supply: list[tuple[str, str]]) -> Table:
    part = subject.stored.part
    plan = subject.plan

    def service(value: float, margin: float, target: float) -> str:
        error = f" (+/- {100 * margin:.2f} points)" if margin else ""
        shown = percent(value, 2) if plan["demand_per_year"] else MISSING
        return shown + error + f", target {percent(target)}" * bool(target or not subject.prices)

    def cost(value: float) -> str:
        return number(value, money_decimals(plan["total_cost"]))

    direct = service(plan["direct_service"], plan["direct_margin"], part.direct_service_target)
    window = service(plan["window_service"], plan["window_margin"], part.window_service_target)
    split = (
        f"{cost(plan['holding_cost'])} holding + {cost(plan['pipeline_cost'])} pipeline + "
        f"{cost(plan['lateral_cost'])} lateral"
    )
    split += f" + {cost(plan['ordering_cost'])} ordering" * bool(plan["ordering_cost"])
    by_line = (
        f"{percent(plan['line_direct_service'], 2)} at once, "
        f"{percent(plan['line_window_service'], 2)} within the window"
    )
    master = f"unit cost {amount(plan['unit_cost'])}, lead time {amount(part.lead_time_days)} days"
    return facts(
        [
            ("Part", ", ".join(filter(None, (plan["criticality"], master)))),
            ("Plan", f"as of {plan['as_of']}, {_SOURCES[plan['evaluator']]}"),
            ("Base stock", f"{number(plan['total_stock'])}, worth {amount(plan['stock_value'])}"),
            *supply,
            *_buying(subject),
            ("Cost a year", f"{cost(plan['total_cost'])} = {split}"),
            ("Direct service", direct),
            ("Window service", f"{window} within {amount(part.window_days)} days"),
            *[("Lines served", by_line)] * bool(plan["demand_per_year"]),
            *_in_use(plan),
        ]
    )


def _levels(locations: tuple[Location, ...], sites: list[PartLocation]) -> Table:
    depot, *centres = (location.name for location in locations)
    columns = {
        "Location": [depot if depot.lower() == "depot" else f"{depot} (depot)", *centres],
        "Base stock": [number(site["base_stock"]) for site in sites],
        "Reorder point": [number(site["reorder_point"]) for site in sites],
        "Quantity": [number(site["order_quantity"]) for site in sites],
        "Safety stock": [number(site["safety_stock"], 1) for site in sites],
        "Previous run": [number(site["previous_base_stock"]) for site in sites],
        "In use": [_rule_in_use(site) for site in sites],
        "Min": [number(location.min_stock or None) for location in locations],
        "Max": [number(location.max_stock) for location in locations],
        "Mean on hand": [number(site["on_hand"], 2) for site in sites],
    }
    if sites[0]["order_quantity"] == 1:  # they would only repeat the base stock
        del columns["Reorder point"], columns["Quantity"], columns["Safety stock"]
    filled = {title: cells for title, cells in columns.items() if set(cells) != {MISSING}}
    return table(list(filled), zip(*filled.values(), strict=True))


def _demand(sites: list[PartLocation]) -> Table:
    def interval(site: PartLocation) -> str:
        low = site["demand_per_year_low"]
        high = site["demand_per_year_high"]
        return "given" if site["is_rate_given"] else f"{amount(low)} to {amount(high)}"

    return table(
        ["Location", "Orders seen", "Units seen", "Units a year", "90% interval", "Planned on"],
        (
            [
                site["location"],
                number(site["orders_observed"]),
                amount(site["units_observed"]),
                amount(site["estimate"]),
                interval(site),
                amount(site["demand_per_year"]),
            ]
            for site in sites
            if site["demand_per_year"] or site["estimate"] or site["units_observed"]
        ),
    )


def _serving(sites: list[PartLocation]) -> Table:
    served = [site for site in sites if site["demand_per_year"]]
    rows = [
        (
            s["location"],
            [
                s["direct_service"],
                s["pipeline_share"],
                s["lateral_share"],
                s["late_share"],
                s["mean_wait_days"],
            ],
        )
        for s in served
    ]
    if len(rows) > 1:
        weights = [site["demand_per_year"] for site in served]
        columns = zip(*(figures for _, figures in rows), strict=True)
        rows.append(("All", [fmean(column, weights) for column in columns]))
    return table(
        ["Location", "Shelf", "Pipeline", "Lateral", "Late", "Mean wait, days"],
        ([name, *map(percent, shares), number(wait, 1)] for name, (*shares, wait) in rows),
    )


def _steps(subject: Subject, steps: list[Step]) -> Table:
    cost = subject.figures.total_cost

    def row(step: Step) -> list[str]:
        figures = step.figures
        limit = step.blocking_limit
        return [
            step.location.name,
            signed(step.units),
            percent(min(max(figures.direct_service, 0), 1), 2),
            percent(min(max(figures.window_service, 0), 1), 2),
            signed(figures.total_cost - cost, money_decimals(cost)),
            figures.verdict(subject.stored.part) + (f"; past {limit}" if limit else ""),
        ]

    headers = ["Location", "Units", "Direct", "Window", "Cost a year", "Targets"]
    return table(headers, map(row, steps), align="lrrrrl")
