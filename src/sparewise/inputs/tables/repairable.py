"""Which parts are repairable, where an export has a repair time for parts that are not."""

import polars as pl

from sparewise.inputs.cells import FLAGS, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.vocabulary import says

_REPAIR_DAYS = pl.col("repair_days")


def prepare_repair_columns(sheet: Sheet) -> None:
    """Without a repair time, a header such as Scrap is about production, and is not read."""
    if "repair_days" in {*sheet.chosen, *sheet.options.defaults}:
        return
    for name in ("scrap_rate", "repair_cost"):
        if name in sheet.chosen and not sheet.is_named(name):
            del sheet.chosen[name]


def settle_repairable(parts: Master) -> None:
    """A flag that says no outweighs a repair time. So does a zero that says nothing else."""
    for header, values in parts.unread().items():
        if says(header.replace("_", " "), "repairable_header") and parts.sheet:
            _follow_flag(parts, parts.sheet, header, values_of(values))
    if parts.is_harmless("repair_days"):
        return
    is_unset = (_REPAIR_DAYS == 0) & (pl.col("scrap_rate").fill_null(0) == 0)
    if parts.sheet and (unset := len(parts.good.filter(is_unset))):
        message = (
            f"{unset:,} of the parts have a repair_days of 0 and no scrap, and are taken as not "
            'repairable. If their repair takes no time, set harmless = ["repair_days"] '
            f'{parts.sheet.section}. If 0 means "not set", set zero_is_blank = ["repair_days"].'
        )
        parts.log.warn(parts.file, message, "repair_days")
    _clear_repair_days(parts, is_unset)


def _follow_flag(parts: Master, sheet: Sheet, header: str, values: pl.Series) -> None:
    if sheet.is_harmless(header):
        return
    flags = {value: FLAGS.get(fold(value)) for value in values.unique() if value}
    is_marked = pl.lit(values.replace_strict(flags, default=None, return_dtype=pl.Boolean))
    if parts.rows["repair_days"].count():
        marked = parts.rows.filter(is_marked, _REPAIR_DAYS.is_null())
        message = pl.format("{} is marked as repairable, but has no repair_days.", "sku")
        parts.log.warn_of_rows(parts.file, marked, "repair_days", message)
    _clear_repair_days(parts, ~is_marked)


def _clear_repair_days(parts: Master, is_bought: pl.Expr) -> None:
    parts.rows = parts.rows.with_columns(pl.when(~is_bought.fill_null(False)).then(_REPAIR_DAYS))
