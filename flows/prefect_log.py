"""Writes a night's progress and warnings to Prefect's log."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import polars as pl
from prefect import get_run_logger
from prefect.exceptions import MissingContextError
from prefect.logging import get_logger

from sparewise.nightly.progress import Progress
from sparewise.report.summary import Summary

from .watching import ProgressLines

_MOST_ISSUES = 20


class PrefectLog(Progress):
    """It also passes everything on to `display`, which a command shows."""

    def __init__(self, display: Progress) -> None:
        self._display = display
        self._lines = ProgressLines(lambda text: _log(logging.INFO, text))

    def say(self, text: str) -> None:
        self._lines.say(text)
        self._display.say(text)

    def warn(self, text: str) -> None:
        _log(logging.WARNING, text)
        self._display.warn(text)

    def found(self, issues: pl.DataFrame) -> None:
        for issue in issues.head(_MOST_ISSUES).iter_rows(named=True):
            row = f"row {issue['row_number']}" if issue["row_number"] else None
            place = ", ".join(filter(None, (issue["file"], row, issue["sku"])))
            _log(logging.WARNING, f"{place}: {issue['message']}" if place else issue["message"])
        if len(issues) > _MOST_ISSUES:
            _log(logging.WARNING, f"{len(issues) - _MOST_ISSUES:,} more are in data_issues.")

    def note_alerts(self, summary: Summary) -> None:
        """What the summary of a published plan warns of."""
        overview = summary.overview
        if overview.jump:
            _log(logging.WARNING, " ".join([overview.jump.headline, *overview.jump.causes]))
        for answer in overview.answers:
            if answer.is_alert:
                _log(logging.WARNING, f"{answer.question} {answer.figure} {answer.unit}".strip())

    def begin(self, title: str) -> None:
        self._lines.begin(title)
        self._display.begin(title)

    def planned(self, done: int, total: int) -> None:
        self._lines.planned(done, total)
        self._display.planned(done, total)


@contextmanager
def forwarding_warnings(progress: Progress) -> Iterator[None]:
    """Give `progress` the warnings that Sparewise's modules write to Python's log."""

    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            progress.warn(record.getMessage())

    handler = Forwarder(logging.WARNING)
    logger = logging.getLogger("sparewise")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)


def _log(level: int, text: str) -> None:
    try:
        logger = get_run_logger()
    except MissingContextError:  # a task's function was called outside any flow
        logger = get_logger("sparewise")
    logger.log(level, "%s", text)
