"""How a run's steps and batches get executed: on this machine, with or without retries."""

import weakref
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

from sparewise.catalogue.batches import Batch
from sparewise.nightly.progress import Progress
from sparewise.nightly.retries import with_retries
from sparewise.nightly.workers.dispatch import dispatch
from sparewise.nightly.workers.machine import usable_cores
from sparewise.nightly.workers.pool import WorkerPool

__all__ = ["RetryingRunner", "Runner", "usable_cores"]

Result = TypeVar("Result")


class Runner:
    """Does each step once, and plans the batches on `workers` threads or processes.

    Processes start only where the work repays that. They then serve every later `plan`, until
    `release_workers` is called or the runner is no longer referred to.
    """

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()
        self._pool: WorkerPool | None = None

    @property
    def pool(self) -> WorkerPool:
        """The workers on this machine."""
        if self._pool is None or self._pool.is_closed:
            self._pool = WorkerPool(self.workers)
            weakref.finalize(self, self._pool.close)
        return self._pool

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        """Do one named step. A step may safely be done again after it has failed."""
        return work()

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        """Each batch's number and results, as it finishes."""
        with ThreadPoolExecutor(self.workers) as threads, self.pool.planning(len(batches)) as plan:
            yield from dispatch(
                batches, lambda batch: threads.submit(plan, batch), lambda: self.workers
            )

    def release_workers(self) -> None:
        """End any worker processes, which frees their memory. A later `plan` may start others."""
        if self._pool:
            self._pool.close()

    def check_now_and_then(self) -> None:
        """Raise if the run is known to be cancelled. This is called often."""

    def check_before_publishing(self) -> None:
        """Find out whether the run is cancelled, and raise if so."""


class RetryingRunner(Runner):
    """For a run that nobody attends: a step is tried again after a fault that may pass."""

    def __init__(self, workers: int | None, progress: Progress) -> None:
        super().__init__(workers)
        self.progress = progress

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        return with_retries(name, work, self.progress.warn)
