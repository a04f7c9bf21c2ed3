"""Decides where each batch is planned: in the thread that asks, or in a worker process.

Work begins in threads, which share the GIL. Once enough work is expected, all workers but one
become processes. The run's own process is the last worker, which saves one start and its memory.
"""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

import polars as pl

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.errors import ProgramError
from sparewise.nightly.workers.expected_work import ExpectedWork
from sparewise.nightly.workers.machine import usable_memory_bytes
from sparewise.nightly.workers.process import WorkerEndedError, WorkerProcess, can_start_python

# A process takes about 2 CPU seconds to start. On two cores it saves an eighth of the time.
_SECONDS_THAT_REPAY_A_START = 15.0
_SECONDS_BETWEEN_ESTIMATES = 0.2
# More would only wait for the GIL, with batches that processes could soon take.
_MAX_THREADS = 4
_BYTES_PER_PROCESS = 300 * 2**20
_MEMORY_SHARE_OF_PROCESSES = 1 / 3
_PIECES_OF_LAST_BATCHES = 4

_log = logging.getLogger(__name__)


class WorkerPool:
    """Plans up to `size` batches at once, for any threads that ask. It serves task after task."""

    def __init__(self, size: int) -> None:
        self.is_closed = False
        self._size = size
        self._changed = threading.Condition()
        self._may_start = size > 1 and can_start_python()
        self._seconds_spent = 0.0
        self._processes: list[WorkerProcess] = []
        self._idle: list[WorkerProcess] = []
        self._ready_processes = 0
        self._busy_threads = 0

    @contextmanager
    def planning(self, batches: int) -> Iterator[Callable[[Batch], pl.DataFrame]]:
        """A function that plans each of one task's batches. An error closes the pool."""
        work = ExpectedWork(batches)
        has_ended = threading.Event()
        if self._may_start:
            threading.Thread(target=self._watch, args=[work, has_ended], daemon=True).start()
        try:
            yield partial(self._plan, work)
        except BaseException:
            self.close()
            raise
        finally:
            has_ended.set()
            self._seconds_spent += work.seconds_spent()

    def start_processes(self) -> None:
        """Start them, once, and wait for them. Threads do the share of any that cannot start."""
        with self._changed:
            count = _processes_that_fit(self._size - 1) if self._may_start else 0
            self._may_start = False
        starting = []
        with suppress(OSError, CancelledError):
            for _ in range(count):
                starting.append(self._new_process())
        for process in starting:
            if process.becomes_ready():
                with self._changed:
                    self._ready_processes += 1
                    self._idle.append(process)
                    self._changed.notify_all()

    def close(self) -> None:
        """End the processes at once. Batches that they have, or that wait, are cancelled."""
        with self._changed:
            self.is_closed = True
            self._changed.notify_all()
        for process in self._processes:
            process.end()

    def _watch(self, work: ExpectedWork, has_ended: threading.Event) -> None:
        while self._may_start and not has_ended.wait(_SECONDS_BETWEEN_ESTIMATES):
            # A run of many short tasks, such as a backtest, is likely to go on for half as long.
            from_the_past = (self._seconds_spent + work.seconds_spent()) / 2
            if max(work.seconds_left(), from_the_past) >= _SECONDS_THAT_REPAY_A_START:
                self.start_processes()

    def _new_process(self) -> WorkerProcess:
        with self._changed:
            self._require_open()
            self._processes.append(WorkerProcess())
            return self._processes[-1]

    def _plan(self, work: ExpectedWork, batch: Batch) -> pl.DataFrame:
        with self._changed:
            work.received += 1
            is_among_last = work.batches - work.received < self._size
        if not (is_among_last and self._ready_processes):
            return self._plan_whole(work, batch)
        # In pieces, so that no worker is idle for long while another ends its last batch.
        with ThreadPoolExecutor(_PIECES_OF_LAST_BATCHES) as threads:
            return pl.concat(threads.map(partial(self._plan_whole, work), _pieces(batch)))

    def _plan_whole(self, work: ExpectedWork, batch: Batch) -> pl.DataFrame:
        with self._changed:
            self._changed.wait_for(lambda: self.is_closed or self._idle or self._has_free_thread())
            self._require_open()
            work.begun += 1
            process = self._idle.pop() if self._idle else None
            if process is None:
                self._busy_threads += 1
        try:
            if process is None:
                return plan_batch(batch)
            try:
                results = process.plan(batch)
            except WorkerEndedError as error:
                process = self._replacement(batch, error)
                results = self._plan_again(process, batch)
            # A process that hands a batch back stays reserved, so that its core is free for this.
            return plan_batch(batch) if results is None else results
        finally:
            with self._changed:
                if process is None:
                    self._busy_threads -= 1
                else:
                    self._idle.append(process)
                self._changed.notify_all()

    def _has_free_thread(self) -> bool:
        return self._busy_threads < min(self._size - self._ready_processes, _MAX_THREADS)

    def _replacement(self, batch: Batch, error: WorkerEndedError) -> WorkerProcess:
        """The batch may be what killed the worker, so it is not planned in the run's process."""
        process = self._new_process()
        _log.warning("A worker process ended with %s. Another takes batch %d.", error, batch.number)
        process.becomes_ready()  # if it does not, planning fails next
        return process

    def _plan_again(self, process: WorkerProcess, batch: Batch) -> pl.DataFrame | None:
        try:
            return process.plan(batch)
        except WorkerEndedError as error:
            self._require_open()
            skus = batch.catalogue.parts["sku"]
            raise ProgramError(
                f"Two worker processes ended while planning parts {skus[0]} to {skus[-1]}, the "
                f"second with {error}. If memory ran out, run again with fewer --workers."
            ) from None

    def _require_open(self) -> None:
        if self.is_closed:
            raise CancelledError("The run has stopped.")


def _processes_that_fit(wanted: int) -> int:
    memory = usable_memory_bytes()
    if memory is None:
        return wanted
    return min(wanted, int(memory * _MEMORY_SHARE_OF_PROCESSES / _BYTES_PER_PROCESS))


def _pieces(batch: Batch) -> list[Batch]:
    skus = batch.catalogue.parts["sku"]
    size = math.ceil(len(skus) / _PIECES_OF_LAST_BATCHES)
    return [
        replace(batch, catalogue=batch.catalogue.select(skus[start : start + size]))
        for start in range(0, len(skus), size)
    ]
