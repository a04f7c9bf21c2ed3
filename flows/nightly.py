"""The nightly Prefect flow: the steps of `sparewise.nightly.run`, each shown as a task."""

import sys
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from threading import Event
from typing import Any

from prefect import flow

from sparewise.nightly.runner import Observer
from sparewise.settings import Method

from .deadlines import Background
from .log_lines import log_line
from .planning import make_plan
from .prefect_server import Server, send_last_messages
from .request import Request
from .task_reports import ReportedError, TaskReports, settling
from .task_reports import optimise_batch as optimise_batch

FLOW_NAME = "sparewise-nightly"
PATIENCE_SECONDS = 15
# A small plan is done before the server has started.
_START_SECONDS = 60


@flow(name=FLOW_NAME, persist_result=False)
def nightly(
    folder: Path,
    output: Path,
    as_of: date | None = None,
    method: Method | None = None,
    full: bool = False,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
) -> int:
    """Read the inputs, estimate demand, optimise the parts that need it, and publish the plan."""
    reports = TaskReports(workers)
    sending = Background(reports.send)
    try:
        request = Request(folder, output, as_of, method, full, force, workers, dask)
        run_id, _ = make_plan(request, reports)
        return run_id
    finally:
        reports.close()
        _wait_for(sending)


@contextmanager
def flow_beside(request: Request, server: Server) -> Iterator[Observer]:
    """Show the block in Prefect as a run of `nightly`, though it runs outside any flow."""
    reports = TaskReports(request.workers)
    outcome: Future[None] = Future()

    @flow(name=FLOW_NAME, description=nightly.description, persist_result=False)
    def follow(**request: Any) -> None:
        reports.send()
        outcome.result()

    has_started = Event()

    def report() -> None:
        try:
            server.wait()
        except OSError as error:
            log_line(f"{error}\nThe run is not shown in Prefect. The plan is not affected.")
            return
        finally:
            has_started.set()
        with suppress(ReportedError):
            follow(**request._asdict())
        send_last_messages()

    sending = Background(report)
    try:
        with settling(outcome):
            yield reports
    finally:
        reports.close()
        if isinstance(sys.exception(), Exception | None):  # whoever stops a run will not wait
            has_started.wait(_START_SECONDS)
        if has_started.is_set():
            _wait_for(sending)


def _wait_for(sending: Background) -> None:
    if not sending.succeeds_within(PATIENCE_SECONDS):
        log_line(
            "Prefect's server did not take all of this run's record. The plan is not affected."
        )
