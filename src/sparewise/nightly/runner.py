"""How a run's steps and batches get executed: in threads, with or without retries."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.nightly.progress import Progress
from sparewise.nightly.retries import with_retries
from sparewise.nightly.workers.dispatch import dispatch

Result = TypeVar("Result")


class Runner:
    """Does each step once, and plans the batches on `workers` threads."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = workers or usable_cores()

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        """Do one named step. A step may safely be done again after it has failed."""
        return work()

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        """Each batch's number and results, as it finishes."""
        with ThreadPoolExecutor(self.workers) as pool:
            yield from dispatch(
                batches, lambda batch: pool.submit(plan_batch, batch), lambda: self.workers
            )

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


def usable_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
