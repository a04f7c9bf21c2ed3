"""Replaces the rows of the published tables, so that a user's foreign keys go on working.

Most tables are emptied and filled. One that a foreign key refers to is updated in place by that
key, and loses only the rows that left the plan. A row with no `run_id` is a user's, and stays.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyarrow as pa

from sparewise.errors import InputError
from sparewise.export.postgres_schema import PublishedTable
from sparewise.postgres.session import Session, identifier, literal

_IS_OURS = "present.run_id is not null"


class _Links(NamedTuple):
    """The tables at either end of a foreign key, and the key by which each is referred to."""

    tables: set[str]
    keys: dict[str, list[str]]


def replace_rows(
    session: Session,
    schema: str,
    views: dict[str, PublishedTable],
    contents: Iterable[tuple[str, pa.Table]],
) -> int:
    """Gives the number of rows sent."""
    links = _links(session, schema, views)
    sent = {}
    steps: list[str] = []
    for name, rows in contents:
        session.subject = f"table {schema}.{name}"
        table = identifier(schema, name)
        sent[name] = len(rows)
        if name not in links.keys:
            session.run(f"delete from only {table} as present where {_IS_OURS}")
        if name in links.tables:
            _stage(session, name, views[name], rows)
            steps += _merge_steps(table, name, views[name], links.keys.get(name))
        else:
            session.copy_into(schema, name, rows)
    session.subject = f"schema {schema}"
    if steps:
        # Foreign keys are checked at a statement's end, so the order of the tables is free.
        named = (f"step_{number} as ({step})" for number, step in enumerate(steps))
        session.run(f"with {', '.join(named)} select")
    session.run("set constraints all immediate")
    for name in sorted(links.tables):
        _check_whole(session, schema, name, sent[name])
    return sum(sent.values())


def _links(session: Session, schema: str, views: dict[str, PublishedTable]) -> _Links:
    rows = session.rows(
        "select relname::text, pg_class.oid = confrelid, array(select attname::text "
        "from pg_attribute where attrelid = confrelid and attnum = any(confkey)) "
        "from pg_constraint join pg_class on pg_class.oid in (conrelid, confrelid) "
        "join pg_namespace on pg_namespace.oid = relnamespace "
        f"where contype = 'f' and nspname = {literal(schema)} "
        # Of several keys, the shortest is the most likely to last from night to night.
        "order by cardinality(confkey), conname"
    )
    links = _Links(set(), {})
    for name, is_referred_to, key in rows:
        if name in views:
            links.tables.add(name)
            if is_referred_to and set(key) <= set(views[name].columns):
                links.keys.setdefault(name, list(key))
    return links


def _stage(session: Session, name: str, view: PublishedTable, rows: pa.Table) -> None:
    staged = identifier("pg_temp", name)
    columns = (f"{identifier(column)} {kind}" for column, (kind, _) in view.columns.items())
    session.run(f"create table {staged} ({', '.join(columns)}) on commit drop")
    session.copy_into("pg_temp", name, rows)
    session.run(f"analyze {staged}")


def _merge_steps(
    table: str, name: str, view: PublishedTable, key: list[str] | None
) -> Iterator[str]:
    staged = f"{identifier('pg_temp', name)} as staged"
    columns = [identifier(column) for column in view.columns]
    insert = f"insert into {table} ({', '.join(columns)}) select * from {staged}"
    if key is None:
        yield insert
        return
    present = f"only {table} as present"
    is_same = " and ".join(f"present.{column} = staged.{column}" for column in map(identifier, key))
    values = ", ".join(f"{column} = staged.{column}" for column in columns)
    has_left = f"not exists (select from {staged} where {is_same})"
    yield f"delete from {present} where {_IS_OURS} and {has_left}"
    yield f"update {present} set {values} from {staged} where {_IS_OURS} and {is_same}"
    yield f"{insert} where not exists (select from {present} where {_IS_OURS} and {is_same})"


def _check_whole(session: Session, schema: str, name: str, sent: int) -> None:
    """A key that repeats in the plan, or a cascade between its tables, would drop rows unseen."""
    table = identifier(schema, name)
    [(found,)] = session.rows(f"select count(*) from only {table} as present where {_IS_OURS}")
    if int(found) != sent:
        raise InputError(
            f"[publish]: the plan has {sent:,} rows for {schema}.{name}, and the keys that were "
            f"added to that table would leave {found:,}. Drop those keys: `\\d {table}` in psql "
            "lists them."
        )
