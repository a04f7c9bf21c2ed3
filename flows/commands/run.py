"""`sparewise run`."""

from contextlib import ExitStack
from typing import Annotated

import typer

from ..options import (
    DEFAULT_OUTPUT,
    Allow,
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
        bool, typer.Option("--full", help="Optimise every part again, and ignore the last plan.")
    ] = False,
    force: Force = False,
    workers: Workers = None,
    dask: Dask = None,
    no_prefect: NoPrefect = False,
    allow: Allow = None,
) -> None:
    """Plan every part, and publish the warehouse, the feeds and the report."""
    with without_collecting():
        from sparewise.display.drawing import start_drawing
        from sparewise.warehouse.lock import hold_output

        from ..log_lines import log_line
        from ..prefect_server import starting_server
        from ..preflight import check_before_starting
        from ..stopping import raising_on_sigterm

    check_before_starting(folder, output, dask)
    with raising_on_sigterm(), ExitStack() as prefect, ExitStack() as lock:
        # Held from now, so that a second run is refused before Prefect takes its seconds to start.
        lock.enter_context(hold_output(output))
        server = None
        no_server_reason = None
        if not no_prefect:
            log_line("Starting Prefect")
            try:
                server = prefect.enter_context(starting_server("temporary"))
            except OSError as error:
                no_server_reason = error
        start_drawing()
        with without_collecting():  # these load while the server starts
            from sparewise.nightly.request import Request

            from ..planning import run_in_prefect, run_without_prefect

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
        if server:
            run_in_prefect(request, server, release_output=lock.close)
        else:
            run_without_prefect(request, no_server_reason)
