"""Tells repair orders from purchases, where an export says so only by the order's type."""

import polars as pl

from sparewise.inputs.holdings.listing import header_says, where
from sparewise.inputs.sheets.headers import Match
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.vocabulary import says


def mark_repairs(sheet: Sheet) -> None:
    """Read a column of types as `is_repair`, if some of them are repairs."""
    if "is_repair" in {*sheet.chosen, *sheet.options.columns, *sheet.options.defaults}:
        return
    for position, header in sheet.unused.items():
        if not header_says(header, "order_type_header") or sheet.is_harmless(header):
            continue
        is_repair = where(sheet, position, lambda value: says(value, "repair_order"))
        is_purchase = where(sheet, position, lambda value: says(value, "purchase_order"))
        is_known = is_repair | is_purchase | pl.col(str(position)).is_null()
        if sheet.rows.select(is_repair.any()).item():
            marks = is_repair.cast(pl.String)
            if sheet.rows.select(is_known.all()).item():
                sheet.rows = sheet.rows.with_columns(marks.alias(str(position)))
                sheet.chosen["is_repair"] = Match(position, 0, None)
            else:
                # The column stays unread, so that its other values are still examined.
                sheet.write("is_repair", marks)
            sheet.forms.append(f'repairs are marked under "{header}"')
            return
