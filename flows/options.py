"""The arguments and options that several commands share."""

from datetime import date
from pathlib import Path
from typing import Annotated, Literal

import typer

DEFAULT_OUTPUT = Path("output")


def parse_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f'"{text}" is not a date. Write it as 2025-12-31.') from None


Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of input files.")]
Output = Annotated[
    Path,
    typer.Option(metavar="OUT", help="The folder of the warehouse, the feeds and the report."),
]
AsOf = Annotated[
    date | None,
    typer.Option(
        parser=parse_date,
        metavar="DATE",
        help="The last day of history that counts. By default, the latest demand date.",
    ),
]
MethodChoice = Annotated[
    Literal["verified", "metric"] | None,
    typer.Option(help="Use this method instead of the one in planning.toml."),
]
Force = Annotated[bool, typer.Option("--force", help="Publish though a guard would stop the run.")]
Allow = Annotated[
    list[str] | None,
    typer.Option(metavar="GUARD", help="Pass this guard, and no other. It may be repeated."),
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, help="Parts planned at once. By default, one per core."),
]
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Plan the parts on the Dask cluster at this address."),
]
NoPrefect = Annotated[
    bool, typer.Option("--no-prefect", help="Take the same steps without Prefect and its server.")
]
