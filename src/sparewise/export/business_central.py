"""Business Central: stockkeeping units, as the workbook of a configuration package."""

from sparewise.export.import_file import Cell, ErpOptions, ImportFile, PartNote, too_long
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
    "Minimum Order Quantity",
    "Maximum Order Quantity",
)
_TERMS_NOTE = (
    "The import sets each unit's Order Multiple and its Minimum and Maximum Order Quantity. At the "
    "depot it clears any that `parts` does not give, so add your suppliers' terms there first."
)
_EMERGENCY_NOTE = (
    "When the depot runs short, Business Central suggests an emergency order for just the "
    "shortage. Round it up to the supplier's minimum and pack."
)


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as stockkeeping units of Business Central."""
    notes = too_long((level.sku for level in levels), "Item No.", 20)
    notes += too_long((level.location for level in levels), "Location Code", 10)
    if any(level.is_depot for level in levels):
        notes.append(_TERMS_NOTE)
    with_terms = [
        level.sku
        for level in levels
        if not level.waits_for_demand
        and max(level.min_order_quantity or 1, level.order_multiple or 1) > 1
    ]
    rows = [_row(level) for level in levels]
    return ImportFile(_HEADER, rows, _FIRST_ROWS, notes, [PartNote(_EMERGENCY_NOTE, with_terms)])


def _row(level: ExportLevel) -> tuple[Cell, ...]:
    source = "Transfer" if level.supplied_by else "Purchase"
    unit = (level.location, level.sku, None, source, level.supplied_by)
    multiple = level.lot if level.has_lots else level.order_multiple or 0
    # A new unit copies the item's limits, which are the supplier's, so a centre's must be cleared.
    least = level.min_order_quantity or 0
    most = level.max_order_quantity or 0
    if most and multiple:
        # An order is cut to the maximum first, and then rounded up to the multiple.
        most = max(most - most % multiple, multiple)
    # An old safety stock would order on top of the plan.
    safety_stock = 0
    return *unit, *_policy(level), multiple, safety_stock, least, most


def _policy(level: ExportLevel) -> tuple[str, int, int, int]:
    """The policy, with its reorder point, reorder quantity and maximum."""
    if level.waits_for_demand:
        # Under a reorder point, a shortage is an emergency order that ignores the lot.
        return "Lot-for-Lot", 0, 0, 0
    if level.has_lots:
        return "Fixed Reorder Qty.", level.reorder_point, level.lot, 0
    # A fixed quantity of 1 would replace one unit at a time, however many were used.
    return "Maximum Qty.", level.reorder_point, 1, level.base_stock
