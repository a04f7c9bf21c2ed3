"""The rules of the part master: supersessions, and what the settings fill in."""

import difflib
from datetime import date

import polars as pl

from sparewise.inputs.cells import BLANK_WORDS, fold
from sparewise.inputs.columns import Column, FromSetting
from sparewise.inputs.problems import listed
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.values.codes import ROUNDED, Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.settings import Settings

_SKU = pl.col("sku")
_SUCCESSOR = pl.col("replaced_by")
_LONGEST_LOOP_NAMED = 50


def check_parts(parts: Master, codes: Codes) -> None:
    """Settle duplicates, and match each successor to the parts' `codes`."""
    parts.settle_duplicates(*parts.table.key)
    message = "This code looks rounded by a spreadsheet. Export the column as text."
    parts.warn(_SKU.str.contains(ROUNDED), "sku", message)
    _warn_of_case_twins(parts)
    message = "The last order is after discontinued_on, when demand has ended. Correct a date."
    parts.set_aside(pl.col("last_order_on") > pl.col("discontinued_on"), "last_order_on", message)
    if parts.rows["replaced_by"].count():
        _match_successors(parts, codes)


def _warn_of_case_twins(parts: Master) -> None:
    first = _SKU.first().over(_SKU.str.to_lowercase())
    twins = parts.good.with_columns(twin=first).filter(pl.col("twin") != _SKU)
    message = pl.format(
        '"{}" differs from "{}" only in case. They are planned as two parts, but many ERPs and '
        "Power BI take them for one. Keep one row, or give one another code.",
        "sku",
        "twin",
    )
    if not (parts.sheet and parts.sheet.is_harmless("sku")):
        parts.log.warn_of_rows(parts.file, twins, "sku", message)


def warn_of_zeros(parts: Master) -> None:
    """Zero can be true, but ERPs also write it for a value that nobody has entered."""
    effects = {
        "lead_time_days": "is planned as if its supplier delivered at once",
        "unit_cost": "is missing from the totals of stock value and cost",
    }
    for name, effect in effects.items():
        if not parts.is_harmless(name):
            text = (
                f'{{}} has a {name} of 0, and {effect}. If 0 means "not set", set zero_is_blank = '
                f'["{name}"] and a default under [inputs.parts]. If it is true, set '
                f'harmless = ["{name}"].'
            )
            is_zero = (pl.col(name) == 0) & pl.col("is_stocked").fill_null(True)
            parts.warn(is_zero, name, pl.format(text, _SKU))


def _match_successors(parts: Master, codes: Codes) -> None:
    written = parts.rows["replaced_by"].drop_nulls().unique()
    matched = _SUCCESSOR.replace_strict(written, codes.match(written).codes, default=None)
    # Odoo writes False for an empty reference.
    is_blank = _SUCCESSOR.str.to_lowercase().is_in([*BLANK_WORDS, "0", "false"])
    message = pl.format('"{}" is not one part in parts, so this part stays in use.', _SUCCESSOR)
    parts.warn(_SUCCESSOR.is_not_null() & matched.is_null() & ~is_blank, "replaced_by", message)
    parts.rows = parts.rows.with_columns(matched)


def check_successions(parts: Master, skipped: set[str]) -> None:
    """A chain that loops, or ends in a part that was set aside, has no part to plan."""
    successors: dict[str, str] = dict(parts.good.select(_SKU, _SUCCESSOR).drop_nulls().iter_rows())
    lost = skipped | set(parts.rows.filter(IS_BAD)["sku"])
    problems: dict[str, str] = {}
    seen: set[str] = set()
    for sku in successors:
        chain = []
        while sku in successors and sku not in seen:
            seen.add(sku)
            chain.append(sku)
            sku = successors[sku]
        if sku in chain:
            loop = chain[chain.index(sku) :]
            names = " -> ".join(
                [*loop[:_LONGEST_LOOP_NAMED], "..." if loop[_LONGEST_LOOP_NAMED:] else sku]
            )
            message = f"These parts replace each other in a loop: {names}. Clear it for the newest."
            problems |= dict.fromkeys(loop, message)
        if sku in problems or sku in lost:
            message = f'Its successor "{sku}" was set aside, so its history cannot be passed on.'
            problems |= {old: message for old in chain if old not in problems}
    problem = _SKU.replace_strict(problems, default=None, return_dtype=pl.String)
    parts.set_aside(problem.is_not_null(), "replaced_by", problem)


def resolve_parts(parts: Master, settings: Settings) -> pl.DataFrame:
    """A part's own column beats its criticality's table, which beats the top level."""
    tables = {fold(name): table for name, table in settings.criticality.items()}
    used = sorted(parts.good["criticality"].drop_nulls().unique())
    _warn_of_criticalities(parts, used, list(settings.criticality))

    cost = pl.col("unit_cost") / pl.col("price_unit").replace(0, None).fill_null(1)

    def filled(column: Column) -> pl.Expr:
        if not isinstance(column.default, FromSetting):
            return column.or_default()
        key = column.default.key
        own = {name: getattr(tables.get(fold(name)), key, None) for name in used}
        value = pl.col("criticality").replace_strict(own, default=None, return_dtype=pl.Float64)
        value = value.fill_null(settings.default_for_parts(key))
        scale = cost if column.default.is_share_of_unit_cost else 1
        return pl.col(column.name).fill_null(scale * value)

    resolved = parts.good.with_columns(map(filled, parts.table.columns)).with_columns(cost)
    resolved = resolved.select(*parts.table.schema, "former_unit")
    return resolved.drop("price_unit", "cost_unit", "buying_unit")


def _warn_of_criticalities(parts: Master, used: list[str], tables: list[str]) -> None:
    """A criticality needs no table, so only what looks like a mistake is reported."""
    named = [fold(name) for name in tables]
    plain = [name for name in used if fold(name) not in named]
    for name in plain:
        if near := difflib.get_close_matches(fold(name), named, 1, 0.7):
            message = f'"{name}" has no [criticality] table, unlike "{near[0]}". Is it misspelt?'
            parts.warn(pl.col("criticality") == name, "criticality", message)
    if (plain or not used) and (unused := [n for n in tables if fold(n) not in map(fold, used)]):
        message = f"No part has the criticality {listed(unused)} that planning.toml names."
        others = f" The top-level settings apply to {listed(plain)}." if plain else ""
        parts.log.warn(parts.file, message + others, "criticality")


def with_successions_in_effect(parts: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A part stays in use until its successor is introduced, and has it as `awaited_successor`."""
    is_awaited = _SUCCESSOR.is_in(parts.filter(pl.col("introduced_on") > as_of)["sku"].implode())
    earlier = pl.col("awaited_successor") if "awaited_successor" in parts else None
    return parts.with_columns(
        pl.when(~is_awaited).then(_SUCCESSOR),
        awaited_successor=pl.when(is_awaited).then(_SUCCESSOR).otherwise(earlier),
    )
