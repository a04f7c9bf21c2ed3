"""Odoo: reordering rules, model stock.warehouse.orderpoint.

A rule orders below its minimum, up to its maximum. Release 17 rounds that up to the multiple, and
18 down. In 19 the multiple is a unit of measure, which a number in a file cannot name.
"""

from hashlib import sha256

from sparewise.display.wording import count
from sparewise.export.import_file import Cell, ErpOptions, ImportFile
from sparewise.export.levels import ExportLevel


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as Odoo's reordering rules."""
    release = options.odoo_release
    has_multiple = release in (17, 18)
    # The full name of a stock location is a path, as in WH/Stock.
    are_paths = bool(levels) and all("/" in level.location for level in levels)
    place = "location_id" if are_paths else "warehouse_id"
    header = ["id", "product_id", place, "product_min_qty", "product_max_qty"]
    rows = []
    for level in levels:
        least = level.reorder_point + 1
        most = least if release == 17 else level.base_stock
        row: list[Cell] = [_external_id(level), level.sku, level.location, least, most]
        rows.append([*row, level.order_quantity] if has_multiple else row)
    if has_multiple:
        return ImportFile([*header, "qty_multiple"], rows)

    notes = []
    if lots := sum(level.has_lots for level in levels):
        advice = "" if release else " For whole lots in Odoo 17 or 18, give --odoo-release."
        notes.append(f"For {count(lots, 'part')} with lots, Odoo orders up to the maximum.{advice}")
    return ImportFile(header, rows, notes=notes)


def _external_id(level: ExportLevel) -> str:
    """The same in every export, so that the next import updates the rule that this one makes."""
    return "sparewise_" + sha256(f"{level.sku}\0{level.location}".encode()).hexdigest()[:24]
