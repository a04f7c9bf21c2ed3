"""Converts quantities and prices to each part's own unit."""

import polars as pl

from sparewise.inputs.movements.sites import is_in_base_units
from sparewise.inputs.sheets.headers import Match, is_of_kind
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.accounting import Account
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.vocabulary import says, unit_key

# The units whose size is the same for every part: what they measure, and how much of it.
_STANDARD = {
    "piece": ("count", 1.0),
    "dozen": ("count", 12.0),
    "g": ("mass", 1.0),
    "kg": ("mass", 1000.0),
    "mm": ("length", 1.0),
    "cm": ("length", 10.0),
    "m": ("length", 1000.0),
    "ml": ("volume", 1.0),
    "l": ("volume", 1000.0),
}
_BLANK = "(blank)"


class UnitFactors:
    """`names` are all the units that the master tables give.

    `demanded_in` has the unit that the demand showed for a part that has none of its own.
    """

    def __init__(self, units: pl.DataFrame, parts: Master) -> None:
        rows = units.select("sku", "unit", "base_units").rows()
        self._factors = {(sku, unit_key(unit)): factor for sku, unit, factor in rows}
        self._own = dict(parts.rows.select("sku", "unit").drop_nulls().iter_rows())
        self.names = {unit for _, unit, _ in rows} | set(self._own.values())
        self.demanded_in: dict[str, str] = {}

    def own_unit(self, sku: str) -> str | None:
        """The unit that `parts` gives for the part, if any."""
        return self._own.get(sku)

    def kept_in(self, sku: str) -> str | None:
        """The part's own unit, or else that of its demand."""
        return self._own.get(sku) or self.demanded_in.get(sku)

    def listed(self, sku: str, unit: str) -> float | None:
        """The factor in the part's own row of `units`, if it has one."""
        return self._factors.get((sku, unit_key(unit)))

    def factor(self, sku: str, unit: str, own: str | None) -> float | None:
        """How many of the part's `own` unit one `unit` holds, if that is known."""
        key = unit_key(unit)
        if own is not None and key == unit_key(own):
            return 1.0
        if listed := self.listed(sku, unit):
            return float(listed)
        given = _STANDARD.get(key)
        base = _STANDARD.get(unit_key(own or ""))
        if given and base and given[0] == base[0]:
            return given[1] / base[1]
        return self._factors.get((None, key))


def pair_unit_with_quantity(sheet: Sheet) -> None:
    """A quantity in the unit of entry goes with that unit, and one in base units with none."""
    if is_in_base_units(sheet) and "unit" in sheet.chosen and not sheet.is_named("unit"):
        del sheet.chosen["unit"]
    if "quantity" not in sheet.chosen or not says(sheet.header_of("quantity"), "entry_quantity"):
        return
    if "unit" not in sheet.options.columns:
        entered = [p for p, header in sheet.unused.items() if is_of_kind(header, "entry_unit")]
        sheet.chosen |= {"unit": Match(entered[0], 0, None)} if entered else {}


def convert_prices(parts: Master, factors: UnitFactors) -> None:
    """Make each `unit_cost` that of the part's own unit, or set the part aside."""
    given = parts.good.drop_nulls("cost_unit").select("sku", "cost_unit", "unit").rows()
    if not given:
        return
    found = {sku: factors.factor(sku, unit, own) for sku, unit, own in given}
    factor = pl.col("sku").replace_strict(found, default=None, return_dtype=pl.Float64)
    message = _no_factor(pl.lit("Its price is for"), "cost_unit", "unit")
    is_other = pl.col("cost_unit").is_not_null() & pl.col("unit").is_not_null()
    parts.set_aside(is_other & factor.is_null(), "cost_unit", message)
    parts.rows = parts.rows.with_columns(pl.col("unit_cost") / factor.fill_null(1.0))


def convert_quantities(account: Account, factors: UnitFactors) -> set[str]:
    """Convert each line, or set it aside. Gives the parts that lost lines so."""
    if not account.lines["unit"].count():
        return set()
    pairs = account.lines.group_by("sku", pl.col("unit").fill_null(_BLANK)).len()
    pairs = pairs.sort("len", "unit", descending=[True, False])
    usual: dict[str, str] = {}
    for sku, unit, _ in pairs.iter_rows():
        # A part whose own unit is not given is kept in pieces, or else in its most frequent unit.
        if factors.factor(sku, unit, None) is None and (
            sku not in usual or unit_key(unit) == "piece"
        ):
            usual[sku] = unit
    factors.demanded_in = {sku: unit for sku, unit in usual.items() if unit != _BLANK}
    rows = [
        (sku, unit, own := factors.own_unit(sku) or usual.get(sku), factors.factor(sku, unit, own))
        for sku, unit, _ in pairs.iter_rows()
        if unit != _BLANK
    ]
    schema = {"sku": pl.String, "unit": pl.String, "own": pl.String, "factor": pl.Float64}
    others = pl.DataFrame(rows, schema, orient="row").filter(pl.col("factor").ne_missing(1.0))
    if others.is_empty():
        return set()
    account.lines = account.lines.join(
        others.with_columns(is_unknown=pl.col("factor").is_null()),
        on=["sku", "unit"],
        how="left",
        maintain_order="left",
    )
    is_lost = pl.col("is_unknown") & (pl.col("quantity") != 0)
    lost = set(account.lines.filter(is_lost)["sku"])
    account.set_aside(is_lost, "unit", _no_factor(pl.lit("This row is in"), "unit", "own"))
    account.convert(pl.col("factor").fill_null(1.0))
    return lost


def _no_factor(opening: pl.Expr, unit: str, own: str) -> pl.Expr:
    return pl.format(
        '{} "{}", but {} is kept in "{}", so it is not planned. Say how many one holds: add the '
        "row {},{},NUMBER to units.csv, under the header sku,unit,base_units.",
        opening, unit, "sku", own, "sku", unit,
    )  # fmt: skip
