"""Runs a user's query."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, NamedTuple

import duckdb

from sparewise.errors import InputError

# A read-only connection alone would let others write files or download extensions. It does
# confine CREATE to temporary objects. DuckDB's kinds of statement do not tell enough: an EXPLAIN
# may run anything, and a SELECT may have a COPY in its WITH clause.
_QUERIES = {"select", "from", "with", "values", "table", "describe", "desc", "show", "summarize"}
_QUERIES |= {"pivot", "unpivot", "pivot_wider", "pivot_longer", "("}
_OTHER_READING = {"call", "set", "reset", "use", "begin", "start", "commit", "end", "rollback"}
_CREATABLE = {"table", "view", "macro", "function", "type", "sequence"}
_CREATE_OPTIONS = {"or", "replace", "local", "temp", "temporary", "recursive"}
_PRAGMAS = {"collations", "database_list", "database_size", "functions", "metadata_info"}
_PRAGMAS |= {"platform", "show", "show_databases", "show_tables", "show_tables_expanded"}
_PRAGMAS |= {"storage_info", "table_info", "user_agent", "version", "extension_versions"}
# These run SQL that is given as text, where it cannot be checked.
_INDIRECT = re.compile(r"query|json_execute_serialized_sql|\w+_external_resource(_type)?")
# All other settings are locked, since profiling, logging and spilling write files.
_SETTINGS = [
    "Calendar",
    "TimeZone",
    "binary_as_string",
    "default_collation",
    "default_null_order",
    "default_order",
    "enable_progress_bar",
    "explain_output",
    "file_search_path",
    "ieee_floating_point_ops",
    "integer_division",
    "max_execution_time",
    "max_memory",
    "memory_limit",
    "pivot_limit",
    "preserve_insertion_order",
    "scalar_subquery_error_on_multiple_rows",
    "schema",
    "search_path",
    "threads",
]
_CHUNK_ROWS = 10_000


class QueryResult(NamedTuple):
    """The names of a query's columns, and its rows."""

    columns: list[str]
    rows: Iterator[tuple[Any, ...]]


def run_query(connection: duckdb.DuckDBPyConnection, query: str) -> QueryResult:
    """The last statement's rows, fetched as they are used. A faulty query is an `InputError`."""
    with _blaming_the_query():
        statements = connection.extract_statements(query)
        if not statements:
            raise InputError('The query is empty. Try "show tables".')
        if not all(_only_reads(_words(statement.query)) for statement in statements):
            raise InputError("`sparewise sql` only reads. To save the rows, use --format csv.")
        _lock_settings(connection)
        connection.execute(query)
        return QueryResult(
            [column[0] for column in connection.description or ()], _rows(connection)
        )


def _words(statement: str) -> list[str]:
    """The tokens in lower case, without comments."""
    text = re.sub(r"[^\S\n\r]|[\u200b-\u200f\u2060\ufeff]", " ", statement).encode()
    tokens = [*duckdb.tokenize(text.decode()), (len(text), None)]
    words = (
        text[start:end].decode(errors="replace").strip().lower()
        for (start, kind), (end, _) in pairwise(tokens)
        if kind != duckdb.token_type.comment
    )
    return [word for word in words if word not in ("", ";")]


def _only_reads(words: list[str]) -> bool:
    for word, following in pairwise(words):
        is_copy = word == "copy" and following not in (",", ")", ".", "=", "as", "from")
        is_indirect = following == "(" and _INDIRECT.fullmatch(word.strip("\"'"))
        if is_copy or is_indirect or word.startswith('u&"'):  # the last spells a name in codes
            return False
    first, *rest = _explained(words) or [""]
    if first == "create":
        return next((word for word in rest if word not in _CREATE_OPTIONS), "") in _CREATABLE
    if first == "pragma":
        return bool(rest) and (rest[0] in _PRAGMAS or rest[1:2] == ["="])
    return first in _QUERIES | _OTHER_READING


def _explained(words: list[str]) -> list[str]:
    """The statement without any EXPLAIN before it, and without that one's options."""
    if words[:1] != ["explain"]:
        return words
    while len(words) > 1 and words[0] in ("explain", "analyze", "analyse", "verbose"):
        words = words[1:]
        if words[0] == "(" and ")" in words and words[1] not in _QUERIES:
            words = words[words.index(")") + 1 :]
    return words


def _lock_settings(connection: duckdb.DuckDBPyConnection) -> None:
    if connection.sql("select current_setting('lock_configuration')").fetchall() != [(True,)]:
        connection.execute(f"set temp_directory = ''; set allowed_configs = {_SETTINGS}")
        connection.execute("set lock_configuration = true")


def _rows(connection: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    with _blaming_the_query():
        while chunk := connection.fetchmany(_CHUNK_ROWS):
            yield from chunk


@contextmanager
def _blaming_the_query() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        raise InputError(str(error)) from error
