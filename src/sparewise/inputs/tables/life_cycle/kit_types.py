"""Finds the parts that an ERP marks as kits, in a column such as Odoo's "BoM Type"."""

import re

import polars as pl

from sparewise.inputs.cells import FLAGS, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.sheets.headers import Match
from sparewise.inputs.sheets.sheet import Sheet

_KIT_WORDS = ("kit", "phantom", "bundle", "product bundle")
_TYPE_HEADER = re.compile(r"bom|bill of material|(item|product|part|material).?type|^type$")
_FLAG_HEADER = re.compile(r"(is.?)?(kits?|phantom|bundle)")


def read_kit_types(sheet: Sheet, *, has_bom: bool) -> None:
    """Such parts are not stocked, if `bom` can say what they hold."""
    for position, header in sheet.unused.items():
        name = fold(header)
        is_flag = _FLAG_HEADER.fullmatch(name)
        is_surely_kit = is_flag or "bom" in name
        if sheet.is_harmless(header) or not (is_flag or _TYPE_HEADER.search(name)):
            continue
        values = values_of(sheet.rows[str(position)])
        marks = [
            value
            for value in values.unique()
            if (FLAGS.get(fold(value)) if is_flag else fold(value) in _KIT_WORDS)
        ]
        if not marks:
            continue
        if has_bom and is_surely_kit:
            _mark_not_stocked(sheet, position, values.is_in(marks))
            sheet.forms.append(f'parts whose "{header}" is "{marks[0]}" are kits')
        elif has_bom or is_surely_kit:
            sheet.log.warn(
                sheet.name,
                f'Parts whose "{header}" is "{marks[0]}" are bought and stocked whole. To plan '
                "their components instead, list those in bom, and give the kits is_stocked false. "
                f'Or set harmless = ["{header}"] {sheet.section}.',
                "is_stocked",
            )


def _mark_not_stocked(sheet: Sheet, position: int, is_kit: pl.Series) -> None:
    own = pl.lit("true")
    if "is_stocked" in sheet.chosen:
        own = pl.col(sheet.cells("is_stocked").name)
    else:
        sheet.chosen["is_stocked"] = Match(position, 0, None)
    cells = pl.when(is_kit).then(pl.lit("false")).otherwise(own)
    sheet.rows = sheet.rows.with_columns(cells.alias(sheet.cells("is_stocked").name))
