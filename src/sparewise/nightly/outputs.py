"""Makes the files that go with a staged warehouse, and publishes them with it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from sparewise.nightly.memory import release_freed_memory
from sparewise.report.page import write_report
from sparewise.report.summary import Summary
from sparewise.report.workbook import write_workbook
from sparewise.warehouse.feeds import write_feeds
from sparewise.warehouse.layout import Layout, check_outputs
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.publishing import staging
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.snapshot import connect, limit_memory
from sparewise.warehouse.swapping import swap_in


def write_staged_feeds(staged: Layout, memory_limit: int | None = None) -> None:
    """Write the feeds from the staged warehouse."""
    with _reading(staged, memory_limit) as connection:
        write_feeds(connection, staged.feeds)


def write_staged_report(staged: Layout, memory_limit: int | None = None) -> Summary:
    """Write the workbook and the report from the staged warehouse."""
    with _reading(staged, memory_limit) as connection:
        write_workbook(connection, staged.workbook)
        release_freed_memory()
        return write_report(connection, staged.report)


@contextmanager
def _reading(staged: Layout, memory_limit: int | None) -> Iterator[DuckDBPyConnection]:
    with connect(staged.warehouse, read_only=True) as connection:
        if memory_limit is not None:
            limit_memory(connection, memory_limit)
            # DuckDB underestimates the rows of a run, and so turns the views' left joins around.
            # A chain of such joins runs out of memory, where the joins as written spill.
            with suppress(duckdb.Error):  # a later DuckDB may have no optimiser of this name
                connection.execute("set disabled_optimizers = 'build_side_probe_side'")
        yield connection


def publish(layout: Layout) -> list[str]:
    """Replace all the outputs, or raise and replace none. Gives warnings for the user."""
    return swap_in(layout, layout.outputs)


def republish(output: Path) -> list[str]:
    """Write the feeds, the report and the workbook anew from the published warehouse."""
    with hold_output(output) as layout, staging(layout) as staged:
        check_outputs(layout)
        with open_warehouse(output) as connection:
            write_feeds(connection, staged.feeds)
            write_report(connection, staged.report)
            write_workbook(connection, staged.workbook)
        return swap_in(layout, [layout.feeds, layout.report, layout.workbook])
