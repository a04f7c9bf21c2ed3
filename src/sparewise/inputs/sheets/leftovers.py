"""Stops where a file that `sparewise init` wrote is left beside the user's own."""

from pathlib import Path

from sparewise.errors import InputError
from sparewise.inputs.examples import is_example, leftover_advice
from sparewise.inputs.sheets.fitting import fitting_share
from sparewise.inputs.sheets.sheet import Sheet


def refuse_leftovers(sheet: Sheet, path: Path) -> None:
    """Raise `InputError` if a column has no code of its master, and either file is an example."""
    for column in sheet.table.references:
        if column.name not in sheet.chosen or not sheet.known.get(column.name):
            continue
        master = column.refers_to[0].partition(".")[0]
        if not (is_example(path) or is_example(path.with_name(f"{master}.csv"))):
            continue
        cells = sheet.cells(column.name)
        is_foreign = cells.count() and not fitting_share(column, cells, sheet.known)
        # Without a file of locations, a history may name its one site as it likes.
        is_compared = master == "parts" or any(path.parent.glob(f"{master}.*"))
        if is_foreign and is_compared and (advice := leftover_advice(path.parent)):
            raise InputError(f"{sheet.name}: no {column.name} in it is in {master}. {advice}")
