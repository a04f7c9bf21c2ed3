"""Refuses a publish that would take rows from a user's table.

The server counts what a transaction has done to each table. That shows the effect of every cascade,
trigger and rule, also on tables that the publishing user may not read.
"""

from collections.abc import Iterable

from sparewise.errors import InputError
from sparewise.postgres.session import Session, identifier, literal

_USERS_TABLES_WITH_LOSSES = """
select pg_class.oid::bigint, format('%I.%I', nspname, relname)
from pg_class join pg_namespace on pg_namespace.oid = relnamespace
where relkind = 'r' and relpersistence <> 't' and nspname <> 'pg_catalog'
and pg_class.oid <> all({ours}) and (
    pg_stat_get_xact_tuples_deleted(pg_class.oid) > 0
    or pg_stat_get_xact_tuples_updated(pg_class.oid) > 0 and pg_class.oid in (
        select conrelid from pg_constraint where confrelid = any({ours})
        and (confdeltype in ('n', 'd') or confupdtype in ('n', 'd'))
    )
    -- A truncate is not counted, and shows by its lock.
    or pg_class.oid in (
        select relation from pg_locks where pid = pg_backend_pid() and mode = 'AccessExclusiveLock'
    )
)
order by 2
"""
# Each with the table that it changes, if that is known, and the statement that removes it.
_CAUSES = """
select conrelid::bigint, format('alter table %s drop constraint %I', conrelid::regclass, conname)
from pg_constraint
where confrelid = any({ours}) and conrelid <> all({ours}) and conparentid = 0
and (confdeltype in ('c', 'n', 'd') or confupdtype in ('n', 'd'))
union all
select 0, format('alter table %s disable trigger %I', tgrelid::regclass, tgname)
from pg_trigger where tgrelid = any({ours}) and not tgisinternal and tgenabled in ('O', 'A')
union all
select 0, format('alter table %s disable rule %I', ev_class::regclass, rulename)
from pg_rewrite where ev_class = any({ours}) and ev_enabled in ('O', 'A')
order by 2
"""


def refuse_losses(session: Session, schema: str, names: Iterable[str]) -> None:
    """Call it last before the commit. Its `InputError` undoes the transaction."""
    tables = ", ".join(f"{literal(identifier(schema, name))}::regclass" for name in names)
    ours = f"array[{tables}]::oid[]"
    # So that the names in the advice have their schemas.
    session.run("set local search_path = pg_catalog")
    causes = session.rows(_CAUSES.format(ours=ours))
    if not causes:
        return
    if session.rows("select 1 where not current_setting('track_counts')::boolean"):
        raise InputError(
            "[publish]: the server has track_counts off, so Sparewise cannot tell whether your "
            "keys and triggers would delete rows of yours. Have its administrator turn it on, or "
            f"run: {_as_script(causes)}"
        )
    found = session.rows(_USERS_TABLES_WITH_LOSSES.format(ours=ours))
    losers = {row[0]: row[1] for row in found}
    if not losers:
        return
    keys = [cause for cause in causes if cause[0] in losers]
    triggers = [cause for cause in causes if not cause[0]]
    advice = []
    if keys:
        advice.append(
            "Rows there refer by a foreign key to rows that leave the plan, such as a removed "
            "part. Move or delete those rows yourself, or keep them and drop the key: "
            f"{_as_script(keys)}"
        )
    if triggers or not keys:
        advice.append(
            "If a trigger or a rule on the plan's tables does it, change that or turn it off: "
            f"{_as_script(triggers or causes)}"
        )
    raise InputError(
        f"[publish]: publishing would delete or blank rows of {', '.join(losers.values())}, which "
        f"Sparewise did not write. No row was changed. {' '.join(advice)}"
    )


def _as_script(causes: list[tuple[str, ...]]) -> str:
    return " ".join(f"{statement};" for _, statement in causes)
