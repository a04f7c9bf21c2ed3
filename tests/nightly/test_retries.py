"""Which faults are tried again, with no Prefect in sight."""

import errno
import os
import sys

import duckdb
import polars as pl
import pytest
from xlsxwriter.exceptions import FileCreateError

from sparewise.errors import InputError
from sparewise.nightly import retries
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import RetryingRunner
from sparewise.nightly.sending import NotSentError

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="quotes POSIX's errors")


def caused_by(cause):
    error = InputError("parts.csv cannot be read")
    error.__cause__ = cause
    return error


WORDINGS = [
    lambda code: OSError(code, os.strerror(code)),
    lambda code: duckdb.IOException(f'IO Error: Could not write file "w": {os.strerror(code)}'),
    lambda code: duckdb.TransactionException(f'Failed to commit: file "w": {os.strerror(code)}'),
    lambda code: pl.exceptions.ComputeError(f"underlying IO error: it failed (os error {code})"),
    lambda code: OSError(f"{os.strerror(code)} (os error {code})"),
    lambda code: FileCreateError(OSError(code, os.strerror(code))),
    lambda code: caused_by(duckdb.IOException(f'Cannot open file "w": {os.strerror(code)}')),
]


@pytest.mark.parametrize("worded", WORDINGS)
def test_a_passing_fault_is_known_in_each_librarys_words(worded):
    for code in (errno.EIO, errno.ESTALE, errno.ETIMEDOUT):
        assert retries.is_passing(worded(code))
    for code in (errno.ENOSPC, errno.ENOENT, errno.EACCES):
        assert not retries.is_passing(worded(code))


def test_duckdb_still_quotes_the_system(tmp_path, monkeypatch):
    monkeypatch.setattr(retries, "_PASSING", [errno.ENOENT])
    with pytest.raises(duckdb.IOException) as caught:
        duckdb.connect(tmp_path / "absent" / "warehouse.duckdb")
    assert retries.is_passing(caught.value)


@pytest.mark.parametrize(
    ("error", "waits"),
    [
        (WORDINGS[1](errno.EIO), [2, 10, 60]),
        (duckdb.ConversionException("not a number: Input/output error"), []),
        (NotSentError("PostgreSQL: Connection timed out"), []),  # it has had retries of its own
    ],
)
def test_a_step_is_tried_again_only_while_its_fault_may_pass(monkeypatch, error, waits):
    slept = []
    monkeypatch.setattr(retries.time, "sleep", slept.append)

    def fail():
        raise error

    with pytest.raises(type(error)):
        RetryingRunner(1, Progress()).step("Publish", fail)
    assert slept == waits
