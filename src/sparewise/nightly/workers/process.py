"""One worker process, as the run sees it.

It is a new interpreter with a pipe each way. `multiprocessing` would either fork a process that has
threads, or run the user's script again, and its workers outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

import polars as pl

from sparewise.catalogue.batches import Batch

READY = b"ready"
_LENGTH_BYTES = 8
# There is a worker for each core, so no library in it may start a thread for each core.
_ONE_THREAD = dict.fromkeys(
    (
        "POLARS_MAX_THREADS",
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ),
    "1",
)


class WorkerEndedError(Exception):
    """A worker process has ended without an answer."""


def can_start_python() -> bool:
    """Where Python is embedded in another program, `sys.executable` is that program."""
    return Path(sys.executable or "").name.lower().startswith("python")


class WorkerProcess:
    """Starts at once. One thread at a time may use it, and any other may `end` it."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "sparewise.nightly.workers.serving"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(str, sys.path))},
            # In a group of its own, Ctrl-C reaches only the run, which then ends its workers.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._answers = cast(IO[bytes], self._process.stdout)

    def becomes_ready(self) -> bool:
        """Wait until it has imported all that it needs. If it cannot, end it."""
        greeting = _with_length(READY)
        with suppress(OSError, ValueError):
            if self._answers.read(len(greeting)) == greeting:
                return True
        self.end()
        return False

    def plan(self, batch: Batch) -> pl.DataFrame | None:
        """The batch's results, or None if it must be planned in the run's own process."""
        try:
            request = pickle.dumps(batch, pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, AttributeError, TypeError):  # a task of the user's own
            return None
        try:
            send(self._requests, request)
            answer = receive(self._answers)
        except (OSError, EOFError, ValueError) as error:  # the last if `end` has closed the pipes
            self.end()
            status = self._process.returncode
            raise WorkerEndedError(
                f"signal {-status}" if status < 0 else f"status {status}"
            ) from error
        return cast(pl.DataFrame | None, pickle.loads(answer))

    def end(self) -> None:
        """Kill it. It holds nothing that must be saved."""
        self._process.kill()
        self._process.wait()
        for pipe in (self._requests, self._answers):
            with suppress(OSError):
                pipe.close()


def send(pipe: IO[bytes], message: bytes) -> None:
    """Write one message."""
    pipe.write(_with_length(message))
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes:
    """Read one message. Raises `EOFError` if the other process ends first."""
    return _read(pipe, int.from_bytes(_read(pipe, _LENGTH_BYTES)))


def _with_length(message: bytes) -> bytes:
    return len(message).to_bytes(_LENGTH_BYTES) + message


def _read(pipe: IO[bytes], size: int) -> bytes:
    content = pipe.read(size)
    if len(content) < size:
        raise EOFError
    return content
