"""Writes every published view, and the backtests, as Parquet and CSV, with a manifest."""

import glob
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.catalogue.sku_ranges import SkuRange
from sparewise.warehouse.atomic import keep_access, link_or_copy
from sparewise.warehouse.feed_keys import KEYS, check_feed
from sparewise.warehouse.schema import VIEWS, quoted, schema_version
from sparewise.warehouse.versions import stored_ranges

MANIFEST = "manifest.json"
BACKTEST_TABLES = ("backtests", "backtest_parts", "backtest_periods")
FEEDS = (*VIEWS, *BACKTEST_TABLES)
_KINDS = ("parquet", "csv")
# The manifest is last, so that it announces a run only when the run's files are there.
FILES = (*(f"{view}.{kind}" for view in FEEDS for kind in _KINDS), MANIFEST)

# A spreadsheet runs a cell that begins like this, unless an apostrophe comes first.
_FORMULA = r"^([\t\r\n]|\s*[=+\-@])"
# The first columns of the large views. One run's rows in their order are in the order of the skus.
_BY_PART_AND_PLACE = (["run_id", "sku", "location"], ["run_id", "sku", "from_location"])


class _Feed(TypedDict):
    """A view's entry in the manifest."""

    rows: int
    columns: dict[str, str]
    key: tuple[str, ...]
    unmatched: dict[str, int]


def write_feeds(connection: DuckDBPyConnection, folder: Path) -> None:
    """Write the Parquet and CSV file of every view into the folder, and then the manifest."""
    folder.mkdir(exist_ok=True)
    [(run_id, as_of, finished_at, method)] = connection.sql(
        "select run_id, as_of, finished_at, method from run_totals order by run_id desc limit 1"
    ).fetchall()
    types = _column_types(connection)
    ranges = stored_ranges(connection)
    manifest = {
        "run_id": run_id,
        "as_of": as_of.isoformat(),
        "finished_at": finished_at.isoformat() + "Z",
        "method": method,
        "schema_version": schema_version(connection),
        "feeds": {
            view: _write_feed(connection, view, types[view], folder, ranges) for view in FEEDS
        },
    }
    _write_manifest(folder, manifest)


def write_backtest_feeds(
    connection: DuckDBPyConnection, folder: Path, published: Path
) -> list[str]:
    """Write only the backtests' files, and give their names.

    If the `published` feeds have a manifest, it is written too, with these entries replaced.
    """
    folder.mkdir(exist_ok=True)
    types = _column_types(connection)
    feeds = {
        name: _write_feed(connection, name, types[name], folder, []) for name in BACKTEST_TABLES
    }
    names = [f"{name}.{kind}" for name in feeds for kind in _KINDS]
    try:
        manifest = json.loads((published / MANIFEST).read_bytes())
        manifest["feeds"] |= feeds
    except (FileNotFoundError, ValueError, KeyError, TypeError):  # the next run writes a new one
        return names
    _write_manifest(folder, manifest)
    return [*names, MANIFEST]


def _write_manifest(folder: Path, manifest: Mapping[str, object]) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")


def carry_other_files(old: Path, new: Path) -> list[str]:
    """The folder is replaced whole, and what a user saved in it must not go with it.

    Gives warnings about access that could not be kept.
    """
    others = [path for path in old.iterdir() if path.name not in FILES] if old.is_dir() else []
    new.mkdir(exist_ok=True)
    return [warning for path in others for warning in _carry(path, new / path.name)]


def _carry(old: Path, new: Path) -> list[str]:
    warnings = []
    if not new.is_dir() or new.is_symlink():
        new.unlink(missing_ok=True)
    if old.is_symlink():
        new.symlink_to(old.readlink())
        return []
    if old.is_dir():
        new.mkdir(exist_ok=True)
        for path in old.iterdir():
            warnings += _carry(path, new / path.name)
    else:
        link_or_copy(old, new)
        status = old.stat()
        if not new.samefile(old):
            os.utime(new, ns=(status.st_atime_ns, status.st_mtime_ns))
    return warnings + keep_access(old, new, old)


def _column_types(connection: DuckDBPyConnection) -> dict[str, dict[str, str]]:
    types: dict[str, dict[str, str]] = {}
    for view, column, kind in connection.execute(
        "select table_name, column_name, data_type from duckdb_columns() "
        "where database_name = current_database() and schema_name = 'main' order by column_index"
    ).fetchall():
        types.setdefault(view, {})[column] = kind
    return types


def _write_feed(
    connection: DuckDBPyConnection,
    view: str,
    types: dict[str, str],
    folder: Path,
    ranges: list[SkuRange],
) -> _Feed:
    parquet = folder / f"{view}.parquet"
    csv = folder / f"{view}.csv"
    # In a fixed order, so that two nights' files can be compared.
    if len(ranges) > 1 and list(types)[:3] in _BY_PART_AND_PLACE:
        rows = _write_by_ranges(connection, view, parquet, ranges)
    else:
        rows = _write_parquet(connection, f"from main.{view} order by all", parquet)
    as_text = ", ".join(
        f"regexp_replace({name}, {quoted(_FORMULA)}, '''\\1') as {name}"
        if kind == "VARCHAR"
        else name
        for name, kind in types.items()
    )
    # The view is computed once.
    connection.execute(
        f"copy (select {as_text} from {_read_parquet([parquet])}) "
        f"to {quoted(str(csv))} (format csv, header)"
    )
    written = _read_parquet([parquet])
    unmatched = check_feed(connection, view, list(types), written) if rows else {}
    return {"rows": rows, "columns": types, "key": KEYS.get(view, ()), "unmatched": unmatched}


def _write_by_ranges(
    connection: DuckDBPyConnection, view: str, parquet: Path, ranges: list[SkuRange]
) -> int:
    """Join and sort one range of parts at a time, which takes little memory."""
    pieces = [parquet.with_suffix(f".{number}.piece") for number in range(len(ranges))]
    try:
        for skus, piece in zip(ranges, pieces, strict=True):
            is_within, bounds = skus.as_sql()
            connection.execute(
                f"copy (from main.{view} where {is_within} order by all) "
                f"to {quoted(str(piece))} (format parquet, compression lz4)",
                bounds,
            )
        return _write_parquet(connection, f"from {_read_parquet(pieces)}", parquet)
    finally:
        for piece in pieces:
            piece.unlink(missing_ok=True)


def _write_parquet(connection: DuckDBPyConnection, query: str, parquet: Path) -> int:
    [(rows,)] = connection.execute(
        f"copy ({query}) to {quoted(str(parquet))} (format parquet, compression zstd)"
    ).fetchall()
    return int(rows)


def _read_parquet(files: list[Path]) -> str:
    # DuckDB would take a folder's name for a pattern or for a column.
    names = ", ".join(quoted(glob.escape(str(file))) for file in files)
    return f"read_parquet([{names}], hive_partitioning = false)"
