"""Connects to the Dask cluster that `--dask` names. Dask is optional, so it is imported late."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import polars as pl

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.errors import InputError
from sparewise.nightly.workers.dispatch import dispatch

from .log_lines import log_line


@contextmanager
def cluster_runner(address: str) -> Iterator[Any]:
    """A connected `DaskTaskRunner`."""
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=address) as runner:
        try:
            threads = cluster_threads(runner)
        except (OSError, ValueError) as error:
            raise InputError(f"--dask {address}: no Dask scheduler answers. {error}") from error
        log_line(f"Dask has {threads} threads" if threads else "Waiting for Dask to get a worker")
        yield runner


def plan_unreported(address: str, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
    """Plan the batches as plain Dask tasks, for a run without Prefect."""
    with cluster_runner(address) as runner:
        submit = partial(runner.client.submit, plan_batch, pure=False)
        yield from dispatch(batches, submit, partial(cluster_threads, runner))


def cluster_threads(runner: Any) -> int:
    """The number of batches that the cluster of a `DaskTaskRunner` can plan at once just now."""
    return int(sum(runner.client.nthreads().values()))
