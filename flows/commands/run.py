"""`sparewise run`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from ..options import (
    DEFAULT_OUTPUT,
    AsOf,
    Dask,
    Folder,
    Force,
    MethodChoice,
    NoPrefect,
    Output,
    Workers,
)
from .collecting import without_collecting


def run(
    folder: Folder,
    output: Output = DEFAULT_OUTPUT,
    as_of: AsOf = None,
    method: MethodChoice = None,
    full: Annotated[
        bool, typer.Option("--full", help="Optimise every part afresh, ignoring the last plan.")
    ] = False,
    force: Force = False,
    workers: Workers = None,
    dask: Dask = None,
    no_prefect: NoPrefect = False,
) -> None:
    """Plan every part, and publish the warehouse, the feeds and the report."""
    with without_collecting():
        from sparewise.display.drawing import start_drawing
        from sparewise.warehouse.lock import hold_output

        from ..preflight import check_before_starting
        from ..reporting import report_to_prefect
        from ..request import Request
        from ..stopping import raising_on_sigterm

    check_before_starting(folder, output, dask)
    start_drawing()
    request = Request(folder, output, as_of, method, full, force, workers, dask)
    # The output is let go before Prefect is waited for.
    with raising_on_sigterm(), ExitStack() as reporting, hold_output(output):
        observer = None if no_prefect else reporting.enter_context(report_to_prefect(request))
        with without_collecting():
            from sparewise.report.summary import show_summary

            from ..planning import make_plan

        _, summary = make_plan(request, observer)
        show_summary(summary, output)
