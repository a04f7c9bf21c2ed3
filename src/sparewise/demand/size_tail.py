"""The *tail* of a part's order sizes: orders larger than any that it has had so far.

A part's *record* is its largest order. The next order is as likely to be the largest as any earlier
one was, so the tail gets the weight of one order: a chance of 1 / (n + 1) after n orders. Its sizes
are the record times a *jump*. Jumps are distributed as the ratios of the largest to the second
largest order, in the parts of the catalogue with orders of similar size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import History

# The share of all units that the plans may leave out of their tails. It is how close to the
# promise Sparewise aims to deliver by units: 3 points.
UNPLANNED_UNITS = 0.03

_STEPS_PER_DOUBLING = 4
_DOUBLINGS = 20
# The weight, in parts, that a row of the table of jumps gives to the row of the next smaller size.
_NEIGHBOUR_PARTS = 5.0


class SizeTail(NamedTuple):
    """`sizes[part, step]` and their `chances`, on the scale of the orders' faded weights."""

    sizes: Floats
    chances: Floats


def two_largest(history: History) -> tuple[Floats, Floats]:
    """Each part's largest order and the next, which is zero for a part with one order."""
    largest = history.largest(history.units)
    is_largest = history.units == largest[history.part]
    below = history.largest(np.where(is_largest, 0.0, history.units))
    return largest, np.where(history.by_part(is_largest.astype(np.float64)) > 1, largest, below)


def fit_tail(history: History, weights: Floats) -> SizeTail:
    """Every part's tail. Its total weight is the faded weight of the part's largest order."""
    largest, second = two_largest(history)
    # One outsized order is no base from which to expect a yet larger one.
    record = np.where(second > 0, np.minimum(largest, 2 * second), largest).clip(min=1)
    is_largest = (history.units == largest[history.part]).astype(np.float64)
    record_weight = ratio(history.by_part(weights * is_largest), history.by_part(is_largest))
    jumps, chances = _jumps(largest[second > 0], second[second > 0], record)
    return SizeTail(record[:, None] * jumps, chances * record_weight[:, None])


def tail_shares(history: History, weights: Floats, tail: SizeTail) -> Floats:
    """How much of its tail each part is planned for, when it has targets of its own.

    Most parts get no record order in years, so stock for every tail would lift them far above
    their promise. Service by units rests on the parts with large orders. So parts below some size
    go without, and that size is where their records add up to `UNPLANNED_UNITS` of all units.
    """
    beyond = np.maximum(tail.sizes - history.largest(history.units)[:, None], 0)
    excess = (tail.chances * beyond).sum(axis=1)
    allowed = UNPLANNED_UNITS * (weights @ history.units)
    log_record = np.log2(tail.sizes[:, 0])

    def shares(threshold: float) -> Floats:
        # A ramp over a doubling either way, so that no part's tail comes or goes at once.
        return np.asarray((log_record - threshold + 1) / 2).clip(0, 1)

    def unplanned_beyond_allowed(threshold: float) -> float:
        return float((1 - shares(threshold)) @ excess - allowed)

    if excess.sum() <= allowed:
        return np.zeros(len(log_record))
    return shares(brentq(unplanned_beyond_allowed, -1, log_record.max() + 1))


def _jumps(largest: Floats, second: Floats, record: Floats) -> tuple[Floats, Floats]:
    """Factors by which a record is beaten, and their chances by part.

    They are the ratios of the largest order to the next, in the parts with a similar record.
    """
    steps = _STEPS_PER_DOUBLING * np.log2(largest / second)
    # Of n ratios, the largest sqrt(n) are too few to learn from, and hold any mistyped order.
    # They count as the next one. At least a doubling is always allowed.
    ranked = np.append(np.sort(steps)[::-1], 0.0)
    max_steps = max(
        np.interp(np.sqrt(len(steps)), np.arange(len(ranked)), ranked), _STEPS_PER_DOUBLING
    )
    # Rows are doublings of the order that was beaten, and columns are steps of the jump.
    table = np.zeros((_DOUBLINGS + 1, int(np.ceil(max_steps)) + 1))
    for row, row_share in neighbours(np.log2(second), _DOUBLINGS):
        for column, share in neighbours(np.minimum(steps, max_steps), table.shape[1] - 1):
            np.add.at(table, (row, column), row_share * share)
    # Each row's prior is the row before it. The first row's is that there is no jump.
    table[0, 0] += 1
    table[0] /= table[0].sum()
    for size in range(1, len(table)):
        table[size] += _NEIGHBOUR_PARTS * table[size - 1]
        table[size] /= table[size].sum()
    chances = np.zeros((len(record), table.shape[1]))
    for row, row_share in neighbours(np.log2(record), _DOUBLINGS):
        chances += table[row] * row_share[:, None]
    return np.exp2(np.arange(table.shape[1]) / _STEPS_PER_DOUBLING), chances


def neighbours(place: Floats, last: int) -> list[tuple[NDArray[np.int64], Floats]]:
    """The whole numbers on either side of each place, with the weights of linear interpolation."""
    below = np.minimum(place.astype(np.int64), last - 1)
    above_share = np.minimum(place - below, 1.0)
    return [(below, 1 - above_share), (below + 1, above_share)]
