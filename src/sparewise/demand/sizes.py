"""Each part's distribution of order sizes, on at most `MOST_POINTS` whole sizes.

It is the empirical distribution of the part's faded orders, plus its tail (`size_tail`). Each size
is divided between the two points around it, which keeps the mean (linear binning).
"""

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from sparewise.compiled import kernel
from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.history import History
from sparewise.demand.size_tail import SizeTail, fit_tail, tail_shares
from sparewise.model.part import MAX_STOCK

MOST_POINTS = 64
# Sizes fall in five classes to a doubling, and each class is one point of the distribution.
_CLASS_STARTS = np.unique(np.round(2 ** (np.arange(200) / 5))).clip(max=MAX_STOCK)
# A point with a smaller share of the part's units is dropped.
_NEGLIGIBLE_SHARE = 1e-5


def order_sizes(
    history: History,
    weights: Floats,
    factor: Floats,
    *,
    has_whole_tails: bool = False,
    borrowed: SizeTail | None = None,
) -> pl.DataFrame:
    """`order_units` and `order_weights` by part, each size cut to `1 + factor (size - 1)`.

    `factor` comes from `totals.size_factor`. Without `has_whole_tails`, `tail_shares` applies.
    `borrowed` are further sizes, from similar parts.
    """
    tail = fit_tail(history, weights)
    chances = tail.chances
    if not has_whole_tails:
        chances = chances * tail_shares(history, weights, tail)[:, None]
    unseen = SizeTail(tail.sizes, chances)
    if borrowed is not None:
        unseen = SizeTail(*map(np.hstack, zip(unseen, borrowed, strict=True)))
    return size_frame(history.starts, history.units, weights, unseen, factor)


def size_frame(
    starts: Integers, sizes: Floats, weights: Floats, tail: SizeTail, factor: Floats
) -> pl.DataFrame:
    """A distribution for each run of `sizes` between two `starts`, with its tail."""
    offsets, units, shares = _distributions(starts, sizes, weights, *tail, factor)
    lists = {
        "order_units": pa.LargeListArray.from_arrays(offsets, units),
        "order_weights": pa.LargeListArray.from_arrays(offsets, shares),
    }
    # As a stream, since for a table Polars imports all of pyarrow's functions.
    return pl.DataFrame(pa.table(lists).to_reader())


def mean_sizes(sizes: pl.DataFrame) -> Floats:
    """The mean of each distribution in a frame from `order_sizes`."""
    return (sizes["order_units"] * sizes["order_weights"]).list.sum().to_numpy()


@kernel
def _distributions(
    starts: Integers,
    sizes: Floats,
    weights: Floats,
    tail_sizes: Floats,
    tail_chances: Floats,
    factor: Floats,
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Every part's points and their shares, end to end, after the offsets that divide them."""
    offsets = np.zeros(len(factor) + 1, np.int64)
    all_units = np.empty(MOST_POINTS * len(factor), np.int64)
    all_shares = np.empty(MOST_POINTS * len(factor))
    for part in range(len(factor)):
        own = slice(starts[part], starts[part + 1])
        all_sizes = 1 + factor[part] * (np.concatenate((sizes[own], tail_sizes[part])) - 1)
        points = _points(all_sizes, len(sizes[own]))
        masses = _bin_linearly(
            all_sizes, np.concatenate((weights[own], tail_chances[part])), points
        )
        if masses.sum() == 0:
            masses[0] = 1.0  # a part with no order gets single units
        is_kept = masses * points > _NEGLIGIBLE_SHARE * (masses * points).sum()
        start = offsets[part]
        end = start + is_kept.sum()
        offsets[part + 1] = end
        all_units[start:end] = points[is_kept]
        all_shares[start:end] = masses[is_kept] / masses[is_kept].sum()
    return offsets, all_units[: offsets[-1]].copy(), all_shares[: offsets[-1]].copy()


@kernel
def _points(sizes: Floats, observed: int) -> Floats:
    """A whole size from each class: the largest observed in it, or else the class's smallest.

    The first `observed` of the `sizes` are the part's own orders, and the others are its tail.
    """
    count = min(int(np.searchsorted(_CLASS_STARTS, sizes.max(), "right")) + 1, len(_CLASS_STARTS))
    points = _CLASS_STARTS[:count].copy()
    for size in np.floor(sizes[:observed]):
        index = np.searchsorted(_CLASS_STARTS[:count], size, "right") - 1
        points[index] = max(points[index], size)
    points = points[max(count - MOST_POINTS, 0) :]
    points[0] = 1.0
    return points


@kernel
def _bin_linearly(sizes: Floats, weights: Floats, points: Floats) -> Floats:
    """Divide each size's weight between the points around it, so that the mean stays the same."""
    masses = np.zeros(len(points))
    for index in range(len(sizes)):
        above = min(int(np.searchsorted(points, sizes[index], "right")), len(points) - 1)
        below = above - 1
        share_above = min((sizes[index] - points[below]) / (points[above] - points[below]), 1.0)
        masses[below] += weights[index] * (1 - share_above)
        masses[above] += weights[index] * share_above
    return masses
