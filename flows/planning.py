"""A run as the commands make it: as the Prefect flow if a server can be had, or else without."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack

import polars as pl

from sparewise.catalogue.batches import Batch
from sparewise.errors import ProgramError
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import RetryingRunner
from sparewise.report.summary import Summary, show_summary

from .attendance import Attendance, on_night_end
from .cluster import plan_unreported
from .deadlines import exit_within, give_up
from .exit_status import exit_status, print_error
from .log_lines import log_line
from .prefect_server import Server
from .watching import watch

PATIENCE_SECONDS = 15
_NOT_RECORDED = "Prefect's server did not take all of this run's record. The plan is not affected."


def run_in_prefect(request: Request, server: Server, release_output: Callable[[], None]) -> None:
    """Run the flow. Raise the night's error if it has one, and never an error of a dead server.

    If the server cannot start the flow, the night runs without Prefect. `release_output` is called
    as soon as the night ends, so that the lock is not held while Prefect is waited for.
    """
    from prefect.exceptions import Abort

    from .nightly import nightly

    try:
        server.wait()
    except OSError as error:
        run_without_prefect(request, error)
        return
    ends: list[Attendance] = []
    with ExitStack() as stack:

        def finish(night: Attendance) -> None:
            ends.append(night)
            release_output()
            if night.summary:
                show_summary(night.summary, request.output)
            status = exit_status(night.error)
            deadline = exit_within(PATIENCE_SECONDS, status, lambda: _last_words(night.error))
            stack.callback(deadline.cancel)

        stack.callback(on_night_end.reset, on_night_end.set(finish))
        try:
            nightly(**request.model_dump())
            return
        except Abort as abort:
            if ends and ends[0].error:
                raise ends[0].error from None
            if not ends:
                raise ProgramError(f"Prefect refused to start the run: {abort}") from None
            return
        except Exception as error:
            raised = error
    if not ends:
        give_up()
        reason = str(raised) or type(raised).__name__
        run_without_prefect(request, f"Prefect's server did not start the flow ({reason}).")
        return
    if raised is not ends[0].error:
        give_up()
        log_line(_NOT_RECORDED)
    if ends[0].error:
        raise ends[0].error


def run_without_prefect(request: Request, reason: object = None) -> None:
    """Run the night directly. If Prefect was wanted, `reason` says why it could not be used."""
    if reason:
        log_line(f"{reason}\nThe run goes on without Prefect.")
    summaries: list[Summary] = []
    with watch() as progress:
        run_plan(
            request.folder,
            request.output,
            as_of=request.as_of,
            method=request.method,
            full=request.full,
            force=request.force,
            allow=request.allow,
            runner=(
                _ClusterRunner(request.dask, progress)
                if request.dask
                else RetryingRunner(request.workers, progress)
            ),
            progress=progress,
            on_published=summaries.append,
        )
    show_summary(summaries[0], request.output)


class _ClusterRunner(RetryingRunner):
    def __init__(self, address: str, progress: Progress) -> None:
        super().__init__(None, progress)
        self._address = address

    def plan(self, batches: Sequence[Batch]) -> Iterator[tuple[int, pl.DataFrame]]:
        return plan_unreported(self._address, batches)


def _last_words(error: BaseException | None) -> None:
    log_line(_NOT_RECORDED)
    if error:
        print_error(error)
