"""What there is to do today, in the same words in the terminal, the report and the workbook."""

from dataclasses import dataclass
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.warehouse.queries import fetch

_SHOWN = 5


class ActionTotals(TypedDict):
    """The number and value of the actions of one kind."""

    action: str
    actions: int
    units: int
    value: float


class StockTotals(TypedDict):
    """What is on hand, owed and in excess over all parts."""

    on_hand_value: float
    backorders: int
    excess_value: float
    parts_in_excess: int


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


@dataclass(frozen=True)
class DayList:
    """Today's actions by kind, with the greatest risks and excesses."""

    kinds: list[ActionTotals]
    stock: StockTotals
    running_out: list[RiskRow]
    excess: list[ExcessRow]

    @property
    def actions(self) -> int:
        return sum(kind["actions"] for kind in self.kinds)

    @property
    def to_spend(self) -> float:
        return sum(kind["value"] for kind in self.kinds if kind["action"] == "buy")

    @property
    def at_risk(self) -> int:
        return self.running_out[0]["all_rows"] if self.running_out else 0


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
    )
