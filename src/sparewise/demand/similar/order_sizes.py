"""The order sizes that a part with few orders may have, as similar parts show them.

Each order is compared with the geometric mean of its part's other orders. Those ratios are tabled
by that mean and by price. A part's own mean, times the ratios in its row, gives its borrowed sizes.
Their weight, in orders, is the one that best predicts each order from its part's others.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import History
from sparewise.demand.silent import price_classes
from sparewise.demand.size_tail import SizeTail, neighbours
from sparewise.model.network import Ints

_STEPS_PER_DOUBLING = 3
# A ratio is at most so many steps from 1.
_MOST_STEPS = 18
# The rows are half doublings of the mean size, and quarters of the parts by price.
_SIZE_CLASSES = 40
_PRICE_CLASSES = 4
# The weight, in parts, that a row gives to that of all prices, and that to the next smaller size.
_NEIGHBOUR_PARTS = 10.0
# Parts with more orders than this need no others, and are left out of the learning.
_FEW_ORDERS = 30
# The weight of the borrowed sizes lies between these, and is less where few parts show them.
_BORROWED_ORDERS = (0.01, 20.0)
_HALF_WEIGHT_PARTS = 50


class BorrowedSizes(NamedTuple):
    """The sizes to add to each part's own, and the factor by which they change its mean size."""

    sizes: SizeTail
    mean_factor: Floats


class _HeldOut(NamedTuple):
    """By order: its part, log2 of its size, and the mean of that over the part's other orders."""

    part: Ints
    size: Floats
    others: Floats
    price_class: Ints
    orders_of_part: Floats


def borrow_sizes(history: History, weights: Floats, unit_costs: Floats) -> BorrowedSizes | None:
    """None if no part with few orders has had two sizes. `weights` are the orders' faded ones."""
    sizes = np.log2(history.units)
    orders = history.by_part()
    is_learnt = (orders > 1) & (orders <= _FEW_ORDERS)
    price_class = price_classes(unit_costs, _PRICE_CLASSES)
    part = history.part[is_learnt[history.part]].astype(np.int64)
    own = sizes[is_learnt[history.part]]
    others = (history.by_part(sizes)[part] - own) / (orders[part] - 1)
    if np.allclose(own, others):
        return None
    held_out = _HeldOut(part, own, others, price_class[part], orders[part])
    table = _ratio_table(held_out)
    borrowed = _borrowed_orders(held_out, table)
    borrowed *= is_learnt.sum() / (is_learnt.sum() + _HALF_WEIGHT_PARTS)

    total = history.by_part(weights)
    usual = ratio(history.by_part(weights * sizes), total)
    steps = np.arange(-_MOST_STEPS, _MOST_STEPS + 1) / _STEPS_PER_DOUBLING
    units = np.exp2(usual[:, None] + steps).clip(min=1.0)
    # One order's worth of faded weight is the sum of their squares over their sum (Kish).
    weight = borrowed * ratio(history.by_part(weights**2), total)
    chances = table[_size_class(usual), price_class] * weight[:, None]
    own_units = history.by_part(weights * history.units)
    mean = ratio(own_units + (units * chances).sum(axis=1), total + weight)
    return BorrowedSizes(SizeTail(units, chances), ratio(mean * total, own_units, 1.0))


def _size_class(log2_size: Floats) -> Ints:
    return np.ceil(2 * log2_size - 1e-9).astype(np.int64).clip(0, _SIZE_CLASSES - 1)


def _ratio_table(held_out: _HeldOut) -> Floats:
    """The chances by size class, price class and step. Each part counts once."""
    steps = _STEPS_PER_DOUBLING * (held_out.size - held_out.others)
    # Of n ratios, the sqrt(n) at each end hold any mistyped order. They count as the next one.
    end = min(len(steps) ** -0.5, 0.5)
    steps = steps.clip(*np.quantile(steps, [end, 1 - end])).clip(-_MOST_STEPS, _MOST_STEPS)
    table = np.zeros((_SIZE_CLASSES, _PRICE_CLASSES, 2 * _MOST_STEPS + 1))
    rows = (_size_class(held_out.others), held_out.price_class)
    for column, share in neighbours(steps + _MOST_STEPS, 2 * _MOST_STEPS):
        np.add.at(table, (*rows, column), share / held_out.orders_of_part)
    # The first prior is that every order is of the usual size.
    prior = np.eye(table.shape[2])[_MOST_STEPS]
    for by_price in table:
        prior = by_price.sum(axis=0) + _NEIGHBOUR_PARTS * prior
        prior /= prior.sum()
        by_price += _NEIGHBOUR_PARTS * prior
    return np.asarray(table / table.sum(axis=2, keepdims=True))


def _borrowed_orders(held_out: _HeldOut, table: Floats) -> float:
    """The weight under which each order most likely falls in the doubling in which it did."""
    doubling = np.floor(held_out.size)
    _, group, counts = np.unique(
        held_out.part * 64 + doubling, return_inverse=True, return_counts=True
    )
    alike_others = counts[group] - 1
    below = np.pad(table.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))

    def chance_below(log2_size: Floats) -> Floats:
        steps = np.ceil(_STEPS_PER_DOUBLING * (log2_size - held_out.others) - 0.5)
        column = (steps.astype(np.int64) + _MOST_STEPS).clip(0, table.shape[2])
        return np.asarray(below[_size_class(held_out.others), held_out.price_class, column])

    by_table = (chance_below(doubling + 1) - chance_below(doubling)).clip(min=1e-6)
    orders = held_out.orders_of_part

    def negative_log_likelihood(log_weight: float) -> float:
        weight = np.exp(log_weight)
        chances = (alike_others + weight * by_table) / (orders - 1 + weight)
        return float(-(np.log(chances) / orders).sum())

    lowest, highest = np.log(_BORROWED_ORDERS)
    best = minimize_scalar(negative_log_likelihood, bounds=(lowest, highest))
    return float(np.exp(best.x))
