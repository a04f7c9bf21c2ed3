"""The five steps of a night as Prefect tasks, for `nightly` and for flows of your own."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Any

import duckdb
from prefect import State, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas import TaskRun
from prefect.context import TaskRunContext
from prefect.exceptions import TerminationSignal

from sparewise.errors import InputError
from sparewise.nightly import night as nights
from sparewise.nightly.night import STEP_TITLES, Night
from sparewise.nightly.request import Request
from sparewise.nightly.retries import RETRY_SECONDS, is_passing, retry_notice
from sparewise.settings import Method

from .attendance import attended
from .batch_tasks import task_runner
from .flow_run import FlowRunRecord
from .prefect_log import PrefectLog, forwarding_warnings
from .preflight import check_before_starting

__all__ = ["Night", "decide", "estimate", "ingest", "open_night", "optimise", "publish"]

_TOTALS = """
select totals.*, parts_planned, parts_reused, parts_skipped
from run_totals as totals join runs using (run_id) order by run_id desc limit 1
"""


def _may_pass(task: Any, task_run: TaskRun, state: State[Any]) -> bool:
    """Prefect asks this before it tries a step again."""
    error = state.data
    if not isinstance(error, BaseException) or not is_passing(error):
        return False
    context = TaskRunContext.get()
    if context:
        seconds = RETRY_SECONDS[task_run.run_count - 1]
        context.parameters["night"].progress.warn(
            retry_notice(STEP_TITLES[task.fn.__name__], seconds, error)
        )
    return True


_step = task(
    retries=len(RETRY_SECONDS),
    retry_delay_seconds=list(RETRY_SECONDS),
    retry_condition_fn=_may_pass,
    cache_policy=NO_CACHE,
    persist_result=False,
)


@contextmanager
def open_night(
    folder: Path | str,
    output: Path | str,
    as_of: date | None = None,
    method: Method | None = None,
    full: bool = False,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    allow: Sequence[str] | None = None,
) -> Iterator[Night]:
    """Hold the output folder for one night. The options are those of `sparewise run`."""
    record = FlowRunRecord()
    with record.ending_as_cancelled(), attended() as attendance, ExitStack() as stack:
        request = Request.checked(
            folder=folder,
            output=output,
            as_of=as_of,
            method=method,
            full=full,
            force=force,
            workers=workers,
            dask=dask,
            allow=allow or (),
        )
        check_before_starting(request.folder, request.output, request.dask)
        progress = PrefectLog(attendance.progress)
        stack.enter_context(forwarding_warnings(progress))
        runner = stack.enter_context(task_runner(request, record))
        night = stack.enter_context(nights.open_night(request, runner, progress))
        try:
            yield night
        except TerminationSignal as signal:
            signal.args = ("SIGTERM",)  # for the record of runs, in place of its number
            raise
        if night.is_published:
            attendance.summary = night.summary
            progress.note_alerts(night.summary)
            with suppress(OSError, InputError, duckdb.Error):  # the plan does not need this
                record.attach_totals(night.sql(_TOTALS).row(0, named=True))


@_step
def ingest(night: Night) -> Night:
    """Read and validate the parts and the demand, and load them into the night's DuckDB."""
    night.ingest()
    return night


@_step
def estimate(night: Night) -> Night:
    """Estimate the demand rates by part and location."""
    night.estimate()
    return night


@_step
def optimise(night: Night) -> Night:
    """Find the levels with their costs and service, in a task for each batch of parts."""
    night.optimise()
    return night


@_step
def decide(night: Night) -> Night:
    """Decide today's actions."""
    night.decide()
    return night


@_step
def publish(night: Night) -> int:
    """Publish the warehouse, the feeds, the report and PostgreSQL. Gives the run's number."""
    night.publish()
    night.send()
    return night.run.run_id
