"""Copies a warehouse that other processes may hold open, even for writing."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from sparewise.errors import InputError
from sparewise.warehouse.layout import real_path

# The storage version keeps the file readable by DuckDB 1.x, which is what BI drivers embed.
CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
}
_ATTEMPTS = 20
_IDLE_BYTES = 16 * 2**20
# With less, the threads of a join or a sort have too little room to spill from.
_BYTES_PER_THREAD = 64 * 2**20

logger = logging.getLogger(__name__)


class DamagedWarehouseError(InputError):
    """The warehouse cannot be read, and has to be restored."""


def log_file(database: Path) -> Path:
    """Where a client keeps the changes that it has not yet written to the database."""
    return database.with_name(database.name + ".wal")


def log_files(database: Path) -> list[Path]:
    """Behind a link, the log is beside the file or beside the link, as the client has it."""
    beside_link = log_file(real_path(database.parent) / database.name)
    return list(dict.fromkeys((log_file(real_path(database)), beside_link)))


def is_damage(error: BaseException, database: Path) -> bool:
    """By its words, since DuckDB has no class for it, and Arrow and Polars pass on only those."""
    text = str(error)
    is_cut_short = "Could not read" in text and any(
        f'{name}"' in text for name in (database.name, real_path(database).name)
    )
    return is_cut_short or "Corrupt database file" in text


@contextmanager
def reporting_damage(database: Path) -> Iterator[None]:
    """A block's checksum is checked when the block is read, which any query may be first to do."""
    try:
        yield
    except Exception as error:
        if isinstance(error, DamagedWarehouseError) or not is_damage(error, database):
            raise
        raise DamagedWarehouseError(_damage_message(database, error)) from error


def _damage_message(database: Path, error: Exception) -> str:
    return (
        f"{database} is damaged or is not a warehouse, and was left as it is. Restore it from a "
        f"backup, or move it away to start a new one. DuckDB says: {error}"
    )


def connect(database: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Open a warehouse with the settings that keep it readable by older clients."""
    connection = duckdb.connect(database, read_only=read_only, config=CONFIG)
    connection.execute("set enable_progress_bar = false")
    return connection


def limit_memory(connection: duckdb.DuckDBPyConnection, limit: int | None) -> None:
    """Make DuckDB spill beside its file above so many bytes. None gives it its own limit back."""
    connection.execute("reset threads; reset memory_limit")
    if limit is not None:
        [(threads,)] = connection.execute("select current_setting('threads')").fetchall()
        threads = min(threads, max(limit // _BYTES_PER_THREAD, 1))
        connection.execute(f"set threads = {threads}; set memory_limit = '{limit}B'")
        # Each thread would otherwise keep 128 MiB that it has freed, on top of the limit.
        connection.execute("set allocator_flush_threshold = '8MiB'")
        connection.execute("set allocator_bulk_deallocation_flush_threshold = '8MiB'")


def empty_cache(connection: duckdb.DuckDBPyConnection, limit: int) -> None:
    """Let go of the blocks that DuckDB holds in memory. `limit` stays in force."""
    # Another query may be under way, and then the memory stays in use.
    with suppress(duckdb.OutOfMemoryException):
        connection.execute(f"set memory_limit = '{_IDLE_BYTES}B'")
    limit_memory(connection, limit)


def open_copy(source: Path, copy: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    """Copy the database with its log, and open the copy."""
    _copy_at_rest(source, copy)
    if log_file(copy).exists():
        try:
            return connect(copy, read_only=read_only)
        except duckdb.Error as error:
            # A client that stayed open across a run logs its changes against the file before.
            logger.warning("Ignored %s, which does not fit it: %s", log_file(source), error)
            _copy_at_rest(source, copy)
            log_file(copy).unlink(missing_ok=True)
    with reporting_damage(source):
        try:
            return connect(copy, read_only=read_only)
        except (duckdb.IOException, duckdb.SerializationException) as error:
            raise DamagedWarehouseError(_damage_message(source, error)) from error


def _copy_at_rest(source: Path, copy: Path) -> None:
    """A client's checkpoint in mid-copy would tear it, so copy until nothing moved meanwhile."""
    for _ in range(_ATTEMPTS):
        before = _state(source)
        shutil.copyfile(source, copy)
        log = next(filter(Path.exists, log_files(source)), log_file(source))
        try:
            shutil.copyfile(log, log_file(copy))
        except FileNotFoundError:
            log_file(copy).unlink(missing_ok=True)
        if _state(source) == before:
            return
    raise OSError(f"{source} is being written to without a pause. Stop the client that does so.")


def _state(database: Path) -> tuple[int, int, int]:
    status = database.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns
