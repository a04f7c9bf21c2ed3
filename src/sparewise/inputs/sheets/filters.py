"""Choose rows by the values under a header: the settings `keep`, `drop` and `returns`."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, setting_lines
from sparewise.inputs.cells import clean, fold
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.headers import positions_of
from sparewise.inputs.sheets.sheet import Sheet


def plain_value(text: str) -> str:
    """A value as filters compare it, so that 0261 and 261.0 both match 261."""
    return re.sub(r"^0*(\d+)(\.0+)?$", r"\1", fold(clean(text)))


KEEP = "rows not in keep"
DROP = "rows in drop"


def is_decided(sheet: Sheet, header: str) -> bool:
    """Whether a setting already says what to do about this header."""
    options = sheet.options
    named = [*options.keep, *options.drop, *getattr(options, "returns", ()), *options.harmless]
    return any(positions_of(name, [header]) for name in named)


def is_kept_by(sheet: Sheet, header: str) -> bool:
    """Whether `keep` names this header."""
    return any(positions_of(name, [header]) for name in sheet.options.keep)


def harmless(sheet: Sheet, header: str) -> Choice:
    """The answer that ends the questions and warnings about this header."""
    return sheet.choice(harmless=[*sheet.options.harmless, header])


def or_harmless(sheet: Sheet, header: str) -> str:
    """The sentence that ends a warning about a column."""
    [line] = setting_lines(harmless(sheet, header).settings)
    return f" If all is as it should be, set {line}."


def conditions(sheet: Sheet, setting: str, given: Mapping[str, Sequence[str]]) -> list[pl.Expr]:
    """For each header, whether a row has one of its values."""
    found = []
    for header, values in given.items():
        positions = positions_of(header, sheet.header.names)
        if not positions and header in sheet.chosen:
            positions = [sheet.chosen[header].position]
        if not positions:
            raise InputError(
                f'{sheet.name}: there is no header "{header}", which {setting} names '
                f"{sheet.section}. The headers are {listed(filter(None, sheet.header.names), 20)}."
            )
        wanted = re.compile(
            "|".join(re.escape(plain_value(v)).replace(r"\*", ".*") for v in values)
        )
        cells = sheet.rows[str(positions[0])]
        hits = [c for c in cells.fill_null("").unique() if wanted.fullmatch(plain_value(c))]
        found.append(
            pl.col(cells.name).fill_null("").is_in(pl.Series(hits, dtype=pl.String).implode())
        )
    return found


def apply_filters(sheet: Sheet) -> None:
    """Leave out the rows that `keep` does not name, and those that `drop` does."""
    if keep := conditions(sheet, "keep", sheet.options.keep):
        sheet.leave_out(~pl.all_horizontal(keep), KEEP)
    if drop := conditions(sheet, "drop", sheet.options.drop):
        sheet.leave_out(pl.any_horizontal(drop), DROP)
