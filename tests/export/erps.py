"""Each system's own reordering rule, written from its source or manual and not from the export.

`load` reads a file as the system's importer does. A rule gives what one planning run orders at a
position, and raises where the system would refuse the record.
"""

import csv
from functools import partial

import openpyxl


def cells(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))
    # With `data_only`, a code that had become a formula would be lost.
    return list(openpyxl.load_workbook(path, data_only=True).active.values)


def load(system, path):
    """The records by part and location."""
    header, *rows = cells(path)[{"maximo": 1, "business-central": 2}.get(system, 0) :]
    records = [dict(zip(header, row, strict=True)) for row in rows if any(row)]
    if system == "erpnext":
        items = {}
        for record in records:
            if record["ID"]:  # an update replaces the item's whole table
                table = items[record["ID"]] = []
            table.append({name.partition(".")[2]: value for name, value in record.items()})
        return {(sku, row["warehouse"]): row for sku, table in items.items() for row in table}
    sku, location = {
        "sap": ("MATNR", "WERKS"),
        "odoo": ("product_id", "warehouse_id"),
        "maximo": ("ITEMNUM", "LOCATION"),
        "business-central": ("Item No.", "Location Code"),
    }[system]
    return {(record[sku], record[location]): record for record in records}


def rounded_up(quantity, multiple):
    return quantity + -quantity % (multiple or 1)


def within_limits(quantity, least, most, multiple):
    """The orders for a need: each is cut to the maximum, and raised to the minimum and multiple."""
    orders = []
    while quantity > 0:
        orders.append(rounded_up(max(min(quantity, most or quantity), least or 0), multiple))
        quantity -= orders[-1]
    return orders


def sap(record, position):
    if record["DISMM"] == "PD":
        shortage = record["EISBE"] - position
    else:
        assert record["DISMM"] == "V1"  # VB would not see what is owed
        assert record["MINBE"] > 0
        shortage = record["MINBE"] - position
    assert (record["DISLS"], record["BSTFE"] > 0) in {("FX", True), ("EX", False)}
    quantity = rounded_up(max(shortage, 0), record["BSTFE"])
    if record["DISLS"] == "FX":
        return quantity
    return sum(within_limits(quantity, record["BSTMI"], record["BSTMA"], record["BSTRF"]))


def odoo(release, record, position):
    least = record["product_min_qty"]
    most = record["product_max_qty"]
    assert least <= most
    assert release < 19 or "qty_multiple" not in record
    if position >= least:
        return 0
    quantity = most - position
    multiple = record.get("qty_multiple", 1)
    if release == 18 and most != 0:
        return quantity - quantity % multiple
    return rounded_up(quantity, multiple)


def erpnext(record, position, *, below=False):
    level = record["warehouse_reorder_level"]
    quantity = record["warehouse_reorder_qty"]
    assert quantity or not level
    if (level or quantity) and (position < level if below else position <= level):
        return max(quantity, level - position)
    return 0


def maximo(record, position):
    if record["REORDER"] != "1" or position > int(record["MINLEVEL"]):
        return 0
    return rounded_up(int(record["MINLEVEL"]) + 1 - position, int(record["ORDERQTY"]))


def business_central(record, position):
    policy = record["Reordering Policy"]
    limits = [record[f"{limit} Order Quantity"] for limit in ("Minimum", "Maximum")]
    limits.append(record["Order Multiple"])
    shortage = max(record["Safety Stock Quantity"] - position, 0)
    if policy == "Lot-for-Lot":
        return sum(within_limits(shortage, *limits))
    position += shortage  # an emergency order, for exactly what is missing
    if position > record["Reorder Point"]:
        return shortage
    quantity = {
        "Fixed Reorder Qty.": record["Reorder Quantity"],
        "Maximum Qty.": record["Maximum Inventory"] - position,
    }[policy]
    assert quantity > 0
    return shortage + sum(within_limits(quantity, *limits))


older_erpnext = partial(erpnext, below=True)
odoo_17, odoo_18, odoo_19 = (partial(odoo, release) for release in (17, 18, 19))
