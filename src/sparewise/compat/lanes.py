"""The released `check_lanes`. Today the declaration of `lanes` carries those checks."""

from datetime import date

import polars as pl

from sparewise.inputs.columns import CheckContext
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import apply_checks, combined_rows


def check_lanes(lanes: Master, depot: str) -> pl.DataFrame:
    """The good lanes, with each direction once."""
    apply_checks(lanes, CheckContext(depot, date.today()))
    return combined_rows([lanes])
