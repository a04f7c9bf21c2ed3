"""A few parts may fail and keep their last plans. When most do, the run has failed."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.errors import InputError, ProgramError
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


def check_failures(outcome: Outcome, chosen: pl.Series, known: pl.Series, *, force: bool) -> None:
    """`known` are the last run's `unplanned_parts`, which fail a run only as most of all parts."""
    failed = outcome.failed
    is_new = ~pl.col("sku").is_in(known.implode())
    new = len(failed.filter(is_new))
    tried = len(chosen.to_frame("sku").filter(is_new))
    sound = len(outcome.plans) + len(outcome.reused)
    if not sound and outcome.stale.is_empty() and len(outcome.skipped):
        what = "No part could be planned."
        advice = ""
    elif not force and (len(failed) > sound or new > max(tried / 2, _FEW_PARTS)):
        what = (
            f"{len(failed):,} of the {max(len(chosen), len(failed)):,} parts to optimise could "
            "not be planned, so nothing is published."
        )
        advice = " With --force, the others are published."
    else:
        return
    if len(faults := failed.filter("is_fault")) > len(failed) / 2:
        sku, reason = faults.select("sku", "reason").row(0)
        raise ProgramError(
            f"{what} The fault is in Sparewise or its installation, and not in the data. For "
            f"{sku}: {reason.rstrip('.')}.{advice}"
        )
    data = failed.filter(~pl.col("is_fault")).select("sku", stale_reason="reason")
    sku, reason = pl.concat([data, outcome.skipped]).row(0)
    raise InputError(f"{what} For {sku}: {reason.rstrip('.')}.{advice}")
