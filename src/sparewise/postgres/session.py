"""One transaction on PostgreSQL, tried again while its fault may pass."""

import os
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from sparewise.errors import InputError
from sparewise.postgres.faults import LOCK_TIMED_OUT, as_error, classify, server_words
from sparewise.settings.database import Address

if TYPE_CHECKING:
    import pyarrow as pa
    from adbc_driver_manager.dbapi import Connection

Result = TypeVar("Result")

RETRY_SECONDS = (1, 3, 8)
# A server that goes silent is given up within about a minute.
_OPTIONS = {
    "keepalives_idle": 30,
    "keepalives_interval": 10,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_CONNECT_SECONDS = 10


class Purpose(NamedTuple):
    """The words for messages: the section of the settings, the rights needed, and so on."""

    section: str
    rights: str
    read_only: str
    unsupported: str


class Session:
    """`subject` is what is being worked on, for the message if that fails."""

    def __init__(self) -> None:
        self.connection: Connection | None = None
        self.subject = ""

    def run(self, *statements: str) -> None:
        assert self.connection
        with self.connection.cursor() as cursor:
            for statement in statements:
                cursor.adbc_statement.set_sql_query(statement)
                cursor.adbc_statement.execute_update()

    def run_unless_locked(self, statement: str) -> bool:
        """Whether it ran. If its wait for a lock timed out, the transaction can go on."""
        from adbc_driver_manager import Error

        self.run("savepoint before_lock")
        try:
            self.run(statement)
        except Error as error:
            if error.sqlstate != LOCK_TIMED_OUT:
                raise
            self.run("rollback to savepoint before_lock")
            return False
        return True

    def fetch(self, query: str) -> "pa.Table":
        assert self.connection
        with self.connection.cursor() as cursor:
            cursor.execute(query)
            return cursor.fetch_arrow_table()

    def rows(self, query: str) -> list[tuple[str, ...]]:
        return list(zip(*(column.to_pylist() for column in self.fetch(query).columns), strict=True))

    def copy_into(self, schema: str, table: str, rows: "pa.Table") -> None:
        assert self.connection
        with self.connection.cursor() as cursor:
            cursor.adbc_ingest(table, rows, mode="append", db_schema_name=schema)


def require_driver(section: str) -> None:
    """Raise `InputError` if this section of the settings needs a driver that is not installed."""
    try:
        import adbc_driver_postgresql  # noqa: F401
    except ImportError:
        raise InputError(
            f"planning.toml, [{section}]: PostgreSQL needs a driver. Install Sparewise with its "
            "postgres extra, as in: pip install '.[postgres]'"
        ) from None


def in_transaction(
    address: Address, purpose: Purpose, begin: str, work: Callable[[Session], Result]
) -> Result:
    """Do `work` between `begin` and a commit. Any fault leaves the database as it was."""
    require_driver(purpose.section)
    import pyarrow as pa
    from adbc_driver_manager import Error
    from adbc_driver_postgresql.dbapi import connect

    patience = {} if "PGCONNECT_TIMEOUT" in os.environ else {"connect_timeout": _CONNECT_SECONDS}
    uri = address.for_driver(**_OPTIONS, **patience, fallback_application_name="sparewise")
    waits = list(RETRY_SECONDS)
    while True:
        session = Session()
        try:
            with connect(uri, autocommit=True) as session.connection:
                session.run(
                    "set client_encoding = 'UTF8'", "set standard_conforming_strings = on", begin
                )
                result = work(session)
                session.run("commit")
            return result
        except (Error, pa.ArrowException, OSError) as error:
            fault = classify(error)
            words = server_words(error)
            # The server never sees an address, and stars in its words would give a password away.
            words = words if "FATAL" in str(error) else address.scrubbed(words)
        # Raised out here, so that no traceback carries the driver's own words.
        if not (fault.is_passing and waits):
            advice = fault.advice.format(**purpose._asdict())
            place = ", ".join(
                filter(None, (f"[{purpose.section}] database {address}", session.subject))
            )
            raise as_error(fault, f"{place}: {words} {advice}")
        time.sleep(waits.pop(0))


def identifier(*names: str) -> str:
    """A quoted SQL name, with dots between its parts."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    """A quoted SQL string."""
    return "'" + text.replace("'", "''") + "'"
