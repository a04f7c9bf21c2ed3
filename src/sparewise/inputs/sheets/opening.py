"""Open a source as sheets of one table, with only their rows of data left."""

from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.cells import ROW, Grid
from sparewise.inputs.columns import Table
from sparewise.inputs.problems import Log, listed
from sparewise.inputs.sheets.filters import apply_filters
from sparewise.inputs.sheets.fitting import Known
from sparewise.inputs.sheets.groups import fill_order_heads, remove_subtotals
from sparewise.inputs.sheets.layout import Header, find_header
from sparewise.inputs.sheets.leftovers import refuse_leftovers
from sparewise.inputs.sheets.non_data_rows import remove_non_data_rows
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sources.discovery import Source, plain_name
from sparewise.inputs.sources.formats import read_grids
from sparewise.limits import MAX_TITLE_ROWS
from sparewise.settings.inputs import TableOptions


def open_sheets(
    source: Source,
    table: Table,
    options: TableOptions,
    log: Log,
    skus: Collection[str] = (),
    known: Known | None = None,
) -> list[Sheet]:
    """One sheet, or none for an empty file. Only demand takes several, if `sheet` is a pattern."""

    def rate(rows: Sequence[Sequence[str]]) -> tuple[float, int]:
        header = find_header(rows, table, options)
        return header.score, header.index

    def choose(names: list[str]) -> list[str] | None:
        wanted = plain_name(source.sheet or options.sheet or table.name)
        chosen = [n for n in names if plain_name(n) == wanted or fnmatchcase(plain_name(n), wanted)]
        if options.sheet and not chosen:
            raise InputError(
                f'{source.name}: there is no sheet "{options.sheet}", which [inputs.{table.name}] '
                f"names in planning.toml. Its sheets are {listed(names)}."
            )
        return chosen or None

    grids = (
        [source.grid]
        if source.grid
        else read_grids(source.path, source.name, options, rate, choose)
    )
    headed = [(grid, _header(grid, table, options)) for grid in grids if grid.cells.height]
    if not headed:
        log.warn(source.name, "The file is empty.")
        return []
    fitting = [pair for pair in headed if not pair[1].missing]
    if len(fitting) > 1 and not (table.is_history and options.sheet):
        every = ', or sheet = "*" to read them all' if table.is_history else ""
        names = [grid.name.removeprefix(f"{source.name} [")[:-1] for grid, _ in fitting]
        answers = ["*", *names[:3]] if table.is_history else names[:3]
        raise OpenQuestionError(
            f"{listed(grid.name for grid, _ in fitting)} could each hold {table.name}. Set sheet "
            f"under [inputs.{table.name}] in planning.toml{every}.",
            [Choice(table.name, {"sheet": name}) for name in answers],
            is_guess=True,
        )
    for grid, header in headed if fitting and options.sheet else ():
        if header.missing:
            log.warn(grid.name, f"This sheet is not read: it has no {header.missing[0]} column.")
    sheets = []
    for grid, header in fitting or [max(headed, key=lambda pair: pair[1].score)]:
        sheet = Sheet(table, grid, header, options, log, known=known or {})
        refuse_leftovers(sheet, source.path)
        remove_non_data_rows(sheet, skus)
        if "date" in sheet.chosen:
            remove_subtotals(sheet)
            fill_order_heads(sheet)
        apply_filters(sheet)
        sheets.append(sheet)
    return sheets


def _header(grid: Grid, table: Table, options: TableOptions) -> Header:
    return find_header(grid.cells.head(MAX_TITLE_ROWS).drop(ROW).rows(), table, options)
