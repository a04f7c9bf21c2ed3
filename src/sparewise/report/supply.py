"""Repairs and measured lead times, in the same words in the terminal and the report."""

from typing import NamedTuple, TypedDict

from duckdb import DuckDBPyConnection

from sparewise.display.wording import amount, count, number
from sparewise.warehouse.queries import fetch


class RepairTotals(TypedDict):
    """Over the repairable parts. The last four are today's, and null without stock figures."""

    parts: int
    parts_without_cost: int
    repairs_per_year: float
    repair_cost_per_year: float | None
    scrap_per_year: float
    scrap_cost_per_year: float
    total_stock: int
    mean_on_hand: float
    mean_in_transit: float
    mean_in_repair: float
    mean_on_order: float
    on_hand: int | None
    unserviceable: int | None
    in_repair: int | None
    on_order: int | None


class SupplierTimes(TypedDict):
    """The means over a supplier's parts, or over all that are repaired."""

    supplier: str | None
    is_repair: bool
    parts: int
    receipts: int
    stated_days: float
    measured_days: float
    extra_stock_value: float


class SupplyFacts(NamedTuple):
    """Both are empty for a user who has neither repairs nor receipts."""

    repairs: RepairTotals | None
    suppliers: list[SupplierTimes]

    @property
    def repair_notes(self) -> list[str]:
        if not (totals := self.repairs):
            return []
        cost = ""
        if totals["repair_cost_per_year"] is not None:
            cost = f", which cost {number(totals['repair_cost_per_year'])}"
            if lacking := totals["parts_without_cost"]:
                cost += f" without the {count(lacking, 'part')} whose repair_cost is blank"
        return [
            f"{amount(totals['repairs_per_year'])} repairs a year{cost}",
            f"{amount(totals['scrap_per_year'])} units a year are scrapped, and cost "
            f"{number(totals['scrap_cost_per_year'])} to replace",
        ]

    @property
    def lead_time_notes(self) -> list[str]:
        """Purchases, and then repairs."""
        notes = []
        for is_repair, name in ((False, "Purchases"), (True, "Repairs")):
            rows = [row for row in self.suppliers if row["is_repair"] == is_repair]
            if parts := sum(row["parts"] for row in rows):
                stated = sum(row["parts"] * row["stated_days"] for row in rows) / parts
                measured = sum(row["parts"] * row["measured_days"] for row in rows) / parts
                value = sum(row["extra_stock_value"] for row in rows)
                notes.append(
                    f"{name} take {_beside_stated(measured, stated)}. Part by part, the "
                    f"differences add up to {_in_stock(value)}"
                )
                # An average hides a late supplier behind an early one. The first matters most.
                if len(rows) > 1 and (first := rows[0])["supplier"]:
                    notes.append(
                        f"{first['supplier']} matters most, with "
                        f"{_beside_stated(first['measured_days'], first['stated_days'])}: "
                        f"{_in_stock(first['extra_stock_value'])}"
                    )
        return notes


def _beside_stated(measured_days: float, stated_days: float) -> str:
    return f"{number(measured_days)} days on average, where {number(stated_days)} are stated"


def _in_stock(value: float) -> str:
    return f"about {number(abs(value))} {'less' if value < 0 else 'more'} in stock"


def read_supply(connection: DuckDBPyConnection) -> SupplyFacts:
    """For the latest run."""
    repairs = fetch(connection, RepairTotals, "repairs")
    return SupplyFacts(
        next(iter(repairs), None), fetch(connection, SupplierTimes, "supplier_times")
    )
