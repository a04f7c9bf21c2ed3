"""The released check of one sheet's movement types."""

from datetime import date

import polars as pl

from sparewise.inputs.movements.evidence import combine, gather
from sparewise.inputs.movements.types import examine_movements
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sheets.wide import lengthen
from sparewise.inputs.values.convert import convert
from sparewise.settings.inputs import DemandOptions


def refuse_mixed_movements(sheet: Sheet, options: DemandOptions) -> None:
    twin = sheet.copy()
    twin.options = options
    twin.log = Log()
    if twin.header.periods:
        lengthen(twin, date.today())
    sign = -1 if options.issue_sign == "negative" else 1
    lines = convert(twin, {}).with_columns(pl.col("quantity") * sign)
    twin.log = sheet.log
    examine_movements(combine([gather(twin, lines, {})]), sheet.name)
