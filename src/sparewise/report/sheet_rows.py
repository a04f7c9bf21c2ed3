"""Adds a frame's rows to a sheet's XML, a column at a time.

XlsxWriter makes a Python call for each cell, which takes minutes for a large catalogue, every
night. So it lays out the workbook, and the rows are filled in here, in the form that it would give
them (ECMA-376 part 1, section 18.3.1).
"""

import re
from collections.abc import Iterable, Iterator
from io import BytesIO

import polars as pl
from xlsxwriter.utility import xl_col_to_name

_COLUMN_STYLES = re.compile(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"')
_ROW = "row_in_sheet"
_DAYS_BEFORE_1970 = 25_569
_LONGEST_TEXT = 32_767
_NOT_IN_XML = (*(code for code in range(32) if chr(code) not in "\t\n"), 0xFFFE, 0xFFFF)
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {chr(c): f"_x{c:04X}_" for c in _NOT_IN_XML}


class SheetRows:
    """The first `most` rows of some frames with the same columns, of which there is at least one.

    A sheet is laid out before it is filled, and its rows wait compressed until then.
    `found` counts all the rows, and `size` is the bytes that the kept ones have when unpacked.
    """

    def __init__(self, frames: Iterable[pl.DataFrame], most: int) -> None:
        self.found = 0
        self.size = 0.0
        self._packed: list[bytes] = []
        for frame in frames:
            self.schema = frame.schema
            kept = frame.head(max(most - self.found, 0))
            self.found += len(frame)
            if len(kept):
                self.size += kept.estimated_size()
                content = BytesIO()
                kept.write_ipc(content, compression="zstd")
                self._packed.append(content.getvalue())

    def first(self, count: int) -> Iterator[pl.DataFrame]:
        """So many rows, a frame at a time."""
        for content in self._packed:
            frame = pl.read_ipc(BytesIO(content)).head(count)
            count -= len(frame)
            yield frame


def fill_sheet(
    xml: str, rows: SheetRows | pl.DataFrame, first_row: int, count: int | None = None
) -> Iterator[str]:
    """The sheet in pieces, with `rows` in their columns' styles, or only the first `count` of them.

    `first_row` counts from one.
    """
    if isinstance(rows, pl.DataFrame):
        rows = SheetRows([rows], len(rows))
    count = rows.found if count is None else count
    styles = {
        index: style
        for first, last, style in _COLUMN_STYLES.findall(xml)
        for index in range(int(first) - 1, int(last))
    }
    letters = [xl_col_to_name(index) for index in range(len(rows.schema))]
    columns = rows.schema.to_frame()
    cells = [_cell(column, letters[i], styles.get(i, "0")) for i, column in enumerate(columns)]
    row = pl.concat_str(
        pl.format('<row r="{}">', _ROW), *cells, pl.lit("</row>"), ignore_nulls=True
    )

    head, end, tail = xml.partition("</sheetData>")
    extent = f'<dimension ref="A1:{letters[-1]}{first_row + count - 1}"/>'
    yield re.sub(r"<dimension [^>]*>", extent, head) if count else head
    for frame in rows.first(count):
        yield frame.with_row_index(_ROW, first_row).select(row.str.join()).item()
        first_row += len(frame)
    yield end + tail


def _cell(column: pl.Series, letter: str, style: str) -> pl.Expr:
    """Null for a null value. A cell is a number or a text, and so never a formula or a link."""
    value = pl.col(column.name)
    opening = f'<c r="{letter}{{}}" s="{style}"'
    if column.dtype == pl.Date:
        return pl.format(opening + "><v>{}</v></c>", _ROW, value.to_physical() + _DAYS_BEFORE_1970)
    if column.dtype.is_numeric():
        finite = pl.when(value.cast(pl.Float64).is_finite()).then(value)
        return pl.format(opening + "><v>{}</v></c>", _ROW, finite)
    if column.dtype == pl.Boolean:
        value = value.replace_strict({True: "yes", False: "no"}, return_dtype=pl.String)
    text = (
        value.str.head(_LONGEST_TEXT)
        .str.replace_all("_(x[0-9A-Fa-f]{4})", "_x005F_${1}")  # or it would read as an escape
        .str.replace_many(_ESCAPES)
    )
    inline = ' t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>'
    return pl.format(opening + inline, _ROW, text)
