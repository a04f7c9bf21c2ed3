"""Each part's order sizes: its own and its tail, on a few points."""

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
_NEGLIGIBLE_SHARE = 1e-5


def order_sizes(
    history: History, weights: Floats, factor: Floats, *, has_whole_tails: bool = False
) -> pl.DataFrame:
    """`order_units` and `order_weights` by part, each size cut to `1 + factor (size - 1)`."""
    tail = fit_tail(history, weights)
    chances = tail.chances
    if not has_whole_tails:
        chances = chances * tail_shares(history, weights, tail)[:, None]
    return size_frame(history.starts, history.units, weights, SizeTail(tail.sizes, chances), factor)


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
    return (sizes["order_units"] * sizes["order_weights"]).list.sum().to_numpy()


@kernel
def _distributions(
    starts: Integers, sizes: Floats, weights: Floats, records: Floats, tail: Floats, factor: Floats
) -> tuple[NDArray[np.int64], NDArray[np.int64], Floats]:
    """Every part's points and their shares, end to end, after the offsets that divide them."""
    offsets = np.zeros(len(factor) + 1, np.int64)
    all_units = np.empty(MOST_POINTS * len(factor), np.int64)
    all_shares = np.empty(MOST_POINTS * len(factor))
    for part in range(len(factor)):
        own = slice(starts[part], starts[part + 1])
        atoms = 1 + factor[part] * (np.concatenate((sizes[own], records[part])) - 1)
        points = _points(atoms, len(sizes[own]))
        masses = _spread(atoms, np.concatenate((weights[own], tail[part])), points)
        if masses.sum() == 0:
            masses[0] = 1.0
        is_kept = masses * points > _NEGLIGIBLE_SHARE * (masses * points).sum()
        start = offsets[part]
        end = offsets[part + 1] = start + is_kept.sum()
        all_units[start:end] = points[is_kept]
        all_shares[start:end] = masses[is_kept] / masses[is_kept].sum()
    return offsets, all_units[: offsets[-1]].copy(), all_shares[: offsets[-1]].copy()


@kernel
def _points(atoms: Floats, own: int) -> Floats:
    """A whole size from each class: the largest that the part has seen in it, if any."""
    count = min(int(np.searchsorted(_CLASS_STARTS, atoms.max(), "right")) + 1, len(_CLASS_STARTS))
    points = _CLASS_STARTS[:count].copy()
    for size in np.floor(atoms[:own]):
        index = np.searchsorted(_CLASS_STARTS[:count], size, "right") - 1
        points[index] = max(points[index], size)
    points = points[max(count - MOST_POINTS, 0) :]
    points[0] = 1.0
    return points


@kernel
def _spread(atoms: Floats, weights: Floats, points: Floats) -> Floats:
    """Divide each atom's weight between the points around it, so that the mean stays."""
    masses = np.zeros(len(points))
    for atom in range(len(atoms)):
        above = min(int(np.searchsorted(points, atoms[atom], "right")), len(points) - 1)
        share = min((atoms[atom] - points[above - 1]) / (points[above] - points[above - 1]), 1.0)
        masses[above - 1] += weights[atom] * (1 - share)
        masses[above] += weights[atom] * share
    return masses
