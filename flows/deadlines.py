"""Limits the wait for Prefect, which tries a dead server for minutes, even as Python exits."""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context

_given_up = threading.Event()


class Background:
    """Work that starts at once in the caller's context, and can be left behind."""

    def __init__(self, work: Callable[[], object]) -> None:
        self._has_succeeded = False
        self._thread = threading.Thread(
            target=copy_context().run, args=[self._do, work], daemon=True
        )
        self._thread.start()

    def _do(self, work: Callable[[], object]) -> None:
        with suppress(BaseException):  # Prefect's signals to stop are no Exceptions
            work()
            self._has_succeeded = True

    def succeeds_within(self, seconds: float | None) -> bool:
        try:
            self._thread.join(seconds)
        finally:
            if not self._has_succeeded:
                give_up()
        return self._has_succeeded


def give_up() -> None:
    """Note that Prefect's server does not answer, so that nothing waits for it again."""
    _given_up.set()


def has_given_up() -> bool:
    """Whether work was left behind, for which Prefect would wait at exit."""
    return _given_up.is_set()


def exit_within(
    seconds: float, status: int, last_words: Callable[[], None] = lambda: None
) -> threading.Timer:
    """End the process with `status`, unless it has ended or the timer is cancelled by then."""

    def end() -> None:
        with suppress(OSError):
            last_words()
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        os._exit(status)

    timer = threading.Timer(seconds, end)
    timer.daemon = True
    timer.start()
    return timer
