"""Which parts and locations are in use, and the days on which their demand could not be seen."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.demand.arrays import Integers
from sparewise.inputs.bundle import Inputs

Flags = NDArray[np.bool_]

_LONG_AGO = 2**30


class Gaps(NamedTuple):
    """Times without records: the ages in days from `end_age` up to `start_age`. None overlap."""

    part: Integers
    location: Integers
    end_age: Integers
    start_age: Integers


def row_of(column: str, codes: pl.Series) -> pl.Expr:
    """The place of each of a column's values among `codes`."""
    return pl.col(column).cast(pl.Enum(codes)).to_physical().cast(pl.Int32)


def optional_column(frame: pl.DataFrame, name: str, dtype: type[pl.DataType]) -> pl.Series:
    """A program may have made its frames before the column existed."""
    return frame[name] if name in frame.columns else pl.Series(name, [None] * len(frame), dtype)


def _has_passed(frame: pl.DataFrame, name: str, as_of: date) -> Flags:
    return np.asarray((optional_column(frame, name, pl.Date) <= as_of).fill_null(False).to_numpy())


def is_retired(inputs: Inputs) -> Flags:
    """By part: discontinued, or not stocked."""
    is_stocked = optional_column(inputs.parts, "is_stocked", pl.Boolean).fill_null(True).to_numpy()
    return np.asarray(_has_passed(inputs.parts, "discontinued_on", inputs.as_of) | ~is_stocked)


def is_closed(inputs: Inputs) -> Flags:
    """By location."""
    return _has_passed(inputs.locations, "closed_on", inputs.as_of)


def current_locations(inputs: Inputs) -> Integers:
    """The row of the location that has each one's demand now. It is closed if none took it over."""
    names = inputs.locations["location"].to_list()
    closed = is_closed(inputs)
    links = np.arange(len(names))
    for row, successor in enumerate(optional_column(inputs.locations, "replaced_by", pl.String)):
        if successor and closed[row]:
            links[row] = names.index(successor)
    current = np.arange(len(names), dtype=np.int32)
    for _ in range(closed.sum()):
        current = links[current].astype(np.int32)
    return current


def find_gaps(inputs: Inputs, current_part: Integers) -> Gaps:
    """The stockouts, and the time before a location opened."""
    gaps = [_before_opening(inputs)]
    if not inputs.stockouts.is_empty():
        gaps.append(
            inputs.stockouts.select(
                part=pl.lit(pl.Series(current_part)).gather(row_of("sku", inputs.parts["sku"])),
                location=row_of("location", inputs.locations["location"]),
                end_age=_age(pl.col("to_date"), inputs.as_of).fill_null(0).clip(0),
                start_age=_age(pl.col("from_date"), inputs.as_of) + 1,
            )
        )
    # Where two gaps overlap, the earlier one is shortened.
    covered = pl.col("start_age").cum_max().shift().over("part", "location")
    merged = (
        pl.concat(each.cast(pl.Int32) for each in gaps)
        .sort("part", "location", "end_age")
        .with_columns(end_age=pl.max_horizontal("end_age", covered))
        .filter(pl.col("start_age") > pl.col("end_age"))
    )
    return Gaps(*(column.to_numpy() for column in merged))


def _before_opening(inputs: Inputs) -> pl.DataFrame:
    """A location that took over from another has been open as long as either."""
    opened = optional_column(inputs.locations, "opened_on", pl.Date)
    days_open = (
        pl.DataFrame({"location": current_locations(inputs), "opened": opened})
        .group_by("location")
        .agg(end_age=(_age(pl.col("opened"), inputs.as_of) + 1).fill_null(_LONG_AGO).max())
        .filter(pl.col("end_age").is_between(1, (inputs.as_of - inputs.history_start).days))
    )
    parts = pl.DataFrame({"part": np.arange(len(inputs.parts))})
    return parts.join(days_open, how="cross").with_columns(start_age=_LONG_AGO)


def _age(day: pl.Expr, as_of: date) -> pl.Expr:
    return (pl.lit(as_of) - day).dt.total_days()
