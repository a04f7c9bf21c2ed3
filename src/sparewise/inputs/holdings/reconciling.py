"""Accounts for every row and unit of a file of stock or open orders."""

import polars as pl

from sparewise.inputs.bundle import CONVERTED
from sparewise.inputs.cells import ROW
from sparewise.inputs.problems import Log
from sparewise.inputs.tables.accounting import SET_ASIDE, account_for_left_out
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.values.convert import IS_BAD

_DECIMALS = 6


class HoldingAccount:
    """Follows the column `amount` of a master through the steps that change it."""

    def __init__(self, master: Master, amount: str) -> None:
        self._master = master
        self._amount = amount
        self._log = Log()
        self._units = self._total(master.rows)
        self._converted = 0.0
        if master.sheet and amount in master.sheet.chosen:
            account_for_left_out(master.sheet, amount, self._log)
            self._account_for_unwanted_codes()

    def note(self, reason: str) -> None:
        """Put the change in units since the last step down to this reason."""
        units = self._total(self._master.rows)
        change = round(units - self._units, _DECIMALS)
        self._units = units
        if reason == CONVERTED:
            self._converted += change
        else:
            self._log.account(self._master.file, reason, 0, -change)

    def leave_out(self, is_out: pl.Expr, reason: str) -> None:
        """Remove rows that are no errors."""
        master = self._master
        is_gone = is_out.fill_null(False) & ~pl.col(IS_BAD)
        gone = master.rows.filter(is_gone)
        self._log.account(master.file, reason, len(gone), self._total(gone))
        master.rows = master.rows.filter(~is_gone)
        self._units = self._total(master.rows)

    def close(self, units: float) -> pl.DataFrame:
        """The reconciliation, given the whole `units` that count in the end."""
        master = self._master
        log = self._log
        bad = master.rows.filter(IS_BAD)
        log.account(master.file, SET_ASIDE, len(bad), self._total(bad))
        rest = round(self._total(master.good) - units, _DECIMALS)
        log.account(master.file, "fractions, and units below zero", 0, rest)
        written = units - self._converted
        log.account(master.file, "in use", len(master.good), written, is_counted=True)
        log.account(master.file, CONVERTED, 0, self._converted, is_counted=True)
        return log.reconciliation()

    def _total(self, rows: pl.DataFrame) -> float:
        return float(rows[self._amount].sum())

    def _account_for_unwanted_codes(self) -> None:
        """The reader has dropped the rows of parts and locations that the settings leave out."""
        master = self._master
        if master.sheet is None or len(master.sheet.rows) == len(master.rows):
            return
        dropped = master.sheet.copy()
        rows = dropped.rows.join(master.rows, on=ROW, how="anti")
        dropped.left_out = [("parts and locations that the settings leave out", rows)]
        account_for_left_out(dropped, self._amount, self._log)
