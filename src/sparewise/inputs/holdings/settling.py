"""From the rows that count to whole units of each part at each location."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.bundle import CONVERTED
from sparewise.inputs.cells import BLANK_WORDS, ROW
from sparewise.inputs.holdings.failed_units import settle_failed_units
from sparewise.inputs.holdings.listing import Listing
from sparewise.inputs.holdings.reconciling import HoldingAccount
from sparewise.inputs.sheets.headers import Match
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.inputs.values.cell_values import read_values
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.inputs.vocabulary import is_pack, unit_key

_SITE = ["sku", "location"]
_DECIMALS = 6
_ORDER_COLUMNS = (
    *_SITE,
    "quantity",
    "due_on",
    "order_id",
    "from_location",
    "is_shipped",
    "is_firm",
    "ordered_on",
    "is_repair",
)


class Holdings(NamedTuple):
    """The position of a part `in_doubt` is not known, since a row of it could not be read."""

    stock: pl.DataFrame
    open_orders: pl.DataFrame
    in_doubt: tuple[str, ...]
    holdings_reconciliation: dict[str, pl.DataFrame]


def settle_holdings(
    stock: Master,
    orders: Master,
    listings: Mapping[str, Listing],
    sites: pl.Series,
    factors: UnitFactors,
) -> Holdings:
    """`sites` are the locations, the depot first. `listings` are by table, if it has a file."""
    if len(sites) > 1 and stock.sheet and not _has_locations(stock):
        raise InputError(
            f"{stock.file}: there is no column for location. Name it with columns = {{ location = "
            f'"HEADER" }} {stock.sheet.section}, or if all of it is at the depot, set defaults = '
            f'{{ location = "{sites[0]}" }}.'
        )
    stock_account = HoldingAccount(stock, "on_hand")
    order_account = HoldingAccount(orders, "quantity")
    for master, account in ((stock, stock_account), (orders, order_account)):
        _settle_locations(master, sites)
        if listing := listings.get(master.table.name):
            _take_off(master, listing, account)
    if "stock" in listings:
        settle_failed_units(stock, listings["stock"])
        stock_account.note("unserviceable units")
    kept_in = _units_kept_in(stock, factors)
    to_come = _orders(orders, sites, factors, kept_in, order_account)
    shelves = _stock(stock, to_come, factors, kept_in, stock_account)
    in_doubt = set()
    for master in (stock, orders):
        if listing := listings.get(master.table.name):
            in_doubt |= _parts_in_doubt(master, listing)
    accounts = {
        "stock": stock_account.close(float(shelves["on_hand"].sum())),
        "open_orders": order_account.close(float(to_come["quantity"].sum())),
    }
    return Holdings(shelves, to_come, tuple(sorted(in_doubt)), accounts)


def _has_locations(master: Master) -> bool:
    sheet = master.sheet
    return sheet is not None and (
        "location" in sheet.chosen or "location" in sheet.options.defaults
    )


def _settle_locations(master: Master, sites: pl.Series) -> None:
    is_unknown = pl.col(IS_BAD) & pl.col("location").is_null() & _has_locations(master)
    master.rows = master.rows.with_columns(is_elsewhere=is_unknown)
    if master.sheet and _has_locations(master) and len(sites) > 1:
        default = master.sheet.choice(
            defaults={**master.sheet.options.defaults, "location": sites[0]}
        )
        message = f"The cell is blank. Give a location, or if blank means the depot, set {default}."
        master.set_aside(pl.col("location").is_null(), "location", message)
    else:
        master.rows = master.rows.with_columns(pl.col("location").fill_null(sites[0]))


def _parts_in_doubt(master: Master, listing: Listing) -> set[str]:
    """The parts with a row that is set aside or may be misread, each with a warning."""
    sheet = listing.sheet
    amounts = [name for name in (listing.amount, "backorders") if name in master.rows.columns]
    is_empty = (pl.col(listing.amount) == 0) & pl.all_horizontal(pl.col(amounts).fill_null(0) == 0)
    is_elsewhere = pl.col("is_elsewhere")
    bad = master.rows.filter(IS_BAD, ~(is_elsewhere & is_empty.fill_null(False)))
    remedy = pl.when(is_elsewhere).then(
        pl.lit(
            " If that is another name of a location, give it in a further column of locations. If "
            f"it is a site that you do not plan, name it in drop {sheet.section}."
        )
    )
    notice = pl.format("{} gets no actions until this row is corrected.", "sku")
    unsure = [(bad, notice + remedy.fill_null(""))]
    for rows, why in listing.doubts:
        own = master.good.filter(pl.col(ROW).is_in(rows.implode()))
        unsure.append((own, pl.format("{} gets no actions. ", "sku") + pl.lit(why)))
    parts: set[str] = set()
    for some, message in unsure:
        firsts = some.drop_nulls("sku").unique("sku", keep="first", maintain_order=True)
        master.log.warn_of_rows(master.file, firsts, None, message)
        parts.update(firsts["sku"])
    return parts


def _take_off(master: Master, listing: Listing, account: HoldingAccount) -> None:
    """Take the units that do not count off the amount, and find those that are reserved."""
    amount = pl.col(listing.amount)
    for position in listing.taken_off:
        header = listing.sheet.header.names[position]
        units = _units_under(master, listing, position).fill_null(0).abs()
        left = amount - pl.min_horizontal(pl.lit(units), amount.clip(0))
        master.rows = master.rows.with_columns(left)
        account.note(f'units under "{header}"')
    if listing.available is not None:
        units = _units_under(master, listing, listing.available)
        master.rows = master.rows.with_columns(reserved_for_orders=amount - units)


def _units_under(master: Master, listing: Listing, position: int) -> pl.Series:
    """Another column's numbers, read as those of the amount are. A row with none is set aside."""
    sheet = listing.sheet.copy()
    sheet.chosen[listing.amount] = Match(position, 0, None)
    sheet.rows = master.rows.select(ROW).join(sheet.rows, on=ROW, maintain_order="left")
    column = sheet.table["backorders" if listing.is_stock else "received"]
    sheet.chosen[column.name] = sheet.chosen[listing.amount]
    found = read_values(sheet, column, sheet.cells(column.name), None)
    message = f'The cell under "{sheet.header.names[position]}" is not a number. Give one.'
    master.set_aside(pl.lit(found["problem"]).is_not_null(), listing.amount, message)
    return found["value"]


def _stock(
    stock: Master,
    to_come: pl.DataFrame,
    factors: UnitFactors,
    kept_in: Mapping[str, str],
    account: HoldingAccount,
) -> pl.DataFrame:
    on_hand = pl.col("on_hand")
    owed = pl.col("backorders")
    stock.set_aside(owed < 0, "backorders", "Units owed cannot be below zero.")
    amounts = ("on_hand", "backorders", "reserved_for_orders", "unserviceable")
    _convert(stock, factors, kept_in, *amounts)
    account.note(CONVERTED)
    stock.warn(on_hand < 0, "on_hand", "The stock is below zero, and is read as units owed.")
    sums = pl.col(amounts).sum().round(_DECIMALS)
    promised = (
        to_come.filter(~pl.col("is_shipped"), ~pl.col("is_repair"))
        .group_by("sku", location="from_location")
        .agg(promised=pl.col("quantity").sum())
    )
    totals = stock.good.group_by(_SITE).agg(sums).join(promised, on=_SITE, how="left")
    # Units reserved for a transfer are already taken off the position as promised.
    for_customers = (pl.col("reserved_for_orders") - pl.col("promised").fill_null(0)).clip(0)
    return totals.select(
        *_SITE,
        on_hand.clip(0).floor().cast(pl.Int64),
        (owed + for_customers + (-on_hand).clip(0)).ceil().cast(pl.Int64),
        pl.col("unserviceable").floor().cast(pl.Int64),
    )


def _orders(
    orders: Master,
    sites: pl.Series,
    factors: UnitFactors,
    kept_in: Mapping[str, str],
    account: HoldingAccount,
) -> pl.DataFrame:
    quantity = pl.col("quantity")
    sender = pl.col("from_location")
    orders.warn(quantity < 0, "quantity", "It is below zero, so nothing is taken to be on its way.")
    left = (pl.col("quantity", "shipped_quantity") - pl.col("received").fill_null(0)).clip(0)
    orders.rows = orders.rows.with_columns(left)
    account.note("units already received")
    _convert(orders, factors, kept_in, "quantity", "shipped_quantity")
    account.note(CONVERTED)
    written = orders.rows["from_location"].drop_nulls().unique()
    places = Codes("locations", sites, has_shelves=True)
    # SAP writes a plant's name after its code.
    codes = places.match(written).codes.fill_null(
        places.match(written.str.replace(r"\s.*", "")).codes
    )
    matched = sender.replace_strict(written, codes, default=None, return_dtype=pl.String)
    if (
        orders.sheet
        and "from_location" in orders.sheet.chosen
        and orders.sheet.is_named("from_location")
    ):
        is_unknown = ~sender.str.to_lowercase().is_in(BLANK_WORDS) & matched.is_null()
        message = pl.format('"{}" is not in locations, so it is read as a supplier.', sender)
        orders.warn(
            is_unknown & (not orders.is_harmless("from_location")), "from_location", message
        )
    # A repair that has a sender returns failed units to the depot. Any other is at the workshop.
    is_repair = pl.col("is_repair").fill_null(False)
    is_return = (matched != sites[0]) & (pl.col("location") == sites[0])
    orders.rows = orders.rows.with_columns(pl.when(~is_repair | is_return).then(matched), is_repair)
    # A move between two shelves of one site changes nothing, until it has left the first.
    is_shipped = pl.col("is_shipped").fill_null(False)
    is_in_place = sender.eq_missing(pl.col("location")) & ~is_shipped
    units = pl.col("quantity", "shipped_quantity").round(_DECIMALS).floor().cast(pl.Int64)
    account.leave_out(is_in_place, "moves within one location")
    is_firm = pl.col("is_firm").fill_null(False)
    whole = orders.good.with_columns(units, is_shipped, is_firm).with_columns(
        gone=pl.when(is_shipped)
        .then(quantity)
        .otherwise(pl.col("shipped_quantity").fill_null(0).clip(0, quantity))
    )
    both = [
        whole.with_columns(quantity="gone", is_shipped=True),
        whole.with_columns(quantity - pl.col("gone"), is_shipped=False),
    ]
    return (
        pl.concat(both).sort(ROW, maintain_order=True).filter(quantity > 0).select(_ORDER_COLUMNS)
    )


def _units_kept_in(stock: Master, factors: UnitFactors) -> dict[str, str]:
    """For a part whose unit nothing else gives: pieces, or else that of most of its stock rows."""
    rows = stock.good.drop_nulls("unit").group_by("sku", "unit").len().sort("len", "unit")
    kept_in: dict[str, str] = {}
    for sku, unit, _ in rows.iter_rows():
        if factors.factor(sku, unit, None) is None and unit_key(kept_in.get(sku, "")) != "piece":
            kept_in[sku] = unit
    return kept_in


def _convert(
    master: Master, factors: UnitFactors, kept_in: Mapping[str, str], *amounts: str
) -> None:
    def find(sku: str, unit: str) -> tuple[str, float | None]:
        own = factors.own_unit(sku) or factors.demanded_in.get(sku) or kept_in.get(sku)
        factor = factors.factor(sku, unit, own or "piece")
        is_own = factor is None and own is None and not is_pack(unit)
        return own or "pieces", 1.0 if is_own else factor

    pairs = master.good.select("sku", "unit").drop_nulls().unique().rows()
    schema = {"sku": pl.String, "unit": pl.String, "own": pl.String, "factor": pl.Float64}
    found = pl.DataFrame([(*pair, *find(*pair)) for pair in pairs], schema, orient="row")
    master.rows = master.rows.join(found, on=["sku", "unit"], how="left", maintain_order="left")
    factor = pl.coalesce(pl.col("base_units").replace(0, None), "factor")
    message = pl.format(
        'This row is in "{}", but {} is kept in "{}". Say how many one holds: add the row '
        "{},{},NUMBER to units.csv, under the header sku,unit,base_units.",
        "unit", "sku", "own", "sku", "unit",
    )  # fmt: skip
    has_units = pl.any_horizontal(pl.col(amounts) != 0)
    master.set_aside(pl.col("unit").is_not_null() & factor.is_null() & has_units, "unit", message)
    master.rows = master.rows.with_columns(pl.col(amounts) * factor.fill_null(1.0))
