"""Reads the stock and the open orders, if there is a stock file."""

from collections.abc import Callable, Collection
from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.columns import Table
from sparewise.inputs.holdings.listing import Listing
from sparewise.inputs.holdings.places import Places, take_as_one_site
from sparewise.inputs.holdings.rows import prepare_orders, prepare_stock
from sparewise.inputs.holdings.settling import Holdings, settle_holdings
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.declarations import LOCATIONS, OPEN_ORDERS, STOCK
from sparewise.inputs.tables.masters import Master, read_master
from sparewise.inputs.tables.reader import TableReader
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.settings.inputs import TableOptions


def read_holdings(
    reader: TableReader,
    sites: pl.Series,
    factors: UnitFactors,
    today: date | None = None,
    repairable: Collection[str] = (),
) -> tuple[Holdings | None, dict[str, int]]:
    """The holdings, and the number of rows in each table's file. `sites` has the depot first.

    Closed lines are counted too, so that closing an order does not make its file seem to shrink.
    `today` says which batches have expired and which lines are overdue.
    """
    sources = reader.sources
    rows_in_files: dict[str, int] = {}
    listings: dict[str, Listing] = {}
    places = Places(sites, lambda: _other_names(reader))

    def read(table: Table, amount: str, steps: Callable[[Listing, Places], None]) -> Master:
        def prepare(sheet: Sheet) -> None:
            rows_in_files[table.name] = len(sheet.rows)
            skus = reader.known_codes(table)["sku"]
            day = today or date.today()
            listings[table.name] = Listing(sheet, amount, day, factors, skus, repairable)
            steps(listings[table.name], places)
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
        stock = read(STOCK, "on_hand", prepare_stock)
    except OpenQuestionError as question:
        # A file of this name may be something else, and was once no input.
        if question.choices or sources["open_orders"] or reader.options.stock != TableOptions():
            raise
        message = f"It is not read as stock, so there are no actions. {question}"
        reader.log.warn(sources["stock"][0].name, message)
        return None, {}
    orders = read(OPEN_ORDERS, "quantity", prepare_orders)
    return settle_holdings(stock, orders, listings, sites, factors), rows_in_files


def _other_names(reader: TableReader) -> dict[str, str]:
    """The location of each text in the unread columns of the locations, such as a short code."""
    options = reader.options.for_table("locations")
    sources = reader.sources["locations"]
    master = read_master(sources, LOCATIONS, options, {}, Log(), may_be_blank="transit_days")
    names: dict[str, str] = {}
    for cells in master.unread().values():
        rows = pl.DataFrame({"name": cells, "location": master.rows["location"]}).drop_nulls()
        is_name = pl.col("name").str.contains(r"\p{L}") & pl.col("name").is_unique()
        names.update(rows.filter(is_name).iter_rows())
    return names
