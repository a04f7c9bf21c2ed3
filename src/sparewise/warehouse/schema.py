"""Brings a warehouse's tables, views and comments up to this release."""

import re
import tomllib
from collections import ChainMap
from importlib.resources import files
from string import Template

from duckdb import DuckDBPyConnection

from sparewise.errors import InputError
from sparewise.inputs.tables.declarations import TABLES

_INPUT_VIEWS = tuple(name for name, table in TABLES.items() if table.is_stored)
# In the order in which they are created, since some read others.
RUN_VIEWS = (
    *_INPUT_VIEWS,
    "data_issues",
    "demand_patterns",
    "demand_rates",
    "lead_times",
    "recommendations",
    "part_plans",
    "cost_breakdown",
    "repair_plans",
    "service_kpis",
    "lateral_flows",
    "method_comparison",
    "plan_changes",
    "catalogue_service",
    "cost_service_curve",
    "demand_reconciliation",
    "stock_positions",
    "actions",
    "dismissed_actions",
    "accepted_actions",
    "purchase_proposals",
    "last_time_buys",
    "override_costs",
    "location_service",
    "criticality_service",
)
ALL_RUNS_VIEWS = ("runs", "run_totals", "achieved_service", "missed_lines")
# The others are facts, which end with their run's `as_of`.
_WITHOUT_DATE = {*_INPUT_VIEWS, "runs", "run_totals", "demand_patterns", "lead_times"} - {
    "demand",
    "open_orders",
}
VIEWS = (*ALL_RUNS_VIEWS, *RUN_VIEWS)

_LIKE_ACTIONS = ("held_actions", "dismissed_actions", "accepted_actions")

# A run that is under way shows too. Only its own copy of the warehouse has that row.
_SHOWN_RUNS = (
    "select run_id, lag(run_id) over (order by run_id) as previous_run_id "
    "from store.runs where status in ('completed', 'running')"
)
_PLACEHOLDERS = {
    "main": {
        "runs": f"(select * from ({_SHOWN_RUNS}) order by run_id desc limit 1)",
        "rates": "(select *, 0 as from_run_id, null::int as until_run_id from store.latest_rates)",
    },
    "history": {"runs": f"({_SHOWN_RUNS})", "rates": "store.planned_rates"},
}

# The view of an input table that has no file in sql/views/.
_INPUT_VIEW = """\
-- One row per {grain}.
select runs.run_id, $stored_columns
from $runs as runs
join store.{name} as {name} on holds({name}, runs.run_id)
"""


def read_sql(name: str) -> str:
    """The text of a file under sql/."""
    return files("sparewise.sql").joinpath(name).read_text(encoding="utf-8")


def migrations() -> dict[int, str]:
    """Each migration's SQL by its number, in order."""
    names = sorted(file.name for file in files("sparewise.sql").joinpath("migrations").iterdir())
    return {int(name[:3]): read_sql(f"migrations/{name}") for name in names if name[-4:] == ".sql"}


def schema_version(connection: DuckDBPyConnection) -> int:
    """The last migration applied, or zero. Refuses a warehouse from a newer release."""
    if not connection.sql(
        "select 1 from duckdb_tables() "
        "where schema_name = 'store' and table_name = 'schema_versions'"
    ).fetchall():
        return 0
    version: int = connection.sql("select max(version) from store.schema_versions").fetchall()[0][0]
    if version > max(migrations()):
        raise InputError(
            f"warehouse.duckdb has schema version {version}, from a newer release of Sparewise; "
            f"this one knows up to {max(migrations())}. Upgrade Sparewise, or give another "
            "--output. Nothing was changed."
        )
    return version


def migrate(connection: DuckDBPyConnection) -> None:
    """Apply the missing migrations, and bring the views and comments up to date."""
    version = schema_version(connection)
    before = _view_definitions(connection)
    connection.begin()
    for number, statements in migrations().items():
        if number > version:
            connection.execute(statements)
            connection.execute(
                "insert into store.schema_versions values (?, make_timestamp(epoch_us(now())))",
                [number],
            )
    _create_views(connection)
    if version == max(migrations()) and _view_definitions(connection) == before:
        connection.rollback()  # a new view has no comments on its columns, and those take long
        connection.begin()
    _comment_on_columns(connection)
    connection.commit()


def quoted(text: str) -> str:
    """An SQL string literal, for the statements that take no parameters."""
    return "'" + text.replace("'", "''") + "'"


def stored_columns(connection: DuckDBPyConnection, table: str) -> list[str]:
    """The columns of a table in `store`, but for those that say when a row holds."""
    names = connection.sql(f"from store.{table}").columns
    return [name for name in names if name not in ("from_run_id", "until_run_id")]


def _view_definitions(connection: DuckDBPyConnection) -> list[tuple[object, ...]]:
    return connection.sql(
        "select schema_name, view_name, sql, comment, column_count from duckdb_views() "
        "where database_name = current_database() and not internal order by all"
    ).fetchall()


def _create_views(connection: DuckDBPyConnection) -> None:
    statements = []
    for name in VIEWS:
        text = _view_text(name)
        stored = stored_columns(connection, name) if "$stored_columns" in text else []
        stored = [column for column in stored if column != "repeat_number"]
        statements += [_view_statements(schema, name, text, stored) for schema in _PLACEHOLDERS]
    connection.execute(";".join(statements))


def _view_text(name: str) -> str:
    path = f"views/{name}.sql"
    if name in TABLES and not files("sparewise.sql").joinpath(path).is_file():
        return _INPUT_VIEW.format(name=name, grain=TABLES[name].grain)
    return read_sql(path)


def _view_statements(schema: str, name: str, text: str, stored: list[str]) -> str:
    grain = " ".join(re.findall(r"^-- (.*)", text, flags=re.MULTILINE))
    columns = ", ".join(f"{name}.{column}" for column in stored)
    query = Template(text).substitute(_PLACEHOLDERS[schema], schema=schema, stored_columns=columns)
    if name not in _WITHOUT_DATE:
        query = (
            f"select facts.*, dated.as_of from ({query}\n) as facts "
            "left join store.runs as dated on dated.run_id = facts.run_id"
        )
    # Spelled out here, since a stored macro would need a newer DuckDB to read it.
    query = re.sub(
        r"holds\((\w+), ([\w.]+)\)",
        r"\1.from_run_id <= \2 and \2 < coalesce(\1.until_run_id, 2147483647)",
        query,
    )
    return (
        f"create or replace view {schema}.{name} as {query}\n;"
        f"comment on view {schema}.{name} is {quoted(grain)}"
    )


def _comment_on_columns(connection: DuckDBPyConnection) -> None:
    glossary = tomllib.loads(read_sql("columns.toml"))
    meanings = {name: {c.name: c.meaning for c in each.columns} for name, each in TABLES.items()}
    usual = {name: text for each in reversed(meanings.values()) for name, text in each.items()}
    columns = connection.sql(
        "select schema_name, table_name, column_name, comment from duckdb_columns() "
        "where database_name = current_database() and (schema_name = 'store' and comment is null "
        "or schema_name in ('main', 'history') and list_contains($views, table_name))",
        params={"views": list(VIEWS)},
    ).fetchall()
    statements = []
    for schema, table, column, old in columns:
        declared = meanings.get(table, {})
        if table in _LIKE_ACTIONS:
            own = glossary["dismissed_actions"] if schema != "store" else {}
            comments = ChainMap(own, glossary["actions"], glossary["all"], usual)
        elif table in TABLES and not TABLES[table].has_own_reader:
            comments = ChainMap(glossary.get(table, {}), declared, glossary["all"])
        else:  # its reader resolves and converts values, which the glossary describes
            comments = ChainMap(glossary.get(table, {}), glossary["all"], declared, usual)
        if (comment := comments.get(column)) and comment != old:
            statements.append(
                f'comment on column {schema}."{table}"."{column}" is {quoted(comment)}'
            )
    if statements:
        connection.execute(";".join(statements))
