"""Tries work again after the faults that a network share has now and then."""

import errno
import os
import re
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import duckdb
from polars.exceptions import PolarsError

Result = TypeVar("Result")

RETRY_SECONDS = (2, 10, 60)
_PASSING = (
    errno.EIO,
    errno.EAGAIN,
    errno.EBUSY,
    errno.EINTR,
    errno.ESTALE,
    errno.ETIMEDOUT,
    errno.ECONNRESET,
    errno.ENETUNREACH,
)
# A network that is busy, had an unexpected error, lost the share's name, or timed out.
_PASSING_ON_WINDOWS = (54, 59, 64, 121)
_DUCKDB_FILE_ERRORS = (duckdb.IOException, duckdb.TransactionException, duckdb.FatalException)


def with_retries(name: str, work: Callable[[], Result], say: Callable[[str], None]) -> Result:
    """Do the work, and try it again after each wait while its fault may pass."""
    for seconds in RETRY_SECONDS:
        try:
            return work()
        except Exception as error:
            if not is_passing(error):
                raise
            say(retry_notice(name, seconds, error))
        time.sleep(seconds)
    return work()


def retry_notice(name: str, seconds: int, error: BaseException) -> str:
    """What the user is told before a step is tried again."""
    reason = str(error).partition("\n")[0]
    return f"{name} failed, and is tried again in {seconds} seconds: {reason}"


def is_passing(error: BaseException) -> bool:
    """Whether this error, or one that it wraps, may be gone in a minute."""
    if isinstance(error, OSError) and error.errno:
        is_own = error.errno in _PASSING or getattr(error, "winerror", 0) in _PASSING_ON_WINDOWS
    else:
        is_own = _quotes_passing_fault(error)
    wrapped = (error.__cause__, *error.args)  # XlsxWriter gives the cause as an argument
    return is_own or any(is_passing(each) for each in wrapped if isinstance(each, BaseException))


def _quotes_passing_fault(error: BaseException) -> bool:
    """DuckDB and Polars set no errno. One quotes the system's words, and the other its number."""
    if sys.platform == "win32":
        from ctypes import FormatError

        numbers = _PASSING_ON_WINDOWS
        describe = FormatError
    else:
        numbers = _PASSING
        describe = os.strerror
    text = str(error)
    if isinstance(error, _DUCKDB_FILE_ERRORS):
        return "fsync failed" in text or any(f": {describe(each)}" in text for each in numbers)
    if isinstance(error, OSError | PolarsError):
        return any(int(each) in numbers for each in re.findall(r"\(os error (\d+)\)", text))
    return False
