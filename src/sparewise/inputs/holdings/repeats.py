"""Fields that an order gives only once, and lines that a report gives more than once."""

import polars as pl

from sparewise.inputs.cells import ROW, cleaned, fold
from sparewise.inputs.holdings.listing import Listing, cells_of, header_says, is_descriptive
from sparewise.inputs.holdings.statuses import is_status_header
from sparewise.inputs.sheets.filters import or_harmless
from sparewise.inputs.sheets.fitting import sample
from sparewise.inputs.sheets.sheet import Sheet


def fill_order_heads(sheet: Sheet) -> None:
    """Give an order's later lines the fields that stand on its first line only."""
    filled = _filled_by_number(sheet, _filled_from_above(sheet, sheet.rows))
    if not filled.equals(sheet.rows):
        sheet.rows = filled
        sheet.forms.append("an order's later lines take the fields of its first")


def _filled_from_above(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """For lines that lack the order's number, which is the first column unless it is known."""
    if "sku" not in sheet.chosen or rows.is_empty():
        return rows
    names = sheet.header.names
    number = sheet.chosen["order_id"].position if "order_id" in sheet.chosen else 0
    is_first = cleaned(pl.col(str(number))).is_not_null()
    texts = rows.select(cleaned(pl.col(name)).alias(name) for name in rows.drop(ROW).columns)
    firsts = texts.filter(is_first)
    later = texts.filter(~is_first, cells_of(sheet, "sku").is_not_null())
    if later.is_empty() or firsts.is_empty():
        return rows
    fields = [p for p in range(len(names)) if not later[str(p)].count() and firsts[str(p)].count()]
    always = [p for p in fields if p != number and not firsts[str(p)].has_nulls()]
    # Odoo and ERPNext mark the headers of a line's own fields.
    is_marked = any(mark in sheet.header_of("sku") for mark in "/(")
    is_before_part = any(max(p, number) < sheet.chosen["sku"].position for p in always)
    if not (is_marked or is_before_part or any(is_status_header(names[p]) for p in always)):
        return rows
    return rows.with_columns(pl.col(map(str, fields)).first().over(is_first.cum_sum()))


def _filled_by_number(sheet: Sheet, rows: pl.DataFrame) -> pl.DataFrame:
    """For lines that all have the order's number, while only the first has its status."""
    if "order_id" not in sheet.chosen:
        return rows
    order = cells_of(sheet, "order_id")
    is_later = order.is_not_null() & ~order.is_first_distinct()
    for position, header in sheet.unused.items():
        cells = cleaned(pl.col(str(position)))
        is_field = is_status_header(header) or header_says(header, "receiver_header")
        if is_field and not rows.select(cells.filter(is_later).count()).item():
            head = pl.when(is_later).then(cells.first().over(order))
            rows = rows.with_columns(pl.coalesce(head, str(position)).alias(str(position)))
    return rows


def leave_out_repeated_lines(listing: Listing) -> None:
    """A report may repeat a line for each of its taxes or receipts."""
    sheet = listing.sheet
    if "order_id" not in sheet.chosen or sheet.is_harmless(sheet.header_of("order_id")):
        return
    # "Item" is the line's number in SAP, and the part's name elsewhere.
    is_item = "line_of_order" in sheet.chosen and fold(sheet.header_of("line_of_order")) == "item"
    if is_item and not sample(sheet.cells("line_of_order")).str.contains(r"^[\d.]+$").all():
        del sheet.chosen["line_of_order"]
    advice = or_harmless(sheet, sheet.header_of("order_id"))
    read = [str(match.position) for name, match in sheet.chosen.items() if name != "received"]
    key = pl.struct(*read, *_telling_lines_apart(listing))
    is_repeat = cells_of(sheet, "order_id").is_not_null() & ~key.is_first_distinct()
    if "line_of_order" not in sheet.chosen:
        if sheet.unused:
            listing.doubt(
                is_repeat & (cells_of(sheet, "received").n_unique().over(key) == 1),
                "An earlier line has the same order, part and quantity, so this may repeat it. "
                f'Name the lines\' numbers with columns = {{ line_of_order = "HEADER" }} '
                f"{sheet.section}.{advice}",
            )
        return
    is_repeat &= cells_of(sheet, "line_of_order").is_not_null()
    is_same = cells_of(sheet, "received").n_unique().over(key) == 1
    listing.doubt(
        is_repeat & ~is_same,
        f"An earlier row has this line, with another received quantity. Give it once.{advice}",
    )
    sheet.leave_out(is_repeat & is_same, "repeats of other rows")


def _telling_lines_apart(listing: Listing) -> list[str]:
    """The unread columns of numbers and dates, such as those of a line's separate deliveries."""
    sheet = listing.sheet
    has_numbers = "line_of_order" in sheet.chosen
    return [
        str(position)
        for position, header in sheet.unused.items()
        if sample(sheet.rows[str(position)]).str.contains(r"^\d[\d :./-]*$").all()
        and not (has_numbers and is_descriptive(header) and "sched" not in header.lower())
    ]


def doubt_repeated_batches(listing: Listing) -> None:
    """Two rows of one batch or serial number that agree in every cell may be one row twice."""
    sheet = listing.sheet
    for position, header in sheet.unused.items():
        if header_says(header, "batch_header") and not sheet.is_harmless(header):
            is_repeat = ~pl.struct(pl.exclude(ROW)).is_first_distinct()
            listing.doubt(
                is_repeat & cleaned(pl.col(str(position))).is_not_null() & (listing.units != 0),
                f'An earlier row is the same in every cell, "{header}" too, so this may repeat it.'
                f"{or_harmless(sheet, header)}",
            )
            return
