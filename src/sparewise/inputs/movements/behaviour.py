"""What the rows under each value of a column look like: issues, returns, receipts or transfers.

Quantities here have demand positive. A column's *main* value is the one with most such rows.
"""

import math
from typing import Literal, NamedTuple

import polars as pl

from sparewise.limits import FEW_ROWS

MovementKind = Literal[
    "issues", "returns", "reversals", "receipts", "transfers", "larger", "smaller", "unclear"
]
VALUE = "value"

_RECENT_DAYS = 14
_MOST = 0.8
# Returns are fewer than this share of the issues. Receipts about balance them.
_MOST_RETURNED = 0.5
_SIZE_RATIO = 2.0
_BY_CHANCE = 1e-3
# A value is taken for issues on so many rows, or on this share of the main one's.
_ENOUGH_ROWS = 30
_LEAST_ISSUE_SHARE = 0.05

_Q = pl.col("quantity")
_CELL = ("sku", "location")


class Classification(NamedTuple):
    """`is_clear` if the kind can hardly be chance. `is_inflow` if most of its rows are negative."""

    kind: MovementKind
    is_clear: bool
    is_inflow: bool


def with_traits(lines: pl.DataFrame) -> pl.DataFrame:
    """Mark each line that is half of a transfer, or that repeats the size of a recent issue."""
    size = _Q.abs().alias("size")
    same_day = ("sku", "date", "size")
    same_size = (*_CELL, "size")
    last_issue = pl.when(_Q > 0).then("date").shift().forward_fill().over(same_size)
    return (
        lines.filter(_Q != 0)
        .with_columns(size)
        .sort("date", -_Q, maintain_order=True)
        .with_columns(
            is_paired=(_Q.sign().n_unique().over(same_day) > 1)
            & (pl.col("location").n_unique().over(same_day) > 1),
            repeats_issue=((pl.col("date") - last_issue).dt.total_days() <= _RECENT_DAYS).fill_null(
                False
            ),
        )
    )


def classify_values(lines: pl.DataFrame) -> dict[str, Classification]:
    """`lines` have their traits and a `VALUE`. The main value comes first."""
    issues = lines.filter(_Q > 0)
    if issues.is_empty():
        return {}
    main = issues.group_by(VALUE).len().sort("len", VALUE, descending=[True, False])[VALUE][0]
    usual = (
        issues.filter(pl.col(VALUE) == main)
        .group_by("sku")
        .agg(usual=pl.col("size").log().mean().exp(), top=pl.col("size").max(), seen=pl.len())
        .join(issues.group_by("sku").agg(largest=pl.col("size").max()), on="sku")
    )
    ratio = pl.col("size") / pl.col("usual")
    is_in = _Q < 0
    facts = (
        lines.join(usual, on="sku", how="left")
        .with_columns(cell_net=_Q.mean().over(*_CELL, VALUE))
        .group_by(VALUE)
        .agg(
            rows=pl.len(),
            inflow=is_in.mean(),
            units=pl.col("size").sum(),
            paired=pl.col("is_paired").mean(),
            repeating=pl.col("repeats_issue").mean(),
            compared=ratio.count(),
            ratio=ratio.median(),
            above=(ratio > 1.3).mean(),
            below=(ratio < 1 / 1.3).mean(),
            oversize=(pl.col("size") / pl.col("largest")).median(),
            records=(pl.col("size") > pl.col("top")).mean(),
            moved=pl.col("cell_net").abs().sum() / pl.col("size").sum(),
            net=_Q.sum().abs() / pl.col("size").sum(),
            record_chance=(1 / (pl.col("seen") + 1)).mean(),
        )
        .sort(pl.col(VALUE) != main, "rows", VALUE, descending=[False, True, False])
    )
    every = [_Facts(*row) for row in facts.iter_rows()]
    returned = sum(each.units for each in every if each.inflow > _MOST)
    is_balanced = returned >= _MOST_RETURNED * float(issues["size"].sum())
    return {
        each.value: Classification(*_classify(each, every[0], is_balanced), each.inflow > 0.5)
        for each in every
    }


def balance_each_other(lines: pl.DataFrame, first: str, second: str) -> bool:
    """Whether two values' units agree, part by part and site by site, far closer than by chance."""
    from scipy.special import chdtr  # most readings never need SciPy

    sign = pl.col(VALUE).replace_strict({first: 1, second: -1}, default=None)
    cells = (
        lines.filter(sign.is_not_null(), _Q > 0)
        .group_by(_CELL)
        .agg(gap=(sign * _Q).sum() ** 2, spread=((_Q - _Q.mean()) ** 2).sum(), rows=pl.len())
        .filter(pl.col("rows") > FEW_ROWS, pl.col("spread") > 0)
    )
    relative = float((cells["gap"] / cells["spread"]).sum())
    return 2 * relative < len(cells) and float(chdtr(len(cells), relative)) < _BY_CHANCE


class _Facts(NamedTuple):
    """Statistics of one value's rows. A part's usual size is the main value's geometric mean."""

    value: str
    rows: int
    inflow: float  # the share of rows that are negative
    units: float
    paired: float  # the share that has an opposite row at another location on the same day
    repeating: float  # the share that repeats the size of a recent issue
    compared: int  # the rows whose part has a usual size
    ratio: float | None  # the median of size over usual size
    above: float | None  # the share well above the usual size
    below: float | None
    oversize: float | None  # the median of size over the part's largest issue
    records: float | None  # the share larger than all of the part's rows of the main value
    moved: float  # net units by part and location, as a share of all units
    net: float  # net units overall, as a share of all units
    record_chance: float | None  # what `records` would be by chance


def _classify(own: _Facts, main: _Facts, is_balanced: bool) -> tuple[MovementKind, bool]:
    is_many = own.rows > FEW_ROWS
    if own is main:
        return "issues", True
    if own.paired >= _MOST:
        return "transfers", own.rows >= 4 and main.paired < 0.5
    if own.inflow > _MOST:
        return _classify_inflow(own, main, is_balanced)
    if own.inflow > 1 - _MOST:  # the two legs of a transfer may lie days apart
        is_moved = is_many and own.net < 0.1 and own.moved >= _MOST
        return "transfers" if is_moved else "unclear", is_moved
    if (
        is_many
        and own.repeating >= 0.95
        and main.repeating**own.rows < _BY_CHANCE
        and main.repeating < 0.6
    ):
        return "reversals" if own.units < _MOST_RETURNED * main.units else "receipts", True
    if (own.ratio or 1) >= _SIZE_RATIO:
        is_apart = _is_beyond_chance(own.compared, own.records, max(own.record_chance or 1, 0.1))
        is_above = _is_beyond_chance(own.compared, own.above, max(main.above or 0, 0.3))
        return "larger", is_apart or is_above
    if (own.ratio or 1) <= 1 / _SIZE_RATIO:
        return "smaller", _is_beyond_chance(own.compared, own.below, max(main.below or 0, 0.3))
    enough_rows = min(_LEAST_ISSUE_SHARE * main.rows, _ENOUGH_ROWS)
    if is_many and own.rows >= enough_rows:
        return "issues", False
    return "unclear", False


def _classify_inflow(own: _Facts, main: _Facts, is_balanced: bool) -> tuple[MovementKind, bool]:
    is_many = own.rows > FEW_ROWS
    repeats_issue = own.repeating >= _MOST and own.rows > 1
    if own.units >= _MOST_RETURNED * main.units and is_balanced and is_many:
        return "receipts", True
    if (own.oversize or 0) > 1:
        return "receipts", own.rows >= 3 or (own.oversize or 0) > _SIZE_RATIO
    if repeats_issue:
        return "returns", main.repeating**own.rows < _BY_CHANCE
    if (own.ratio or 1) >= _SIZE_RATIO:
        return "receipts", is_balanced and is_many
    return "returns" if is_many else "unclear", False


def _is_beyond_chance(rows: int, share: float | None, usual: float) -> bool:
    """By Chernoff's bound, for nearly all of so many rows to lie on one side."""
    if share is None or share < 0.9 or usual >= 0.9:
        return False
    rest = (1 - share) * math.log((1 - share) / (1 - usual)) if share < 1 else 0.0
    return rows * (share * math.log(share / usual) + rest) > -math.log(_BY_CHANCE)
