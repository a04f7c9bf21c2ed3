"""The rules of lots: a supplier's terms, and how the levels in use are reordered."""

import re
from datetime import date

import polars as pl

from sparewise.inputs.sheets.filters import or_harmless
from sparewise.inputs.sheets.headers import rank_of
from sparewise.inputs.tables.declarations import PARTS
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.parts import with_successions_in_effect
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.inputs.vocabulary import is_known_unit, is_pack, plain, says, unit_key
from sparewise.settings import Settings

_TERMS = ("min_order_quantity", "order_multiple")
TERMS = (*_TERMS, "max_order_quantity")
# SAP's lot sizes, and what a pack holds, are in the part's own unit.
_IN_OWN_UNIT = r"bst(mi|ma|rf)|lot size|losgr|rounding|rundung|^pack|base|stock"
# Business Central and ERPNext have a purchase unit, but ask for the terms in the part's own.
_BESIDE_OWN_UNIT = r"purch\. unit|default purchase"
_MAXIMUM = (
    r"(?=.*(max|massim|hochst))(?=.*(order|purchas|bestel|pedido|compra|command|achat|ordin))"
)
_NO_PURCHASE = r"sale|sell|issue|verk|ven[dt][aei]|stock|level|up.to|reorder|time|day|value|amount"
# What a spreadsheet's arithmetic leaves on a whole number must not add a unit.
_DECIMALS = 6

_MULTIPLE = pl.col("order_multiple").fill_null(1)
SMALLEST_LOT = (pl.col("min_order_quantity").fill_null(1) + _MULTIPLE - 1) // _MULTIPLE * _MULTIPLE


def check_order_terms(parts: Master, factors: UnitFactors) -> None:
    """Leave each term a whole number of the part's own unit above zero, or null."""
    _warn_of_unread_terms(parts)
    _convert_terms(parts, factors)
    sheet = parts.sheet
    if (
        sheet
        and "order_multiple" in sheet.chosen
        and says(sheet.header_of("order_multiple"), "content")
    ):
        # For a part that is kept in boxes, this says what one of them holds.
        packs = [unit for unit in parts.rows["unit"].drop_nulls().unique() if is_pack(unit)]
        is_boxed = pl.col("unit").is_in(packs).fill_null(False)
        parts.rows = parts.rows.with_columns(pl.when(~is_boxed).then("order_multiple"))
    for name in _TERMS:
        given = pl.col(name)
        whole = _rounded_up(given)
        figures = (_shown(pl.col(term)) for term in _TERMS)
        message = pl.format(
            "{} has a min_order_quantity of {} and an order_multiple of {}. Neither can be below "
            "zero; leave the cell blank for none.",
            "sku",
            *figures,
        )
        parts.set_aside(given < 0, name, message)
        message = pl.format("{} is not a whole number of units, and is read as {}.", given, whole)
        parts.warn((given > 0) & (whole != given.round(_DECIMALS)), name, message)
    parts.rows = parts.rows.with_columns(
        pl.when(pl.col(name) > 0).then(_rounded_up(pl.col(name))) for name in _TERMS
    )
    _check_maximum(parts)


def _warn_of_unread_terms(parts: Master) -> None:
    """Of a column that looks like a supplier's maximum, or like the packs that terms count in."""
    if (sheet := parts.sheet) is None:
        return
    settled = {*sheet.chosen, *sheet.options.columns}
    has_terms = parts.rows.select(pl.any_horizontal(pl.col(TERMS) > 0)).to_series()
    own_units = parts.rows["unit"].fill_null("")
    for header, values in parts.unread().items():
        if sheet.is_harmless(header) or re.search(_NO_PURCHASE, plain(header)):
            continue
        if re.match(_MAXIMUM, plain(header)) and values.str.contains(r"^[\d.,]*[1-9]").any():
            name = "max_order_quantity"
            effect = "no purchase is limited by it"
        elif _are_packs(values.filter(has_terms & (values != own_units) & (values != ""))):
            name = "buying_unit"
            effect = "the supplier's terms are taken in each part's own unit"
        else:
            continue
        if name not in settled:
            choice = sheet.choice(columns={**sheet.options.columns, name: header})
            text = f'"{header}" is not read, so {effect}. If it is {name}, set {choice}.'
            parts.log.warn(parts.file, text + or_harmless(sheet, header), name)


def _are_packs(values: pl.Series) -> bool:
    """Whether all are units, and some hold several pieces."""
    units = values.unique()
    has_several = (is_pack(unit) or unit_key(unit) == "dozen" for unit in units)
    return all(map(is_known_unit, units)) and any(has_several)


def _convert_terms(parts: Master, factors: UnitFactors) -> None:
    """From the purchase unit to the part's own."""
    sheet = parts.sheet
    given = parts.rows.drop_nulls(["sku", "buying_unit"]).select("sku", "buying_unit", "unit")
    if sheet is None or given.is_empty():
        return
    found = {}
    for sku, unit, own in given.iter_rows():
        is_own = own is None and not is_pack(unit)
        found[sku] = factors.factor(sku, unit, own or "piece") or (1.0 if is_own else None)
    factor = pl.col("sku").replace_strict(found, default=1.0, return_dtype=pl.Float64)
    unit_header = sheet.header_of("buying_unit") if "buying_unit" in sheet.chosen else ""
    is_told = not unit_header or sheet.is_named("buying_unit")
    for name in (name for name in TERMS if name in sheet.chosen):
        header = sheet.header_of(name)
        if re.search(_IN_OWN_UNIT, plain(header)) or sheet.is_harmless(name, header):
            continue
        has_term = pl.col(name) > 0
        opening = f'The {name} of {{}} is taken in its own unit, though it is bought in "{{}}". '
        opening_of_part = pl.format(opening, "sku", "buying_unit")
        if not is_told and (header == name or re.match(_BESIDE_OWN_UNIT, plain(unit_header))):
            choice = sheet.choice(columns={**sheet.options.columns, "buying_unit": unit_header})
            remedy = f'If it is in that unit, set {choice}. If not, set harmless = ["{name}"].'
            parts.warn(has_term & factor.ne_missing(1.0), name, opening_of_part + pl.lit(remedy))
            continue
        remedy_of_part = pl.format(
            "Say how many one holds: add the row {},{},NUMBER to units.csv, under the header "
            "sku,unit,base_units.",
            "sku",
            "buying_unit",
        )
        parts.warn(has_term & factor.is_null(), name, opening_of_part + remedy_of_part)
        parts.rows = parts.rows.with_columns(pl.col(name) * factor.fill_null(1.0))


def _check_maximum(parts: Master) -> None:
    """The maximum becomes the largest lot: a whole number of packs."""
    given = pl.col("max_order_quantity")
    largest = given.round(_DECIMALS).floor().cast(pl.Int64) // _MULTIPLE * _MULTIPLE
    message = pl.format(
        "The smallest lot of {} is {} units, so its max_order_quantity of {} is not applied. "
        "Correct one of them.",
        "sku", SMALLEST_LOT, _shown(given),
    )  # fmt: skip
    parts.warn((given != 0) & (largest < SMALLEST_LOT), "max_order_quantity", message)
    parts.rows = parts.rows.with_columns(pl.when(largest >= SMALLEST_LOT).then(largest))


def _rounded_up(amount: pl.Expr) -> pl.Expr:
    return amount.round(_DECIMALS).ceil().clip(1).cast(pl.Int64)


def _shown(amount: pl.Expr) -> pl.Expr:
    return amount.cast(pl.String).str.strip_suffix(".0").fill_null("none")


def check_room_for_lots(parts: Master, sites: Master, depot: str, as_of: date) -> None:
    """A part that is on its way out is bought no more, so its lot does not matter."""
    _warn_of_terms_by_site(sites)
    caps = sites.good.filter(location=depot).select("sku", depot_cap="max_stock")
    if caps["depot_cap"].count() == 0:
        return
    parts.rows = parts.rows.join(caps, on="sku", how="left", maintain_order="left")
    message = pl.format(
        "The smallest lot of {} is {} units, but its max_stock at {} is {}. Raise that, or lower "
        "min_order_quantity or order_multiple.",
        "sku", SMALLEST_LOT, pl.lit(depot), "depot_cap",
    )  # fmt: skip
    in_use = with_successions_in_effect(parts.rows, as_of).select(
        pl.col("is_stocked").fill_null(True)
        & pl.col("replaced_by").is_null()
        & (pl.col("discontinued_on") > as_of).fill_null(True)
    )
    is_too_large = pl.col("depot_cap").clip(1) < SMALLEST_LOT
    parts.set_aside(is_too_large & in_use.to_series(), _TERMS[0], message)
    parts.rows = parts.rows.drop("depot_cap")


def _warn_of_terms_by_site(sites: Master) -> None:
    if (sheet := sites.sheet) is None:
        return
    for header in sheet.unused.values():
        for name in TERMS:
            if rank_of(header, PARTS[name]) is not None and not sheet.is_harmless(header):
                text = f'"{header}" is not read here. Give the depot\'s in parts, as {name}.'
                sites.log.warn(sites.file, text, name)


def settle_rules_in_use(sites: Master, parts: Master, depot: str, settings: Settings) -> None:
    """Put each form of today's rule as a base stock, a reorder point and a quantity.

    A null quantity then means ordering up to the base stock, and a null point one for one.
    """
    base = pl.col("current_base_stock")
    point = pl.col("current_reorder_point")
    least = pl.col("current_min")
    most = pl.col("current_max")
    given = pl.col("current_order_quantity")
    below = int(settings.current_min_orders == "below")
    lots = parts.good.select("sku", location=pl.lit(depot), lot=SMALLEST_LOT)
    sites.rows = sites.rows.join(lots, on=["sku", "location"], how="left", maintain_order="left")
    sheet = sites.sheet
    is_erps = bool(
        sheet
        and "current_reorder_point" in sheet.chosen
        and not sheet.is_named("current_reorder_point")
    )
    # ERPs write zeros for a rule that is not set.
    has_no_lot = (given == 0) | (given.is_null() & is_erps)
    is_unset = ((point == 0) & has_no_lot & (most.fill_null(0) == 0)).fill_null(False)
    at_or_below = point - below if is_erps else point
    sites.rows = sites.rows.with_columns(
        pl.when(given > 0).then(given),
        pl.when(~is_unset).then(at_or_below.clip(-1)),
        pl.coalesce(base, pl.when(is_unset & least.is_null()).then(0)),
    )
    message = pl.format(
        "current_base_stock is {}, but the reorder point and the quantity add up to {}, which is "
        "taken.",
        base,
        point + given,
    )
    sites.warn(base != point + given, "current_base_stock", message)
    no_lot = pl.lit(None, pl.Int64)
    # Each form: when it applies, and its base stock, reorder point and quantity.
    forms = (
        ((point + given).is_not_null(), point + given, point, given),
        (base > point, base, point, no_lot),
        (base >= given, base, base - given, given),
        (base.is_not_null(), base, no_lot, no_lot),
        (most > point, most, point, no_lot),
        (
            point.is_not_null(),
            point + pl.col("lot").fill_null(1),
            point,
            pl.col("lot").fill_null(1),
        ),
        (most > least, most, least - below, no_lot),
        ((least > 0) & (given > 0), least - below + given, least - below, given),
        (pl.lit(True), pl.max_horizontal(most, least), no_lot, no_lot),
    )
    names = ("current_base_stock", "current_reorder_point", "current_order_quantity")
    rule = pl.coalesce(
        pl.when(applies).then(pl.struct(map(pl.Expr.alias, values, names)))
        for applies, *values in forms
    )
    sites.rows = sites.rows.with_columns(rule.struct.unnest()).drop("lot")
