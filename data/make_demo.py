"""Makes up the demo catalogue: `python -m sparewise.data.make_demo data/demo`."""

import csv
import math
import sys
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

# Unlike NumPy's newer generators, this one gives the same numbers in every release.
from numpy.random import RandomState

SEED = 2010
PARTS_PER_FAMILY = 20
FIRST_DAY = date(2023, 1, 1)
LAST_DAY = date(2025, 12, 31)
DEPOT = "Rotterdam"
DEMAND_SHARES = {"Aberdeen": 2.0, "Dubai": 2.5, "Houston": 3.5, "Singapore": 3.0}
SHIPPING_DAYS = 14

Row = dict[str, object]


class Family(NamedTuple):
    """Typical figures, around which each part's are drawn."""

    code: str
    name: str
    criticality: str
    unit_cost: float
    lead_time_days: float
    weight_kg: float
    orders_per_year: float
    order_size: float


FAMILIES = (
    Family("BRG", "Thrust bearing", "vital", 420, 60, 4, 7, 1.4),
    Family("CPL", "Drive coupling", "standard", 760, 50, 14, 4, 1),
    Family("CTL", "Controller board", "vital", 2100, 120, 1, 3, 1),
    Family("FLT", "Oil filter", "routine", 38, 21, 1, 10, 4),
    Family("GSK", "Casing gasket", "routine", 24, 28, 0.3, 9, 3),
    Family("IMP", "Impeller", "vital", 5200, 180, 160, 5, 1),
    Family("MTR", "Drive motor", "standard", 7400, 150, 240, 2, 1),
    Family("SEA", "Mechanical seal", "vital", 1150, 70, 3, 9, 1.2),
    Family("SEN", "Vibration sensor", "standard", 310, 45, 0.4, 5, 1.3),
    Family("SHF", "Pump shaft", "standard", 3300, 130, 70, 2.5, 1),
    Family("VLV", "Relief valve", "standard", 640, 65, 8, 5, 1.2),
    Family("WRG", "Wear ring", "routine", 190, 55, 5, 6, 2),
)

# The cases that a real catalogue has a few of.
SUPERSEDED = "SEA-103"
SUCCESSOR = "SEA-104"
SUPERSEDED_ON = date(2025, 3, 1)
NEW_PART = "SEN-120"
INTRODUCED_ON = date(2025, 8, 1)
INSURANCE_SPARE = "MTR-120"
SHORT_OF_SPACE = "IMP-107"
REPAIRED_FAMILY = "MTR"
REPAIR_DAYS = 45
SCRAP_RATE = 0.15
# By family: its supplier, and how many times the stated lead time that supplier really takes.
SUPPLIERS = {"BRG": ("Bearing supplier", 1.35), "VLV": ("Valve supplier", 0.9)}
OTHER_SUPPLIER = ("Pump maker", 1.0)
ENDING_PART = "CTL-105"
END_OF_LIFE: Row = {"last_order_on": date(2026, 2, 15), "discontinued_on": date(2030, 12, 31)}
KIT = "KIT-101"
MACHINE = "Pump 300"
BOM = (
    (KIT, "GSK-101", 2),
    (KIT, "SEA-101", 1),
    (KIT, "WRG-101", 2),
    (MACHINE, "CPL-110", 1),
    (MACHINE, "VLV-110", 2),
)
OVERHAUL = (
    (KIT, "Houston", date(2026, 3, 9), 3, "Overhaul of station 4"),
    ("SHF-102", "Houston", date(2026, 9, 14), 2, "Overhaul of station 7"),
)
INSTALLED = (
    *((MACHINE, centre, FIRST_DAY, 20) for centre in DEMAND_SHARES),
    (MACHINE, "Dubai", date(2026, 2, 1), 50),
)
FAULTY_ORDERS = (
    (LAST_DAY, "GSK-999", "Houston", 2),
    (LAST_DAY, "VLV-105", "Perth", 1),
    (LAST_DAY, "FLT-111", "Dubai", "2 boxes"),
)


@dataclass
class MadePart:
    sku: str
    master: Row
    orders: list[tuple[date, str, str, int]]


def make_part(family: Family, model: int, random: RandomState) -> MadePart:
    sku = f"{family.code}-{101 + model}"
    size = random.lognormal(0, 0.5)
    master: Row = {
        "sku": sku,
        "description": f"{family.name}, series {100 + 20 * model}",
        "criticality": family.criticality,
        "unit_cost": round(family.unit_cost * size),
        "lead_time_days": round(family.lead_time_days * random.lognormal(0, 0.25)),
        "weight_kg": round(family.weight_kg * size, 1),
        "introduced_on": INTRODUCED_ON if sku == NEW_PART else None,
        "replaced_by": SUCCESSOR if sku == SUPERSEDED else None,
        "supplier": SUPPLIERS.get(family.code, OTHER_SUPPLIER)[0],
    }
    repair = {
        "repair_days": REPAIR_DAYS,
        "scrap_rate": SCRAP_RATE,
        "repair_cost": round(family.unit_cost * size / 5),
    }
    master |= END_OF_LIFE if sku == ENDING_PART else dict.fromkeys(END_OF_LIFE)
    master["is_stocked"] = None
    master |= repair if family.code == REPAIRED_FAMILY else dict.fromkeys(repair)
    first = {NEW_PART: INTRODUCED_ON, SUCCESSOR: SUPERSEDED_ON}.get(sku, FIRST_DAY)
    days = ((SUPERSEDED_ON if sku == SUPERSEDED else LAST_DAY) - first).days + 1
    rate = 0 if sku == INSURANCE_SPARE else family.orders_per_year * random.gamma(2, 1 / 2)
    shares = random.dirichlet(list(DEMAND_SHARES.values()))
    orders = [
        (first + timedelta(int(day)), sku, centre, int(random.geometric(1 / family.order_size)))
        for centre, share in zip(DEMAND_SHARES, shares, strict=True)
        for day in random.randint(days, size=random.poisson(rate * share * days / 365))
    ]
    return MadePart(sku, master, orders)


def stock_rules(part: MadePart) -> list[Row]:
    """Today's levels, set by rule of thumb: a year's cover at the depot, half at each centre."""
    years = ((LAST_DAY - FIRST_DAY).days + 1) / 365
    rows: list[Row] = []
    for location in (DEPOT, *DEMAND_SHARES):
        units = sum(quantity for *_, where, quantity in part.orders if location in (where, DEPOT))
        is_depot = location == DEPOT
        rows.append(
            {
                "sku": part.sku,
                "location": location,
                "current_base_stock": math.ceil(units / years * (1 if is_depot else 0.5)),
                "min_stock": 1 if part.sku == INSURANCE_SPARE and is_depot else None,
                "max_stock": 1 if part.sku == SHORT_OF_SPACE else None,
                "expected_per_year": 2 if part.sku == NEW_PART and not is_depot else None,
            }
        )
    return rows


def holdings(part: MadePart, random: RandomState) -> tuple[list[Row], list[Row]]:
    """Stock and open orders as today's levels would leave them, with some slips."""
    stock: list[Row] = []
    orders: list[Row] = []
    lead_days = int(str(part.master["lead_time_days"]))
    for rule in stock_rules(part):
        location = rule["location"]
        level = int(str(rule["current_base_stock"]))
        days = lead_days if location == DEPOT else SHIPPING_DAYS
        under_way = min(random.poisson(level * days / 300), level + 1)
        on_hand = level - under_way - random.poisson(0.1) * (level > 0)
        site: Row = {"sku": part.sku, "location": location}
        if on_hand:
            stock.append(site | {"on_hand": max(on_hand, 0), "backorders": max(-on_hand, 0)})
        if under_way:
            kind = "PO" if location == DEPOT else "TO"
            orders.append(
                site
                | {
                    "quantity": under_way,
                    "due_on": LAST_DAY + timedelta(int(random.randint(-days // 6, days))),
                    "order_id": f"{kind}-{random.randint(10**4, 10**5)}",
                    "from_location": None if location == DEPOT else DEPOT,
                    "is_shipped": location != DEPOT,
                }
            )
    return stock, orders


def receipts(part: MadePart, random: RandomState) -> list[Row]:
    """A few purchase orders of the last three years, for every third part."""
    _, lateness = SUPPLIERS.get(part.sku[:3], OTHER_SUPPLIER)
    mean_days = int(str(part.master["lead_time_days"])) * lateness
    rows: list[Row] = []
    for _ in range(random.poisson(3) * (random.rand() < 1 / 3)):
        received_on = LAST_DAY - timedelta(int(random.randint(1000)))
        days = round(random.gamma(25, mean_days / 25))
        rows.append(
            {
                "sku": part.sku,
                "order_id": f"PO-{random.randint(1000, 10**4)}",
                "ordered_on": received_on - timedelta(days),
                "received_on": received_on,
            }
        )
    return rows


def with_failed_units(part: MadePart, stock: list[Row]) -> list[Row]:
    """A repairable part's failures of the last two months still lie where they came in."""
    failed = [
        centre
        for day, _, centre, _ in part.orders
        if part.master["repair_days"] and (LAST_DAY - day).days < 60
    ]
    # Those of the first half have reached the depot.
    places = [DEPOT] * (len(failed) // 2) + failed[len(failed) // 2 :]
    rows: dict[str, Row] = {
        place: {"sku": part.sku, "location": place, "on_hand": 0, "backorders": 0}
        for place in places
    }
    rows |= {str(row["location"]): row for row in stock}
    return [row | {"unserviceable": places.count(place) or None} for place, row in rows.items()]


def write_table(path: Path, rows: list[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_known_ahead(folder: Path) -> None:
    tables = {
        "bom": (("parent", "sku", "quantity"), BOM),
        "planned_demand": (("sku", "location", "needed_on", "quantity", "reference"), OVERHAUL),
        "installed_base": (("sku", "location", "from_date", "quantity"), INSTALLED),
    }
    for name, (columns, rows) in tables.items():
        write_table(folder / f"{name}.csv", [dict(zip(columns, row, strict=True)) for row in rows])


def write_demo(folder: Path) -> None:
    random = RandomState(SEED)
    parts = [make_part(f, model, random) for f in FAMILIES for model in range(PARTS_PER_FAMILY)]
    orders = [*sorted(order for part in parts for order in part.orders), *FAULTY_ORDERS]
    kit: Row = {"sku": KIT, "description": "Overhaul kit", "is_stocked": False}
    columns = ("date", "sku", "location", "quantity")
    write_table(folder / "parts.csv", [*(part.master for part in parts), kit])
    write_known_ahead(folder)
    write_table(folder / "demand.csv", [dict(zip(columns, o, strict=True)) for o in orders])
    write_table(folder / "part_locations.csv", [row for part in parts for row in stock_rules(part)])
    stock, open_orders = zip(*(holdings(part, random) for part in parts), strict=True)
    shelves = map(with_failed_units, parts, stock)
    write_table(folder / "stock.csv", [row for rows in shelves for row in rows])
    write_table(folder / "open_orders.csv", [row for rows in open_orders for row in rows])
    write_table(folder / "receipts.csv", [row for part in parts for row in receipts(part, random)])


if __name__ == "__main__":
    write_demo(Path(sys.argv[1]))
