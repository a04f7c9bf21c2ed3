"""The data behind the report's table of parts, packed to be small and quick to open.

Each block is a table's columns as JSON, gzipped, in base64, so no text in it can end its
`<script>` element. The browser unpacks the parts at once, and a page of details only when one of
its parts is opened.
"""

import gzip
from base64 import b64encode
from collections.abc import Iterator
from itertools import groupby

import polars as pl
import polars.selectors as cs
from duckdb import DuckDBPyConnection

from sparewise.report.query_frames import query_frames
from sparewise.warehouse.queries import query

PARTS_PER_BLOCK = 500
ACTIONS_SHOWN = 200_000
_TO_FILL_IN = ("decision", "until", "decision_reason", "author")
_NOT_SHOWN = ("lines_protected", "criticality", "as_of", "why_back", *_TO_FILL_IN)


def data_blocks(
    connection: DuckDBPyConnection, *, has_stock: bool = True
) -> Iterator[tuple[str, str]]:
    """Each block's name and content. Details name their part by its position among the parts."""
    parts = query(connection, "parts").pl()
    yield "parts", _pack(parts)
    if has_stock:
        yield from _todays_lists(connection)
    positions = parts.select("sku").with_row_index("part")
    for name, frames in _details(connection, has_stock):
        for block, rows in _in_blocks(frames, positions):
            yield f"{name}-{block}", _pack(rows)


def _todays_lists(connection: DuckDBPyConnection) -> Iterator[tuple[str, str]]:
    for name in ("actions", "running_out", "excess", "dismissed"):
        if len(rows := query(connection, name, most=ACTIONS_SHOWN).pl()):
            yield name, _pack(rows.drop(_NOT_SHOWN) if name == "actions" else rows)


def _details(
    connection: DuckDBPyConnection, has_stock: bool
) -> Iterator[tuple[str, Iterator[pl.DataFrame]]]:
    """Each kind of detail, with its rows in the order of the parts."""
    unused = ("stock_value", "description", "unit_cost", "lead_time_days", "criticality")
    yield "levels", (frame.drop(unused) for frame in query_frames(connection, "levels"))
    yield "part_demand", query_frames(connection, "part_demand", sku=None)
    for name in ("part_lanes", "part_problems"):
        yield name, query_frames(connection, name)
    if has_stock:
        yield "part_positions", query_frames(connection, "part_positions")
        yield "part_projection", query_frames(connection, "part_projection", sku=None)


def _in_blocks(
    frames: Iterator[pl.DataFrame], positions: pl.DataFrame
) -> Iterator[tuple[int, pl.DataFrame]]:
    """Each block's number and rows. A block may be spread over several frames."""

    def pieces() -> Iterator[tuple[int, pl.DataFrame]]:
        for frame in frames:
            if frame.is_empty():
                continue
            details = frame.join(positions, on="sku", maintain_order="left").drop("sku")
            block = pl.col("part") // PARTS_PER_BLOCK
            for (number,), rows in details.group_by(block=block, maintain_order=True):
                yield number, rows

    for number, same_block in groupby(pieces(), key=lambda piece: piece[0]):
        yield number, pl.concat(rows for _, rows in same_block)


def _pack(rows: pl.DataFrame) -> str:
    # Enough digits that rounding again for display seldom ends on another figure than SQL gives.
    rounded = rows.with_columns(cs.float().round(6))
    columns = rounded.select(pl.all().implode())
    return b64encode(gzip.compress(columns.write_ndjson().encode(), 4, mtime=0)).decode()
