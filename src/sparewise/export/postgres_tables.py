"""Sends every published view to PostgreSQL as a table, in one transaction.

No table is dropped or truncated. So readers keep their own snapshot while the rows are replaced,
and whatever users built on the tables stays.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pyarrow as pa
from duckdb import DuckDBPyConnection

from sparewise.export.postgres_losses import refuse_losses
from sparewise.export.postgres_rows import replace_rows
from sparewise.export.postgres_schema import (
    MARK,
    PublishedColumn,
    PublishedTable,
    create_and_comment,
    needs_upgrade,
    present_tables,
    upgrade,
)
from sparewise.postgres.session import Purpose, Session, in_transaction, literal
from sparewise.settings.database import PublishOptions
from sparewise.warehouse.schema import VIEWS

_PURPOSE = Purpose(
    "publish",
    "create and usage on the schema, or create on the database to make it. With foreign keys, it "
    "also needs temporary on the database. Tables that another user published must become this "
    "user's, by alter table ... owner to",
    "Publish to a server that can be written to, and not to a standby.",
    "Publish as the tables' owner, to whom row-level security does not apply.",
)
_BEGIN = "begin isolation level read committed"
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


def send_views(warehouse: DuckDBPyConnection, options: PublishOptions) -> int:
    """Gives the number of rows sent."""
    views = _views(warehouse)
    schema = options.schema_name
    _upgrade_tables(views, options)

    def send(session: Session) -> int:
        session.subject = f"schema {schema}"
        session.run(f"set local lock_timeout = {max(round(1000 * options.lock_wait_seconds), 1)}")
        # Two runs at once would each delete the old rows, and both sets of new ones would stay.
        session.rows(
            f"select 1 from pg_advisory_xact_lock(hashtext({literal('sparewise ' + schema)}))"
        )
        create_and_comment(session, schema, views)
        sent = replace_rows(session, schema, views, _contents(warehouse, views))
        refuse_losses(session, schema, views)
        return sent

    return in_transaction(options.database, _PURPOSE, _BEGIN, send)


def _upgrade_tables(views: dict[str, PublishedTable], options: PublishOptions) -> None:
    """Each table in a transaction of its own, since its readers wait until that ends."""
    schema = options.schema_name
    look = partial(present_tables, schema=schema, views=views)
    for name, present in in_transaction(options.database, _PURPOSE, _BEGIN, look).items():
        if needs_upgrade(views[name], present):
            change = partial(
                upgrade,
                schema=schema,
                name=name,
                view=views[name],
                present=present,
                wait_seconds=options.lock_wait_seconds,
            )
            in_transaction(options.database, _PURPOSE, _BEGIN, change)


def _views(warehouse: DuckDBPyConnection) -> dict[str, PublishedTable]:
    rows = warehouse.sql(
        "select view_name, views.comment, column_name, data_type, coalesce(columns.comment, '') "
        "from duckdb_views() as views "
        "join duckdb_columns() as columns on columns.table_oid = views.view_oid "
        "where views.schema_name = 'main' and views.database_name = current_database() "
        "and list_contains($views, view_name) order by column_index",
        params={"views": list(VIEWS)},
    ).fetchall()
    views: dict[str, PublishedTable] = {}
    for name, grain, column, kind, comment in rows:
        table = views.setdefault(name, PublishedTable(f"{grain} {MARK}", {}))
        table.columns[column] = PublishedColumn(_TYPES[kind], comment)
    return {name: views[name] for name in VIEWS}


def _contents(
    warehouse: DuckDBPyConnection, views: dict[str, PublishedTable]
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
