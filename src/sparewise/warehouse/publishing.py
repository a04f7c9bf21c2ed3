"""Every change is made in a copy of the output, which then takes the place of the original."""

import logging
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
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

# Gives a new, migrated warehouse, once. Without one, `stage_warehouse` makes its own.
TakeEmpty = Callable[[], DuckDBPyConnection | None]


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
def stage_warehouse(
    layout: Layout, take_empty: TakeEmpty | None = None
) -> Iterator[DuckDBPyConnection]:
    """Edit a migrated copy of the warehouse, or a new one. It is then ready to publish."""
    staged = layout.staged.warehouse
    for leftover in (staged, log_file(staged)):
        leftover.unlink(missing_ok=True)
    is_new = not layout.warehouse.exists()
    empty = take_empty() if is_new and take_empty else None
    with reporting_damage(layout.warehouse):
        opened = empty or (connect(staged) if is_new else open_copy(layout.warehouse, staged))
        with opened as connection:
            if not empty:
                migrate(connection)
            yield connection
            connection.checkpoint()  # closing would do it too, but would hide a failure
            is_compact = is_new and not has_free_blocks(connection)
        if empty:
            _empty_layout(layout).warehouse.replace(staged)
        if not is_compact:
            compact(staged)


@contextmanager
def making_empty_warehouse(layout: Layout) -> Iterator[TakeEmpty]:
    """For an output's first run, beside its other work."""
    empty = _empty_layout(layout)
    made: list[DuckDBPyConnection] = []

    def make() -> None:
        empty.folder.mkdir()
        made.append(connect(empty.warehouse))
        migrate(made[0])

    shutil.rmtree(empty.folder, ignore_errors=True)  # a killed run's may be what fills the disk
    if layout.warehouse.exists():
        yield lambda: None
        return
    try:
        with ThreadPoolExecutor(1) as pool:
            making = pool.submit(make)
            yield lambda: made.pop() if making.exception() is None and made else None
    finally:
        for connection in made:
            connection.close()
        shutil.rmtree(empty.folder, ignore_errors=True)


def _empty_layout(layout: Layout) -> Layout:
    return Layout(layout.work / "empty")


def discard_staged(layout: Layout) -> None:
    shutil.rmtree(layout.staged.folder, ignore_errors=True)


def publish_warehouse(layout: Layout) -> None:
    for warning in swap_in(layout, [layout.warehouse]):
        logger.warning(warning)
