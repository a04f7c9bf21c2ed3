"""Runs the queries in sql/report/, and gives their rows as typed records."""

from typing import TypeVar, cast

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from sparewise.warehouse.schema import read_sql

Row = TypeVar("Row")


def query(connection: DuckDBPyConnection, name: str, **parameters: object) -> DuckDBPyRelation:
    """The query of this name, as a relation."""
    return connection.sql(read_sql(f"report/{name}.sql"), params=parameters or None)


def fetch(
    connection: DuckDBPyConnection, record: type[Row], name: str, **parameters: object
) -> list[Row]:
    """The rows of the query of this name, as records."""
    # Not through `query`, since a relation is bound twice.
    return rows_of(connection.execute(read_sql(f"report/{name}.sql"), parameters), record)


def night_step(connection: DuckDBPyConnection, name: str, **parameters: object) -> None:
    """Run the statement of this name in sql/night/."""
    connection.execute(read_sql(f"night/{name}.sql"), parameters)


def night_query(
    connection: DuckDBPyConnection, name: str, **parameters: object
) -> DuckDBPyRelation:
    """The query of this name in sql/night/."""
    return connection.sql(read_sql(f"night/{name}.sql"), params=parameters or None)


def rows_of(result: DuckDBPyConnection, record: type[Row]) -> list[Row]:
    """`record` is a `TypedDict`. A query that lacks one of its keys is a fault of the program."""
    names = [column[0] for column in result.description]
    if missing := set(getattr(record, "__required_keys__", ())) - set(names):
        raise TypeError(f"the query gives no {', '.join(sorted(missing))} for {record.__name__}")
    return [cast(Row, dict(zip(names, row, strict=True))) for row in result.fetchall()]
