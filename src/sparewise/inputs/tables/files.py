"""Which files hold which tables, and which of a folder's other files could hold a missing one."""

from collections.abc import Mapping
from pathlib import Path

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.cells import Grid
from sparewise.inputs.columns import Table
from sparewise.inputs.problems import Log
from sparewise.inputs.sheets.opening import open_sheets
from sparewise.inputs.sources.discovery import Folder, Source, plain_name, table_files
from sparewise.inputs.tables.declarations import DECISIONS, TABLES
from sparewise.inputs.tables.declarations.planner import DECISION_SHEETS
from sparewise.settings.inputs import InputOptions, TableOptions

_FILES_TRIED = 12
_LARGEST_TRIED = 2**28


def find_sources(
    folder: Path, options: InputOptions, log: Log, fetched: Mapping[str, Grid] | None = None
) -> dict[str, list[Source]]:
    """Each declared table's sources. `fetched` has the tables that come from a database."""
    with_many_files = [name for name, table in TABLES.items() if table.has_many_files]
    files = Folder(folder, log, with_many_files)
    sources = {
        name: files.fetched(name, fetched[name])
        if fetched and name in fetched
        else files.find(name, options.for_table(name))
        for name in TABLES
    }
    own = options.own_options(DECISIONS.name)
    if not (own.file or own.sheet or own.is_in_database):
        saved = sources[DECISIONS.name] + files.named_like(DECISIONS.name)
        sources[DECISIONS.name] = files.with_sheets(saved, DECISION_SHEETS)
    files.warn_of_near_misses(list(TABLES))
    for name, table in TABLES.items():
        if table.has_ambiguous_name and options.own_options(name) == TableOptions():
            sources[name] = _only_holding(sources[name], table, options, log)
        if table.presence == "required" and not sources[name]:
            hint = " `sparewise init` writes a folder to start from."
            raise missing_file(folder, name, options, hint)
    needs_locations = any(table.needs_locations and sources[name] for name, table in TABLES.items())
    if needs_locations and not sources["locations"]:
        raise missing_file(folder, "locations", options)
    return sources


def _only_holding(
    sources: list[Source], table: Table, options: InputOptions, log: Log
) -> list[Source]:
    kept = []
    for source in sources:
        if holds(source, table, options):
            kept.append(source)
        else:
            needed = ", ".join(column.name for column in table.columns if column.is_required)
            log.warn(source.name, f"This is not read as {table.name}, which needs {needed}.")
    return kept


def holds(source: Source, table: Table, options: InputOptions) -> bool:
    """Whether the file has the table's columns, or cells that fit those that it lacks."""
    try:
        open_sheets(source, table, options.for_table(table.name), Log())
    except OpenQuestionError as question:
        return bool(question.choices) and not question.is_guess and not table.has_ambiguous_name
    except InputError:
        return False
    return True


def files_holding(folder: Path, table: str, options: InputOptions) -> list[str]:
    """The names of the folder's other files that could hold the table."""
    # A wide sheet of parts can hold their demand too.
    taken = set(TABLES) - ({"parts"} if table in ("parts", "demand") else set())
    others = [
        source
        for source in table_files(folder)
        if plain_name(source.name) not in taken and source.path.stat().st_size <= _LARGEST_TRIED
    ]
    return [each.name for each in others[:_FILES_TRIED] if holds(each, TABLES[table], options)]


def missing_file(
    folder: Path, table: str, options: InputOptions, alternative: str = ""
) -> InputError:
    """The error for a table without a file. It offers the files that could hold it."""
    names = files_holding(folder, table, options)
    return OpenQuestionError(
        f"{folder}: there is no {table} file. Add {table}.csv, {table}.xlsx or {table}.parquet, or "
        f"set file under [inputs.{table}] in planning.toml.{alternative}",
        [Choice(table, {"file": name}) for name in names],
        is_guess=len(names) > 1,
    )
