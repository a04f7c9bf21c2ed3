"""The night's own copy of the warehouse, to which each step adds its tables."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.nightly.memory import DuckDBMemory
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.publishing import close_staged, discard_staged, open_staged
from sparewise.warehouse.snapshot import empty_cache, limit_memory, reporting_damage

Load = Callable[[DuckDBPyConnection], None]


class DraftWarehouse:
    """After any failure the copy is thrown away. Its next use makes it anew, with every load so
    far. So a step can be tried again, even if DuckDB has given up on the file."""

    def __init__(self, layout: Layout, memory: DuckDBMemory) -> None:
        self._layout = layout
        self._memory = memory
        self._limit_in_use: int | None = None
        self._loads: list[Load] = []
        self._connection: DuckDBPyConnection | None = None

    def add(self, load: Load) -> None:
        def add_within(limit: int | None) -> None:
            with self._editing(limit) as connection:
                load(connection)
                self.empty_cache()

        self._memory.run(add_within)
        self._loads.append(load)

    def empty_cache(self) -> None:
        """Give back DuckDB's memory, if it is limited. A long load calls this as it goes."""
        if self._connection is not None and self._limit_in_use is not None:
            empty_cache(self._connection, self._limit_in_use)

    def query(self, query: str) -> pl.DataFrame:
        """Any thread may ask. A query that fails leaves the copy as it is."""
        with self._editing(None) as connection:
            cursor = connection.cursor()
        with cursor:
            cursor.execute("begin transaction read only")
            return pl.DataFrame(cursor.sql(query))

    def finish(self, last_load: Load) -> None:
        """Leave the copy closed, and ready to publish."""

        def finish_within(limit: int | None) -> None:
            with self._editing(limit) as connection:
                last_load(connection)
                close_staged(self._layout, connection, limit)

        self._memory.run(finish_within)
        self._connection = None

    def discard(self) -> None:
        if self._connection is not None:
            with suppress(duckdb.Error):
                self._connection.close()
            self._connection = None
        discard_staged(self._layout)

    @contextmanager
    def _editing(self, memory_limit: int | None) -> Iterator[DuckDBPyConnection]:
        try:
            with reporting_damage(self._layout.warehouse):
                if self._connection is None:
                    discard_staged(self._layout)
                    self._layout.staged.folder.mkdir()
                    self._connection = open_staged(self._layout)
                    limit_memory(self._connection, memory_limit)
                    self._limit_in_use = memory_limit
                    for load in self._loads:
                        load(self._connection)
                elif memory_limit != self._limit_in_use:
                    limit_memory(self._connection, memory_limit)
                    self._limit_in_use = memory_limit
                yield self._connection
        except BaseException:
            self.discard()
            raise
