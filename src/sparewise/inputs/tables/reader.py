"""Reads and checks a table as its declaration says, with its codes matched to earlier tables."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date

import polars as pl

from sparewise.inputs.columns import LOCATION_CODES, CheckContext, Table
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sources.discovery import Source, natural_order
from sparewise.inputs.tables.masters import Master, read_master
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.settings.inputs import InputOptions


class TableReader:
    """Reads the tables of one folder. A *reference* is a column of codes, as in `parts.sku`."""

    def __init__(
        self, sources: Mapping[str, list[Source]], options: InputOptions, log: Log
    ) -> None:
        self.sources = sources
        self.options = options
        self.log = log
        self._codes: dict[str, pl.Series] = {}
        self._left_out: dict[str, set[str]] = {}
        self._matchers: dict[tuple[tuple[str, ...], bool], Codes] = {}

    def add_codes(self, reference: str, codes: pl.Series, left_out: Collection[str] = ()) -> None:
        """Let later tables refer to these codes. The settings drop those that are `left_out`."""
        self._codes[reference] = pl.concat([codes, pl.Series(sorted(left_out), dtype=pl.String)])
        self._left_out[reference] = set(left_out)

    def left_out(self, *references: str) -> set[str]:
        """The codes that `keep` or `drop` leave out of these columns."""
        return {code for reference in references for code in self._left_out[reference]}

    def known_codes(self, table: Table, *, has_shelves: bool = False) -> dict[str, Codes]:
        """By column, the codes that it may hold. With shelves, `North/Shelf 2` is `North`."""
        known = {}
        for column in table.references:
            key = (column.refers_to, has_shelves and LOCATION_CODES in column.refers_to)
            if key not in self._matchers:
                names = " or ".join(reference.partition(".")[0] for reference in column.refers_to)
                codes = pl.concat(self._codes[reference] for reference in column.refers_to)
                self._matchers[key] = Codes(names, codes, has_shelves=key[1])
            known[column.name] = self._matchers[key]
        return known

    def read_unchecked(
        self,
        table: Table,
        sources: list[Source] | None = None,
        *,
        may_be_blank: str = "",
        prepare: Callable[[Sheet], None] = lambda _: None,
        has_shelves: bool = False,
    ) -> Master:
        """One file's typed rows, of which only the cells are checked. By default, the table's."""
        master = read_master(
            self.sources[table.name] if sources is None else sources,
            table,
            self.options.for_table(table.name),
            self.known_codes(table, has_shelves=has_shelves),
            self.log,
            may_be_blank=may_be_blank,
            prepare=prepare,
        )
        for column in table.references:
            if codes := self.left_out(*column.refers_to):
                master.rows = master.rows.filter(~pl.col(column.name).is_in(codes).fill_null(False))
        return master

    def read_checked(self, table: Table, context: CheckContext) -> list[Master]:
        """Each file's checked rows, in the order of their names. No file gives one empty master."""
        sources = sorted(self.sources[table.name], key=lambda source: natural_order(source.name))
        files = [self.read_unchecked(table, [source]) for source in sources]
        files = files or [self.read_unchecked(table)]
        for master in files:
            apply_checks(master, context)
        for column in table.columns:
            if column.kind == "code":
                codes = pl.concat(master.rows[column.name] for master in files).drop_nulls()
                left_out = {code for master in files for code in master.filtered_out(column.name)}
                self.add_codes(f"{table.name}.{column.name}", codes, left_out - set(codes))
        return files


def apply_checks(master: Master, context: CheckContext) -> None:
    """Fill in the declared defaults, then apply the table's rules, key and final check."""
    table = master.table
    master.rows = master.rows.with_columns(column.or_default() for column in table.columns)
    for rule in table.rules:
        report = master.warn if rule.is_warning else master.set_aside
        message = rule.message.format(**context._asdict())
        report(rule.is_broken(pl.col, context), rule.column, message)
    if table.key:
        master.settle_duplicates(*table.key)
    if table.final_check:
        table.final_check(master)


def combined_rows(files: Sequence[Master]) -> pl.DataFrame:
    """The good rows of a table's files, with those that the files share counted once."""
    table = files[0].table
    frames = [master.good.select(table.names) for master in files]
    if len(frames) == 1:
        return frames[0]
    if table.key:
        return pl.concat(frames).unique(table.key, keep="last", maintain_order=True)
    repeat_number = pl.int_range(pl.len()).over(table.names).alias("repeat_number")
    numbered = pl.concat(frame.with_columns(repeat_number) for frame in frames)
    return numbered.unique(maintain_order=True).drop("repeat_number")


def parts_to_skip(master: Master) -> set[str]:
    """The parts that a bad row sets aside. A row with an unknown code says nothing of a part."""
    table = master.table
    if not table.bad_row_skips_part:
        return set()
    required = [column.name for column in table.references if column.is_required]
    return set(master.rows.filter(IS_BAD).drop_nulls(["sku", *required])["sku"])


def without_parts(rows: pl.DataFrame, table: Table, skus: Collection[str]) -> pl.DataFrame:
    """The rows that stay in use when these parts are set aside."""
    if not skus or not table.part_columns:
        return rows
    is_skipped = pl.col(table.part_columns).is_in(sorted(skus)).fill_null(False)
    return rows.filter(~pl.any_horizontal(is_skipped))


def known_by(rows: pl.DataFrame, table: Table, day: date) -> pl.DataFrame:
    """The rows that were known on this day. A row without a date always was."""
    if table.known_from is None:
        return rows
    rows = rows.with_columns(pl.when(pl.col(name) <= day).then(name) for name in table.known_later)
    return rows.filter((pl.col(table.known_from) <= day).fill_null(True))
