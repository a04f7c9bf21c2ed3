"""Accounts for every row of demand: what was left out or converted and why, and what counts."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from sparewise.inputs.bundle import CONVERTED
from sparewise.inputs.cells import map_distinct
from sparewise.inputs.notation.numbers import dissect
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.extracts import FILE, Extract

SET_ASIDE = "rows set aside as errors"
_Q = pl.col("quantity")


def account_for_sheet(sheet: Sheet, bad_lines: pl.DataFrame) -> None:
    """Units have the sign of demand. A quantity that cannot be read counts as none."""
    account_for_left_out(sheet, "quantity", sheet.log)
    sheet.log.account(sheet.name, SET_ASIDE, len(bad_lines), float(bad_lines["quantity"].sum()))


def account_for_left_out(sheet: Sheet, amount: str, log: Log) -> None:
    """Record the rows that the sheet left out, with their units in the column `amount`."""
    mark = sheet.settled.get("decimal") or sheet.options.decimal or "."
    sign = -1 if getattr(sheet.options, "issue_sign", None) == "negative" else 1
    positions = list(sheet.header.periods) or [sheet.chosen[amount].position]

    def numbers(cells: pl.Series) -> pl.Series:
        return dissect(cells).select(pl.coalesce(mark, ".", ",")).to_series()

    for reason, rows in sheet.left_out:
        units = map_distinct(pl.concat(rows[str(position)] for position in positions), numbers)
        total = float(units.filter(units.is_finite()).sum())
        count = int((units != 0).sum()) if sheet.header.periods else len(rows)
        log.account(sheet.name, reason, count, sign * total)


def account_for_repeats(extracts: Sequence[Extract], merged: pl.DataFrame, log: Log) -> None:
    """Record the rows and units of each extract that merging left out."""
    kept = {file: totals for file, *totals in _totals(merged).iter_rows()}
    for file, extract in enumerate(extracts):
        rows, units = kept.get(file, (0, 0.0))
        if repeats := len(extract.lines) - rows:
            lost = float(extract.lines["quantity"].sum()) - units
            log.account(extract.name, "repeats of other rows", repeats, lost)


@dataclass
class Account:
    """The lines that still count. Each way to lose one says so in the reconciliation."""

    lines: pl.DataFrame
    files: Sequence[str]
    log: Log

    def leave_out(self, is_out: pl.Expr, reason: str) -> pl.DataFrame:
        """Gives the lines left out."""
        out = self.lines.filter(is_out)
        if len(out):
            self._note(out, reason)
            self.lines = self.lines.filter(~is_out.fill_null(False))
        return out

    def set_aside(self, is_wrong: pl.Expr, column: str, message: pl.Expr | str) -> None:
        """Leave these lines out, and report each as an error."""
        for (file,), rows in self.leave_out(is_wrong, SET_ASIDE).group_by(
            FILE, maintain_order=True
        ):
            self.log.set_aside("demand", self.files[file], rows, column, message)

    def convert(self, factor: pl.Expr) -> None:
        """Multiply the quantities by the factor, and keep them as they were written too."""
        amounts = pl.selectors.by_name("quantity", "filled_at_once", require_all=False)
        self.lines = self.lines.with_columns(amounts * factor, as_written=_Q)

    def close(self) -> None:
        """What is left counts."""
        lines = self.lines
        if (lines["quantity"] < 0).any():
            self._note(lines.filter(_Q < 0), "returns", is_counted=True)
            lines = lines.filter(_Q > 0)
        self._note(lines, "issues", is_counted=True)
        if "as_written" in lines.columns:
            added = self.lines.select(FILE, _Q - pl.col("as_written"))
            for file, _, units in _totals(added).iter_rows():
                self.log.account(self.files[file], CONVERTED, 0, units, is_counted=True)

    def _note(self, lines: pl.DataFrame, reason: str, *, is_counted: bool = False) -> None:
        if "as_written" in lines.columns:
            lines = lines.select(FILE, quantity="as_written")
        for file, rows, units in _totals(lines).iter_rows():
            self.log.account(self.files[file], reason, rows, units, is_counted=is_counted)


def _totals(lines: pl.DataFrame) -> pl.DataFrame:
    if len(lines) and lines[FILE].min() == lines[FILE].max():
        return lines.select(pl.col(FILE).first(), pl.len(), _Q.sum())
    return lines.group_by(FILE).agg(pl.len(), _Q.sum()).sort(FILE)
