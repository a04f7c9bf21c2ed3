"""Made-up stock and order exports with known positions, and the faults that real ones have.

`make_export` gives the two files, and the answers of a user who knows what they mean. Each fault
comes in words that Sparewise may know, or in nonsense wherever behaviour alone should show it.
"""

import random
from collections import Counter
from dataclasses import dataclass, field

from sparewise.inputs.advice import Choice, as_toml
from tests.inputs.samples import delimited

LONG_AGO = "2019-03-14"
FAR_AHEAD = "2091-03-14"


@dataclass
class Export:
    """`answers` has, by table and header, the settings that say what a column means."""

    stock: list[dict]
    open_orders: list[dict]
    positions: dict[tuple[str, str], int]
    answers: dict[tuple[str, str], dict] = field(default_factory=dict)
    in_doubt: set[str] = field(default_factory=set)

    def write(self, folder):
        for name in ("stock", "open_orders"):
            rows = getattr(self, name)
            headers = list(dict.fromkeys(header for row in rows for header in row))
            cells = [[row.get(header, "") for header in headers] for row in rows]
            (folder / f"{name}.csv").write_text(delimited([headers, *cells]), encoding="utf-8")

    def offered_answers(self, question):
        """The right answers that are among the choices of this question."""
        return {
            (table, header): answer
            for (table, header), answer in self.answers.items()
            for choice in question.choices
            if table == choice.table and _holds(choice.settings, answer)
        }


def _holds(offer, answer):
    if isinstance(answer, dict):
        return all(key in offer and _holds(offer[key], own) for key, own in answer.items())
    if isinstance(answer, list):
        return set(answer) <= set(map(str, offer))
    return offer == answer


def as_settings(answers):
    """The text for planning.toml that holds all these answers."""
    tables = {}
    for (table, _), answer in answers.items():
        own = tables.setdefault(table, {})
        for key, value in answer.items():
            own[key] = (
                own.get(key, {}) | value if isinstance(value, dict) else own.get(key, []) + value
            )
    return as_toml([Choice(table, own) for table, own in tables.items()])


def positions_in(inputs):
    """By part and location: on hand plus on order, less what is owed."""
    positions = Counter()
    for sku, site, on_hand, owed, _ in inputs.stock.iter_rows():
        positions[sku, site] += on_hand - owed
    for sku, site, units in inputs.open_orders.select("sku", "location", "quantity").iter_rows():
        positions[sku, site] += units
    return {key: units for key, units in positions.items() if units}


def make_export(on_hand, on_order, faults, seed, *, is_nonsense=False):
    """`on_hand` and `on_order` map a part and a location to its units. A BOX holds 2 units."""
    chance = random.Random(seed)
    stock = [
        {"Item Code": sku, "Warehouse": site, "On Hand": units, "Unit Price": chance.randint(1, 90)}
        for (sku, site), units in on_hand.items()
    ]
    orders = [
        {"Purchase Order": f"PO-{n // 2}", "Buyer": f"B{n // 2 % 3}", "Line": n % 2 + 1}
        | {"Item Code": sku, "Warehouse": site, "Qty": units}
        for n, ((sku, site), units) in enumerate(on_order.items())
    ]
    positions = Counter(on_hand) + Counter(on_order)
    maker = _Maker(Export(stock, orders, dict(positions)), chance, is_nonsense)
    for name in FAULTS:
        if name in faults:
            getattr(maker, name)()
    return maker.export


class _Maker:
    """Each public method adds one fault. They are applied in this order."""

    def __init__(self, export, chance, is_nonsense):
        self.export = export
        self._chance = chance
        self._is_nonsense = is_nonsense

    def _word(self, *usual):
        if self._is_nonsense:
            return "Q" + "".join(self._chance.choices("qzjkw", k=6))
        return self._chance.choice(usual)

    def _some(self, rows):
        return self._chance.sample(rows, max(2, len(rows) // 4))

    def _add_rows(self, table, header, good, bad):
        """Copies of some rows that do not count, told from the others by one column."""
        rows = getattr(self.export, table)
        copies = [row | {header: bad} for row in self._some(rows)]
        for row in rows:
            row[header] = good
        for number, row in enumerate(copies if table == "open_orders" else ()):
            row["Purchase Order"] = f"PO-{len(rows)}-{number // 2}"
            row["Line"] = number % 2 + 1
        rows += copies
        self.export.answers[table, header] = {"drop": {header: [bad]}}

    def _add_part(self, table, amount, header):
        rows = getattr(self.export, table)
        for row in rows:
            row[header] = 0
        for row in self._some(rows):
            row[header] = self._chance.randint(2, 5)
            row[amount] += row[header]
        self.export.answers[table, header] = {"subtract": [header]}

    def faulty_units(self):
        self._add_part("stock", "On Hand", self._word("Damaged", "Non-sellable"))

    def reserved_units(self):
        self._add_part("stock", "On Hand", self._word("Reserved Qty", "Allocated"))

    def stock_status(self):
        header = self._word("Status", "Condition")
        bad = self._word("Expired", "Awaiting repair", "F")
        self._add_rows("stock", header, self._word("OK", "Available"), bad)

    def stock_flag(self):
        self._add_rows("stock", self._word("Serviceable"), "Y", "N")

    def expired_batches(self):
        header = self._word("Expiry Date", "Verfallsdatum")
        self._add_rows("stock", header, FAR_AHEAD, LONG_AGO)
        self.export.answers["stock", header] = {"columns": {"expires_on": header}}

    def stock_in_transit(self):
        rows = self.export.stock
        rows += [row | {"Warehouse": "Goods In Transit"} for row in self._some(rows)]

    def total_beside_shelves(self):
        rows = [row for row in self.export.stock if "Transit" not in row["Warehouse"]]
        totals = Counter()
        for row in rows:
            totals[row["Item Code"], row["Warehouse"]] += row["On Hand"]
            row["Warehouse"] += "/Rack 1"
        self.export.stock += [
            {"Item Code": sku, "Warehouse": site, "On Hand": units}
            for (sku, site), units in totals.items()
        ]

    def mistyped_location(self):
        row = self.export.stock[0]
        self.export.stock.append(row | {"Warehouse": "Hbu"})
        self.export.in_doubt.add(row["Item Code"])

    def received_units(self):
        self._add_part("open_orders", "Qty", self._word("Qty Rcvd", "Cantidad recibida"))

    def cancelled_units(self):
        self._add_part("open_orders", "Qty", self._word("Cancelled Qty"))

    def order_unit(self):
        header = self._word("Unidad medida pedido")
        rows = self.export.open_orders
        parts = [h for table, h in self.export.answers if table == "open_orders"]
        for number, row in enumerate(rows):
            is_box = number % 2 == 0 and row["Qty"] % 2 == 0 and not any(row[h] for h in parts)
            row[header] = "BOX" if is_box else "EA"
            row["Qty"] //= 2 if is_box else 1
        self.export.answers["open_orders", header] = {"columns": {"unit": header}}

    def order_status(self):
        bad = self._word("Stopped", "Short Closed", "Z9")
        self._add_rows("open_orders", self._word("Status"), self._word("Open"), bad)

    def drop_shipments(self):
        self._add_rows("open_orders", self._word("Delivered by Supplier"), "0", "1")

    def unread_receiver(self):
        header = self._word("Deliver To")
        for row in self.export.open_orders:
            row[header] = row.pop("Warehouse") + ": Receipts"
        self.export.answers["open_orders", header] = {"columns": {"location": header}}

    def repeated_lines(self):
        rows = self.export.open_orders
        self.export.open_orders = [row | {"Tax": tax} for row in rows for tax in ("State", "City")]

    def fields_on_first_line(self):
        seen = set()
        for row in self.export.open_orders:
            number = row["Purchase Order"]
            if number in seen:
                row.update({h: "" for h in ("Purchase Order", "Buyer", "Status") if h in row})
            seen.add(number)


FAULTS = [name for name in vars(_Maker) if not name.startswith("_")]
