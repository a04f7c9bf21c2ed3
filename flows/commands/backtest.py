"""`sparewise backtest`."""

from datetime import date
from typing import Annotated

import typer

from ..options import DEFAULT_OUTPUT, Folder, Force, Output, Workers, parse_date


def backtest(
    folder: Folder,
    start: Annotated[
        date,
        typer.Option("--from", parser=parse_date, metavar="DATE", help="The first day to replay."),
    ],
    until: Annotated[
        date | None,
        typer.Option(
            parser=parse_date,
            metavar="DATE",
            help="The last day to replay. By default, the latest demand date.",
        ),
    ] = None,
    output: Output = DEFAULT_OUTPUT,
    force: Force = False,
    workers: Workers = None,
    every: Annotated[
        int | None,
        typer.Option(
            min=1,
            metavar="DAYS",
            help="Plan again after so many days, and follow each day's list.",
        ),
    ] = None,
) -> None:
    """Plan on the history before a date, and replay the real orders after it."""
    from sparewise.backtest.printing import print_backtest, print_stored
    from sparewise.backtest.run import run_backtest, split_inputs
    from sparewise.backtest.storing import store_backtest
    from sparewise.nightly.runner import usable_cores

    from ..preflight import check_before_starting
    from ..watching import watch

    check_before_starting(folder, output, None)
    past, whole = split_inputs(folder, start, until, force=force)
    with watch() as progress:
        result = run_backtest(
            past, whole, workers=workers or usable_cores(), progress=progress, every=every
        )
    # Printed first, so that a busy output folder does not cost the user the result.
    print_backtest(result, whole)
    print_stored(store_backtest(output, result, folder), output)
