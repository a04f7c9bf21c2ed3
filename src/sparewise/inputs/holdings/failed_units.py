"""Finds the failed units that await repair: in a column of their own, or in rows of their own."""

from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl

from sparewise.inputs.cells import FLAGS, ROW, fold
from sparewise.inputs.holdings.listing import Listing, header_says, of_kinds, where
from sparewise.inputs.holdings.statuses import is_counted, status_columns
from sparewise.inputs.sheets.filters import conditions
from sparewise.inputs.sheets.headers import rank_of
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.vocabulary import says

_OWN_WORD = "unserviceable"


def is_failed(value: str) -> bool:
    """Whether a status or a header speaks of units that repair can bring back."""
    words = value.replace("_", " ")
    return says(words, "failed") and not (says(words, "negated") or says(words, "written_off"))


def doubt_failed_column(listing: Listing) -> None:
    """A total may include the failed units beside it, so their column is examined as unread."""
    sheet = listing.sheet
    if "unserviceable" not in sheet.chosen or "unserviceable" in sheet.options.columns:
        return
    own = sheet.header_of("on_hand") if "on_hand" in sheet.chosen else "on_hand"
    is_usable_only = fold(own) == "on_hand" or header_says(own, "serviceable_header")
    values = sheet.cells("unserviceable").drop_nulls()
    is_flag = len(values) and all(fold(v) in FLAGS and v.isalpha() for v in values.unique())
    if is_flag or not is_usable_only:
        del sheet.chosen["unserviceable"]


def take_failed_column(listing: Listing) -> None:
    """Read the column of failed units, once it is settled whether the quantity includes them."""
    sheet = listing.sheet
    column = sheet.table["unserviceable"]
    if not listing.may_take("unserviceable"):
        return
    for position, header in sheet.unused.items():
        is_meant = fold(header) == _OWN_WORD or (
            listing.repairable and (is_failed(header) or rank_of(header, column) is not None)
        )
        if is_meant and (listing.numbers(position) > 0).any() and not says(header, "money_header"):
            listing.take("unserviceable", position)
            return


@contextmanager
def apart(listing: Listing) -> Iterator[None]:
    """Hide the failed rows from the steps that leave out what is unusable, or ask about it."""
    sheet = listing.sheet
    is_failed_row = pl.col(ROW).is_in(listing.failed_rows)
    failed = sheet.rows.filter(is_failed_row)
    sheet.rows = sheet.rows.filter(~is_failed_row)
    yield
    if len(failed):
        sheet.rows = pl.concat([sheet.rows, failed]).sort(ROW)


def mark_failed_rows(listing: Listing) -> None:
    """Keep the rows of a repairable part whose condition, batch or place says that they failed.

    Those of other parts are left out, with a warning.
    """
    sheet = listing.sheet
    if "sku" not in sheet.chosen:
        return
    marks = conditions(sheet, "unserviceable", sheet.options.unserviceable)
    scrapped = []
    for position in _telling_columns(listing):
        marks.append(where(sheet, position, is_failed) & ~is_counted(sheet, position))
        scrapped.append(where(sheet, position, lambda value: says(value, "written_off")))
    for position, header in listing.unread().items():
        if is_failed(header):
            marks.append(where(sheet, position, lambda value: _flag(value) is True))
        elif header_says(header, "serviceable_flag"):
            marks.append(where(sheet, position, lambda value: _flag(value) is False))
    if not marks:
        return
    is_marked = pl.any_horizontal(marks) & ~pl.any_horizontal(pl.lit(False), *scrapped)
    rows = sheet.rows.filter(is_marked)
    cells = rows[str(sheet.chosen["sku"].position)]
    written = cells.drop_nulls().unique()
    skus = cells.replace_strict(
        written, listing.skus.match(written).codes, default=None, return_dtype=pl.String
    )
    is_repairable = skus.is_in(list(listing.repairable)).fill_null(False)
    listing.failed_rows = rows.filter(is_repairable)[ROW].to_list()
    others = rows.filter(~is_repairable)[ROW]
    # Damaged stock is nothing new to those who repair nothing.
    says_so = (where(sheet, p, lambda v: fold(v) == _OWN_WORD) for p in _telling_columns(listing))
    if listing.repairable or len(rows.filter(pl.any_horizontal(pl.lit(False), *says_so))):
        listing.unrepairable = set(skus.filter(~is_repairable).drop_nulls())
    sheet.leave_out(pl.col(ROW).is_in(others.implode()), "unusable rows")


def settle_failed_units(stock: Master, listing: Listing) -> None:
    """Move the units of failed rows to `unserviceable`, and clear those that cannot be repaired."""
    failed = pl.col("unserviceable")
    on_hand = pl.col("on_hand")
    stock.set_aside(failed < 0, "unserviceable", "Failed units cannot be below zero.")
    moved = pl.when(pl.col(ROW).is_in(listing.failed_rows)).then(on_hand.clip(0)).otherwise(0.0)
    # A failed row may also have its units in the column for them.
    stock.rows = stock.rows.with_columns(pl.max_horizontal(failed, moved), on_hand - moved)
    is_repairable = pl.col("sku").is_in(list(listing.repairable))
    lost = {*listing.unrepairable, *stock.good.filter(failed > 0, ~is_repairable)["sku"]}
    stock.rows = stock.rows.with_columns(failed * is_repairable)
    if lost and not listing.sheet.is_harmless(_OWN_WORD):
        message = (
            "{} has unserviceable units, which do not count. If they are repaired, give the part "
            "its repair_days."
        )
        rows = pl.DataFrame({"sku": sorted(lost)}).with_columns(pl.lit(None, pl.UInt32).alias(ROW))
        stock.log.warn_of_rows(stock.file, rows, _OWN_WORD, pl.format(message, "sku"))


def _telling_columns(listing: Listing) -> set[int]:
    sheet = listing.sheet
    batches = (p for p, header in listing.unread().items() if header_says(header, "batch_header"))
    return {*status_columns(listing), *of_kinds(sheet, ("storage",)), *batches}


def _flag(value: str) -> bool | None:
    return FLAGS.get(fold(value)) if value.isalpha() else None
