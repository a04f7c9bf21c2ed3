"""Finds the part that `explain` or `what-if` is asked about, and reads its plan."""

from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from sparewise.errors import InputError
from sparewise.explain.figures import Figures
from sparewise.explain.prices import PartPrices, read_prices
from sparewise.explain.records import NearPart, PartName, PartPlan, PartProblem
from sparewise.warehouse.group_service import read_service
from sparewise.warehouse.queries import fetch
from sparewise.warehouse.stored import StoredPart, read_part


@dataclass(frozen=True)
class Subject:
    """`plan` is the part's row in the warehouse; `stored` can be evaluated and optimised again.

    `prices` are the catalogue's, if it has a target or a budget.
    """

    plan: PartPlan
    stored: StoredPart
    prices: PartPrices | None = None

    @property
    def title(self) -> str:
        return _name(self.plan)

    @property
    def figures(self) -> Figures:
        plan = self.plan
        services = plan["direct_service"], plan["window_service"]
        by_line = plan["line_direct_service"], plan["line_window_service"]
        costs = plan["holding_cost"], plan["pipeline_cost"], plan["lateral_cost"]
        return Figures(*self.stored.policy, *services, *costs, *by_line)._replace(
            order_quantity=plan["order_quantity"],
            purchase_orders_per_year=plan["purchase_orders_per_year"],
            ordering_cost=plan["ordering_cost"],
        )


def read_subject(connection: DuckDBPyConnection, text: str) -> Subject:
    """The part that `text` names, with its stored plan."""
    found = fetch(connection, PartPlan, "one_part", sku=text)
    (plan,) = found or fetch(connection, PartPlan, "one_part", sku=_intended_sku(connection, text))
    service = read_service(connection) if plan["is_pooled"] else None
    prices = read_prices(service, plan) if service else None
    return Subject(plan, read_part(connection, plan["sku"]), prices)


def _intended_sku(connection: DuckDBPyConnection, text: str) -> str:
    """The one part whose code is the same but for its form; otherwise an error with hints."""
    near = fetch(connection, NearPart, "near_parts", text=text)
    same: list[str] = [part["sku"] for part in near if part["is_same"]]
    if len(same) == 1:
        return same[0]
    lines = [f'The plan has no part "{text}".']
    lines += [
        problem["message"]
        for problem in fetch(connection, PartProblem, "one_part_problems", sku=text)
    ]
    if near:
        lines += ["Near matches:", *(f"  {_name(part)}" for part in near)]
    else:
        lines.append('To list the parts: sparewise sql "select sku, description from parts"')
    raise InputError("\n".join(lines))


def _name(part: PartName) -> str:
    return "  ".join(filter(None, (part["sku"], part["description"])))
