"""Split text into cells: CSV and its relatives, and SAP's lists framed by bars."""

import csv
import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import CUT_ROW, ROW, Grid, cleaned, numbered
from sparewise.limits import MAX_CELLS, MAX_COLUMNS, MAX_TITLE_ROWS, refuse_beyond

# Gives the likeliest header among a file's first rows: its score, below zero if it lacks a
# column, and its index.
RateRows = Callable[[Sequence[Sequence[str]]], tuple[float, int]]

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_HEAD_BYTES = 2**19
_ROWS_COMPARED = 200
_SPARE_COLUMNS = 3


def split_text(name: str, data: bytes, separator: str | None, rate: RateRows) -> Grid:
    """The separator is the one under which a header appears."""
    if b"\r" in data and re.search(rb"\r(?!\n)", data):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.rstrip(b"\x00\x1a")
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    if len(re.findall("[\x00-\x08]", head)) > max(len(head) / 50, 2):
        raise InputError(f"{name}: this is not a table. Give CSV, Excel or Parquet.")
    if not head.strip():
        return Grid(name, numbered(pl.DataFrame()))
    lines = re.split("\r?\n", head, maxsplit=MAX_TITLE_ROWS)[:MAX_TITLE_ROWS]
    if declared := re.fullmatch(r'"?sep=([\t -~])"?[,;\s]*', lines[0], re.IGNORECASE):
        separator = separator or declared[1]

    separator, index, width = _find_separator(lines, separator or "".join(_SEPARATORS), rate)
    refuse_beyond(MAX_COLUMNS, width, "columns", name)
    if len(data) * width > MAX_CELLS:
        refuse_beyond(MAX_CELLS, _count_lines(data) * width, "cells", name)
    if separator == "|" and re.fullmatch(r"\s*\|.*\|\s*", lines[index]):
        return _split_list(name, data, lines[index])
    if b'"' in data:
        data = _regular_quotes(data, separator, width)
    grid = Grid(name, pl.DataFrame(), separator, [_SEPARATORS.get(separator, separator) + "s"])
    _fill(grid, data, separator, width)
    return grid


def _count_lines(data: bytes) -> int:
    """Several times as fast as `bytes.count`, in pieces that fit the cache."""
    codes = np.frombuffer(data, np.uint8)
    starts = range(0, len(data), _HEAD_BYTES)
    return sum(int(np.count_nonzero(codes[at : at + _HEAD_BYTES] == ord("\n"))) for at in starts)


def _find_separator(lines: list[str], candidates: str, rate: RateRows) -> tuple[str, int, int]:
    """The separator, and under it the header's index and width."""
    text = "".join(lines)
    fits = []
    for candidate in sorted(candidates, key=text.count, reverse=True):
        rows = [_split_line(line, candidate) for line in lines]
        score, index = rate(rows)
        fits.append((score, len(rows[index]), candidate, index))
        if score >= 0:
            break
    _, width, separator, index = max(fits)
    return separator, index, max(width, 1)


def _split_line(line: str, separator: str) -> list[str]:
    limit = csv.field_size_limit()
    return next(csv.reader([line[:limit]], delimiter=separator, skipinitialspace=True), [])


def _lines(data: bytes) -> pl.Series:
    return pl.read_lines(data).to_series()


def _fill(grid: Grid, data: bytes, separator: str, width: int) -> None:
    def read(columns: int, *, truncate: bool) -> pl.DataFrame:
        # Polars takes the width from the first line, which may be a title.
        first = data[: data.find(b"\n") + 1].decode()
        is_full = len(_split_line(first.rstrip("\r\n"), separator)) == columns
        ruler = b"" if is_full else b"x" + separator.encode() * (columns - 1) + b"\n"
        cells = pl.read_csv(
            ruler + data,
            has_header=False,
            separator=separator,
            infer_schema=False,
            truncate_ragged_lines=truncate,
        )
        return numbered(cells.slice(0 if is_full else 1))

    try:
        grid.cells = read(width, truncate=False)
    except pl.exceptions.PolarsError:
        cells = read(width + _SPARE_COLUMNS, truncate=True)
        grid.cells = cells[:, : width + 1]
        message = "The row has more cells than the header. Quote text that holds the separator."
        grid.misshapen_rows[message] = _overlong_rows(cells, data, separator, width)
    last = data[data.rfind(b"\n") + 1 :].decode()
    above = grid.cells[:, -1].tail(4).head(-1)
    if last.strip() and len(_split_line(last, separator)) < width and not above.has_nulls():
        is_cut = _starts_like_the_rows_above(grid.cells["0"].tail(_ROWS_COMPARED).drop_nulls())
        message = CUT_ROW if is_cut else "The last row has fewer cells than the header."
        grid.misshapen_rows[message] = grid.cells[ROW].tail(1)


def _starts_like_the_rows_above(first_cells: pl.Series) -> bool:
    """A trailer line does not: it has words where they have a date or a code."""
    shapes = first_cells.str.replace_all(r"\d+", "9").str.replace_all(r"\p{L}+", "a")
    # The header may be among them, and it is words too.
    return len(shapes) < 3 or bool(shapes[1:-1].str.starts_with(shapes[-1]).any())


def _overlong_rows(cells: pl.DataFrame, data: bytes, separator: str, width: int) -> pl.Series:
    """Rows whose cells have slid to the right, as after an unquoted `1,5`."""
    unquoted = _lines(data).str.replace_all('"[^"]*"', "")
    counts = unquoted.str.count_matches(separator, literal=True) + 1
    usual = max(width, counts.filter(counts > 1).mode().sort().head(1).sum())
    spills = pl.any_horizontal(cleaned(pl.nth(range(width + 1, cells.width))).is_not_null())
    # Where the last column is often blank, a slide pushes only a blank out of the table.
    is_often_blank = cells[str(width - 1)].filter(counts == usual).has_nulls()
    return cells.filter(spills | (pl.lit(counts > usual) & is_often_blank))[ROW]


def _regular_quotes(data: bytes, separator: str, width: int) -> bytes:
    """Repair quotes so that a row is one line, and an inch mark does not open a quotation."""
    mark = f"\\x{ord(separator):02x}"
    cell = f'(?:"(?:[^"\\n]|"")*"|[^"{mark}\\n]*)'
    if _lines(data).str.contains(f"^{cell}(?:{mark}{cell})*$").all():
        return data
    text = data.decode().replace("\r\n", "\n")

    def as_written(cells: str) -> str:
        return re.sub(
            f'[^{mark}\\n"]*"[^{mark}\\n]*', lambda m: '"' + m[0].replace('"', '""') + '"', cells
        )

    def repair(match: re.Match[str]) -> str:
        if match["inner"] is None:
            return as_written(match[0])
        if "\n" in match[0]:
            end = text.find("\n", match.end())
            whole = text[text.rfind("\n", 0, match.start()) + 1 : end if end > 0 else None]
            if all(line.count(separator) >= width - 1 for line in whole.split("\n") if line):
                return as_written(match[0])
        return '"' + match["inner"].replace("\n", " ") + '"'

    proper = f' *+"(?P<inner>(?:[^"]++|"")*+)" *+(?![^{mark}\\n])'
    stray = f'[^{mark}\\n"]*+"[^{mark}\\n]*+'
    return re.sub(f"(?<![^{mark}\\n])(?:{proper}|{stray})", repair, text).encode()


def _split_list(name: str, data: bytes, header: str) -> Grid:
    """Cut at the header's bars, since a text may hold one. Lines outside the frame are titles."""
    bars = [match.start() for match in re.finditer(r"\|", header)]
    line = pl.first()
    is_aligned = pl.all_horizontal(line.str.slice(bar, 1) == "|" for bar in bars)
    pieces = line.str.split("|")
    is_framed = line.str.contains(r"^\s*\|")
    columns = [
        pl.when(is_aligned)
        .then(line.str.slice(left + 1, right - left - 1))
        .when(is_framed & (pieces.list.len() <= len(bars) + 1))
        .then(pieces.list.get(position + 1, null_on_oob=True))
        .when(line.str.contains(r"\|") & (position == 0))
        .then(line)
        .alias(str(position))
        for position, (left, right) in enumerate(pairwise(bars))
    ]
    lines = _lines(data).to_frame()
    cells = numbered(lines.lazy().select(columns).select(cleaned(pl.all()).name.keep()).collect())
    is_broken = lines.select(is_framed & ~is_aligned & (pieces.list.len() != len(bars) + 1))
    broken = {
        "The row does not fit the columns of the list.": cells[ROW].filter(is_broken.to_series())
    }
    return Grid(name, cells, "|", ["list framed by |"], misshapen_rows=broken)
