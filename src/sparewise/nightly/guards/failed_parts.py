"""A few parts may fail and keep their last plans. When most do, the run has failed."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.errors import InputError, ProgramError
from sparewise.nightly.guards.alarms import Alarm
from sparewise.nightly.outcome import Outcome

# On a quiet night, one or two awkward parts may be most of those chosen.
_FEW_PARTS = 2


def unplanned_parts(connection: DuckDBPyConnection) -> pl.Series:
    """Those that the last run could not plan. They are chosen again every night."""
    query = (
        "select sku from store.stale_parts where until_run_id is null union "
        "select sku from store.parts where until_run_id is null "
        "and sku not in (select sku from store.plans where until_run_id is null)"
    )
    return pl.DataFrame(connection.sql(query))["sku"]


def failure_alarms(outcome: Outcome, chosen: pl.Series, known: pl.Series) -> list[Alarm]:
    """`known` are the last run's `unplanned_parts`, which fail a run only as most of all parts.

    It raises if no part has a plan, since there is then nothing that could be published.
    """
    failed = outcome.failed
    is_new = ~pl.col("sku").is_in(known.implode())
    new = len(failed.filter(is_new))
    tried = len(chosen.to_frame("sku").filter(is_new))
    sound = len(outcome.plans) + len(outcome.reused)
    if not sound and outcome.stale.is_empty() and len(outcome.skipped):
        alarm = _with_cause("No part could be planned.", outcome)
        raise ProgramError(alarm.text) if alarm.is_fault else InputError(alarm.text)
    if len(failed) > sound or new > max(tried / 2, _FEW_PARTS):
        total = max(len(chosen), len(failed))
        what = f"{len(failed):,} of the {total:,} parts to optimise could not be planned."
        return [_with_cause(what, outcome)]
    return []


def _with_cause(what: str, outcome: Outcome) -> Alarm:
    failed = outcome.failed
    faults = failed.filter("is_fault")
    is_fault = len(faults) > len(failed) / 2
    if is_fault:
        what += " The fault is in Sparewise or its installation, and not in the data."
        sku, reason = faults.select("sku", "reason").row(0)
    else:
        data = failed.filter(~pl.col("is_fault")).select("sku", stale_reason="reason")
        sku, reason = pl.concat([data, outcome.skipped]).row(0)
    return Alarm("failed-parts", f"{what} For {sku}: {reason.rstrip('.')}.", is_fault)
