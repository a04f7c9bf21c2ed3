"""Tasks that show where they run, or go wrong there. Worker processes import this module."""

import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numba
import polars as pl

from sparewise.nightly.workers.pool import WorkerPool


@dataclass(frozen=True)
class Where:
    """Gives the process that ran each part."""

    title = "Look"
    schema = pl.Schema({"sku": pl.String, "error": pl.String, "pid": pl.Int64, "note": pl.String})

    def run(self, part, given, rules):
        return {"sku": part.sku, "pid": os.getpid(), "note": self.act()}

    def act(self):
        print("This must not get into a worker's answers.", flush=True)
        heavy = [name for name in ("prefect", "duckdb") if name in sys.modules]
        return f"{pl.thread_pool_size()} thread, {heavy}"


@dataclass(frozen=True)
class Dying(Where):
    """Ends its process as long as there is a file in `lives`, and removes one each time."""

    lives: Path

    def act(self):
        for life in self.lives.iterdir():
            life.unlink()
            os._exit(9)


@dataclass(frozen=True)
class DiskFull(Where):
    def act(self):
        raise OSError(28, "No space left on device")


@numba.njit
def _never_cached():
    return 1


@dataclass(frozen=True)
class Compiling(Where):
    def act(self):
        return str(_never_cached())


@dataclass(frozen=True)
class Stuck(Where):
    """Writes its process's id to `note`, and then does not end."""

    note: Path

    def act(self):
        self.note.write_text(f"{os.getpid()}\n")
        time.sleep(600)


def start_processes_at_once():
    """For a script of a test, whose run is too small to start them by itself."""
    planning = WorkerPool.planning

    def with_processes(pool, batches):
        pool.start_processes()
        return planning(pool, batches)

    WorkerPool.planning = with_processes
