"""Turn history with a column per month or week into a row per cell."""

import re
from collections import Counter
from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import ROW, STORED_NUMBER
from sparewise.inputs.notation.periods import infer_period
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.date_cells import read_days
from sparewise.inputs.sheets.headers import Match
from sparewise.inputs.sheets.sheet import Sheet

_SUMMARY = re.compile(r"(?i)total|sum|gesamt|ergebnis|average|avg|mean|ytd|^(fy|q[1-4]|h[12])")
_ZEROS = ["0", STORED_NUMBER + "0"]


def lengthen(sheet: Sheet, today: date) -> None:
    """Give the sheet date and quantity columns. Its rows keep their numbers."""
    days = _period_columns(sheet)
    if future := [sheet.header.names[p] for p, day in days.items() if day > today]:
        sheet.log.warn(sheet.name, f"The columns {listed(future)} are in the future and not read.")
    days = {position: day for position, day in days.items() if day <= today}
    if not days:
        raise InputError(f"{sheet.name}: all its periods are in the future. Give past demand.")
    ends = min(days.values()), max(days.values())
    sheet.forms.append(f"a column for each of {len(days):,} periods, {ends[0]} to {ends[1]}")
    if "period" not in sheet.settled:
        sheet.settled["period"] = infer_period(set(days.values()), 2)

    width = sheet.grid.cells.width
    kept = [
        name for name in sheet.rows.columns if name == ROW or int(name) not in sheet.header.periods
    ]
    date_name = str(width)
    quantity_name = str(width + 1)
    pieces = []
    for position, day in days.items():
        cell = pl.col(str(position))
        # The zeros at both ends say which days the row covers.
        rows = sheet.rows if day in ends else sheet.rows.filter(~cell.is_in(_ZEROS))
        pieces.append(
            rows.select(*kept, pl.lit(str(day)).alias(date_name), cell.alias(quantity_name))
        )
    sheet.rows = pl.concat(pieces, rechunk=True)
    sheet.chosen |= {"date": Match(width, 0, None), "quantity": Match(width + 1, 0, None)}


def _period_columns(sheet: Sheet) -> dict[int, date]:
    names = sheet.header.names
    texts = sheet.header.periods
    values = read_days(sheet, sheet.table["date"], pl.Series(list(texts.values())))
    days = {position: day for position, day in zip(texts, values, strict=True) if day}
    for day, count in Counter(days.values()).items():
        if count > 1:
            twins = listed(names[position] for position in days if days[position] == day)
            raise InputError(f"{sheet.name}: the columns {twins} are the same period. Keep one.")
    for position, name in enumerate(names):
        is_taken = position in days or any(m.position == position for m in sheet.chosen.values())
        if is_taken or _SUMMARY.search(name) or re.fullmatch(r"(\d{4})?( Q\d)?", name):
            continue
        if position in texts or min(texts) < position < max(texts):
            raise InputError(
                f'{sheet.name}: the header "{name}" is among the periods but cannot be read as '
                "one of them. Write it like the others, or move the column."
            )
        if position in (min(texts) - 1, max(texts) + 1) and re.search(r"\d\d", name):
            sheet.log.warn(sheet.name, f'The column "{name}" is not read as a period.')
    return days
