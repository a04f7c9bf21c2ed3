"""What is kept of a demand file to judge its unread columns, and the rows that settings drop."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import ROW, cleaned, map_distinct
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD, convert

MOST_VALUES = 40
LINE = ["date", "sku", "location", "quantity"]
_SAMPLE_LINES = 100_000
_FIRST_ROWS = 5_000


class Totals(NamedTuple):
    """The rows that have one value, and their net units."""

    rows: int
    units: float


class LedgerEvidence(NamedTuple):
    """`lines` are those of a sample of the parts, and each column of few values by position.

    `totals` has `position`, `value`, `rows` and `units`, over all lines. `discarded` has, for each
    header that a filter names, the lines that this header alone left out.
    """

    sheet: Sheet
    lines: pl.DataFrame
    totals: pl.DataFrame
    discarded: Mapping[str, pl.DataFrame]

    def columns(self) -> dict[int, str]:
        """By position, the unread headers with few enough values to judge."""
        few = self.totals.group_by("position").len().filter(pl.col("len") <= MOST_VALUES)
        return {p: name for p, name in self.sheet.unused.items() if p in few["position"]}

    def totals_of(self, position: int) -> dict[str, Totals]:
        """The totals of each value of one column, the most frequent first."""
        own = self.totals.filter(position=position).sort("rows", "value", descending=[True, False])
        return {value: Totals(rows, units) for _, value, rows, units in own.iter_rows()}


def values_of(cells: pl.Series) -> pl.Series:
    """As a user would write them in a setting."""
    tidy = map_distinct(cells, lambda some: some.to_frame().select(cleaned(pl.first())).to_series())
    return tidy.fill_null("")


def gather(
    sheet: Sheet, lines: pl.DataFrame, discarded: Mapping[str, pl.DataFrame]
) -> LedgerEvidence:
    """`lines` has a line for each of the sheet's rows, the bad ones too."""
    sites = [match.position for match in sheet.header.matches.get("location", ())]
    columns = [
        values_of(cells).alias(str(position))
        for position in sheet.unused
        if (cells := sheet.rows[str(position)]).head(_FIRST_ROWS).n_unique() <= MOST_VALUES
        or position in sites
    ]
    lines = lines.select(*LINE, IS_BAD, *columns).head(len(lines) if columns or discarded else 0)
    lines = lines.filter(~pl.col(IS_BAD) & (pl.col("quantity") != 0)).drop(IS_BAD)
    schema = {"position": pl.Int32, "value": pl.String, "rows": pl.UInt32, "units": pl.Float64}
    totals = [
        lines.group_by(value=column.name)
        .agg(rows=pl.len(), units=pl.col("quantity").sum())
        .select(pl.lit(int(column.name), pl.Int32).alias("position"), pl.all())
        for column in columns
    ]
    without_rows = sheet.copy()
    without_rows.rows = sheet.rows.clear()
    without_rows.left_out = []
    without_rows.grid = replace(sheet.grid, cells=sheet.grid.cells.clear())
    return LedgerEvidence(
        without_rows, lines, pl.concat([pl.DataFrame(schema=schema), *totals]), discarded
    )


def combine(group: Sequence[LedgerEvidence]) -> LedgerEvidence:
    """Extracts with the same headers are judged together, since one night's says too little."""
    filled = [each for each in group if len(each.lines)] or group[:1]
    shared = set.intersection(*(set(each.lines.columns) for each in filled))
    names = [*LINE, *sorted(shared - set(LINE))]
    lines = pl.concat(e.lines.select(names) for e in filled)
    is_sampled = pl.col("sku").hash() % (len(lines) // _SAMPLE_LINES + 1) == 0
    totals = pl.concat(each.totals for each in group).group_by("position", "value").sum()
    discarded = {
        header: pl.concat(e.discarded[header] for e in group if header in e.discarded)
        for header in dict.fromkeys(header for each in group for header in each.discarded)
    }
    return LedgerEvidence(
        group[0].sheet,
        lines.filter(is_sampled),
        totals.filter(pl.col("position").cast(pl.String).is_in(names)),
        {header: own.with_columns(is_sampled=is_sampled) for header, own in discarded.items()},
    )


def read_quietly(
    sheet: Sheet, rows: pl.DataFrame, known: Mapping[str, Codes]
) -> pl.DataFrame | None:
    """Rows that are not to be used, as lines, with no word of their problems."""
    quiet = sheet.copy()
    forms = {key: value for key, value in sheet.settled.items() if key != "period"}
    quiet.rows = rows
    quiet.log = Log()
    quiet.options = sheet.options.model_copy(update=forms)
    try:
        return convert(quiet, known).select(ROW, *LINE, IS_BAD)
    except InputError:
        return None
