"""Ledgers laid out in groups: subtotals between the lines, and an order's fields given once."""

import numpy as np
import polars as pl

from sparewise.inputs.cells import ROW, cleaned, map_distinct
from sparewise.inputs.sheets.filters import or_harmless
from sparewise.inputs.sheets.fitting import numbers_in
from sparewise.inputs.sheets.sheet import Sheet

_ADDING_UP = 0.8
_LEAST_CONTINUED_SHARE = 0.1


def _cell(sheet: Sheet, name: str) -> pl.Expr:
    return pl.col(str(sheet.chosen[name].position))


def remove_subtotals(sheet: Sheet, ignored: pl.Series | None = None) -> None:
    """Undated rows, with a label in any language or none, that add up the lines above or below.

    One such sum may be chance, so most of the undated rows must be sums.
    """
    if not {"sku", "quantity"} <= set(sheet.chosen) or not (
        sheet.cells("date").has_nulls() or sheet.cells("sku").has_nulls()
    ):
        return
    rows = (
        sheet.rows if ignored is None else sheet.rows.filter(~pl.col(ROW).is_in(ignored.implode()))
    )
    sku = _cell(sheet, "sku")
    is_undated = ~_cell(sheet, "date").str.contains(r"\d").fill_null(False)
    is_sum = rows.select(sku.is_null() | (is_undated & (sku == sku.shift()))).to_series()
    quantities = map_distinct(rows.select(_cell(sheet, "quantity")).to_series(), numbers_in)
    is_sum = (is_sum & quantities.is_not_null()).fill_null(False)
    places = is_sum.arg_true().to_numpy()
    amounts = quantities.fill_null(0).to_numpy()
    if len(places) == 0:
        return
    running = np.where(is_sum.to_numpy(), 0, amounts).cumsum()
    bounds = np.concatenate([[0], running[places], running[-1:]])
    # A sum reaches back, or ahead, to any other sum or to an end of the file.
    for starts in (running[places] - amounts[places], running[places] + amounts[places]):
        adds_up = np.isin(starts.round(4), bounds.round(4))
        if adds_up.mean() >= _ADDING_UP and (len(places) > 1 or places[0] > 2):
            sums = rows[ROW].gather(places[adds_up])
            sheet.leave_out(pl.col(ROW).is_in(sums.implode()), "total rows")
            return


def fill_order_heads(sheet: Sheet) -> None:
    """A line that lacks its date and another field of its order takes them from the line above."""
    if not {"sku", "quantity"} <= set(sheet.chosen) or not sheet.cells("date").has_nulls():
        return
    is_undated = sheet.cells("date").is_null()
    undated = sheet.rows.filter(is_undated)
    dated = sheet.rows.filter(~is_undated)
    own = {ROW, *(str(sheet.chosen[name].position) for name in ("date", "sku", "quantity"))}
    fields = [
        name
        for name in sheet.rows.columns
        if name not in own and undated[name].count() < len(undated) / 2 and dated[name].count()
    ]
    keys = [name for name in fields if dated[name].count() >= 0.9 * len(dated)]
    if not keys or "" in sheet.options.drop.get(sheet.header_of("date"), ()):
        return
    date = _cell(sheet, "date")
    is_line = cleaned(_cell(sheet, "sku")).is_not_null() & _cell(sheet, "quantity").is_not_null()
    is_continued = date.is_null() & is_line & pl.all_horizontal(pl.col(keys).is_null())
    continued = sheet.rows.select(is_continued.sum()).item()
    if continued < max(2, _LEAST_CONTINUED_SHARE * sheet.rows.height):
        return
    head = pl.when(~is_continued).then(pl.int_range(pl.len())).forward_fill()
    filled = (pl.coalesce(each, each.gather(head)) for each in (date, *map(pl.col, fields)))
    sheet.rows = sheet.rows.with_columns(filled)
    has_own_place = (
        "location" in sheet.chosen and str(sheet.chosen["location"].position) not in keys
    )
    if has_own_place and not sheet.is_harmless(header := sheet.header_of("date")):
        drop = sheet.choice(drop={**sheet.options.drop, header: [""]})
        sheet.log.warn(
            sheet.name,
            f'{continued:,} lines have no "{header}", and take that of the line above as one of '
            f"its order. If they are not, set {drop}.{or_harmless(sheet, header)}",
        )
    sheet.forms.append(f"{continued:,} lines take the date and other fields of the line above")
