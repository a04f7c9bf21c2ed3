"""`sparewise explain`."""

from typing import Annotated

import typer

from ..options import DEFAULT_OUTPUT, Output
from .collecting import without_collecting

Sku = Annotated[str, typer.Argument(metavar="SKU", help="The part's code.")]


@without_collecting()
def explain(sku: Sku, output: Output = DEFAULT_OUTPUT) -> None:
    """Show why a part has its levels, and what one unit more or less would do."""
    from sparewise.explain.explanation import print_explanation
    from sparewise.explain.subject import read_subject
    from sparewise.warehouse.reading import open_warehouse

    with open_warehouse(output) as connection:
        print_explanation(connection, read_subject(connection, sku))
