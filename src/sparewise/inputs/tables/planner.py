"""Reads the planner's decisions as they were saved, and checks the overrides against the parts."""

import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sources.discovery import natural_order
from sparewise.inputs.tables.declarations import DECISIONS
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.order_terms import SMALLEST_LOT
from sparewise.inputs.tables.reader import TableReader

_WORDS = {"accepted": "accept", "rejected": "reject", "snoozed": "snooze"}
_DECISION = pl.col("decision")
# A CSV file keeps a formula from running with an apostrophe in front.
_GUARDED_TEXT = r"^'([=+\-@])"


def read_decisions(reader: TableReader) -> pl.DataFrame:
    """In the order of their files and rows, each with its `file`, `row_number` and `sheet`."""
    sources = sorted(reader.sources[DECISIONS.name], key=lambda each: natural_order(each.name))
    frames = []
    for source in sources:
        master = reader.read_unchecked(DECISIONS, [source], prepare=_prepare)
        master.rows = master.rows.with_columns(
            pl.col("action_id").str.to_lowercase(),
            _DECISION.str.to_lowercase().replace(_WORDS),
            pl.col("reason", "author").str.replace(_GUARDED_TEXT, "${1}"),
        )
        message = pl.format('"{}" is no decision. Give accept, reject or snooze.', _DECISION)
        master.set_aside(~_DECISION.is_in(list(_WORDS.values())), "decision", message)
        frames.append(
            master.good.select(
                *DECISIONS.names,
                file=pl.lit(master.file),
                row_number=pl.col(ROW).cast(pl.Int64),
                sheet=pl.lit(source.sheet, pl.String),
            )
        )
    return pl.concat(frames) if frames else DECISIONS.schema.to_frame()


def _prepare(sheet: Sheet) -> None:
    """Most rows of a list have no decision."""
    if "decision" in sheet.chosen:
        is_blank = sheet.cells("decision").fill_null("").str.strip_chars() == ""
        sheet.rows = sheet.rows.filter(~is_blank)


def check_overrides(overrides: Master, parts: Master, depot: str) -> None:
    """A depot that may hold some units must have room for a lot."""
    if overrides.rows.is_empty():
        return
    lots = parts.good.select("sku", lot=SMALLEST_LOT)
    lot = pl.col("sku").replace_strict(lots["sku"], lots["lot"], default=None)
    message = pl.format("The smallest lot is {} units. Give at least that, or 0.", lot)
    is_too_low = pl.col("max_stock").is_between(1, lot - 1) & (pl.col("location") == depot)
    overrides.set_aside(is_too_low, "max_stock", message)
