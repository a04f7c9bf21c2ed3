"""Decide where history starts and ends, and notice holes in it."""

from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.notation.periods import period_span
from sparewise.inputs.problems import Log
from sparewise.inputs.tables.demand_lines import DemandLines

_STALLED_DAYS = 14
_GAP_DAYS = 21
# A quiet period is a hole only if the usual flow would have brought this many lines.
_GAP_LINES = 50


def history_span(
    history: DemandLines, start: date | None, as_of: date | None, today: date, log: Log
) -> tuple[date, date]:
    """The first and last day that count. Unless given, they bound the whole periods seen."""
    days = history.days
    if days:
        first = period_span(days[0], history.period)[0]
        last = period_span(days[-1], history.period)[1]
    else:
        first = last = as_of or today
    end = as_of or min(last, today)
    if start and start > end:
        raise InputError(f"planning.toml: history_start, {start}, is after the last day, {end}.")
    if days:
        _warn_of_ends(history, last, as_of, today, log)
        _warn_of_gap(history, start or first, end, log)
    return min(start or first, end), end


def _warn_of_ends(
    history: DemandLines, last: date, as_of: date | None, today: date, log: Log
) -> None:
    days = history.days
    patience = timedelta(days=_STALLED_DAYS) + (last - period_span(days[-1], history.period)[0])
    if as_of is None and today - last > patience:
        log.warn(
            "demand",
            f"The history ends on {last}, and the plan is as of that day. If demand has gone on "
            "since, the extract is no longer updated.",
        )
    if as_of and as_of - last > patience:
        log.warn(
            "demand",
            f"The history ends on {last}. The days from then to {as_of} count as days without "
            "demand, so check that the extract is still updated.",
        )
    counted = [day for day in days if as_of and day <= as_of]
    if as_of and counted and as_of < period_span(counted[-1], history.period)[1]:
        log.warn("demand", f"{as_of} lies inside a {history.period}, whose demand counts in full.")


def _warn_of_gap(history: DemandLines, start: date, end: date, log: Log) -> None:
    lines = history.lines.filter(pl.col("quantity") != 0, pl.col("date").is_between(start, end))
    days = history.days
    if lines.height < history.lines.height:
        days = lines["date"].unique().sort().to_list()
    if len(days) < 3:
        return
    steps = sorted((later - day, day, later) for day, later in pairwise([start, *days]))
    usual = steps[len(steps) // 2][0]
    (longest, before, after) = steps[-1]
    expected = lines.height * longest / max(end - start - longest, timedelta(days=1))
    if (
        longest.days > max(_GAP_DAYS, 1.9 * usual.days * (1 if history.period != "day" else 10))
        and expected > _GAP_LINES
    ):
        log.warn(
            "demand",
            f"There is no demand between {before} and {after}, which lowers every rate. Add the "
            "missing extract, or set history_start under [inputs] in planning.toml.",
        )
