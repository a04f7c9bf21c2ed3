"""The `sparewise` command. Each command imports what it needs when it runs, to start at once."""

import gc
import os
import sys
from typing import Annotated

import typer

from .commands.backtest import backtest
from .commands.check import check
from .commands.demo import demo
from .commands.explain import explain
from .commands.export import export
from .commands.init import init
from .commands.publish import publish
from .commands.run import run
from .commands.schedule import schedule
from .commands.sql import sql
from .commands.what_if import what_if
from .deadlines import exit_within, has_given_up
from .exit_status import EXPECTED_ERRORS, exit_status, print_error

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

for _command in (
    demo,
    init,
    check,
    run,
    publish,
    schedule,
    sql,
    backtest,
    explain,
    what_if,
    export,
):
    # Given in full, since the list of commands would cut a description off at the line's end.
    app.command(short_help=(_command.__doc__ or "").partition("\n")[0])(_command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"sparewise {version('sparewise')}")
        raise typer.Exit


@app.callback()
def _sparewise(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the release."),
    ] = False,
) -> None:
    """Decide how many of each service part to keep at the depot and at each service centre."""


def main() -> None:
    """Exit with 0 when the job was done, 2 for unusable input or usage, and 1 for anything else."""
    # Plans use one BLAS thread, and each idle one spins for a while after its library loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    status = 1
    try:
        _run_command()
    except SystemExit as leaving:
        status = leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
        raise
    finally:
        gc.freeze()  # or Python would spend half a second on collecting as it exits
        if has_given_up():
            exit_within(2, status)


def _run_command() -> None:
    try:
        app(prog_name="sparewise")
    except EXPECTED_ERRORS as error:
        print_error(error)
        sys.exit(exit_status(error))
