"""Open a file by what it holds, whatever its name says, and give its cells."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import fastexcel
import polars as pl

from sparewise import limits
from sparewise.errors import InputError
from sparewise.inputs.cells import STORED_NUMBER, Grid, numbered
from sparewise.inputs.sources.delimited import RateRows, split_text
from sparewise.inputs.sources.encoding import decode
from sparewise.inputs.sources.markup import is_markup, read_markup, unwrap_mhtml
from sparewise.inputs.sources.workbook import Workbook
from sparewise.limits import refuse_beyond
from sparewise.settings.inputs import TableOptions

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAMAGE = (
    EOFError,
    gzip.BadGzipFile,
    zlib.error,
    zipfile.BadZipFile,
    fastexcel.FastExcelError,
    pl.exceptions.PolarsError,
    pl.exceptions.PanicException,
)

# Picks, from the names of a workbook's sheets, those to read. None asks for all visible ones.
ChooseSheets = Callable[[list[str]], list[str] | None]


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise InputError(
            f"{name}: there is no permission to read it, or another program has locked it."
        ) from None
    except FileNotFoundError:
        raise InputError(f"{name}: the file is gone, or is a link to nothing.") from None
    except BaseException as error:
        # A panic in the workbook reader has a class that cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            f"{name}: the file is damaged, cut off or protected by a password ({cause}). "
            "Export it again."
        ) from None


def read_bytes(path: Path, name: str, limit: int) -> bytes:
    """A file's bytes, unpacked if it is gzip. `name` is the file's name in messages."""
    with _naming_damage(name):
        refuse_beyond(limit, path.stat().st_size, "bytes", name)
        if not path.is_file():
            raise InputError(f"{name}: this is not an ordinary file.")
        data = path.read_bytes()
        return _unpack(data, name) if data.startswith(b"\x1f\x8b") else data


def _unpack(data: bytes, name: str) -> bytes:
    # Measured before it is kept, so that a refusal takes no memory.
    with gzip.open(io.BytesIO(data)) as stream:
        size = stream.seek(limits.MAX_UNPACKED_BYTES + 1)
    refuse_beyond(limits.MAX_UNPACKED_BYTES, size, "bytes unpacked", name)
    return gzip.decompress(data)


def sheet_names(path: Path, name: str) -> list[str]:
    """The sheets of a workbook. Other files have none."""
    data = read_bytes(path, name, limits.MAX_FILE_BYTES)
    with _naming_damage(name):
        if data.startswith(_WORKBOOK_STARTS):
            return Workbook(name, data).sheet_names
        return list(read_markup(name, decode(data, name).utf8.decode())) if is_markup(data) else []


def read_grids(
    path: Path, name: str, options: TableOptions, rate: RateRows, choose: ChooseSheets
) -> list[Grid]:
    """A file's cells, with a grid for each sheet. Its format is found from its content."""
    data = read_bytes(path, name, limits.MAX_FILE_BYTES)
    with _naming_damage(name):
        if data.startswith(b"PAR1"):
            return [_read_parquet(name, data)]
        if data.startswith(_WORKBOOK_STARTS):
            book = Workbook(name, data)
            chosen = choose(book.sheet_names)
            sheets = map(book.read, chosen or book.sheet_names)
            return [grid for grid, is_visible in sheets if is_visible or chosen]
        text = decode(unwrap_mhtml(data), name, options.encoding)
        if is_markup(text.utf8):
            by_name = read_markup(name, text.utf8.decode())
            grids = [by_name[sheet] for sheet in choose(list(by_name)) or by_name]
        else:
            grids = [split_text(name, text.utf8, options.separator, rate)]
    for grid in grids:
        grid.forms.insert(0, text.encoding)
        grid.warnings += [text.doubt] if text.doubt else []
    return grids


def _read_parquet(name: str, data: bytes) -> Grid:
    scan = pl.scan_parquet(io.BytesIO(data))
    schema = scan.collect_schema()
    texts = [as_text(pl.nth(position), dtype) for position, dtype in enumerate(schema.dtypes())]
    return typed_grid(name, scan, schema.names(), texts, "Parquet")


def typed_grid(
    name: str, rows: pl.LazyFrame, headers: list[str], texts: list[pl.Expr], form: str
) -> Grid:
    """The cells of a source that has types, given the text of each column."""
    refuse_beyond(limits.MAX_COLUMNS, len(headers), "columns", name)
    refuse_beyond(
        limits.MAX_CELLS, len(headers) * rows.select(pl.len()).collect().item(), "cells", name
    )
    cells = rows.select(text.alias(str(position)) for position, text in enumerate(texts))
    body = cells.collect(engine="streaming")
    header = pl.DataFrame([headers], schema=body.schema, orient="row")
    return Grid(name, numbered(pl.concat([header, body])), forms=[form])


def as_text(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """A typed column as the text cells of a grid."""
    if dtype.is_nested():
        return pl.when(column.is_not_null()).then(pl.lit("(nested values)"))
    if dtype == pl.Binary:
        # Old writers store text so. Other bytes, such as a GUID, must not stop the reading.
        return column.map_elements(lambda raw: raw.decode(errors="backslashreplace"), pl.String)
    if dtype == pl.Duration:
        return as_text(column.dt.total_seconds() / 86_400, pl.Float64()) + " days"
    if dtype.is_float():
        return STORED_NUMBER + column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    text = column.cast(pl.String, strict=False)
    return STORED_NUMBER + text if dtype.is_numeric() else text
