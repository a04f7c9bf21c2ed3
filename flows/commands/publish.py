"""`sparewise publish`."""

from pathlib import Path
from typing import Annotated

import typer

from sparewise.errors import InputError

from ..options import DEFAULT_OUTPUT, Output


def publish(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[DIR]", help="The folder of planning.toml. By default, the last run's."
        ),
    ] = None,
    output: Output = DEFAULT_OUTPUT,
) -> None:
    """Publish the last plan again, to its files and any database in [publish]."""
    from sparewise.display.terminal import Terminal
    from sparewise.inputs.settings_file import read_settings
    from sparewise.nightly.outputs import republish
    from sparewise.nightly.sending import send_plan
    from sparewise.warehouse.layout import Layout
    from sparewise.warehouse.lock import hold_output
    from sparewise.warehouse.runs import read_past

    layout = Layout(output)
    terminal = Terminal()
    no_plan = InputError(f"{output} holds no plan. Make one with `sparewise run DIR`.")
    if not layout.warehouse.exists() and not layout.work.exists():
        raise no_plan
    with hold_output(output):
        planned = read_past(layout).input_folder
        if planned is None:
            raise no_plan
        try:
            for warning in republish(output):
                terminal.print(warning)
            terminal.print(f"Wrote the feeds, the report and the workbook in {output}")
        finally:  # a workbook that is open must not keep the plan from the database
            if folder is None and not planned.exists():
                raise InputError(
                    f"Nothing was sent to a database: the last run's folder, {planned}, is gone. "
                    "To send the plan, give the folder of planning.toml as DIR."
                )
            if options := read_settings(folder or planned).publish:
                rows = send_plan(output, options)
                terminal.print(
                    f"Sent {rows:,} rows to the schema {options.schema_name} of {options.database}"
                )
            else:
                terminal.print("Sent to no database, since planning.toml has no [publish]")
