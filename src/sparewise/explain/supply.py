"""What `explain` says about a part's lead time and its repairs."""

from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.display.wording import amount, count, number, percent
from sparewise.warehouse.queries import fetch


class PartSupplyRow(TypedDict):
    """A row of `lead_times`, with that of `repair_plans` if the part is repairable."""

    supplier: str | None
    stated_days: float
    measured_days: float | None
    planned_days_low: float | None
    planned_days_high: float | None
    receipts: int
    stated_repair_days: float | None
    measured_repair_days: float | None
    planned_repair_days_low: float | None
    planned_repair_days_high: float | None
    repair_receipts: int | None
    repair_days: float | None
    scrap_rate: float | None
    resupply_days: float | None
    repairs_per_year: float | None
    repair_cost_per_year: float | None
    scrap_per_year: float | None
    mean_on_hand: float | None
    mean_in_transit: float | None
    mean_in_repair: float | None
    mean_on_order: float | None


def supply_facts(connection: DuckDBPyConnection, sku: str) -> list[tuple[str, str]]:
    """Labels and texts. There are none for a part that is bought in its stated time."""
    lines = []
    for row in fetch(connection, PartSupplyRow, "one_part_supply", sku=sku):
        if row["measured_days"] is not None:
            interval = (row["planned_days_low"], row["planned_days_high"])
            text = _measured(row["stated_days"], row["measured_days"], interval, row["receipts"])
            lines.append(
                ("Lead time", text + f"; supplier {row['supplier']}" * bool(row["supplier"]))
            )
        if row["measured_repair_days"] is not None:
            interval = (row["planned_repair_days_low"], row["planned_repair_days_high"])
            times = (row["stated_repair_days"], row["measured_repair_days"])
            lines.append(("Repair time", _measured(*times, interval, row["repair_receipts"] or 0)))
        if row["repair_days"] is not None:
            lines += _repairs(row)
    return lines


def _measured(
    stated: float | None, mean: float, interval: tuple[float | None, float | None], receipts: int
) -> str:
    source = f"from {count(receipts, 'receipt')}" if receipts else "from other parts' receipts"
    low, high = map(amount, interval)
    return f"stated {amount(stated)} days, measured {amount(mean)} ({low} to {high}) {source}"


def _repairs(row: PartSupplyRow) -> list[tuple[str, str]]:
    cost = row["repair_cost_per_year"]
    yearly = f"{amount(row['repairs_per_year'])} a year"
    if cost is not None:
        yearly += f", which cost {amount(cost)}"
    places = {
        "on the shelf": row["mean_on_hand"],
        "in repair": row["mean_in_repair"],
        "on order": row["mean_on_order"],
        "on the way to a centre": row["mean_in_transit"],
    }
    return [
        (
            "Resupply",
            f"{amount(row['resupply_days'])} days on average: repaired in "
            f"{amount(row['repair_days'])}, and {percent(row['scrap_rate'], 0)} "
            "scrapped and bought",
        ),
        ("Repairs", f"{yearly}; {amount(row['scrap_per_year'])} a year are scrapped"),
        ("Mean pool", ", ".join(f"{number(units, 1)} {place}" for place, units in places.items())),
    ]
