"""Read a master table: one file, and one row for each key."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import polars as pl

from sparewise.inputs.cells import ROW, SPREADSHEET_ERROR
from sparewise.inputs.columns import Table
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.filters import DROP, KEEP
from sparewise.inputs.sheets.opening import open_sheets
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sources.discovery import Source
from sparewise.inputs.values.codes import Codes, code_texts
from sparewise.inputs.values.convert import IS_BAD, convert
from sparewise.settings.inputs import TableOptions


@dataclass
class Master:
    """`rows` holds the bad rows too, marked `IS_BAD`, since their keys are still known.

    `sheet` is what they were read from, if there is a file.
    """

    table: Table
    file: str
    rows: pl.DataFrame
    log: Log
    sheet: Sheet | None = None

    @property
    def good(self) -> pl.DataFrame:
        """The rows that are not set aside."""
        return self.rows.filter(~pl.col(IS_BAD))

    def unread(self) -> dict[str, pl.Series]:
        """By header, the values in each row of the columns that are not read."""
        if self.sheet is None:
            return {}
        cells = self.rows.select(ROW).join(self.sheet.rows, on=ROW, maintain_order="left")
        return {header: values_of(cells[str(p)]) for p, header in self.sheet.unused.items()}

    def filtered_out(self, key: str) -> set[str]:
        """The codes that the settings leave out of this table on purpose."""
        if self.sheet is None or key not in self.sheet.chosen:
            return set()
        position = str(self.sheet.chosen[key].position)
        cells = [rows[position] for reason, rows in self.sheet.left_out if reason in (KEEP, DROP)]
        return {code for some in cells for code in code_texts(some).drop_nulls()} - set(
            self.rows[key]
        )

    def is_harmless(self, name: str) -> bool:
        """Whether the user has vouched for a column, by its own name or by its header."""
        sheet = self.sheet
        return (
            sheet is None
            or name not in sheet.chosen
            or sheet.is_harmless(name, sheet.header_of(name))
        )

    def set_aside(self, is_wrong: pl.Expr, column: str | None, message: pl.Expr | str) -> None:
        """Report these rows as errors and mark them. A row is reported only once."""
        marked = self.rows.with_columns(is_wrong=is_wrong.fill_null(False) & ~pl.col(IS_BAD))
        self.log.set_aside(self.table.name, self.file, marked.filter("is_wrong"), column, message)
        self.rows = marked.with_columns(pl.col(IS_BAD) | pl.col("is_wrong")).drop("is_wrong")

    def warn(self, is_odd: pl.Expr, column: str | None, message: pl.Expr | str) -> None:
        """Report these rows, and go on using them."""
        self.log.warn_of_rows(self.file, self.good.filter(is_odd), column, message)

    def settle_duplicates(self, *key: str) -> None:
        """Equal rows count once. Rows that conflict are all set aside, since none is surer."""
        has_key = pl.all_horizontal(pl.col(key).is_not_null())
        if not self.rows.filter(has_key).select(key).is_duplicated().any():
            return
        content = pl.struct(*self.table.schema, IS_BAD)
        self.rows = self.rows.with_columns(first_row=pl.col(ROW).min().over(content))
        is_repeat = (pl.col(ROW) > pl.col("first_row")) & ~pl.col(IS_BAD)
        self.warn(
            is_repeat,
            key[0],
            pl.format("This is a duplicate of row {}, and counts once.", "first_row"),
        )
        self.rows = self.rows.filter(~is_repeat)
        first = pl.col(ROW).min().over(key)
        last = pl.col(ROW).max().over(key)
        self.rows = self.rows.with_columns(
            other_row=pl.when(pl.col(ROW) == first).then(last).otherwise(first)
        )
        differing = (
            pl.when(pl.col(n).n_unique().over(key) > 1).then(pl.lit(n)) for n in self.table.names
        )
        self.rows = self.rows.with_columns(
            differing=pl.concat_str(differing, separator=", ", ignore_nulls=True)
        )
        message = pl.format(
            '"{}" is also in row {}, with conflicting values of {}. Keep one row.',
            pl.concat_str(key, separator='", "'),
            "other_row",
            "differing",
        )
        self.set_aside(has_key & (first != last), key[0], message)
        self.rows = self.rows.drop("first_row", "other_row", "differing")


def read_master(
    sources: list[Source],
    table: Table,
    options: TableOptions,
    known: Mapping[str, Codes],
    log: Log,
    *,
    may_be_blank: str = "",
    prepare: Callable[[Sheet], None] = lambda _: None,
) -> Master:
    """The typed rows of the first source that is not empty. `prepare` may change its sheet."""
    values = {name: codes.all for name, codes in known.items()}
    for source in sources:
        for sheet in open_sheets(source, table, options, log, known=values):
            prepare(sheet)
            rows = convert(sheet, known, may_be_blank=may_be_blank)
            log.readings.append(sheet.reading())
            master = Master(table, sheet.name, rows, log, sheet)
            _blank_broken_texts(master)
            return master
    empty = pl.DataFrame(schema={ROW: pl.UInt32, **table.schema, IS_BAD: pl.Boolean})
    return Master(table, sources[0].name if sources else table.name, empty, log)


def _blank_broken_texts(master: Master) -> None:
    for name in (column.name for column in master.table.columns if column.kind == "text"):
        is_error = pl.col(name).str.contains(SPREADSHEET_ERROR)
        master.warn(
            is_error, name, pl.format('"{}" is a spreadsheet error, and is read as blank.', name)
        )
        master.rows = master.rows.with_columns(pl.when(~is_error).then(name).alias(name))
