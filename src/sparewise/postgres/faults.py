"""What a driver's error means, whether it may pass, and what to do about it."""

import re
from typing import NamedTuple

from sparewise.errors import InputError


class DatabaseError(OSError):
    """The database could not be reached, or would not go on. Commands exit with status 1."""


class Fault(NamedTuple):
    """It is known by its SQLSTATE, or where a failed connection has none, by libpq's words."""

    codes: tuple[str, ...]
    words: str
    advice: str
    is_passing: bool = False


LOCK_TIMED_OUT = "55P03"
_FAULTS = (
    Fault(
        ("28",),
        "authentication failed|no password supplied",
        "Check the user's name, and give its password in PGPASSWORD, ~/.pgpass or a service file.",
    ),
    Fault((), "pg_hba", "Have its administrator allow this user and machine in pg_hba.conf."),
    Fault(("3D000",), "(database|role) .* does not exist", "Check that name in the address."),
    Fault(
        ("42P01", "3F000"),
        "",
        "Check the name, with its schema and its letter case, as in mdm.items.",
    ),
    Fault(("42501",), "permission denied", "Have its owner grant this user {rights}."),
    Fault(("25006",), "read-only transaction", "{read_only}"),
    Fault(
        ("40001",),
        "conflict with recovery",
        "This standby cancelled the query, to keep up with its primary. Have its administrator "
        "raise max_standby_streaming_delay above the time that reading takes, or turn on "
        "hot_standby_feedback. Or read from the primary.",
        is_passing=True,
    ),
    Fault(
        ("23503",),
        "",
        "The new plan would break that foreign key. Move or delete your rows that refer to what "
        "left the plan, or drop the key with alter table ... drop constraint. A key that includes "
        "run_id breaks every night.",
    ),
    Fault(
        ("23",),
        "",
        "The new plan does not fit that constraint or index, which Sparewise did not make. "
        "Drop it, or delete a row of your own that is in the way.",
    ),
    Fault(
        (LOCK_TIMED_OUT, "40P01"),
        "",
        "Another session holds a lock on it. pg_stat_activity shows which; end that, or try later.",
        is_passing=True,
    ),
    Fault(
        (),
        "could not translate host name",
        "Check the host's name in the address.",
        is_passing=True,
    ),
    Fault(
        ("08", "53300", "57P"),
        "connection refused|timeout expired|timed out|no route|unreachable|no such file|reset by|"
        "starting up|shutting down|recovery|too many|slots|closed the connection|terminating|"
        "no connection|not connected|connection not open|broken pipe|eof detected|lost synchron|"
        "could not (send|receive)|no copy in progress",
        "Check that the server is running, and that this machine can reach its host and port.",
        is_passing=True,
    ),
    Fault(("57014",), "", "Raise this user's statement_timeout, or ask for less."),
    Fault(("42601",), "", "A query is one select, and may only read."),
    Fault(
        ("22021", "22P05"),
        "",
        "In a query, read such text with convert_from(text::bytea, 'LATIN1').",
    ),
    Fault(("22023",), "", "Check that value. A time zone is a name such as Europe/Amsterdam."),
    Fault(("0A000",), "", "{unsupported}"),
    Fault(("53",), "", "Have its administrator make room.", is_passing=True),
)
_OTHER = Fault((), "", "")
_DRIVERS_WORDS = re.compile(r"^[A-Z_]+: |\[libpq\] ")


def classify(error: Exception) -> Fault:
    """The kind of a driver's error, by its SQL state or else by its words."""
    code = str(getattr(error, "sqlstate", None) or "")
    text = str(error).partition("Query was")[0]
    by_code = (fault for fault in _FAULTS if code and code.startswith(fault.codes))
    by_words = (f for f in _FAULTS if f.words and not code and re.search(f.words, text, re.I))
    return next(by_code, None) or next(by_words, _OTHER)


def server_words(error: Exception) -> str:
    """Without the query that the driver made of the user's, whose lines the user never wrote."""
    said = re.split(r"(?:ERROR|FATAL): +", str(error), maxsplit=1)[-1]
    text = re.split(r"\n|Query was|\. SQLSTATE", said)[0]
    if "Failed to execute query '" in text:
        text = str(error).rpartition("': ")[2].partition("\n")[0]
    words = _DRIVERS_WORDS.sub("", text).strip().rstrip(".") + "."
    # For a broken constraint, this names the row.
    key = re.search(r"DETAIL: +(Key .*)", said)
    return f"{words} {key[1]}" if key else words


def as_error(fault: Fault, message: str) -> Exception:
    """A fault that may pass is an error of the database. Any other is for the user to correct."""
    return (DatabaseError if fault.is_passing else InputError)(message.strip())
