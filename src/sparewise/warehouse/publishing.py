"""Every change is made in a copy of the output, which then takes the place of the original."""

import logging
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from duckdb import DuckDBPyConnection

from sparewise.warehouse.compaction import compact, has_free_blocks
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.schema import migrate
from sparewise.warehouse.snapshot import connect, log_file, open_copy, reporting_damage
from sparewise.warehouse.swapping import swap_in

logger = logging.getLogger(__name__)


@contextmanager
def edit_warehouse(output: Path) -> Iterator[DuckDBPyConnection]:
    """A writable connection whose changes appear together when the block ends without error."""
    with hold_output(output) as layout, staging(layout):
        with stage_warehouse(layout) as connection:
            yield connection
        publish_warehouse(layout)


@contextmanager
def staging(layout: Layout) -> Iterator[Layout]:
    """An empty folder for the next output. The caller holds the lock."""
    discard_staged(layout)
    layout.staged.folder.mkdir()
    try:
        yield layout.staged
    finally:
        discard_staged(layout)


@contextmanager
def stage_warehouse(layout: Layout) -> Iterator[DuckDBPyConnection]:
    """Edit a migrated copy of the warehouse, or a new one. It is then ready to publish."""
    with reporting_damage(layout.warehouse), open_staged(layout) as connection:
        yield connection
        close_staged(layout, connection)


def open_staged(layout: Layout) -> DuckDBPyConnection:
    """A migrated copy of the warehouse, or a new one, in the staging folder."""
    staged = layout.staged.warehouse
    for leftover in (staged, log_file(staged)):
        leftover.unlink(missing_ok=True)
    is_new = not layout.warehouse.exists()
    connection = connect(staged) if is_new else open_copy(layout.warehouse, staged)
    try:
        migrate(connection)
    except BaseException:
        connection.close()
        raise
    return connection


def close_staged(
    layout: Layout, connection: DuckDBPyConnection, memory_limit: int | None = None
) -> None:
    """Leave the staged warehouse as one compact file."""
    connection.checkpoint()  # closing would do it too, but would hide a failure
    is_compact = not layout.warehouse.exists() and not has_free_blocks(connection)
    connection.close()
    if not is_compact:
        compact(layout.staged.warehouse, memory_limit)


def discard_staged(layout: Layout) -> None:
    """Remove the output that was being built."""
    shutil.rmtree(layout.staged.folder, ignore_errors=True)


def publish_warehouse(layout: Layout) -> None:
    """Put the staged warehouse in place, and leave the other outputs as they are."""
    for warning in swap_in(layout, [layout.warehouse]):
        logger.warning(warning)
