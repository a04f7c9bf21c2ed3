"""Turns demand rows, which may be negative or fractional, into orders of whole units.

A row with a positive quantity is an *issue*, and one with a negative quantity a *return*. Rows are
sorted by cell, and then by day.
"""

import numpy as np

from sparewise.compiled import kernel
from sparewise.demand.arrays import Floats, Integers

# How far back a return looks for an issue of its own size.
_REVERSAL_ROWS = 200
_REVERSAL_DAYS = 365
# A smaller quantity is a rounding error.
_NEGLIGIBLE = 1e-6


@kernel
def cancel_returns(cell: Integers, day: Integers, quantity: Floats) -> None:
    """Take each return off the demand that it undoes, in place. What is left of it stays negative.

    A return undoes the latest recent issue of exactly its size. If there is none, it undoes the
    latest issues: last in, first out.
    """
    issues = np.empty(len(cell), np.int32)  # a stack of the cell's issues so far
    depth = 0
    for row in range(len(cell)):
        if row > 0 and cell[row] != cell[row - 1]:
            depth = 0
        if quantity[row] >= 0:
            issues[depth] = row
            depth += 1
            continue
        oldest = max(depth - _REVERSAL_ROWS, 0)
        for place in range(depth - 1, oldest - 1, -1):
            issue = issues[place]
            if day[row] - day[issue] > _REVERSAL_DAYS:
                break
            if abs(quantity[issue] + quantity[row]) < _NEGLIGIBLE:
                quantity[issue] = 0.0
                quantity[row] = 0.0
                break
        while depth > 0 and quantity[row] < 0:
            issue = issues[depth - 1]
            net = quantity[issue] + quantity[row]
            quantity[issue] = net if net > _NEGLIGIBLE else 0.0
            quantity[row] = net if net < -_NEGLIGIBLE else 0.0
            if quantity[issue] == 0:
                depth -= 1


@kernel
def whole_orders(cell: Integers, day: Integers, quantity: Floats) -> Floats:
    """The whole units that each day's rows take from stock, on the day's last row. Others get 0.

    A unit is taken when it is opened, so four issues of 0.25 are one order of one unit.
    """
    units = np.zeros(len(cell))
    left_in_open_unit = 0.0
    for row in range(len(cell)):
        if row > 0 and cell[row] != cell[row - 1]:
            left_in_open_unit = 0.0
        left_in_open_unit -= quantity[row]
        ends_day = row + 1 == len(cell) or cell[row + 1] != cell[row] or day[row + 1] != day[row]
        if ends_day:
            units[row] = max(np.ceil(-left_in_open_unit - _NEGLIGIBLE), 0.0)
            left_in_open_unit += units[row]
    return units
