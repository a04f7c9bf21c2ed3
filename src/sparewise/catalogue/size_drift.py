"""How far a part's order sizes have moved, in terms of the units served.

With k units on the shelf, an order gets the share E[min(size, k)] / E[size] of its units at once.
The widest gap between the old and the new curve of that share bounds the direct effect on service.
"""

import numpy as np
import polars as pl

from sparewise.compiled import kernel
from sparewise.model.network import Floats, Ints

# Where each part's points start, then the units of all the points, and then their weights.
Sizes = tuple[Ints, Floats, Floats]


def size_drift(parts: pl.DataFrame) -> tuple[pl.Series, ...]:
    """Three columns by part, from its order sizes now and as they were planned (`_then`).

    `order_size` is the mean size as planned. `larger` is the most that the share served falls
    because orders are larger now, and `smaller` the most that it rises.
    """
    mean_sizes, falls, rises = _widest_gaps(_flat(parts, "_then"), _flat(parts, ""))
    return (
        pl.Series("order_size", mean_sizes),
        pl.Series("larger", falls),
        pl.Series("smaller", rises),
    )


def _flat(parts: pl.DataFrame, suffix: str) -> Sizes:
    units = parts[f"order_units{suffix}"]
    weights = parts[f"order_weights{suffix}"]
    return (
        np.concatenate([[0], units.list.len().cum_sum().to_numpy()]).astype(np.int64),
        units.explode().to_numpy().astype(np.float64),
        weights.explode().to_numpy().astype(np.float64),
    )


@kernel
def _widest_gaps(then: Sizes, now: Sizes) -> tuple[Floats, Floats, Floats]:
    part_count = len(then[0]) - 1
    mean_sizes = np.zeros(part_count)
    falls = np.zeros(part_count)
    rises = np.zeros(part_count)
    for part in range(part_count):
        mean_then = _served(then, part, np.inf)
        mean_now = _served(now, part, np.inf)
        mean_sizes[part] = mean_then
        # Both curves are straight between their points, so the widest gap is at one of them.
        for starts, units, _ in (then, now):
            for shelf in units[starts[part] : starts[part + 1]]:
                gap = _served(then, part, shelf) / mean_then - _served(now, part, shelf) / mean_now
                falls[part] = max(falls[part], gap)
                rises[part] = max(rises[part], -gap)
    return mean_sizes, falls, rises


@kernel
def _served(sizes: Sizes, part: int, shelf: float) -> float:
    """E[min(size, shelf)] for one part."""
    starts, units, weights = sizes
    served = 0.0
    for point in range(starts[part], starts[part + 1]):
        served += weights[point] * min(units[point], shelf)
    return served
