"""Every change is made in a copy of the output, which then takes the place of the original."""

import logging
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from duckdb import DuckDBPyConnection

from sparewise.warehouse.compaction import compact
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
def stage_warehouse(
    layout: Layout, empty: Callable[[], Path | None] | None = None
) -> Iterator[DuckDBPyConnection]:
    """Edit a migrated copy of the warehouse, or a new one. It is then ready to publish.

    `empty` is from `making_empty_warehouse`.
    """
    staged = layout.staged.warehouse
    for leftover in (staged, log_file(staged)):
        leftover.unlink(missing_ok=True)
    is_new = not layout.warehouse.exists()
    made = empty() if is_new and empty else None
    if made:
        made.replace(staged)
    with reporting_damage(layout.warehouse):
        with connect(staged) if is_new else open_copy(layout.warehouse, staged) as connection:
            if not made:
                migrate(connection)
            yield connection
            connection.checkpoint()  # closing would do it too, but would hide a failure
        compact(staged)


@contextmanager
def making_empty_warehouse(layout: Layout) -> Iterator[Callable[[], Path | None]]:
    """For an output's first run, beside its other work. Call what this gives for the file.

    That is none if there is no need or it failed, and `stage_warehouse` then makes its own.
    """
    empty = layout.work / "empty.duckdb"

    def discard() -> None:
        for path in (empty, log_file(empty)):
            with suppress(OSError):
                path.unlink(missing_ok=True)

    def make() -> None:
        discard()
        with connect(empty) as connection:
            migrate(connection)
            connection.checkpoint()

    if layout.warehouse.exists():
        yield lambda: None
        return
    try:
        with ThreadPoolExecutor(1) as pool:
            making = pool.submit(make)
            yield lambda: empty if making.exception() is None and empty.exists() else None
    finally:
        discard()


def discard_staged(layout: Layout) -> None:
    shutil.rmtree(layout.staged.folder, ignore_errors=True)


def publish_warehouse(layout: Layout) -> None:
    for warning in swap_in(layout, [layout.warehouse]):
        logger.warning(warning)
