"""Reads a query's rows a frame at a time, since those by location may not fit in memory."""

from collections.abc import Iterator

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.warehouse.queries import query
from sparewise.warehouse.schema import read_sql
from sparewise.warehouse.versions import stored_ranges

_ROWS_AT_ONCE = 5_000


def query_frames(
    connection: DuckDBPyConnection, name: str, **parameters: object
) -> Iterator[pl.DataFrame]:
    """The rows of the query of this name in sql/report/, in at least one frame.

    A query with the parameters `$first` and `$end` is run for one range of parts after another.
    The connection must run no other query until the last frame has been taken.
    """
    runs = [parameters]
    if "$first" in read_sql(f"report/{name}.sql"):
        runs = [parameters | skus._asdict() for skus in stored_ranges(connection)]
    for own in runs:
        with query(connection, name, **own).to_arrow_reader(_ROWS_AT_ONCE) as reader:
            yield pl.DataFrame(reader.schema.empty_table())
            for batch in reader:
                yield pl.DataFrame(batch)
