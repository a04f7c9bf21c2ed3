"""Business Central: stockkeeping units, as the workbook of a configuration package."""

from sparewise.export.import_file import Cell, ErpOptions, ImportFile, too_long
from sparewise.export.levels import ExportLevel

TABLE = "Stockkeeping Unit"
_FIRST_ROWS = (("SPAREWISE", TABLE, "5700"), ())  # the package's code, and the table's number
_HEADER = (
    "Location Code",
    "Item No.",
    "Variant Code",
    "Replenishment System",
    "Transfer-from Code",
    "Reordering Policy",
    "Reorder Point",
    "Reorder Quantity",
    "Maximum Inventory",
    "Order Multiple",
    "Safety Stock Quantity",
)


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as stockkeeping units of Business Central."""
    notes = too_long((level.sku for level in levels), "Item No.", 20)
    notes += too_long((level.location for level in levels), "Location Code", 10)
    return ImportFile(_HEADER, [_row(level) for level in levels], _FIRST_ROWS, notes)


def _row(level: ExportLevel) -> tuple[Cell, ...]:
    source = "Transfer" if level.supplied_by else "Purchase"
    multiple = level.order_quantity if level.has_lots else 0
    # An old safety stock would order on top of the plan.
    return level.location, level.sku, None, source, level.supplied_by, *_policy(level), multiple, 0


def _policy(level: ExportLevel) -> tuple[str, int, int, int]:
    """The policy, with its reorder point, reorder quantity and maximum."""
    if level.waits_for_demand:
        # Under a reorder point, a shortage is an emergency order that ignores the lot.
        return "Lot-for-Lot", 0, 0, 0
    if level.has_lots:
        return "Fixed Reorder Qty.", level.reorder_point, level.order_quantity, 0
    # A fixed quantity of 1 would replace one unit at a time, however many were used.
    return "Maximum Qty.", level.reorder_point, 1, level.base_stock
