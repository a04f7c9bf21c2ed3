"""Finds the planned lines that have happened, so that they count neither again nor in the rates."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.tables.masters import Master

# Work may be done this long before or after its day.
_EARLY_DAYS = 6
_LATE_DAYS = 14
_RECENT_DAYS = 31
_CELL = ["sku", "location"]
_ROUNDING = 1e-6


@dataclass
class _Issue:
    """A line of the history, with the units that no planned line has explained yet."""

    index: int
    day: date
    units: float
    is_planned: bool | None


def settle_planned(
    planned: Master, lines: pl.DataFrame, demand: pl.DataFrame, today: date, period_days: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `lines` that have not happened, and the demand with those that have marked as planned.

    `lines` are the good rows of `planned`, with kits split.
    """
    if lines.is_empty():
        return lines, demand
    if "is_planned" not in demand:
        demand = demand.with_columns(is_planned=pl.lit(None, pl.Boolean))
    issues = _issues_by_cell(demand, lines)
    lines = lines.sort("needed_on", ROW)
    early_days = max(_EARLY_DAYS, period_days - 1)
    left = lines["quantity"].to_list()
    found: list[_Issue] = []

    def settle(is_due: bool) -> None:
        rows = lines.select("needed_on", *_CELL).iter_rows()
        for number, (day, *cell) in enumerate(rows):
            if (day <= today) == is_due:
                near = [
                    issue
                    for issue in issues[tuple(cell)]
                    if -early_days <= (issue.day - day).days <= max(_LATE_DAYS, period_days)
                    and (is_due or issue.is_planned)
                ]
                left[number] = _take(near, left[number], found)

    settle(is_due=True)
    # Where finished lines leave the file, a recent issue is one of those, and not an early one.
    is_recent = pl.col("is_planned") & (pl.col("date") > today - timedelta(_RECENT_DAYS))
    recent = set(demand.with_row_index().filter(is_recent)["index"])
    without_early = (list(left), list(found))
    settle(is_due=False)
    if recent - {issue.index for issue in found}:
        left, found = without_early

    lines = lines.with_columns(quantity=pl.Series(left)).filter(pl.col("quantity") > _ROUNDING)
    _warn_of_passed(planned, lines, today)
    is_found = pl.int_range(pl.len()).is_in([issue.index for issue in found])
    return lines, demand.with_columns(
        is_planned=pl.when(is_found).then(True).otherwise("is_planned")
    )


def _issues_by_cell(
    demand: pl.DataFrame, lines: pl.DataFrame
) -> dict[tuple[str, ...], list[_Issue]]:
    near = (
        demand.with_row_index()
        .filter(pl.col("quantity") > 0, pl.col("is_planned").fill_null(True))
        .join(lines, on=_CELL, how="semi")
        .sort("date", "index")
    )
    issues: dict[tuple[str, ...], list[_Issue]] = defaultdict(list)
    for sku, location, *issue in near.select(
        *_CELL, "index", "date", "quantity", "is_planned"
    ).rows():
        issues[sku, location].append(_Issue(*issue))
    return issues


def _take(near: list[_Issue], units: float, found: list[_Issue]) -> float:
    """The units left. An issue that is not marked as planned must have exactly that many."""
    same = [issue for issue in near if abs(issue.units - units) < _ROUNDING]
    marked = [issue for issue in near if issue.is_planned]
    for issue in [each for each in same if each.is_planned][:1] or marked or same[:1]:
        if taken := min(issue.units, units):
            issue.units -= taken
            units -= taken
            found.append(issue)
    return units


def _warn_of_passed(planned: Master, lines: pl.DataFrame, today: date) -> None:
    passed = lines.filter(pl.col("needed_on") < today)[ROW]
    message = pl.format(
        "This was needed on {}, and the demand does not show that it was all used. Nothing more is "
        "bought for it. If it is still needed, give it a new date. Otherwise remove the row.",
        "needed_on",
    )
    planned.warn(pl.col(ROW).is_in(passed.implode()), "needed_on", message)
