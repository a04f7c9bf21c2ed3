"""Runs a night's batches as Prefect tasks, on a task runner.

On this machine the tasks are threads, which hand their batches to the night's worker processes.
The workers of Prefect's `ProcessPoolTaskRunner` would each import Prefect, run the user's script
again, and wait for a server that has died.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from functools import partial
from typing import Any

import polars as pl
from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED, temporary_settings
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner, usable_cores
from sparewise.nightly.workers.dispatch import dispatch

from .cluster import cluster_runner, cluster_threads
from .flow_run import FlowRunRecord

_Plan = Callable[[Batch], pl.DataFrame]

# Assumed of a task runner that a flow was given, since Prefect has no way to ask it.
_WORKERS_OF_OTHER_RUNNERS = 32


@task(cache_policy=NO_CACHE, persist_result=False)
def optimise_batch(work: Callable[[], Any]) -> Any:
    """It takes a function, since Prefect would take a batch apart in search of futures."""
    return work()


class _Parcel:
    """Carries a batch to a task, or its results back, and is then emptied.

    Prefect keeps a task's arguments and result until the task that started it ends.
    """

    def __init__(self, content: Any) -> None:
        self.content = content

    def take(self) -> Any:
        content = self.content
        self.content = None
        return content


def _plan_parcel(plan: _Plan, batch: _Parcel) -> _Parcel:
    return _Parcel(plan(batch.content))


class _TaskFuture:
    """A task's future, as `dispatch` needs it."""

    def __init__(self, future: Any, batch: _Parcel) -> None:
        self._future = future
        self._batch = batch

    def add_done_callback(self, callback: Callable[[Any], None], /) -> None:
        self._future.add_done_callback(callback)

    def result(self) -> pl.DataFrame:
        self._batch.take()
        results: pl.DataFrame = self._future.result().take()
        return results

    def cancel(self) -> None:
        self._future.wrapped_future.cancel()


class _BatchTasks(Runner):
    """Each task plans its batch wherever the task runner puts it."""

    def __init__(
        self, runner: TaskRunner[Any], count_workers: Callable[[], int], record: FlowRunRecord
    ) -> None:
        super().__init__(count_workers())
        self._runner = runner
        self._count_workers = count_workers
        self._record = record

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        with (
            self._planning(len(batches)) as plan,
            closing(dispatch(batches, partial(self._submit, plan), self._count_workers)) as ended,
        ):
            for number, results in ended:
                yield number, results
                self.check_now_and_then()

    def check_now_and_then(self) -> None:
        self._record.check_now_and_then()

    def check_before_publishing(self) -> None:
        self._record.check_not_cancelled()

    def _planning(self, batches: int) -> AbstractContextManager[_Plan]:
        return nullcontext(plan_batch)

    def _submit(self, plan: _Plan, batch: Batch) -> _TaskFuture:
        named = optimise_batch.with_options(task_run_name=f"{batch.task.title} {batch.number}")
        parcel = _Parcel(batch)
        work = partial(_plan_parcel, plan, parcel)
        # That check would fail a task on a worker that cannot reach Prefect's server.
        with temporary_settings({PREFECT_CLIENT_SERVER_VERSION_CHECK_ENABLED: False}):
            return _TaskFuture(self._runner.submit(named, {"work": work}), parcel)


class _LocalBatchTasks(_BatchTasks):
    """Each task is a thread, and has the pool plan its batch."""

    def _planning(self, batches: int) -> AbstractContextManager[_Plan]:
        return self.pool.planning(batches)


@contextmanager
def task_runner(request: Request, record: FlowRunRecord) -> Iterator[Runner]:
    """The request's, or else one that the flow was given, or else a worker for each core."""
    context = FlowRunContext.get()
    if request.dask:
        with cluster_runner(request.dask) as cluster:
            yield _BatchTasks(cluster, partial(cluster_threads, cluster), record)
    elif not request.workers and context and context.task_runner != ThreadPoolTaskRunner():
        yield _BatchTasks(context.task_runner, lambda: _WORKERS_OF_OTHER_RUNNERS, record)
    else:
        workers = request.workers or usable_cores()
        with ThreadPoolTaskRunner[Any](workers) as threads:
            yield _LocalBatchTasks(threads, lambda: workers, record)
