"""Gives back the room that DuckDB leaves in a file when it rewrites part of a table."""

from pathlib import Path

import duckdb

from sparewise.warehouse.schema import quoted
from sparewise.warehouse.snapshot import connect, is_damage, limit_memory


def has_free_blocks(connection: duckdb.DuckDBPyConnection) -> bool:
    """Whether the file has unused space, which a copy would not have."""
    [(free,)] = connection.execute(
        "select free_blocks from pragma_database_size() where database_name = current_database()"
    ).fetchall()
    return bool(free)


def compact(database: Path, memory_limit: int | None = None) -> None:
    """Copy everything to a new file, and take that if the copy succeeds."""
    fresh = database.with_name("compact.duckdb")
    fresh.unlink(missing_ok=True)
    try:
        with connect(fresh) as connection:
            limit_memory(connection, memory_limit)
            connection.execute(f"attach {quoted(str(database))} as loose (read_only)")
            connection.execute("copy from database loose to compact")
            connection.checkpoint()
    except duckdb.Error as error:
        if is_damage(error, database):  # only this reads every block
            raise
        # There may be no room, or a user's view may no longer bind. The loose file is as good.
        fresh.unlink(missing_ok=True)
    else:
        fresh.replace(database)
