"""Figures against the depot's level, and their means over the positions that lots give it.

With base stock S and lots of Q, the depot's position is uniform on S - Q + 1, ..., S. So a figure
is the mean of its one-for-one values at those levels. A table of cumulative sums gives that mean as
a difference of two sums, in a time that does not grow with Q.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints


class LevelTable(NamedTuple):
    """`values[row, figure]` at `levels[row]`, which rise from zero.

    A figure is linear between two rows, and continues its last line beyond the last row.
    `sums[row, figure]` adds it up over all whole levels from zero to the row's.
    """

    levels: Ints
    values: Floats
    sums: Floats


class Place(NamedTuple):
    """Where a level lies in a table. Any figure's sum up to that level is

    sum_weight * sums[row] + value_weight * values[row] + rise_weight * (the rise to the next row).
    """

    row: int
    sum_weight: float
    value_weight: float
    rise_weight: float


def tabulate(levels: Ints, values: Floats, final_slopes: Floats) -> LevelTable:
    """The table of `values[row, figure]`. Above the last level, they rise by `final_slopes`."""
    levels = np.append(levels, levels[-1] + 1)
    values = np.vstack([values, values[-1] + final_slopes])
    return LevelTable(levels, values, _cumulative_sums(levels, values))


@kernel
def position_means(table: LevelTable, tops: Ints, quantities: Ints) -> Floats:
    """By `[case, figure]`, the mean at base stock `tops[case]` with lots of `quantities[case]`."""
    means = np.empty((len(tops), table.values.shape[1]))
    for case in range(len(tops)):
        high = locate(table, tops[case])
        low = locate(table, tops[case] - quantities[case])
        for figure in range(means.shape[1]):
            means[case, figure] = sum_between(table, low, high, figure) / quantities[case]
    return means


@inner_kernel
def locate(table: LevelTable, level: int) -> Place:
    """Find the place of `level`, once for all figures: by bisection, if the table skips levels."""
    row = 0
    above = len(table.levels) - 1
    if level < 0:
        return Place(row, 0.0, 0.0, 0.0)
    if level < above and table.levels[level] == level:
        return Place(level, 1.0, 0.0, 0.0)
    while above - row > 1:
        middle = (row + above) // 2
        if table.levels[middle] <= level:
            row = middle
        else:
            above = middle
    # The k-th level past the row has the row's value, and k / gap of the rise to the next row.
    past = float(level - table.levels[row])
    gap = table.levels[above] - table.levels[row]
    return Place(row, 1.0, past, past * (past + 1) / 2 / gap)


@inner_kernel
def value_at(table: LevelTable, level: int, figure: int) -> float:
    """A figure at one level, which is zero or more."""
    row = locate(table, level).row
    value = table.values[row, figure]
    slope = (table.values[row + 1, figure] - value) / (table.levels[row + 1] - table.levels[row])
    return float(value + slope * (level - table.levels[row]))


@inner_kernel
def sum_between(table: LevelTable, low: Place, high: Place, figure: int) -> float:
    """A figure's sum over the levels above `low`, up to and including `high`."""
    return _sum_to(table, high, figure) - _sum_to(table, low, figure)


@inner_kernel
def _sum_to(table: LevelTable, place: Place, figure: int) -> float:
    value = table.values[place.row, figure]
    rise = table.values[place.row + 1, figure] - value
    total = place.sum_weight * table.sums[place.row, figure] + place.value_weight * value
    return float(total + place.rise_weight * rise)


@kernel
def _cumulative_sums(levels: Ints, values: Floats) -> Floats:
    """The levels after one row, up to the next, add an arithmetic series."""
    sums = values.copy()
    for row in range(1, len(levels)):
        gap = levels[row] - levels[row - 1]
        for figure in range(values.shape[1]):
            series = (values[row - 1, figure] * (gap - 1) + values[row, figure] * (gap + 1)) / 2
            sums[row, figure] = sums[row - 1, figure] + series
    return sums
