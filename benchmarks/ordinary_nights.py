"""Made-up nights, with faulty exports tried on each: `python -m benchmarks.ordinary_nights`.

Each night has demand and deliveries, and a planner who does all, half or none of the last list.
Some follow a gap or a count. One each has a delivery of all orders, a closure and a clean-up.
"""

import argparse
import shutil
from collections import Counter
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from sparewise.errors import InputError
from sparewise.nightly import steps
from sparewise.nightly.guards.sequence import Guards
from sparewise.nightly.night import open_night
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.runs import read_past
from tests.plans import warehouse_alone

DEPOT = "Hub"
CENTRES = ("East", "West", "South")
ORDER_COLUMNS = ("sku", "location", "quantity", "due_on", "order_id", "from_location", "is_shipped")
FAULTS = {
    "stock all zeros": ("stock", lambda rows: rows.with_columns(on_hand=0)),
    "stock without the depot": ("stock", lambda rows: rows.filter(pl.col("location") != DEPOT)),
    "stock without a centre": ("stock", lambda rows: rows.filter(pl.col("location") != "West")),
    "stock twice": ("stock", lambda rows: pl.concat([rows, rows])),
    "orders twice": ("open_orders", lambda rows: pl.concat([rows, rows])),
    "orders emptied": ("open_orders", lambda rows: rows.clear()),
}


class Company:
    """Stock below zero is owed to customers."""

    def __init__(self, seed, part_count):
        self.draw = np.random.default_rng(seed)
        self.today = date(2025, 6, 1)
        self.costs = {f"P{n:03}": round(self.draw.lognormal(5, 1.2), 2) for n in range(part_count)}
        self.rates = {sku: self.draw.lognormal(2, 0.9) / 365 for sku in self.costs}
        self.lead_days = {sku: int(self.draw.integers(10, 60)) for sku in self.costs}
        self.centres = list(CENTRES)
        self.closed_on = None
        self.ledger = [
            (self.today - timedelta(int(days)), sku, site, 1)
            for sku, rate in self.rates.items()
            for site in CENTRES
            for days in self.draw.integers(0, 540, self.draw.poisson(540 * rate))
        ]
        sites = (DEPOT, *CENTRES)
        self.stock = {
            (s, site): int(self.draw.integers(0, 5)) for s in self.costs for site in sites
        }
        self.orders = []
        self.order_count = 0

    def pass_day(self):
        self.today += timedelta(1)
        self.receive(self.today)
        for sku in self.costs:
            for site in self.centres:
                if units := int(self.draw.poisson(self.rates[sku])):
                    self.ledger.append((self.today, sku, site, units))
                    self.stock[sku, site] -= units

    def receive(self, until):
        for order in self.orders:
            if order["due_on"] <= until:
                self.stock[order["sku"], order["location"]] += order["quantity"]
                order["quantity"] = 0
        self.orders = [order for order in self.orders if order["quantity"]]

    def act(self, actions):
        share = self.draw.choice([1, 1, 0.5, 0])
        for row in actions.iter_rows(named=True):
            if self.draw.random() >= share:
                continue
            if row["action"] == "cancel":
                for order in self.orders:
                    if order["order_id"] == row["order_id"] and not order["is_shipped"]:
                        order["quantity"] = max(order["quantity"] - row["quantity"], 0)
            elif row["action"] != "expedite":
                self.place(row["sku"], row["from_location"], row["to_location"], row["quantity"])

    def place(self, sku, sender, receiver, units):
        if sender:
            self.stock[sku, sender] -= units
        self.order_count += 1
        due_on = self.today + timedelta(3 if sender else self.lead_days[sku])
        cells = (sku, receiver, units, due_on, f"N{self.order_count}", sender, bool(sender))
        self.orders.append(dict(zip(ORDER_COLUMNS, cells, strict=True)))

    def count_stock(self):
        for place, units in self.stock.items():
            if units >= 0 and self.draw.random() < 0.15:
                self.stock[place] = max(units + int(self.draw.choice([-2, -1, -1, 1])), 0)

    def close_site(self):
        site = self.centres.pop()
        self.closed_on = self.today
        for sku in self.costs:
            self.stock[sku, "East"] += self.stock.pop((sku, site))
        for order in self.orders:
            if order["location"] == site:
                order["location"] = "East"

    def clean_up(self):
        """The deleted parts' demand stays in the ledger."""
        for sku in self.draw.choice(list(self.costs), len(self.costs) // 6, replace=False):
            del self.costs[sku]
        self.stock = {place: n for place, n in self.stock.items() if place[0] in self.costs}
        self.orders = [order for order in self.orders if order["sku"] in self.costs]

    def export(self, folder):
        def table(rows, *columns):
            return pl.DataFrame(rows, columns, orient="row", infer_schema_length=None)

        parts = [(sku, cost, self.lead_days[sku]) for sku, cost in self.costs.items()]
        sites = [(DEPOT, "depot", 0, None, None)]
        sites += [(site, "centre", 3, None, None) for site in CENTRES]
        if self.closed_on:
            sites[-1] = (CENTRES[-1], "centre", 3, self.closed_on, "East")
        stock = [(*place, max(n, 0), max(-n, 0)) for place, n in self.stock.items()]
        tables = {
            "parts": table(parts, "sku", "unit_cost", "lead_time_days"),
            "locations": table(
                sites, "location", "role", "transit_days", "closed_on", "replaced_by"
            ),
            "demand": table(self.ledger, "date", "sku", "location", "quantity"),
            "stock": table(stock, "sku", "location", "on_hand", "backorders"),
            "open_orders": table([tuple(o.values()) for o in self.orders], *ORDER_COLUMNS),
        }
        folder.mkdir(exist_ok=True)
        (folder / "planning.toml").write_text('method = "metric"\n')
        for name, rows in tables.items():
            rows.write_csv(folder / f"{name}.csv")
        return tables


def try_fault(night, name, rows):
    """The real reading, actions and guards, on the night's own levels, which no fault changes."""
    request = night.request
    folder = request.folder.with_name("faulty")
    shutil.copytree(request.folder, folder, dirs_exist_ok=True)
    rows.write_csv(folder / f"{name}.csv")
    try:
        inputs = steps.read(folder, as_of=request.as_of, force=True)
    except InputError:
        return "stopped"
    pairs = [(inputs.stock, night.inputs.stock), (inputs.open_orders, night.inputs.open_orders)]
    if all(Counter(read.rows()) == Counter(true.rows()) for read, true in pairs):
        return "harmless"
    layout = Layout(request.output)
    guards = Guards(request)
    guards.check_inputs(inputs, layout, read_past(layout))
    guards.check_actions(inputs, night.forecast, steps.decide(inputs, night.forecast, night.plan))
    return "stopped" if guards.passed() else "missed"


def live_through(scratch, seed, part_count, night_count, fault_interval=1):
    """Gives the alarms of the ordinary nights, and how often each fault had each result."""
    company = Company(seed, part_count)
    events = {
        night_count // 3: lambda: company.receive(date.max),
        2 * night_count // 3: company.close_site,
        night_count - 1: company.clean_up,
    }
    alarms = []
    results = Counter()
    seen = set()
    for number in range(night_count + 1):
        for _ in range(company.draw.choice([1, 1, 1, 1, 3, 7])):
            company.pass_day()
        if number % 5 == 2:
            company.count_stock()
        if number in events:
            events[number]()
        tables = company.export(scratch / "inputs")
        # Forced, so that a false alarm is counted and the nights go on.
        request = Request(
            folder=scratch / "inputs", output=scratch / "output", as_of=company.today, force=True
        )
        with open_night(request, Runner(), Progress()) as night:
            night.ingest()
            night.estimate()
            night.optimise()
            if number and number % fault_interval == 0:
                for fault, (name, spoil) in FAULTS.items():
                    result = try_fault(night, name, spoil(tables[name]))
                    results[fault, result] += 1
                    if result == "missed":
                        old = sum(order["order_id"] in seen for order in company.orders)
                        print(f"Night {number}: missed {fault}. Orders from the last run: {old}")
            night.decide()
            night.publish()
            passed = night.sql("select message from data_issues where column_name = 'guard'")
            alarms += [f"Night {number}: {message}" for message in passed["message"]]
            seen = {order["order_id"] for order in company.orders}
            company.act(night.sql("from actions order by priority"))
    return alarms, results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--parts", type=int, default=40)
    parser.add_argument("--nights", type=int, default=60)
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch, warehouse_alone():
        alarms, results = live_through(
            Path(scratch), arguments.seed, arguments.parts, arguments.nights
        )
    print(f"{len(alarms)} alarms in {arguments.nights} ordinary nights", *alarms, sep="\n")
    for (fault, result), times in sorted(results.items()):
        print(f"{fault}: {result} {times}")


if __name__ == "__main__":
    main()
