"""What there is to do today, in the same words in the terminal, the report and the workbook."""

from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.display.wording import count, number, percent
from sparewise.warehouse.queries import fetch

_SHOWN = 5
_MOST_LINES = 0.9


class ActionTotals(TypedDict):
    """The number and value of the actions of one kind."""

    action: str
    actions: int
    new_actions: int
    units: int
    value: float


class StockTotals(TypedDict):
    """What is on hand, owed and in excess over all parts."""

    on_hand_value: float
    backorders: int
    excess_value: float
    parts_in_excess: int
    held_actions: int


class RiskRow(TypedDict):
    """A part that may run out at a location. `all_rows` counts all such rows."""

    sku: str
    location: str
    stockout_risk: float
    all_rows: int


class ExcessRow(TypedDict):
    """A part with more than its level at a location."""

    sku: str
    location: str
    excess_value: float


class Cash(TypedDict):
    """What stays above the levels after today's cancellations, and when the levels are filled."""

    surplus_value: float
    used_in_a_quarter: float
    used_in_a_year: float
    parts_behind: int
    most_ready_on: date
    all_ready_on: date


@dataclass(frozen=True)
class DayList:
    """Today's actions by kind, with the greatest risks and excesses."""

    kinds: list[ActionTotals]
    stock: StockTotals
    running_out: list[RiskRow]
    excess: list[ExcessRow]
    cash: Cash

    @property
    def actions(self) -> int:
        return sum(kind["actions"] for kind in self.kinds)

    @property
    def new_actions(self) -> int:
        return sum(kind["new_actions"] for kind in self.kinds)

    @property
    def to_spend(self) -> float:
        return sum(kind["value"] for kind in self.kinds if kind["action"] == "buy")

    @property
    def at_risk(self) -> int:
        return self.running_out[0]["all_rows"] if self.running_out else 0

    @property
    def cash_notes(self) -> list[str]:
        """What the plan means in cash, beside today's purchases."""
        return [*self._running_down(), self._promise_reached()]

    @property
    def nothing_to_do(self) -> str:
        """Why the list is empty, if customers are waiting."""
        owed = self.stock["backorders"]
        if not owed or self.stock["held_actions"]:
            return ""
        return f"Customers are owed {count(owed, 'unit')}: on the shelf, or due within the window."

    def _running_down(self) -> list[str]:
        cash = self.cash
        if not round(cash["surplus_value"]):
            return []
        return [
            f"Stock worth {number(cash['surplus_value'])} stays above the levels. Demand is "
            f"expected to use {number(cash['used_in_a_quarter'])} of it in three months, and "
            f"{number(cash['used_in_a_year'])} in a year."
        ]

    def _promise_reached(self) -> str:
        cash = self.cash
        if not cash["parts_behind"]:
            return "The stock is in place, so the promise holds from today."
        when = f"from {cash['all_ready_on']}"
        if cash["most_ready_on"] < cash["all_ready_on"]:
            most = percent(_MOST_LINES, 0)
            when = f"for {most} of lines from {cash['most_ready_on']}, and for all {when}"
        parts = count(cash["parts_behind"], "part")
        return f"Stock has yet to arrive for {parts}. The promise is expected to hold {when}."


def read_day_list(connection: DuckDBPyConnection) -> DayList | None:
    """Nothing without stock figures."""
    stock = fetch(connection, StockTotals, "stock_totals")
    if not stock:
        return None
    return DayList(
        kinds=fetch(connection, ActionTotals, "action_totals"),
        stock=stock[0],
        running_out=fetch(connection, RiskRow, "running_out", most=_SHOWN),
        excess=fetch(connection, ExcessRow, "excess", most=_SHOWN),
        cash=fetch(connection, Cash, "cash", most_lines=_MOST_LINES)[0],
    )
