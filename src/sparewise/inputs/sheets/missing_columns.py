"""The question for a file that lacks a required header, or the reason why no setting can help."""

from collections.abc import Mapping
from itertools import product

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, DeadEndError, OpenQuestionError
from sparewise.inputs.columns import BOUNDS, Table
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.fitting import Known, candidates, fitting_share
from sparewise.inputs.sheets.layout import Header, period_text
from sparewise.settings.inputs import TableOptions

_ANSWERS_OFFERED = 4

# By column, the headers that fit it, and whether the first stands out.
_Found = Mapping[str, tuple[list[str], bool]]


def ask_for_columns(
    file: str,
    table: Table,
    header: Header,
    rows: pl.DataFrame,
    options: TableOptions,
    known: Known,
) -> InputError:
    """The error for `header.missing`. `rows` are those under the header."""
    names = header.names
    missing = header.missing
    taken = {match.position for ties in header.matches.values() for match in ties}
    taken |= set(header.periods)
    free = {name: rows[str(p)] for p, name in enumerate(names) if name and p not in taken}
    skus = rows[str(header.matches["sku"][0].position)] if "sku" in header.matches else None
    found = {name: candidates(table[name], free, known, skus) for name in missing}
    problem = f"there is no column for {' or '.join(missing)}"
    if wanted := options.columns.get(missing[0]):
        problem = f'there is no header "{wanted}", which the settings give for {missing[0]}'
    message = (
        f"{file}: {problem}. The headers in row {header.index + 1} are "
        f"{listed(filter(None, names), 20)}."
    )
    if table.is_history and "date" in found and not found["date"][0] and len(rows) and not wanted:
        # A column for each period is only seen once the column of parts is known.
        if not found.get("sku", ([], False))[0]:
            if "sku" not in found or sum(bool(period_text(name)) for name in names) < 2:
                return _undated(file, table)
            found = {"sku": ([], False)}
        found = {"sku": found["sku"]}
    if not header.matches and _is_data(table, found):
        return OpenQuestionError(
            f"{file}: row {header.index + 1} holds data, and no row above it names the columns. "
            f"Export the file with its headers, or add a first row that names {', '.join(missing)}."
        )
    unfound = [name for name, (headers, _) in found.items() if not headers]
    message += _where_else(table, unfound, header, rows, known) if unfound else ""
    answers, is_guess = _answers(found)
    choices = [Choice(table.name, {"columns": options.columns | answer}) for answer in answers]
    return OpenQuestionError(message, choices, is_guess)


def _answers(found: _Found) -> tuple[list[dict[str, str]], bool]:
    """The columns that stand out go together, and the others are asked for one at a time."""
    sure: dict[str, str] = {}
    for name, (headers, stands_out) in found.items():
        if stands_out and headers[0] not in sure.values():
            sure[name] = headers[0]
    if sure:
        others = [
            sure | {name: header}
            for name in sure
            for header in found[name][0]
            if header not in sure.values()
        ]
        return [sure, *others][:_ANSWERS_OFFERED], False
    for name, (headers, _) in found.items():
        if headers:
            return [{name: header} for header in headers[:_ANSWERS_OFFERED]], True
    return [], True


def _undated(file: str, table: Table) -> DeadEndError:
    return DeadEndError(
        f"{file}: it has no dates, neither in a column nor as headers, and no setting can supply "
        "them. Export it with a date on each line. Or, with a column for each month, write the "
        'months as headers, such as 2025-12, and "sku" over the part codes.',
        table.name,
    )


def _is_data(table: Table, found: _Found) -> bool:
    """Whether each header that would be taken for a number or a date is one itself."""
    shares = [
        fitting_share(table[name], pl.Series(headers[:1]), {})
        for name, (headers, _) in found.items()
        if headers and table[name].kind in (*BOUNDS, "date")
    ]
    return bool(shares) and all(shares)


def _where_else(
    table: Table, unfound: list[str], header: Header, rows: pl.DataFrame, known: Known
) -> str:
    """What to do about the columns that no header's cells fit."""
    untitled = [position for position, title in enumerate(header.names) if not title]
    for name, position in product(unfound, untitled):
        if candidates(table[name], {"": rows[str(position)]}, known)[0]:
            return f' Column {position + 1} has no header. If it is {name}, write "{name}" over it.'
    example = Choice(table.name, {"columns": dict.fromkeys(unfound, "HEADER")})
    return (
        f" No column's cells look like {' or '.join(unfound)}, so add that to the export. If the "
        f"file has it, name it with {example} in planning.toml."
    )
