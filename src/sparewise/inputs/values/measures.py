"""Read a numeric column: its decimal mark, its unit and its bounds."""

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.columns import BOUNDS, WHOLE_NUMBERS, Column
from sparewise.inputs.notation.numbers import decide_decimal, dissect, votes
from sparewise.inputs.notation.units import factors, unit_named
from sparewise.inputs.problems import UndecidedError, listed
from sparewise.inputs.sheets.headers import unknown_unit
from sparewise.inputs.sheets.sheet import Sheet

# Amounts such as 12,50 or 1.234,5 show a file's decimal mark. A version such as 1.2 does not.
_AMOUNT = r"\d[.,]\d\d(?:\D|$)|[.,]\d{3}[.,]\d|^\W*0[.,]\d{3}\W*$"
_SAMPLE_ROWS = 100_000
_LEAST_PERCENT = 50
_UNIT_HEADERS = {
    "weight_kg": ("Weight Unit", "Weight UoM", "Unit of Weight", "GEWEI", "WUn", "Gewichtseinheit"),
    "lead_time_days": ("Lead Time Unit", "Lead Time UoM", "LT Unit"),
}


def unit_column(sheet: Sheet, column: Column) -> int | None:
    """The position of a column that gives this one's unit row by row."""
    return sheet.unused_named(*_UNIT_HEADERS.get(column.name, ()))


def read_measures(sheet: Sheet, column: Column, cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The values in the column's own unit, null where unusable, and what is wrong with those."""
    numbers = dissect(cells)
    decimal = _decimal(sheet, column, cells, numbers)
    if decimal == ",":
        sheet.forms.append("decimal comma")
    beside = {text: unit_named(text, column.kind) for text in numbers["unit"].drop_nulls().unique()}
    if column.kind == "money":
        _warn_of_currencies(sheet, column, [text for text, unit in beside.items() if unit == ""])
    written = numbers[decimal or "."]
    unit = _unit(sheet, column, written.filter(numbers["unit"].is_null()))
    unit_factors = factors(column.kind)
    factor = unit_factors.get(unit or "", 1.0)
    if factor != 1:
        sheet.forms.append(f"{column.name} converted from {unit}")

    # A cell may name its unit if that is the column's, or if a percent sign or a unit column does.
    may_differ = (
        column.kind == "share"
        or unit_column(sheet, column) is not None
        or (numbers["unit"].count() >= written.count() and unit is None)
    )
    own = {
        text: unit_factors.get(name, 1.0)
        for text, name in beside.items()
        if name is not None and (may_differ or unit_factors.get(name, 1.0) == factor)
    }
    scale = (
        numbers["unit"]
        .fill_null("")
        .replace_strict({"": factor, **own}, default=None, return_dtype=pl.Float64)
    )
    value = pl.when(scale == 0.01).then((written / 100).round(12)).otherwise(written * scale)
    result = pl.select(value=value).with_columns(problem=_problem(column, decimal))
    kept = result.select(pl.when(pl.col("problem").is_null()).then("value")).to_series()
    return kept, result["problem"]


def _problem(column: Column, decimal: str | None) -> pl.Expr:
    value = pl.col("value")
    low, high = BOUNDS[column.kind]
    example = column.example.replace(".", decimal or ".")
    what = "days" if column.kind == "days" else "one"
    problem = pl.when(value.is_null()).then(
        pl.lit(f"is not a number. Give {what}, such as {example}.")
    )
    if column.may_be_whole:
        message = "is not a share from 0 to 1. Give one such as 0.15 or 15%."
        return problem.when((value < 0) | (value > 1)).then(pl.lit(message))
    if column.kind == "share":
        message = "is not a share from 0 up to but not including 1. Give one such as 0.95 or 95%."
        return problem.when((value < 0) | (value >= 1)).then(pl.lit(message))
    return (
        problem.when((value < 0) & (low == 0))
        .then(pl.lit("is below zero."))
        .when((value < -1) & (low == -1))
        .then(pl.lit("is below -1, which already orders only what customers wait for."))
        .when(value.abs() > high)
        .then(pl.lit(f"is beyond the limit of {high:,.0f}."))
        .when((value % 1 != 0) & (column.kind in WHOLE_NUMBERS))
        .then(pl.lit("is not a whole number."))
    )


def _decimal(sheet: Sheet, column: Column, cells: pl.Series, numbers: pl.DataFrame) -> str | None:
    if told := sheet.options.decimal:
        # A setting for all files yields to a column that can be read only in the other way.
        other = "," if told == "." else "."
        is_moot = not (numbers["."] != numbers[","]).any() and not votes(numbers)[told]
        return other if is_moot and votes(numbers)[other] > 1 else told
    try:
        decimal = decide_decimal(cells, numbers, sheet.grid.separator, lambda: _marks_in(sheet))
    except UndecidedError as error:
        raise UndecidedError(
            f'{sheet.name}, {column.name}: {error} Set decimal = "," or decimal = "." '
            f"{sheet.section}.",
            [sheet.choice(decimal=mark) for mark in ",."],
            is_guess=True,
        ) from None
    if decimal and votes(numbers)[decimal]:
        sheet.settled["decimal"] = decimal
    return decimal


def _marks_in(sheet: Sheet) -> set[str]:
    """The decimal marks that the file's columns of numbers prove, in rows that are not kept too."""
    marks = set()
    kinds = {str(match.position): sheet.table[name].kind for name, match in sheet.chosen.items()}
    for position, header in enumerate(sheet.header.names):
        kind = kinds.get(str(position))
        if not header or (kind and kind not in BOUNDS):
            continue
        below = sheet.grid.cells[str(position)].slice(sheet.header.index + 1, _SAMPLE_ROWS)
        cells = below.filter(below.str.contains(r"\d")).unique()
        numbers = dissect(cells)
        is_number = numbers["."].is_not_null() | numbers[","].is_not_null()
        if kind or is_number.sum() >= 0.9 * len(cells):
            telling = numbers if kind else numbers.filter(cells.str.contains(_AMOUNT))
            marks |= {mark for mark, count in votes(telling).items() if count}
    return marks


def _unit(sheet: Sheet, column: Column, bare: pl.Series) -> str | None:
    if unit := sheet.options.units.get(column.name):
        return unit
    match = sheet.chosen.get(column.name)
    if column.kind == "share":
        # A workbook stores 95% as 0.95, whatever the header says.
        sizes = bare.filter(bare > 0)
        is_named = match is not None and match.unit == "percent"
        is_percent = (
            (sizes > 1).any() if is_named else (sizes >= _LEAST_PERCENT).all() and len(sizes)
        )
        return "percent" if is_percent else None
    if match and factors(column.kind) and unknown_unit(sheet.header_of(column.name), column):
        raise InputError(
            f'{sheet.name}: the unit in "{sheet.header_of(column.name)}" is not known. Set units = '
            f'{{ {column.name} = "UNIT" }} {sheet.section}, with one of '
            f"{listed(factors(column.kind))}."
        )
    return match.unit if match else None


def _warn_of_currencies(sheet: Sheet, column: Column, signs: list[str]) -> None:
    position = sheet.unused_named("Currency", "Crcy", "WAERS", "Währung", "Currency Code")
    if position is not None:
        signs = sheet.rows[str(position)].str.strip_chars().drop_nulls().unique().to_list()
    same = {"€": "EUR", "£": "GBP", "$": "USD"}
    currencies = sorted({same.get(sign, sign.upper()) for sign in signs if sign})
    if len(currencies) > 1:
        message = (
            f"The amounts are in {listed(currencies)}, and are not converted. Use one currency."
        )
        sheet.log.warn(sheet.name, message, column.name)
