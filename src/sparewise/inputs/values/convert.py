"""From a sheet's text to the table's typed columns, setting bad rows aside."""

from collections.abc import Mapping

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import ROW, STORED_NUMBER, cleaned, map_distinct, quoted
from sparewise.inputs.columns import BOUNDS, Column
from sparewise.inputs.sheets.headers import header_key
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.cell_values import read_values
from sparewise.inputs.values.codes import Codes, line_ids
from sparewise.inputs.values.measures import unit_column
from sparewise.settings.inputs import TableOptions

IS_BAD = "is_bad"
_ISO_TIMESTAMP = r"^\d{4}-\d\d-\d\d[T ]\d\d:"


def convert(sheet: Sheet, known: Mapping[str, Codes], *, may_be_blank: str = "") -> pl.DataFrame:
    """Every declared column, `ROW`, and `IS_BAD` for the rows that were reported and set aside."""
    rows = sheet.rows
    is_misshapen = pl.repeat(False, rows.height, eager=True)
    for cause, numbers in sheet.grid.misshapen_rows.items():
        is_misshapen |= rows[ROW].is_in(numbers.implode())
        sheet.set_aside(rows.filter(rows[ROW].is_in(numbers.implode())), None, cause)
    result = rows.select(ROW)
    is_bad = is_misshapen
    for column in sheet.table.columns:
        default = _default(sheet, column, known.get(column.name))
        if column.name not in sheet.chosen:
            result = result.with_columns(pl.lit(default, column.dtype).alias(column.name))
            continue
        cells = _cells(sheet, column)
        values, problems = _convert_column(sheet, column, cells, known.get(column.name))
        if values.has_nulls():
            is_wrong = cells.is_in(list(problems)).fill_null(False)
            message = pl.format("{} {}", quoted(pl.col("cell")), pl.col("cell").replace(problems))
            wrong = rows.with_columns(cell=cells).filter(is_wrong & ~is_misshapen)
            is_guessed = column.is_tentative and not sheet.is_named(column.name)
            if column.is_dispensable or (is_guessed and column.kind != "unit"):
                sheet.log.warn_of_rows(
                    sheet.name, wrong, column.name, message + " It is read as blank."
                )
            else:
                is_bad = is_bad | is_wrong
                sheet.set_aside(wrong, column.name, message)
            is_blank = values.is_null() & ~is_wrong
            if default is not None:
                values = values.fill_null(pl.lit(default, column.dtype))
            elif column.is_required and column.name != may_be_blank:
                is_bad = is_bad | is_blank
                message = pl.lit(f"The cell is blank. Give a value, such as {column.example}.")
                sheet.set_aside(rows.filter(is_blank & ~is_misshapen), column.name, message)
        result = result.with_columns(values.alias(column.name))
    return result.with_columns(is_bad.alias(IS_BAD))


def _cells(sheet: Sheet, column: Column) -> pl.Series:
    """The column's cells, joined with what other columns hold of the same value."""
    cells = sheet.cells(column.name)
    if column.name == "date" and not sheet.header.periods:
        return _whole_dates(sheet, cells)
    position = unit_column(sheet, column)
    if position is None:
        return cells
    unit = pl.when(pl.lit(cells).str.contains(r"\d")).then(cleaned(pl.col(str(position))))
    joined = pl.concat_str(cells, unit, separator=" ", ignore_nulls=True)
    return sheet.rows.select(joined).to_series()


def _whole_dates(sheet: Sheet, cells: pl.Series) -> pl.Series:
    header = header_key(sheet.header_of("date"))
    year = sheet.unused_named("Year")
    is_piece = header in ("week", "month") or (
        header == "day" and sheet.unused_named("Month") is not None
    )
    if is_piece and year is not None and not cells.str.contains(r"\d{4}|\d\W\d").any():
        month = sheet.unused_named("Month") if header == "day" else None
        pieces = [pl.col(str(position)) for position in (year, month) if position is not None]
        return sheet.rows.select(pl.concat_str(*pieces, cells, separator="-")).to_series()
    # Timestamps are nearly all distinct, and their days are not.
    if all(some.str.contains(_ISO_TIMESTAMP).all() for some in (cells.head(10), cells)):
        return cells.str.head(10)
    return cells


def _convert_column(
    sheet: Sheet, column: Column, cells: pl.Series, known: Codes | None
) -> tuple[pl.Series, dict[str, str]]:
    """The values, and the problem of each distinct cell that has one."""
    problems: dict[str, str] = {}
    if column.name == "line_id":
        return line_ids(cells), problems
    if known and known.holds_exactly(cells):
        return cells, problems

    def read(distinct: pl.Series) -> pl.Series:
        found = read_values(sheet, column, distinct, known)
        problems.update(found.select(distinct.alias("cell"), "problem").drop_nulls().iter_rows())
        return found["value"]

    return map_distinct(cells, read), problems


def _default(sheet: Sheet, column: Column, known: Codes | None) -> object:
    given = sheet.options.defaults.get(column.name)
    if given is None:
        return None
    bare = sheet.copy()
    bare.options = TableOptions()
    bare.chosen = {}
    text = (STORED_NUMBER if column.kind in BOUNDS else "") + given
    value, problem = read_values(bare, column, pl.Series([text]), known).row(0)
    if problem:
        raise InputError(
            f'planning.toml, inputs.{sheet.table.name}.defaults.{column.name}: "{given}" {problem}'
        )
    sheet.forms.append(f"{column.name} defaults to {given}")
    return value
