"""Splits a large catalogue into ranges of skus, so that a step can hold one range at a time."""

import math
from itertools import pairwise
from typing import NamedTuple

import polars as pl

# A small catalogue is one range, and loses no time.
MIN_ROWS = 50_000
# Each range costs a pass over the skus of all rows, so their number is limited.
_MAX_RANGES = 32


class SkuRange(NamedTuple):
    """The skus from `first` up to, but without, `end`. None is no bound.

    Polars and DuckDB both compare text by its bytes, so they agree on what is in a range.
    """

    first: str | None = None
    end: str | None = None

    def contains_in(self, column: str) -> pl.Expr:
        """Whether the sku in this column is in the range. A null is in the first range."""
        sku = pl.col(column)
        is_in = pl.lit(True)
        if self.first is not None:
            is_in &= sku >= self.first
        if self.end is not None:
            is_in &= (sku < self.end) | sku.is_null()
        return is_in

    def of(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows in the range."""
        return rows if self == ALL_SKUS else rows.filter(self.contains_in("sku"))

    def as_sql(self) -> tuple[str, list[str]]:
        """`contains_in` as a condition, with the values of its parameters."""
        conditions = ["true"]
        if self.first is not None:
            conditions.append("sku >= ?")
        if self.end is not None:
            conditions.append("(sku < ? or sku is null)" if self.first is None else "sku < ?")
        return " and ".join(conditions), [bound for bound in self if bound is not None]


ALL_SKUS = SkuRange()


def range_count(rows: float) -> int:
    """The number of ranges for so many rows."""
    return min(max(math.ceil(rows / MIN_ROWS), 1), _MAX_RANGES)


def sku_ranges(skus: pl.Series, rows: float) -> list[SkuRange]:
    """Ranges in order, with equal shares of these `skus`, which have `rows` in all.

    Together they cover every possible sku.
    """
    count = range_count(rows)
    if count == 1:
        return [ALL_SKUS]
    ordered = skus.drop_nulls().unique().sort()
    places = sorted({len(ordered) * number // count for number in range(count)} - {0})
    bounds = [None, *(ordered[place] for place in places), None]
    return [SkuRange(first, end) for first, end in pairwise(bounds)]
