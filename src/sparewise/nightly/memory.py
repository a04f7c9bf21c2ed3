"""Keeps what DuckDB and the allocator hold in proportion to the catalogue."""

import ctypes
import logging
import sys
from collections.abc import Callable
from typing import TypeVar

import pyarrow as pa

from sparewise.catalogue.sku_ranges import range_count
from sparewise.inputs.bundle import Inputs

Result = TypeVar("Result")

_LEAST_BYTES = 128 * 2**20
_BYTES_PER_ROW = 100

logger = logging.getLogger(__name__)


class DuckDBMemory:
    """DuckDB's `limit` in bytes, above which it spills to disk.

    Without one, it takes up to 80% of the machine's memory before it gives any back.
    """

    def __init__(self) -> None:
        self.limit: int | None = None

    def fit_to(self, inputs: Inputs) -> None:
        """Set the limit for a night on these inputs. A small one needs none."""
        rows = max(len(inputs.parts) * len(inputs.locations), len(inputs.demand))
        self.limit = _LEAST_BYTES + _BYTES_PER_ROW * rows if range_count(rows) > 1 else None

    def run(self, work: Callable[[int | None], Result]) -> Result:
        """Do work that is given the limit. If that proves too low, do it again without one.

        Not every query can spill, and a night must not fail for a limit of our own.
        """
        try:
            return work(self.limit)
        except Exception as error:
            # Arrow and Polars pass on only the words of DuckDB's error.
            if self.limit is None or "Out of Memory Error" not in str(error):
                raise
            logger.info(
                "DuckDB needs more than %d MB, so its limit is lifted.", self.limit // 10**6
            )
        return work(None)


def release_freed_memory() -> None:
    """Arrow and the GNU C library keep freed memory, where Polars and DuckDB cannot use it."""
    pa.default_memory_pool().release_unused()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
