"""ERPNext: the table of reorder levels of an Item, for a Data Import that updates records."""

from collections import Counter

from sparewise.export.import_file import Cell, ErpOptions, ImportFile, PartNote
from sparewise.export.levels import ExportLevel
from sparewise.export.part_notes import terms_not_held

_FIELDS = ("warehouse", "warehouse_reorder_level", "warehouse_reorder_qty", "material_request_type")
_HEADER = ("ID", *(f"reorder_levels.{field}" for field in _FIELDS))
_NOTE = (
    "The import replaces all of an item's reorder levels. The file has every planned location of "
    "each item, and levels at other warehouses are lost."
)
_GROUP_HINT = (
    "With a rule at each location, ERPNext cannot buy as the plan does for the parts below. With "
    "--erpnext-group it can, and you then ship to the centres by the plan's actions."
)
_GROUP_NOTE = (
    "The import replaces all of an item's reorder levels with one, by which the depot buys. Ship "
    "to the centres by the plan's actions, with no Material Request: an open one counts as stock. "
    "The group must hold the plan's locations and your transit warehouse, and no others."
)
_NEVER_BUYS = (
    "ERPNext will never buy these for a centre. Their depot orders only what it owes, and ERPNext "
    "does not count a centre's request as owed. Buy them from the plan's actions."
)
_FALLS_BEHIND = (
    "ERPNext will buy these more slowly than the centres use them. It does not see what the depot "
    "owes, so it never has more than the depot's level on order. Buy them from the plan's actions."
)
_BUYS_LATE = (
    "ERPNext will often buy these late, since the plan lets centres wait for the depot and ERPNext "
    "does not see what the depot owes. Add the purchases in the plan's actions."
)
# A depot that owes less than this share of the centres' lead-time demand is seldom out of stock.
_SELDOM_OWED = 0.02


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as the reorder rows of ERPNext's items."""
    if options.erpnext_group:
        return _for_group(levels, options)
    rows: list[tuple[Cell, ...]] = []
    previous_sku = None
    for level in levels:
        # A row with no ID continues the item above it. With one, it would replace that row.
        item = None if level.sku == previous_sku else level.sku
        point = level.reorder_point + options.erpnext_below
        request = "Transfer" if level.supplied_by else "Purchase"
        # The quantity is never 0, so a level of 0 is not taken for an empty row.
        rows.append((item, level.location, point, level.lot, request))
        previous_sku = level.sku
    unseen = _unseen_requests(levels)
    notes = [_NOTE] if rows else []
    if any(note.skus for note in unseen):
        notes.append(_GROUP_HINT)
    return ImportFile(_HEADER, rows, notes=notes, part_notes=[*unseen, *terms_not_held(levels)])


def _for_group(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """One rule for each item, on the sum of all locations' projected quantities.

    That sum is the depot's position plus the centres' levels, as long as no centre has a request.
    """
    at_centres: Counter[str] = Counter()
    for level in levels:
        if not level.is_depot:
            at_centres[level.sku] += level.base_stock
    rows = []
    for level in levels:
        if level.is_depot:
            point = level.reorder_point + at_centres[level.sku] + options.erpnext_below
            rows.append(
                (level.sku, level.location, point, level.lot, "Purchase", options.erpnext_group)
            )
    header = (*_HEADER, "reorder_levels.warehouse_group")
    notes = [_GROUP_NOTE] if rows else []
    return ImportFile(header, rows, notes=notes, part_notes=terms_not_held(levels))


def _unseen_requests(levels: list[ExportLevel]) -> list[PartNote]:
    """A Transfer request adds to the centre's projected quantity, and leaves the depot's alone."""
    skus: dict[str, list[str]] = {_NEVER_BUYS: [], _FALLS_BEHIND: [], _BUYS_LATE: []}
    for level in levels:
        demand = level.centres_lead_time_demand
        if demand is None or level.is_ended:
            continue
        if level.waits_for_demand:
            skus[_NEVER_BUYS].append(level.sku)
        elif level.base_stock <= demand:
            skus[_FALLS_BEHIND].append(level.sku)
        elif demand and level.mean_backorders > _SELDOM_OWED * demand:
            skus[_BUYS_LATE].append(level.sku)
    return [PartNote(text, concerned) for text, concerned in skus.items()]
