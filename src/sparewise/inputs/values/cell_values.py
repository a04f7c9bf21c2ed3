"""Turn the distinct cells of one column into values, each with its problem if it has one."""

import polars as pl

from sparewise.inputs.cells import BLANK_WORDS, FLAGS, ROLES, SPREADSHEET_ERROR, cleaned
from sparewise.inputs.columns import BOUNDS, Column
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.date_cells import read_days
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes, code_texts
from sparewise.inputs.values.measures import read_measures
from sparewise.limits import MAX_CODE_LENGTH

_IN_ERROR = "is a spreadsheet error, or a formula with no saved value. Correct it and save again."
_LAST_PLACEHOLDER_YEAR = 1970
_ANCIENT = r"\b(0001|1753|1899)\b"
_NO_DATE = r"^[0./-]+$|^(?i:false)$"


def read_values(
    sheet: Sheet, column: Column, cells: pl.Series, known: Codes | None
) -> pl.DataFrame:
    """Columns `value` and `problem`, which goes on from the quoted cell. A blank has neither."""
    text = cells.to_frame().select(cleaned(pl.first())).to_series()
    is_blank = text.is_null()
    problem: pl.Series | pl.Expr
    if column.kind == "text":
        value = text.str.normalize("NFC")
        problem = pl.lit(None, pl.String)
    elif column.kind == "unit":
        is_blank |= text.str.to_lowercase().is_in(BLANK_WORDS)
        value = pl.select(pl.when(~is_blank).then(text)).to_series()
        problem = pl.lit(None, pl.String)
    elif column.kind == "code":
        value, problem = _read_codes(sheet, column, cells, known)
    else:
        words = text.str.normalize("NFKC").str.to_lowercase()
        if not column.is_required or sheet.header.periods or column.kind == "days":
            is_blank |= words.is_in(BLANK_WORDS)
        if column.kind == "role":
            value = words.replace_strict(ROLES, default=None)
            problem = pl.lit('is not a role. Give "depot" or "centre".')
        elif column.kind == "flag":
            value = words.replace_strict(FLAGS, default=None)
            problem = pl.lit("is not true or false. Give one of those.")
        elif column.kind == "date":
            is_blank |= text.str.contains(_NO_DATE) & (not column.is_required)
            value = read_days(sheet, column, cells)
            if column.is_tentative:  # ERPs write a long-gone day for none
                is_blank |= (value.dt.year() <= _LAST_PLACEHOLDER_YEAR).fill_null(
                    False
                ) | text.str.contains(_ANCIENT)
                value = pl.select(pl.when(~is_blank).then(value)).to_series()
            problem = pl.lit("is not a date like the column's others. Give one such as 2025-12-31.")
        else:
            value, problem = read_measures(sheet, column, cells)
    frame = pl.DataFrame({"value": value.cast(column.dtype)})
    if column.kind != "text":
        is_error = text.str.contains(SPREADSHEET_ERROR) & ~is_blank
        frame = frame.select(pl.when(~is_error).then("value"))
        problem = pl.when(is_error).then(pl.lit(_IN_ERROR)).otherwise(problem)
    if column.name in sheet.options.zero_is_blank and column.kind in BOUNDS:
        is_blank |= frame["value"] == 0
        frame = frame.select(pl.when(~is_blank).then("value"))
    return frame.with_columns(problem=pl.when(pl.col("value").is_null() & ~is_blank).then(problem))


def _read_codes(
    sheet: Sheet, column: Column, cells: pl.Series, known: Codes | None
) -> tuple[pl.Series, pl.Series | pl.Expr]:
    texts = code_texts(cells)
    if known is None:
        value = pl.select(pl.when(texts.str.len_chars() <= MAX_CODE_LENGTH).then(texts)).to_series()
        return value, pl.lit(f"is longer than {MAX_CODE_LENGTH} characters.")
    matches = known.match(cells)
    if matches.inexact:
        text, code = next(iter(matches.inexact.items()))
        sheet.forms.append(f'{column.name} matched loosely, as "{text}" to "{code}"')
    for text, twins in matches.doubtful.items():
        sheet.log.warn(
            sheet.name,
            f'"{text}" is read as it is written, but {listed(twins)} would look the same if a '
            "spreadsheet had made numbers of this column.",
            column.name,
        )
    problems = {
        text: f"could be any of {listed(codes)} in {known.table}. Export the column as text."
        for text, codes in matches.ambiguous.items()
    }
    unknown = f"is not in {known.table}."
    return matches.codes, texts.replace_strict(problems, default=unknown, return_dtype=pl.String)
