"""A run as the commands make it, with progress, retries and Dask. It needs no Prefect server."""

from collections.abc import Iterator, Sequence

import polars as pl

from sparewise.catalogue.batches import Batch
from sparewise.nightly.progress import Progress
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Observer, RetryingRunner
from sparewise.report.summary import Summary

from .cluster import plan_unreported
from .request import Request
from .watching import watch


class _ClusterRunner(RetryingRunner):
    def __init__(self, address: str, progress: Progress, observer: Observer) -> None:
        super().__init__(None, progress, observer)
        self._address = address

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        for number, results in plan_unreported(self._address, batches):
            with self.observer.batch(number):
                pass  # only a batch's end is seen from here
            yield number, results


def make_plan(request: Request, observer: Observer | None) -> tuple[int, Summary]:
    """Gives the number and the summary of the run that was published."""
    summaries: list[Summary] = []
    observer = observer or Observer()
    with watch() as progress:
        runner = (
            _ClusterRunner(request.dask, progress, observer)
            if request.dask
            else RetryingRunner(request.workers, progress, observer)
        )
        run = run_plan(
            request.folder,
            request.output,
            as_of=request.as_of,
            method=request.method,
            full=request.full,
            force=request.force,
            runner=runner,
            progress=progress,
            on_published=summaries.append,
        )
        progress.say(
            f"Published run {run.run_id}: {run.parts_planned:,} optimised, "
            f"{run.parts_reused:,} reused, {run.parts_skipped:,} skipped"
        )
    observer.published(request.output)
    return run.run_id, summaries[0]
