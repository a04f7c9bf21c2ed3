"""A single site's figures by level, and any policy's figures from them.

The table is a `LevelTable` of the figures without lots. A *policy* is an order quantity with its
*top*, which is the base stock.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel
from sparewise.model.level_table import LevelTable, locate, sum_between, value_at
from sparewise.model.network import Floats, Ints

# The columns: the shares of units and of lines that are missed, and the mean stock on hand.
UNITS_DIRECT = 0
UNITS_WINDOW = 1
LINES_DIRECT = 2
LINES_WINDOW = 3
ON_HAND = 4
FIGURE_COUNT = 5


class DepotFigures(NamedTuple):
    """One policy's figures, in the order of the columns."""

    direct_loss: float
    window_loss: float
    line_direct_loss: float
    line_window_loss: float
    on_hand: float


class Reach(NamedTuple):
    """How far a table must go: to `level`, and `beyond` levels past the first within `max_losses`.

    A table may end sooner only where all of its losses are negligible.
    """

    level: int = 0
    max_losses: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    beyond: int = 0


@brief_kernel
def policy_figures(table: LevelTable, tops: Ints, quantities: Ints, steps: Ints) -> Floats:
    """By policy, every column's `policy_figure`."""
    figures = np.empty((len(tops), FIGURE_COUNT))
    for row in range(len(tops)):
        for column in range(FIGURE_COUNT):
            figures[row, column] = policy_figure(
                table, tops[row], quantities[row], steps[row], column
            )
    return figures


@inner_kernel
def policy_figure(table: LevelTable, top: int, quantity: int, step: int, column: int) -> float:
    """A figure's mean over the positions that lots give the depot. `step` is `position_step`."""
    if quantity == 1:
        return max(value_at(table, top, column), 0.0)
    if step == 1:
        return max(_mean_up_to(table, top, quantity, column), 0.0)
    # The position takes one level in each block of `step` levels, always at the same `offset`.
    # Within a block, service by lines is constant and the other figures are linear.
    offset = (top + 1) % step
    end = top + 1 - offset
    mean = _mean_up_to(table, end - 1, quantity, column)
    if column != LINES_DIRECT and column != LINES_WINDOW:
        rise = value_at(table, end, column) - value_at(table, end - quantity, column)
        mean += (offset - (step - 1) / 2) * rise / quantity
    return max(mean, 0.0)


@inner_kernel
def _mean_up_to(table: LevelTable, top: int, count: int, column: int) -> float:
    return sum_between(table, locate(table, top - count), locate(table, top), column) / count
