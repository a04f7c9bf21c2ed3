"""Reads a purchase order history, which also holds other items, and lines that never came."""

from datetime import date

import polars as pl

from sparewise.inputs.cells import ROW, fold
from sparewise.inputs.holdings.listing import where
from sparewise.inputs.holdings.repair_orders import mark_repairs
from sparewise.inputs.holdings.statuses import is_status_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sources.discovery import natural_order
from sparewise.inputs.tables.declarations import RECEIPTS
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import TableReader, combined_rows
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.vocabulary import says

_RECEIVED = pl.col("received_on")


def read_receipts(reader: TableReader, parts: Master, today: date) -> pl.DataFrame:
    """The good rows of all its files. A supplier is spelt as the parts spell it."""
    sources = sorted(reader.sources[RECEIPTS.name], key=lambda each: natural_order(each.name))
    if not sources:
        return RECEIPTS.schema.to_frame()
    skus = reader.known_codes(RECEIPTS)["sku"]
    files = [
        reader.read_unchecked(
            RECEIPTS, [source], may_be_blank="received_on", prepare=lambda s: _prepare(s, skus)
        )
        for source in sources
    ]
    for master in files:
        _check(master, parts, today)
    rows = combined_rows(files)
    spellings = {fold(name): name for name in parts.rows["supplier"].drop_nulls().unique().sort()}
    for name in rows["supplier"].drop_nulls().unique().sort():
        spellings.setdefault(fold(name), name)
    written = {name: spellings[fold(name)] for name in rows["supplier"].drop_nulls().unique()}
    return rows.with_columns(pl.col("supplier").replace(written))


def _prepare(sheet: Sheet, skus: Codes) -> None:
    mark_repairs(sheet)
    for position, header in sheet.unused.items():
        if is_status_header(header) and not sheet.is_harmless(header):
            is_void = where(sheet, position, lambda value: says(value, "cancelled_header"))
            sheet.leave_out(is_void, "cancelled lines")
    if "sku" not in sheet.chosen:
        return
    cells = sheet.cells("sku")
    written = cells.drop_nulls().unique().sort()
    unknown = written.filter(skus.match(written).codes.is_null())
    is_other = cells.is_in(unknown.implode()).fill_null(True)
    if len(unknown) and not sheet.is_harmless("sku", sheet.header_of("sku")):
        message = (
            f"{is_other.sum():,} of {len(cells):,} lines are for items that are not in parts, such "
            f'as {listed(unknown, 3)}, and are left out. If that is right, set harmless = ["sku"] '
            f"{sheet.section}."
        )
        sheet.log.warn(sheet.name, message, "sku")
    if len(cells) and written.is_empty():
        message = (
            "No line names a part, so no lead time is learnt from this file. "
            "Export it again, with the part numbers filled in."
        )
        sheet.log.warn(sheet.name, message, "sku")
    sheet.leave_out(pl.lit(is_other), "lines of other items")


def _check(master: Master, parts: Master, today: date) -> None:
    master.rows = master.rows.with_columns(RECEIPTS["is_repair"].or_default())
    message = "It lies in the future, so the line counts as not yet received."
    master.warn(today < _RECEIVED, "received_on", message)
    master.rows = master.rows.with_columns(pl.when(today >= _RECEIVED).then(_RECEIVED))
    repairable = parts.rows.drop_nulls("repair_days")["sku"].implode()
    is_stray = pl.col("is_repair") & ~pl.col("sku").is_in(repairable)
    is_first = pl.col(ROW) == pl.col(ROW).filter(is_stray).min().over("sku")
    unused = pl.format("{} has no repair_days in parts, so its repairs are not used.", "sku")
    master.warn(is_first, "is_repair", unused)
