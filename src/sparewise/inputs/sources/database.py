"""Fetch the tables that come from PostgreSQL, all in one read-only snapshot."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import STORED_NUMBER, Grid
from sparewise.inputs.sources.formats import as_text, typed_grid
from sparewise.postgres.session import Purpose, Session, identifier, in_transaction, literal
from sparewise.settings.inputs import InputOptions, TableOptions

_PURPOSE = Purpose(
    "inputs",
    "usage on its schema and select on the table",
    "A query may only read.",
    "A query may only read.",
)
_BEGIN = "begin isolation level repeatable read, read only"
_LOCK_WAIT = "60s"
# Quoted text and comments are matched too, so that a semicolon in them is passed over.
_COMMENT = r"--[^\n]*+|/\*.*?\*/"
_LAST_SEMICOLON = re.compile(rf"""('[^']*'|"[^"]*"|{_COMMENT})|;(?>[\s;]|{_COMMENT})*+\Z""", re.S)
_NAME = r'"((?:[^"]|"")+)"|([^."\0][^.\0]*)'

# The driver's own forms of these would be wrong or unreadable. Any type not here comes as text.
_AS_IS = (
    "smallint",
    "integer",
    "bigint",
    "double precision",
    "boolean",
    "text",
    "character varying",
)
_IF_FINITE = "case when {0} between '0001-01-02' and '9999-12-30' then "
_CASTS = dict.fromkeys(_AS_IS, "{0}") | {
    "real": "{0}::text::float8",
    "numeric": "nullif({0}, 'NaN')::text",
    "money": "{0}::numeric::text",
    "interval": "(extract(epoch from {0}) / 86400)::float8",
    "date": _IF_FINITE + "{0}::date end",
    "timestamp without time zone": _IF_FINITE + "{0}::timestamp end",
    "timestamp with time zone": _IF_FINITE + "{0}::timestamp end",
}


class _Fetched(NamedTuple):
    headers: list[str]
    types: list[str]
    rows: pl.DataFrame


def fetch_grids(options: InputOptions) -> Mapping[str, Grid]:
    """By input table. With no `table` or `query` in the settings, nothing is contacted."""
    wanted = {name: own for name, own in options.tables.items() if own.is_in_database}
    if not wanted or options.database is None:
        return {}
    names = {name: own.table or f"the query for {name}" for name, own in wanted.items()}
    queries = {name: _query(name, own) for name, own in wanted.items()}

    def fetch_all(session: Session) -> dict[str, _Fetched]:
        # A scan that joined another's would start in the middle, and number the rows differently.
        session.run(
            f"set local lock_timeout = '{_LOCK_WAIT}'", "set local synchronize_seqscans = off"
        )
        if options.timezone:
            session.subject = "timezone"
            session.run(f"set local time zone {literal(options.timezone)}")
        fetched = {}
        for name, query in queries.items():
            session.subject = f"[inputs.{name}]"
            fetched[name] = _fetch(session, query)
        return fetched

    fetched = in_transaction(options.database, _PURPOSE, _BEGIN, fetch_all)
    return {name: _grid(names[name], fetched.pop(name)) for name in wanted}


def _query(name: str, options: TableOptions) -> str:
    if options.table is None:
        return _LAST_SEMICOLON.sub(lambda found: found[1] or "", options.query or "")
    if not re.fullmatch(rf"(?:(?:{_NAME})\.)?(?:{_NAME})", options.table):
        raise InputError(
            f'planning.toml, inputs.{name}.table: "{options.table}" is not a name like mdm.items. '
            "Put double quotes around a part of it that has a dot."
        )
    pieces = (
        quoted.replace('""', '"') or bare for quoted, bare in re.findall(_NAME, options.table)
    )
    return f"select * from {identifier(*pieces)}"


def _fetch(session: Session, query: str) -> _Fetched:
    """As a subquery it can be only one statement, and cannot end the read-only transaction."""
    inner = f"(\n{query}\n)"
    headers = session.fetch(f"select * from {inner} as given limit 0").column_names
    if not headers:
        return _Fetched([], [], pl.DataFrame())
    columns = [f"c{position}" for position in range(len(headers))]
    source = f"{inner} as given({', '.join(columns)})"
    kinds = ", ".join(f"pg_typeof({column})" for column in columns)
    found = session.rows(
        "with recursive sparewise_types as (select kind::oid, place "
        f"from (select 1) as one left join (select * from {source} limit 0) as nothing on true, "
        f"unnest(array[{kinds}]) with ordinality as kinds(kind, place) "
        "union all select typbasetype, place from sparewise_types "
        "join pg_type on pg_type.oid = kind "
        "where typbasetype <> 0) select kind::regtype::text from sparewise_types "
        "join pg_type on pg_type.oid = kind where typbasetype = 0 order by place"
    )
    types = [kind for (kind,) in found]
    casts = (
        f"{_CASTS.get(kind, '{0}::text').format(column)} as {column}"
        for column, kind in zip(columns, types, strict=True)
    )
    return _Fetched(
        headers, types, pl.DataFrame(session.fetch(f"select {', '.join(casts)} from {source}"))
    )


def _grid(name: str, fetched: _Fetched) -> Grid:
    def text(column: pl.Expr, kind: str, dtype: pl.DataType) -> pl.Expr:
        if kind in ("numeric", "money"):  # as digits, since a long code must keep them all
            return STORED_NUMBER + column.str.replace(r"(\.\d*?)0+$", "${1}").str.strip_suffix(".")
        return as_text(column, dtype) + " days" if kind == "interval" else as_text(column, dtype)

    kinds = zip(fetched.types, fetched.rows.dtypes, strict=True)
    texts = [text(pl.nth(position), *kind) for position, kind in enumerate(kinds)]
    return typed_grid(name, fetched.rows.lazy(), fetched.headers, texts, "PostgreSQL")
