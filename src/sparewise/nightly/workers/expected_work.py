"""Estimates the CPU time that a task's remaining batches need, from those that have begun.

A part takes from under a millisecond to a second, so their number says little.
"""

import threading
import time

from numba.core import event

# Less is too small a sample: it is mostly what the first batch imports.
_SAMPLE_SECONDS = 1.5


class _CompilerClock(event.Listener):  # type: ignore[misc]
    """Adds up the CPU time of compiling and loading kernels, which later batches do not repeat."""

    def __init__(self) -> None:
        self.seconds = 0.0
        # For each thread in the compiler, when it entered at each level of nesting.
        self.entries: dict[int, list[float]] = {}

    def on_start(self, _: object) -> None:
        self.entries.setdefault(threading.get_ident(), []).append(time.thread_time())

    def on_end(self, _: object) -> None:
        entries = self.entries.get(threading.get_ident(), [])
        if len(entries) > 1:
            entries.pop()
        elif entries:
            self.seconds += time.thread_time() - entries[0]
            del self.entries[threading.get_ident()]


_compiler = _CompilerClock()
event.register("numba:compiler_lock", _compiler)


class ExpectedWork:
    """One task's batches. It sees this process alone, so it holds until workers take a share."""

    def __init__(self, batches: int) -> None:
        self.batches = batches
        self.received = 0
        self.begun = 0
        self._seconds_before = time.process_time() - _compiler.seconds

    def seconds_spent(self) -> float:
        """The CPU time so far, without compiling. It is 0 while a kernel is being compiled."""
        if _compiler.entries:
            return 0.0
        return time.process_time() - _compiler.seconds - self._seconds_before

    def seconds_left(self) -> float:
        """A low estimate, since some batches that have begun have not ended."""
        spent = self.seconds_spent()
        if spent < _SAMPLE_SECONDS or not self.begun:
            return 0.0
        return spent / self.begun * (self.batches - self.begun)
