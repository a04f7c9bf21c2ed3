"""Sends every published view to PostgreSQL as a table, in one transaction.

Rows are deleted and copied, and no table is dropped or truncated. So readers are never blocked and
keep their own snapshot, and whatever users built on the tables stays.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pyarrow as pa
from duckdb import DuckDBPyConnection

from sparewise.errors import InputError
from sparewise.postgres.session import Purpose, Session, identifier, in_transaction, literal
from sparewise.settings.database import PublishOptions
from sparewise.warehouse.schema import VIEWS

_PURPOSE = Purpose(
    "publish",
    "create and usage on the schema, or create on the database to make it. Tables that another "
    "user published must become this user's, by alter table ... owner to",
    "Publish to a server that can be written to, and not to a standby.",
    "Publish as the tables' owner, to whom row-level security does not apply.",
)
# A table's comment ends with this. It tells Sparewise's tables from a user's of the same name.
MARK = "Published by Sparewise."
_TYPES = {
    "VARCHAR": "text",
    "INTEGER": "integer",
    "BIGINT": "bigint",
    "HUGEINT": "bigint",
    "DOUBLE": "double precision",
    "BOOLEAN": "boolean",
    "DATE": "date",
    "TIMESTAMP": "timestamp without time zone",
}


class _Column(NamedTuple):
    kind: str
    comment: str


class _Table(NamedTuple):
    comment: str
    columns: dict[str, _Column]


def send_views(warehouse: DuckDBPyConnection, options: PublishOptions) -> int:
    """Gives the number of rows sent."""
    views = _views(warehouse)
    schema = options.schema_name

    def send(session: Session) -> int:
        session.subject = f"schema {schema}"
        session.run(f"set local lock_timeout = {max(round(1000 * options.lock_wait_seconds), 1)}")
        # Two runs at once would each delete the old rows, and both sets of new ones would stay.
        session.rows(
            f"select 1 from pg_advisory_xact_lock(hashtext({literal('sparewise ' + schema)}))"
        )
        present = _present_tables(session, schema)
        for name, view in views.items():
            session.subject = f"table {schema}.{name}"
            session.run(*_alterations(schema, name, view, present.get(name)))
        sent = 0
        for name, rows in _contents(warehouse, views):
            session.subject = f"table {schema}.{name}"
            session.run(f"delete from only {identifier(schema, name)}")
            session.copy_into(schema, name, rows)
            sent += len(rows)
        return sent

    return in_transaction(options.database, _PURPOSE, "begin isolation level read committed", send)


def _views(warehouse: DuckDBPyConnection) -> dict[str, _Table]:
    rows = warehouse.sql(
        "select view_name, views.comment, column_name, data_type, coalesce(columns.comment, '') "
        "from duckdb_views() as views "
        "join duckdb_columns() as columns on columns.table_oid = views.view_oid "
        "where views.schema_name = 'main' and views.database_name = current_database() "
        "and list_contains($views, view_name) order by column_index",
        params={"views": list(VIEWS)},
    ).fetchall()
    views: dict[str, _Table] = {}
    for name, grain, column, kind, comment in rows:
        table = views.setdefault(name, _Table(f"{grain} {MARK}", {}))
        table.columns[column] = _Column(_TYPES[kind], comment)
    return {name: views[name] for name in VIEWS}


def _contents(
    warehouse: DuckDBPyConnection, views: dict[str, _Table]
) -> Iterator[tuple[str, pa.Table]]:
    """The next view is worked out while the server takes this one."""

    def read(name: str) -> pa.Table:
        # PostgreSQL's text cannot hold a NUL.
        columns = (
            f"replace({column}, chr(0), '') as {column}"
            if kind == "text"
            else f"{column}::{kind} as {column}"
            for column, (kind, _) in views[name].columns.items()
        )
        return warehouse.sql(f"select {', '.join(columns)} from main.{name}").to_arrow_table()

    names = list(views)
    with ThreadPoolExecutor(1) as reader:
        coming = reader.submit(read, names[0])
        for name, after in zip(names, [*names[1:], None], strict=True):
            rows = coming.result()
            if after:
                coming = reader.submit(read, after)
            yield name, rows


def _present_tables(session: Session, schema: str) -> dict[str, _Table]:
    """Anything in the schema that takes up a name. The schema is made if it is missing."""
    if not session.rows(f"select 1 from pg_namespace where nspname = {literal(schema)}"):
        session.run(f"create schema {identifier(schema)}")
    rows = session.rows(
        "select relname::text, "
        "coalesce(case when relkind = 'r' then obj_description(pg_class.oid, 'pg_class') end, ''), "
        "coalesce(attname::text, ''), coalesce(format_type(atttypid, null), ''), "
        "coalesce(col_description(pg_class.oid, attnum), '') "
        "from pg_class join pg_namespace on pg_namespace.oid = relnamespace "
        "left join pg_attribute on attrelid = pg_class.oid and attnum > 0 and not attisdropped "
        f"where nspname = {literal(schema)}"
    )
    tables: dict[str, _Table] = {}
    for name, comment, column, kind, meaning in rows:
        tables.setdefault(name, _Table(comment, {})).columns[column] = _Column(kind, meaning)
    return tables


def _alterations(schema: str, name: str, view: _Table, present: _Table | None) -> Iterator[str]:
    """Only what differs, since a change to a table must wait for its readers."""
    table = identifier(schema, name)
    if present is None:
        present = _Table("", {})
        yield f"create table {table} ()"
    elif MARK not in present.comment:
        raise InputError(
            f"[publish]: {schema}.{name} was not made by Sparewise, and is left as it is. Rename "
            f'it, or give another schema. If it was, put "{MARK}" back in its comment.'
        )
    if present.comment != view.comment:
        yield f"comment on table {table} is {literal(view.comment)}"
    for column, (kind, comment) in view.columns.items():
        found = present.columns.get(column)
        if found is None:
            yield f"alter table {table} add column {identifier(column)} {kind}"
        elif found.kind != kind:
            raise InputError(
                f"[publish]: {schema}.{name}.{column} is {found.kind}, where Sparewise writes "
                f"{kind}. Change it back, or drop the column."
            )
        if found is None or found.comment != comment:
            yield f"comment on column {table}.{identifier(column)} is {literal(comment)}"
