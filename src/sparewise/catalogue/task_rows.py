"""A batch's frames as rows for its task, and the task's rows as a frame.

A column of lists of floats, such as the figures of the frontiers, passes as one array for the whole
batch. Each row has a view of it, so that no figure becomes a Python object.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

_FLOAT_LISTS = pl.List(pl.Float64)


def rows_of(frame: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """Each row's values. A list of floats is a read-only array, and a null is None."""
    columns = [
        _as_arrays(column) if column.dtype == _FLOAT_LISTS else column.to_list() for column in frame
    ]
    names = frame.columns
    return (dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True))


def frame_of(rows: Sequence[Mapping[str, Any]], schema: pl.Schema) -> pl.DataFrame:
    """The rows as a frame. A column that a row leaves out is null there."""
    columns = []
    for field in pa.schema(schema):
        values = pa.array([row.get(field.name) for row in rows], field.type)
        # One column at a time, since those of one table can only be freed together.
        table = pa.table([values], schema=pa.schema([field]))
        # As a stream, since for a table Polars imports all of pyarrow's functions.
        columns.append(pl.DataFrame(table.to_reader()).to_series())
    return pl.DataFrame(columns)


def _as_arrays(column: pl.Series) -> list[object]:
    lengths = column.list.len().to_list()
    values = column.explode().drop_nulls().to_numpy()
    ends = np.cumsum([length or 0 for length in lengths]).tolist()
    spans = zip(lengths, ends, strict=True)
    return [None if length is None else values[end - length : end] for length, end in spans]
