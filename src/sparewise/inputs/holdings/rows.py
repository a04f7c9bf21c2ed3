"""The steps from an export's rows to those that count. What is sure comes before any question."""

import re

from sparewise.inputs.cells import fold
from sparewise.inputs.holdings import closed_lines, failed_units, measures, places, repeats, totals
from sparewise.inputs.holdings.amounts import examine_amounts, take_remainder
from sparewise.inputs.holdings.listing import (
    Listing,
    before_filters,
    cells_of,
    is_set,
    of_kinds,
    where,
)
from sparewise.inputs.holdings.places import Places
from sparewise.inputs.holdings.repair_orders import mark_repairs
from sparewise.inputs.holdings.statuses import examine_statuses, leave_out_by_value
from sparewise.inputs.holdings.unserviceable import leave_out_expired, leave_out_unserviceable
from sparewise.inputs.movements.sites import is_in_base_units

# SAP's mark for a supplier's consignment, which is on the shelf to be used.
_CONSIGNMENT = "k"


def prepare_stock(listing: Listing, sites: Places) -> None:
    """Leave out the rows that are not usable stock of today, and examine the unread columns."""
    sheet = listing.sheet
    totals.leave_out_totals(sheet, "on_hand")
    totals.refuse_snapshots(sheet)
    places.find_location_columns(listing, sites)
    # A total includes the rows that the filters leave out.
    with before_filters(sheet):
        totals.leave_out_parents(listing)
    for position in of_kinds(sheet, ("project",)):
        leave_out_by_value(sheet, position, is_set, "rows of a project")
    for position in of_kinds(sheet, ("special_stock",)):
        leave_out_by_value(sheet, position, _is_special, "rows of special stock")
    places.leave_out_elsewhere(listing)
    failed_units.doubt_failed_column(listing)
    failed_units.mark_failed_rows(listing)
    with failed_units.apart(listing):
        leave_out_unserviceable(listing)
    leave_out_expired(listing)
    repeats.doubt_repeated_batches(listing)
    _examine(listing, sites)
    failed_units.take_failed_column(listing)


def prepare_orders(listing: Listing, sites: Places) -> None:
    """Choose the column with the units still to come, and leave out lines that bring none."""
    sheet = listing.sheet
    # The filters must see each line with its order's fields.
    with before_filters(sheet):
        repeats.fill_order_heads(sheet)
    if "quantity" not in sheet.chosen:
        # The settings give it a default, which fills these blank cells.
        listing.sheet.write("quantity", cells_of(sheet, "quantity"))
    take_remainder(listing)
    if is_in_base_units(sheet):
        sheet.chosen = {
            name: match
            for name, match in sheet.chosen.items()
            if name not in ("unit", "base_units") or sheet.is_named(name)
        }
    closed_lines.leave_out_closed(listing)
    is_nil = where(sheet, sheet.chosen["quantity"].position, _is_zero)
    sheet.leave_out(is_nil, "lines with nothing to come")
    totals.leave_out_totals(sheet, "quantity")
    closed_lines.mark_shipped(listing)
    mark_repairs(sheet)
    if "sku" in sheet.chosen and not sheet.is_named("sku"):
        sheet.leave_out(cells_of(sheet, "sku").is_null(), "lines with no part")
    places.find_location_columns(listing, sites)
    places.leave_out_elsewhere(listing)
    repeats.leave_out_repeated_lines(listing)
    _examine(listing, sites)
    if "sku" in sheet.chosen:
        closed_lines.doubt_short_receipts(listing)
        measures.doubt_purchase_units(listing)


def _examine(listing: Listing, sites: Places) -> None:
    places.write_location_codes(listing, sites)
    has_unread = listing.unread() and len(listing.sheet.rows)
    if has_unread:
        measures.examine_units(listing)
        measures.examine_packs(listing)
    examine_amounts(listing)
    with failed_units.apart(listing):
        if has_unread and len(listing.sheet.rows):
            examine_statuses(listing)


def _is_special(value: str) -> bool:
    return is_set(value) and fold(value) != _CONSIGNMENT


def _is_zero(value: str) -> bool:
    return re.fullmatch(r"0+([.,]0*)?", value) is not None
