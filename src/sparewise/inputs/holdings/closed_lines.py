"""The lines of open orders that bring no stock, and those of which that is not sure."""

import polars as pl

from sparewise.inputs.cells import fold, map_distinct
from sparewise.inputs.holdings.amounts import is_remainder
from sparewise.inputs.holdings.listing import (
    Listing,
    cells_of,
    header_says,
    is_descriptive,
    is_set,
    of_kinds,
    where,
)
from sparewise.inputs.holdings.statuses import leave_out_by_value, status_columns
from sparewise.inputs.sheets.filters import or_harmless
from sparewise.inputs.sheets.fitting import sample
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.cell_values import read_values
from sparewise.inputs.vocabulary import Pattern, says

_CLOSED = "closed or deleted lines"
_NO_STOCK = "lines that order no stock"
# The rest of a delivery that is later than this may have been given up.
_DAYS_TO_WAIT = 14


def leave_out_closed(listing: Listing) -> None:
    """Leave out the lines that are over, and those that never were an order for the shelf."""
    sheet = listing.sheet
    has_receipts = "received" in sheet.chosen or is_remainder(sheet.header_of("quantity"))
    are_requests = any(
        "material request" in fold(header) or _holds(sheet, position, "request_type")
        for position, header in enumerate(sheet.header.names)
    )

    def is_over(value: str) -> bool:
        # Odoo calls an order done once it is locked, whatever is still to come.
        is_done = fold(value) == "done" and not has_receipts
        # ERPNext's request is over once it has become an order or an issue.
        return says(value, "finished") or is_done or (are_requests and says(value, "passed_on"))

    for position in of_kinds(sheet, ("closing", "cancelled")):
        if not _counts_units(listing, position):
            leave_out_by_value(sheet, position, is_set, _CLOSED)
    statuses = status_columns(listing)
    for position in statuses:
        leave_out_by_value(sheet, position, is_over, _CLOSED)
    for position, header in listing.unread().items():
        is_request_type = _holds(sheet, position, "request_kind") and not is_descriptive(header)
        if position in statuses or is_request_type:
            leave_out_by_value(sheet, position, lambda value: says(value, "no_order"), _NO_STOCK)
        if is_request_type:
            listing.explained.add(position)
        if header_says(header, "drop_ship_header"):
            leave_out_by_value(sheet, position, is_set, "lines that go straight to a customer")


def mark_shipped(listing: Listing) -> None:
    """A status such as In Transit says that a line has left its sender."""
    sheet = listing.sheet
    for position in status_columns(listing):
        mark_as_shipped(listing, where(sheet, position, lambda value: says(value, "under_way")))


def mark_as_shipped(listing: Listing, is_shipped: pl.Expr) -> None:
    """Set `is_shipped` on these lines, in a column of its own if the file has none."""
    sheet = listing.sheet
    if len(sheet.rows.filter(is_shipped)):
        marks = pl.when(is_shipped).then(pl.lit("true")).otherwise(cells_of(sheet, "is_shipped"))
        listing.sheet.write("is_shipped", marks)


def doubt_short_receipts(listing: Listing) -> None:
    """In Odoo an order that was received short stays confirmed, even if no more will come."""
    sheet = listing.sheet
    names = sheet.header.names
    if not {"received", "due_on"} <= set(sheet.chosen):
        return
    header = sheet.header_of("received")
    if sheet.is_harmless(header) or any(header_says(n, "receipt_status_header") for n in names):
        return
    is_odoo = any(_holds(sheet, position, "odoo_order") for position in status_columns(listing))
    if not is_odoo and not sample(sheet.cells("sku")).str.contains(r"^\[.+\] ").any():
        return
    due = map_distinct(
        sheet.cells("due_on"),
        lambda cells: read_values(sheet, sheet.table["due_on"], cells, None)["value"],
    )
    received = pl.lit(listing.numbers(sheet.chosen["received"].position))
    is_late = (pl.lit(listing.today) - pl.lit(due)).dt.total_days() > _DAYS_TO_WAIT
    listing.doubt(
        is_late & (received > 0) & (received < pl.lit(listing.units)),
        "This line was received short and is overdue, so the rest may never come. Add Receipt "
        f"Status to the export.{or_harmless(sheet, header)}",
    )


def _holds(sheet: Sheet, position: int, pattern: Pattern) -> bool:
    if str(position) not in sheet.rows.columns:
        return False
    return any(says(text, pattern) for text in sample(sheet.rows[str(position)]).unique())


def _counts_units(listing: Listing, position: int) -> bool:
    """Under "Cancelled", numbers above one are a part of the line, and no flag."""
    is_cancelled = header_says(listing.sheet.header.names[position], "cancelled_header")
    numbers = listing.numbers(position)
    return is_cancelled and (numbers > 1).any() and (numbers <= listing.units).all()
