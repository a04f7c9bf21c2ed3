"""Runs a night's batches as Prefect tasks, on a task runner."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any

import polars as pl
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.futures import as_completed
from prefect.settings import PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner, usable_cores

from .cluster import cluster_runner
from .flow_run import FlowRunRecord


@task(cache_policy=NO_CACHE, persist_result=False)
def optimise_batch(work: Callable[[], Any]) -> Any:
    """It takes a function, since Prefect would take a batch apart in search of futures."""
    return work()


class _BatchTasks(Runner):
    def __init__(self, runner: TaskRunner[Any], record: FlowRunRecord) -> None:
        super().__init__()
        self._runner = runner
        self._record = record

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        numbers = {}
        try:
            for batch in batches:
                numbers[self._submit(batch)] = batch.number
            for future in as_completed(list(numbers)):
                yield numbers.pop(future), future.result()
                self.check_now_and_then()
        finally:
            for future in numbers:
                future.wrapped_future.cancel()

    def check_now_and_then(self) -> None:
        self._record.check_now_and_then()

    def check_before_publishing(self) -> None:
        self._record.check_not_cancelled()

    def _submit(self, batch: Batch) -> Any:
        named = optimise_batch.with_options(task_run_name=f"{batch.task.title} {batch.number}")
        # That check would fail a task on a worker that cannot reach Prefect's server.
        with temporary_settings({PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False}):
            return self._runner.submit(named, {"work": partial(plan_batch, batch)})


@contextmanager
def task_runner(request: Request, record: FlowRunRecord) -> Iterator[Runner]:
    with _chosen_runner(request) as runner:
        yield _BatchTasks(runner, record)


def _chosen_runner(request: Request) -> AbstractContextManager[TaskRunner[Any]]:
    """The request's, or else one that the flow was given, or else a thread for each core."""
    if request.dask:
        return cluster_runner(request.dask)
    context = FlowRunContext.get()
    if not request.workers and context and context.task_runner != ThreadPoolTaskRunner():
        return nullcontext(context.task_runner)
    return ThreadPoolTaskRunner(request.workers or usable_cores())
