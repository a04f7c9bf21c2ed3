"""Makes the parts that supersede each other one chain, which is planned whole or not at all.

An *old* part is one whose successor is in use. It is not bought, so its own terms do not matter.
Its history, stock and open orders do, and they count in the unit of the part that ends the chain.
"""

from dataclasses import replace
from datetime import date

import polars as pl

from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.accounting import Account
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.order_terms import TERMS
from sparewise.inputs.tables.parts import with_successions_in_effect
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.inputs.values.convert import IS_BAD
from sparewise.inputs.vocabulary import unit_key

_SKU = pl.col("sku")
_PER_UNIT = (
    "unit_cost",
    "holding_cost_per_year",
    "pipeline_cost_per_year",
    "weight_kg",
    "repair_cost",
)
_DECIMALS = 6


class Chains:
    """The supersessions in effect on one day. `ends` has the last part of each old part's chain."""

    def __init__(self, parts: Master, day: date) -> None:
        self._parts = parts
        in_effect = with_successions_in_effect(parts.rows, day)
        self._links = in_effect.drop_nulls("replaced_by").select("sku", "replaced_by")
        # Rows that conflict over the successor or the unit say nothing that can be relied on.
        is_agreed = pl.struct("replaced_by", "unit").n_unique().over("sku") == 1
        agreed = in_effect.filter(is_agreed).select("sku", "replaced_by").drop_nulls()
        self._successors: dict[str, str] = dict(agreed.iter_rows())
        self.ends = _chain_ends(self._successors)
        # By old part: the units of its chain's end in one of its own, where that is not one.
        self._scales: dict[str, float] = {}
        self._unconverted: set[str] = set()

    def inherit_stocking(self) -> None:
        """An old part is often marked as not stocked, and yet its history and its stock count."""
        parts = self._parts
        unstocked = set(parts.rows.filter(is_stocked=False)["sku"])
        kept = [old for old, end in self.ends.items() if old in unstocked and end not in unstocked]
        parts.rows = parts.rows.with_columns(pl.col("is_stocked") | _SKU.is_in(kept))

    def convert_history(self, account: Account, factors: UnitFactors) -> None:
        """Put the old parts' demand and costs in the unit of their chain's end."""
        parts = self._parts
        found = self._find_scales(factors)
        self._scales = {old: scale for old, scale in found.items() if scale != 1}
        parts.rows = parts.rows.with_columns(former_unit=pl.lit(None, pl.String))
        if not self._scales:
            return
        written = account.lines.get_column("as_written", default=account.lines["quantity"])
        account.convert(self._scale)
        account.lines = account.lines.with_columns(as_written=written)
        former = {old: factors.kept_in(old) for old in self._scales}
        units = {old: factors.kept_in(self.ends[old]) or "pieces" for old in self._scales}
        parts.rows = parts.rows.with_columns(
            pl.col(_PER_UNIT) / self._scale,
            unit=_SKU.replace_strict(units, default=pl.col("unit")),
            former_unit=_SKU.replace_strict(former, default=None, return_dtype=pl.String),
        )
        message = pl.format(
            '{} is kept in "{}", but its successor in "{}". Its quantities, also in the actions, '
            "are multiplied by {}.",
            "sku", "former_unit", "unit", self._scale.cast(pl.String).str.strip_suffix(".0"),
        )  # fmt: skip
        if not parts.is_harmless("replaced_by"):
            parts.warn(pl.col("former_unit").is_not_null(), "unit", message)

    def settle_bad_rows(self, with_lost_demand: set[str]) -> None:
        """Mend the old parts' bad rows. Set aside a part that would inherit too little."""
        parts = self._parts
        self._mend()
        lost = with_lost_demand | set(parts.rows.filter(IS_BAD)["sku"])
        problems = {
            self.ends.get(new, new): (
                f'It replaces "{old or ""}", which was set aside. Without that history and stock '
                "it cannot be planned, so correct that part first."
            )
            for old, new in self._links.iter_rows()
            if old in lost
        }
        self._set_aside(problems)

    def in_successors_unit(self, lines: pl.DataFrame) -> pl.DataFrame:
        """The lines, with the old parts' `quantity` in the unit of their chain's end."""
        return lines.with_columns(pl.col("quantity") * self._scale) if self._scales else lines

    def convert_holdings(self, inputs: Inputs) -> Inputs:
        """Put the old parts' stock and open orders in the unit of their chain's end."""
        if not inputs.has_stock:
            return inputs
        in_doubt = tuple(sorted({*inputs.in_doubt, *self._unconverted}))
        if not self._scales:
            return replace(inputs, in_doubt=in_doubt)

        def scaled(name: str) -> pl.Expr:
            return (pl.col(name) * self._scale).round(_DECIMALS)

        stock = inputs.stock.with_columns(
            scaled("on_hand").floor().cast(pl.Int64),
            scaled("unserviceable").floor().cast(pl.Int64),
            scaled("backorders").ceil().cast(pl.Int64),
        )
        orders = inputs.open_orders.with_columns(scaled("quantity").floor().cast(pl.Int64))
        orders = orders.filter(pl.col("quantity") > 0)
        return replace(inputs, stock=stock, open_orders=orders, in_doubt=in_doubt)

    @property
    def _scale(self) -> pl.Expr:
        return _SKU.replace_strict(self._scales, default=1.0, return_dtype=pl.Float64)

    def _find_scales(self, factors: UnitFactors) -> dict[str, float]:
        """A part without a unit of its own is taken to be kept like the one that it replaces."""
        scales = {}
        problems = {}
        for old, end in self.ends.items():
            unit = factors.kept_in(old)
            sku = old
            scale = 1.0
            while unit and sku != end:
                new = self._successors[sku]
                new_unit = factors.kept_in(new)
                factor = _factor_between(factors, (sku, unit), (new, new_unit))
                if factor is None and new_unit:
                    self._unconverted |= {old, end}
                    problems[end] = (
                        f'It inherits from {sku}, which is kept in "{unit}", but {new} is kept in '
                        f'"{new_unit}". Say how many one holds: add the row {new},{unit},NUMBER '
                        "to units.csv, under the header sku,unit,base_units."
                    )
                    break
                scale *= factor or 1.0
                unit = new_unit or ("pieces" if factor else unit)
                sku = new
            else:
                scales[old] = scale
        self._set_aside(problems)
        return scales

    def _mend(self) -> None:
        """An old part's bad row takes its price and any missing lead time from the chain's end."""
        parts = self._parts
        good = parts.good.select("sku", "unit_cost", "price_unit", "lead_time_days")
        usable = set(good["sku"])
        ends = {old: end for old, end in self.ends.items() if old not in usable and end in usable}
        if not ends:
            return
        is_mended = _SKU.is_in(list(ends)).fill_null(False)
        end = _SKU.replace_strict(ends, default=None, return_dtype=pl.String)

        def of_end(name: str) -> pl.Expr:
            return end.replace_strict(good["sku"], good[name], default=None)

        parts.rows = parts.rows.filter(~is_mended | _SKU.is_first_distinct()).with_columns(
            *(
                pl.when(is_mended).then(of_end(name)).otherwise(name).alias(name)
                for name in ("unit_cost", "price_unit")
            ),
            pl.coalesce("lead_time_days", of_end("lead_time_days")),
            pl.when(~is_mended).then(pl.col(TERMS)),
            pl.col(IS_BAD) & ~is_mended,
        )
        message = pl.format(
            "{} has a bad row, but is superseded. Its history and stock still count for {}, at "
            "that part's price.",
            _SKU,
            end,
        )
        parts.warn(is_mended, "replaced_by", message)

    def _set_aside(self, problems: dict[str, str]) -> None:
        if problems:
            problem = _SKU.replace_strict(problems, default=None, return_dtype=pl.String)
            self._parts.set_aside(problem.is_not_null(), "replaced_by", problem)


def _chain_ends(successors: dict[str, str]) -> dict[str, str]:
    """The parts in a loop, or before one, have no end."""
    ends: dict[str, str | None] = {}
    for first in successors:
        chain = []
        sku = first
        while sku in successors and sku not in ends:
            ends[sku] = None
            chain.append(sku)
            sku = successors[sku]
        ends |= dict.fromkeys(chain, ends.get(sku, sku))
    return {old: end for old, end in ends.items() if end is not None}


def _factor_between(
    factors: UnitFactors, old: tuple[str, str], new: tuple[str, str | None]
) -> float | None:
    """How many of the new part's unit one of the old part's holds. Each is a code and its unit."""
    old_sku, old_unit = old
    new_sku, new_unit = new
    if new_unit and unit_key(new_unit) == unit_key(old_unit):
        return 1.0
    if new_unit and (inverse := factors.listed(old_sku, new_unit)):
        return 1 / inverse
    return factors.factor(new_sku, old_unit, new_unit) or factors.listed(old_sku, old_unit)
