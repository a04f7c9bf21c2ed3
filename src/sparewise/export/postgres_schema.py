"""Brings the tables in PostgreSQL to the columns and comments of the views."""

import time
from collections.abc import Iterator
from typing import NamedTuple

from sparewise.errors import InputError
from sparewise.postgres.session import Session, identifier, literal

# A table's comment ends with this. It tells Sparewise's tables from a user's of the same name.
MARK = "Published by Sparewise."
# New queries queue behind a session that waits for a table's lock, so each wait is short.
_LOCK_MILLISECONDS = 50
_PAUSE_SECONDS = 0.25


class PublishedColumn(NamedTuple):
    """`kind` is the type, as PostgreSQL names it."""

    kind: str
    comment: str


class PublishedTable(NamedTuple):
    """A view to send, or a table that is there."""

    comment: str
    columns: dict[str, PublishedColumn]
    has_replica_identity: bool = True


def present_tables(
    session: Session, schema: str, views: dict[str, PublishedTable]
) -> dict[str, PublishedTable]:
    """The views' tables that are there. Raises `InputError` if one cannot take its view."""
    rows = session.rows(
        "select relname::text, "
        "coalesce(case when relkind = 'r' then obj_description(pg_class.oid, 'pg_class') end, ''), "
        "relreplident = 'f' or exists (select from pg_index where indrelid = pg_class.oid "
        "and (indisreplident or relreplident = 'd' and indisprimary and indimmediate)), "
        "coalesce(attname::text, ''), coalesce(format_type(atttypid, null), ''), "
        "coalesce(col_description(pg_class.oid, attnum), '') "
        "from pg_class join pg_namespace on pg_namespace.oid = relnamespace "
        "left join pg_attribute on attrelid = pg_class.oid and attnum > 0 and not attisdropped "
        f"where nspname = {literal(schema)}"
    )
    tables: dict[str, PublishedTable] = {}
    for name, comment, has_identity, column, kind, meaning in rows:
        if name in views:
            table = tables.setdefault(name, PublishedTable(comment, {}, bool(has_identity)))
            table.columns[column] = PublishedColumn(kind, meaning)
    for name, table in tables.items():
        _check(f"{schema}.{name}", views[name], table)
    return tables


def _check(name: str, view: PublishedTable, present: PublishedTable) -> None:
    if MARK not in present.comment:
        raise InputError(
            f"[publish]: {name} was not made by Sparewise, and is left as it is. Rename "
            f'it, or give another schema. If it was, put "{MARK}" back in its comment.'
        )
    for column, (kind, _) in view.columns.items():
        found = present.columns.get(column)
        if found and found.kind != kind:
            raise InputError(
                f"[publish]: {name}.{column} is {found.kind}, where Sparewise writes "
                f"{kind}. Change it back, or drop the column."
            )


def needs_upgrade(view: PublishedTable, present: PublishedTable) -> bool:
    """Whether the table needs a change that locks out its readers."""
    return not present.has_replica_identity or not set(view.columns) <= set(present.columns)


def upgrade(
    session: Session,
    *,
    schema: str,
    name: str,
    view: PublishedTable,
    present: PublishedTable,
    wait_seconds: float,
) -> None:
    """Add the columns and the replica identity that a table lacks. Commit at once after it."""
    session.subject = f"table {schema}.{name}"
    table = identifier(schema, name)
    changes = _new_columns(view, present)
    can_be_put_off = not changes and not _is_replicated(session, schema, name)
    if not present.has_replica_identity:
        changes.append("replica identity full")
    statement = f"alter table {table} {', '.join(changes)}"

    session.run(f"set local lock_timeout = {_LOCK_MILLISECONDS}")
    deadline = time.monotonic() + wait_seconds
    while not session.run_unless_locked(statement):
        if can_be_put_off:
            return
        if time.monotonic() >= deadline:
            # This last try reports the lock.
            session.run(statement)
            return
        time.sleep(_PAUSE_SECONDS)


def _new_columns(view: PublishedTable, present: PublishedTable) -> list[str]:
    # Rows without a run_id count as the user's, so the rows that are there must get one.
    defaults = {"run_id": " default 0"}
    return [
        f"add column if not exists {identifier(column)} {kind}{defaults.get(column, '')}"
        for column, (kind, _) in view.columns.items()
        if column not in present.columns
    ]


def _is_replicated(session: Session, schema: str, name: str) -> bool:
    return bool(
        session.rows(
            "select 1 from pg_publication_tables "
            f"where schemaname = {literal(schema)} and tablename = {literal(name)}"
        )
    )


def create_and_comment(session: Session, schema: str, views: dict[str, PublishedTable]) -> None:
    """Make the schema, tables and comments that are missing. None of this holds up a reader."""
    if not session.rows(f"select 1 from pg_namespace where nspname = {literal(schema)}"):
        session.run(f"create schema {identifier(schema)}")
    present = present_tables(session, schema, views)
    for name, view in views.items():
        session.subject = f"table {schema}.{name}"
        session.run(*_statements(identifier(schema, name), view, present.get(name)))


def _statements(table: str, view: PublishedTable, present: PublishedTable | None) -> Iterator[str]:
    if present is None:
        present = PublishedTable("", {})
        columns = (f"{identifier(column)} {kind}" for column, (kind, _) in view.columns.items())
        yield f"create table {table} ({', '.join(columns)})"
        # Without it, PostgreSQL refuses to delete from a table that is in a publication.
        yield f"alter table {table} replica identity full"
    if present.comment != view.comment:
        yield f"comment on table {table} is {literal(view.comment)}"
    for column, (_, comment) in view.columns.items():
        found = present.columns.get(column)
        if found is None or found.comment != comment:
            yield f"comment on column {table}.{identifier(column)} is {literal(comment)}"
