"""ERPNext: the table of reorder levels of an Item, for a Data Import that updates records."""

from sparewise.export.import_file import Cell, ErpOptions, ImportFile
from sparewise.export.levels import ExportLevel

_FIELDS = ("warehouse", "warehouse_reorder_level", "warehouse_reorder_qty", "material_request_type")
_HEADER = ("ID", *(f"reorder_levels.{field}" for field in _FIELDS))
_NOTE = (
    "The import replaces all of an item's reorder levels. The file has every planned location of "
    "each item, and levels at other warehouses are lost."
)


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as the reorder rows of ERPNext's items."""
    rows: list[tuple[Cell, ...]] = []
    previous_sku = None
    for level in levels:
        # A row with no ID continues the item above it. With one, it would replace that row.
        item = None if level.sku == previous_sku else level.sku
        point = level.reorder_point + options.erpnext_below
        request = "Transfer" if level.supplied_by else "Purchase"
        # The quantity is never 0, so a level of 0 is not taken for an empty row.
        rows.append((item, level.location, point, level.order_quantity, request))
        previous_sku = level.sku
    return ImportFile(_HEADER, rows, notes=[_NOTE] if rows else [])
