"""Reads the tables whose rows are at a location, which a single site may leave blank."""

from datetime import date

import polars as pl

from sparewise.inputs.columns import CheckContext, Table
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import TableReader, apply_checks

_ALWAYS = date(1900, 1, 1)


def read_by_location(
    reader: TableReader, table: Table, locations: pl.Series, context: CheckContext
) -> Master:
    """The checked rows of `planned_demand` or `installed_base`."""
    master = reader.read_unchecked(table)
    location = pl.col("location")
    if len(locations) == 1:
        master.rows = master.rows.with_columns(location.fill_null(context.depot))
    message = (
        f"There is no location, and the network has several. Give one, such as {locations[-1]}."
    )
    master.set_aside(location.is_null(), "location", message)
    master.rows = master.rows.with_columns(pl.col("^from_date$").fill_null(_ALWAYS))
    apply_checks(master, context)
    return master
