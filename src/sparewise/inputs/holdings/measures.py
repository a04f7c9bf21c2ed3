"""Unread columns that say what the quantity counts: a unit of measure, or the size of a pack."""

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.holdings.listing import Listing, cells_of, header_says, holds_numbers
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.movements.sites import describe_totals, holds_units, is_in_base_units
from sparewise.inputs.sheets.filters import harmless, or_harmless
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.vocabulary import is_pack, says, unit_key


def examine_units(listing: Listing) -> None:
    """Read a column of units that surely belongs to the quantity, and ask about one that may."""
    sheet = listing.sheet
    evidence = listing.evidence()
    unread = listing.unread()
    for position, header in evidence.columns().items():
        totals = evidence.totals_of(position)
        values = set(totals) - {""}
        is_unit_header = header_says(header, "unit_header")
        has_unit = is_unit_header and any(
            holds_units(sheet, header, [value], listing.factors.names) for value in values
        )
        if position not in unread or not (
            has_unit or holds_units(sheet, header, values, listing.factors.names)
        ):
            continue
        # Single letters such as L and M are sizes and statuses too.
        if not is_unit_header and all(len(value) == 1 for value in values):
            continue
        listing.explained.add(position)
        if _is_for_something_else(listing, header) or not _changes_units(listing, position):
            continue
        is_order_unit = not listing.is_stock and header_says(header, "order_header")
        if is_unit_header and (is_order_unit or "unit" not in sheet.chosen):
            listing.take("unit", position)
            continue
        raise OpenQuestionError(
            f'{sheet.name}: "{header}" is not read, but holds units of measure: '
            f"{describe_totals(totals)}. Say whether the quantity is in them.",
            [listing.naming("unit", header), harmless(sheet, header)],
            is_guess=True,
        )


def examine_packs(listing: Listing) -> None:
    """Apply a pack's size to a quantity that counts packs, and ask if it may do so."""
    sheet = listing.sheet
    if not listing.may_take("base_units") or listing.amount not in sheet.chosen:
        return
    own = sheet.header_of(listing.amount)
    for position, header in listing.unread().items():
        cells = sheet.rows[str(position)]
        if not header_says(header, "pack_size_header") or not holds_numbers(cells):
            continue
        listing.explained.add(position)
        sizes = listing.numbers(position).clip(1)
        if header_says(own, "packs_header"):
            listing.take("base_units", position)
            return
        by_part = sheet.rows.select(sku=cells_of(sheet, "sku"), size=sizes)
        is_of_batch = by_part.select(pl.col("size").n_unique().over("sku").max() > 1).item()
        is_unsure = is_of_batch or listing.amount in sheet.options.columns
        if is_unsure and "unit" not in sheet.chosen and (listing.units % sizes != 0).any():
            raise OpenQuestionError(
                f'{sheet.name}: "{header}" is not read. Say whether "{own}" counts packs of that '
                f"size, which hold {(listing.units * sizes).sum():,.10g} units, or single units.",
                [listing.naming("base_units", header), harmless(sheet, header)],
                is_guess=True,
            )


def doubt_purchase_units(listing: Listing) -> None:
    """ERPNext's Purchase Order Analysis is in each line's purchase unit, and does not name it."""
    sheet = listing.sheet
    header = sheet.header_of("quantity")
    is_analysis = any(is_of_kind(name, "billing") for name in sheet.header.names)
    has_unit = not listing.may_take("unit") or "base_units" in sheet.chosen
    if not is_analysis or has_unit or sheet.is_harmless(header):
        return
    factors = listing.factors
    in_packs = [
        sku
        for sku in values_of(sheet.cells("sku")).unique()
        if any(factors.factor(sku, unit, None) not in (None, 1.0) for unit in factors.names)
    ]
    listing.doubt(
        cells_of(sheet, "sku").is_in(in_packs),
        "This report gives a line in its purchase unit without naming it, and the part has several "
        f"units. Export the orders with a column for the unit.{or_harmless(sheet, header)}",
    )


def _is_for_something_else(listing: Listing, header: str) -> bool:
    """Whether the unit is that of a price or a weight, or the quantity's own is beyond doubt."""
    sheet = listing.sheet
    if says(header, "money_header") or says(header, "measure_header"):
        return True
    if "unit" in sheet.options.columns or is_in_base_units(sheet) or "base_units" in sheet.chosen:
        return True
    if listing.is_stock:
        return "unit" in sheet.chosen or header_says(header, "order_header")
    if "unit" not in sheet.chosen:
        return False
    return says(header, "base_unit_header") or says(sheet.header_of("unit"), "order_header")


def _changes_units(listing: Listing, position: int) -> bool:
    sheet = listing.sheet
    rows = sheet.rows.select(
        sku=cells_of(sheet, "sku"),
        read=cells_of(sheet, "unit"),
        other=values_of(sheet.rows[str(position)]),
    )
    for sku, read, other in rows.filter(pl.col("other") != "").unique().iter_rows():
        own = read or listing.factors.own_unit(sku)
        if own is None:
            if is_pack(other) or listing.factors.factor(sku, other, "piece") not in (None, 1.0):
                return True
        elif unit_key(own) != unit_key(other):
            return True
    return False
