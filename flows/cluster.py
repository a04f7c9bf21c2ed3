"""Connects to the Dask cluster that `--dask` names. Dask is optional, so it is imported late."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import polars as pl

from sparewise.catalogue.batches import Batch, plan_batch
from sparewise.errors import InputError

from .log_lines import log_line


@contextmanager
def cluster_runner(address: str) -> Iterator[Any]:
    """A connected `DaskTaskRunner`."""
    from prefect_dask.task_runners import DaskTaskRunner

    with DaskTaskRunner(address=address) as runner:
        try:
            threads = sum(runner.client.nthreads().values())
        except (OSError, ValueError) as error:
            raise InputError(f"--dask {address}: no Dask scheduler answers. {error}") from error
        log_line(f"Dask has {threads} threads" if threads else "Waiting for Dask to get a worker")
        yield runner


def plan_unreported(address: str, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
    """Plan the batches as plain Dask tasks, for a run without Prefect."""
    from distributed import as_completed

    with cluster_runner(address) as runner:
        numbers = {
            runner.client.submit(plan_batch, batch, pure=False): batch.number for batch in batches
        }
        for future in as_completed(numbers, loop=runner.client.loop):  # type: ignore[no-untyped-call]
            yield numbers.pop(future), future.result()
