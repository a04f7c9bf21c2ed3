"""Makes one row of names of a header that takes several."""

import re

from sparewise.inputs.columns import BOUNDS, Column
from sparewise.inputs.notation.date_forms import month_named
from sparewise.inputs.notation.units import is_unit, unit_named

_NUMBERED = re.compile(r"(?i)(?P<week>w|wk|week|kw|cw|semana|semaine|settimana)?\W*(?P<n>\d\d?)")


def joined(upper: list[str], lower: list[str]) -> list[str]:
    """Two rows as one. A year applies to the months or weeks under it and beside it."""
    lower = (lower + [""] * len(upper))[: len(upper)]
    numbered = {p: match for p, cell in enumerate(lower) if (match := _NUMBERED.fullmatch(cell))}
    years = _years(upper, {p: int(match["n"]) for p, match in numbered.items()})
    are_weeks = any(m["week"] or 12 < int(m["n"]) <= 53 for p, m in numbered.items() if years[p])
    week_mark = "W" if are_weeks else ""
    names = []
    for position, (top, bottom, year) in enumerate(zip(upper, lower, years, strict=True)):
        if year and position in numbered:
            names.append(f"{year} {week_mark}{numbered[position]['n']}")
        elif year and month_named(bottom.lower().rstrip(".")):
            names.append(f"{year} {bottom}")
        else:
            names.append(
                f"{top} ({bottom})" if top and is_unit(bottom) else f"{top} {bottom}".strip()
            )
    return names


def _years(upper: list[str], numbers: dict[int, int]) -> list[str]:
    """By position. A title may be where the first year should, if the numbers run on into it."""
    years = []
    year = ""
    for top in upper:
        year = top if re.fullmatch(r"\d{4}", top) else year
        years.append(year)
    for position in reversed(range(len(upper) - 1)):
        if not years[position] and numbers.get(position, -2) + 1 == numbers.get(position + 1):
            years[position] = years[position + 1]
    return years


def with_unit(names: list[str], position: int, row: list[str], column: Column) -> list[str]:
    """The names, with any unit that the row gives this column. One that is unknown stops it."""
    cell = row[position] if position < len(row) else ""
    text = cell.strip("()[]")
    unit = unit_named(text, column.kind)
    is_unknown = unit is None and re.match(r"(?i)[(\[/]|per ", cell)
    if column.kind not in BOUNDS or not (unit or is_unknown):
        return names
    return [*names[:position], f"{names[position]} ({text})", *names[position + 1 :]]
