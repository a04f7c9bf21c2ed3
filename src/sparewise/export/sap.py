"""SAP: the MRP fields of a material in a plant, table MARC."""

from sparewise.export.import_file import Cell, ErpOptions, ImportFile, too_long
from sparewise.export.levels import ExportLevel

_HEADER = ("MATNR", "WERKS", "DISMM", "MINBE", "DISLS", "BSTFE", "EISBE", "BSTMI", "BSTMA", "BSTRF")


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as SAP's planning data by material and plant."""
    notes = too_long((level.sku for level in levels), "MATNR", 40)
    notes += too_long((level.location for level in levels), "WERKS", 4)
    return ImportFile(_HEADER, [_row(level) for level in levels], notes=notes)


def _row(level: ExportLevel) -> tuple[Cell, ...]:
    # A MINBE of 0 means "not set", so ordering for demand alone is MRP type PD. Otherwise it is
    # V1, since the usual VB leaves what is owed out of the position.
    mrp_type = "PD" if level.waits_for_demand else "V1"
    # A fixed lot of 1 would make a requisition for every unit.
    lot = ("FX", level.lot) if level.has_lots else ("EX", 0)
    # SAP orders below MINBE. Under PD it would hold an old safety stock on top of the plan.
    return level.sku, level.location, mrp_type, level.reorder_point + 1, *lot, 0, *_limits(level)


def _limits(level: ExportLevel) -> tuple[Cell, ...]:
    """A centre's are cleared. The depot's are its supplier's, and blank where `parts` has none."""
    if level.is_depot:
        return level.min_order_quantity, level.max_order_quantity, level.order_multiple
    return 0, 0, 0
