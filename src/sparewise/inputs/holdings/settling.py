"""From the rows that count to whole units of each part at each location."""

from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import BLANK_WORDS, ROW
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.inputs.vocabulary import is_pack, unit_key

_SITE = ["sku", "location"]
_DECIMALS = 6
_ORDER_COLUMNS = (*_SITE, "quantity", "due_on", "order_id", "from_location", "is_shipped")


class Holdings(NamedTuple):
    """The position of a part `in_doubt` is not known, since a row of it could not be read."""

    stock: pl.DataFrame
    open_orders: pl.DataFrame
    in_doubt: tuple[str, ...]


def settle_holdings(
    stock: Master, orders: Master, sites: pl.Series, factors: UnitFactors
) -> Holdings:
    """`sites` are the locations, the depot first."""
    if len(sites) > 1 and stock.sheet and not _has_locations(stock):
        raise InputError(
            f"{stock.file}: there is no column for location. Name it with columns = {{ location = "
            f'"HEADER" }} {stock.sheet.section}, or if all of it is at the depot, set defaults = '
            f'{{ location = "{sites[0]}" }}.'
        )
    for master in (stock, orders):
        # A row for a location that is not ours says nothing of our position.
        is_elsewhere = pl.col(IS_BAD) & pl.col("location").is_null() & _has_locations(master)
        master.rows = master.rows.with_columns(is_elsewhere=is_elsewhere)
        if _has_locations(master) and len(sites) > 1:
            message = f"The cell is blank. Give a location, such as {sites[0]}."
            master.set_aside(pl.col("location").is_null(), "location", message)
        else:
            master.rows = master.rows.with_columns(pl.col("location").fill_null(sites[0]))
    kept_in = _units_kept_in(stock, factors)
    shelves = _stock(stock, factors, kept_in)
    to_come = _orders(orders, sites, factors, kept_in)
    in_doubt = set()
    for master in (stock, orders):
        unread = master.rows.filter(IS_BAD, ~pl.col("is_elsewhere")).drop_nulls("sku")
        notice = pl.format("{} gets no actions until this row is corrected.", "sku")
        master.log.warn_of_rows(master.file, unread.unique("sku", keep="first"), None, notice)
        in_doubt |= set(unread["sku"])
    return Holdings(shelves, to_come, tuple(sorted(in_doubt)))


def _has_locations(master: Master) -> bool:
    sheet = master.sheet
    return sheet is not None and (
        "location" in sheet.chosen or "location" in sheet.options.defaults
    )


def _stock(stock: Master, factors: UnitFactors, kept_in: Mapping[str, str]) -> pl.DataFrame:
    on_hand = pl.col("on_hand")
    owed = pl.col("backorders")
    stock.set_aside(owed < 0, "backorders", "Units owed cannot be below zero.")
    stock.rows = stock.rows.with_columns(base_units=pl.lit(None, pl.Float64))
    _convert(stock, factors, kept_in, "on_hand", "backorders")
    stock.warn(on_hand < 0, "on_hand", "The stock is below zero, and is read as units owed.")
    totals = stock.good.group_by(_SITE).agg(pl.col("on_hand", "backorders").sum().round(_DECIMALS))
    return totals.with_columns(
        on_hand.clip(0).floor().cast(pl.Int64), (owed + (-on_hand).clip(0)).ceil().cast(pl.Int64)
    )


def _orders(
    orders: Master, sites: pl.Series, factors: UnitFactors, kept_in: Mapping[str, str]
) -> pl.DataFrame:
    quantity = pl.col("quantity")
    sender = pl.col("from_location")
    orders.warn(quantity < 0, "quantity", "It is below zero, so nothing is taken to be on its way.")
    left = (pl.col("quantity", "shipped_quantity") - pl.col("received").fill_null(0)).clip(0)
    orders.rows = orders.rows.with_columns(left)
    _convert(orders, factors, kept_in, "quantity", "shipped_quantity")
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
    orders.rows = orders.rows.with_columns(matched)
    # A move between two shelves of one site changes nothing, until it has left the first.
    is_shipped = pl.col("is_shipped").fill_null(False)
    is_in_place = sender.eq_missing(pl.col("location")) & ~is_shipped
    units = pl.col("quantity", "shipped_quantity").round(_DECIMALS).floor().cast(pl.Int64)
    whole = orders.good.with_columns(units, is_shipped).with_columns(
        gone=pl.when(is_shipped)
        .then(quantity)
        .otherwise(pl.col("shipped_quantity").fill_null(0).clip(0, quantity))
    )
    both = [
        whole.with_columns(quantity="gone", is_shipped=True),
        whole.with_columns(quantity - pl.col("gone"), is_shipped=False),
    ]
    return (
        pl.concat(both)
        .sort(ROW, maintain_order=True)
        .filter(quantity > 0, ~is_in_place)
        .select(_ORDER_COLUMNS)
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
