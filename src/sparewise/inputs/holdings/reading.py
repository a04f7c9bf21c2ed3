"""Reads the stock and the open orders, if there is a stock file."""

from collections.abc import Callable

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.columns import Table
from sparewise.inputs.holdings.rows import prepare_orders, prepare_stock, take_as_one_site
from sparewise.inputs.holdings.settling import Holdings, settle_holdings
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.declarations import OPEN_ORDERS, STOCK
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import TableReader
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.settings.inputs import TableOptions


def read_holdings(
    reader: TableReader, sites: pl.Series, factors: UnitFactors
) -> tuple[Holdings | None, dict[str, int]]:
    """The holdings, and the number of rows in each table's file. `sites` has the depot first.

    Closed lines are counted too, so that closing an order does not make its file seem to shrink.
    """
    sources = reader.sources
    rows_in_files: dict[str, int] = {}

    def read(table: Table, leave_out: Callable[[Sheet], None]) -> Master:
        def prepare(sheet: Sheet) -> None:
            rows_in_files[table.name] = len(sheet.rows)
            leave_out(sheet)
            if not sources["locations"]:
                take_as_one_site(sheet)

        master = reader.read_unchecked(table, prepare=prepare, has_shelves=True)
        if master.sheet is None and sources[table.name]:
            raise InputError(
                f"{master.file}: the file is empty. Export it again, with its headers."
            )
        return master

    if not sources["stock"]:
        for source in sources["open_orders"]:
            reader.log.warn(source.name, "This is not read, since there is no stock file.")
        return None, {}
    try:
        stock = read(STOCK, prepare_stock)
    except OpenQuestionError as question:
        # A file of this name may be something else, and was once no input.
        if question.choices or sources["open_orders"] or reader.options.stock != TableOptions():
            raise
        message = f"It is not read as stock, so there are no actions. {question}"
        reader.log.warn(sources["stock"][0].name, message)
        return None, {}
    orders = read(OPEN_ORDERS, prepare_orders)
    return settle_holdings(stock, orders, sites, factors), rows_in_files
