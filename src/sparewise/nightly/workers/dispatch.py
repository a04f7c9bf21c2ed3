"""Hands batches to any executor a few at a time, so that memory does not grow with the run."""

from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, Protocol

import polars as pl

from sparewise.catalogue.batches import Batch

# One that a worker plans, and one that waits for it.
_BATCHES_PER_WORKER = 2
_WAIT_SECONDS = 0.25


class BatchFuture(Protocol):
    """What is needed of the futures of Python, Dask and Prefect."""

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None: ...

    def result(self) -> pl.DataFrame: ...

    def cancel(self) -> object: ...


def dispatch(
    batches: Iterable[Batch], submit: Callable[[Batch], BatchFuture], workers: Callable[[], int]
) -> Generator[tuple[int, pl.DataFrame]]:
    """Each batch's number and results, as it finishes. Neither is kept afterwards.

    `workers` is asked again after each batch, since a cluster may grow.
    """
    waiting = iter(batches)
    submitted: dict[int, BatchFuture] = {}
    finished: SimpleQueue[int] = SimpleQueue()

    def start(batch: Batch) -> None:
        number = batch.number
        submitted[number] = submit(batch)
        submitted[number].add_done_callback(lambda _: finished.put(number))

    try:
        while True:
            limit = _BATCHES_PER_WORKER * max(workers(), 1)
            while len(submitted) < limit and (batch := next(waiting, None)):
                start(batch)
            if not submitted:
                return
            number = _wait_for(finished)
            yield number, submitted.pop(number).result()
    finally:
        for future in submitted.values():
            future.cancel()


def _wait_for(finished: SimpleQueue[int]) -> int:
    """In short waits: once Polars is loaded, Ctrl-C does not interrupt a wait without a limit."""
    while True:
        with suppress(Empty):
            return finished.get(timeout=_WAIT_SECONDS)
