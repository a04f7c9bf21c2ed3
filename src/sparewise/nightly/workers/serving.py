"""The program of a worker process: it reads batches from its input, and writes their results.

It ends as soon as its input does, so it never outlives the run, even one that is killed.
"""

import gc
import os
import pickle
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, NoReturn, TextIO

import polars as pl
from numba.core import event

from sparewise.catalogue.batches import plan_batch
from sparewise.nightly.workers.process import READY, receive, send


class _NotCompiled(BaseException):
    """Not an `Exception`, which would be recorded as the fault of one part."""


class _CompilingRefuser(event.Listener):  # type: ignore[misc]
    """Leaves compiling to the run's own process, which does it once and caches it for all."""

    def __init__(self) -> None:
        self._refused: set[object] = set()
        self._cache_works = True

    def on_start(self, compiling: event.Event) -> None:
        kernel = (compiling.data["dispatcher"], compiling.data["args"])
        if kernel in self._refused:
            self._cache_works = False
        if self._cache_works:
            self._refused.add(kernel)
            raise _NotCompiled

    def on_end(self, _: object) -> None:
        pass


def serve() -> NoReturn:
    """Plan one batch after another."""
    pipe = _take_over(sys.stdin, "rb")
    answers = _take_over(sys.stdout, "wb")
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_read_until_closed, args=[pipe, requests], daemon=True).start()
    event.register("numba:compile", _CompilingRefuser())
    gc.freeze()  # so that no collection goes through the libraries again
    with suppress(OSError):  # the run has ended
        send(answers, READY)
        while True:
            send(answers, pickle.dumps(_results(requests.get())))
    os._exit(0)


def _results(request: bytes) -> pl.DataFrame | None:
    """None hands the batch back. An error that is the batch's own then recurs in the run itself."""
    try:
        return plan_batch(pickle.loads(request))
    except BaseException:
        return None


def _take_over(stream: TextIO, mode: str) -> IO[bytes]:
    """Move a pipe off a standard stream, so that no library prints into it or waits for it."""
    pipe = os.fdopen(os.dup(stream.fileno()), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), stream.fileno())
    return pipe


def _read_until_closed(pipe: IO[bytes], requests: SimpleQueue[bytes]) -> NoReturn:
    try:
        while True:
            requests.put(receive(pipe))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
