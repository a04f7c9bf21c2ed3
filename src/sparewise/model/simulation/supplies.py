"""What reaches the depot of a repairable part: each failed unit is repaired or scrapped on its own.

The quicker way of resupply overtakes the slower, so the supplies are put in the order of arrival.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.part import RepairLoop

# The scrap of an order up to this size is read from a table, which is quicker than NumPy's draw.
_MOST_TABULATED = 16


class Supplies(NamedTuple):
    """Each is the repaired units of one order, or its scrapped units if it `is_bought`.

    Scrapped units are replaced on that day unless the depot buys lots: see `depot.ship`.
    `scrapped` has an entry for each order, and not for each supply.
    """

    days: Floats
    units: Ints
    is_bought: NDArray[np.bool_]
    scrapped: Ints


NO_SUPPLIES = Supplies(
    np.empty(0), np.empty(0, np.int64), np.empty(0, np.bool_), np.empty(0, np.int64)
)


@kernel
def draw_supplies(
    loop: RepairLoop, rng: np.random.Generator, days: Floats, units: Ints
) -> Supplies:
    """The supplies that follow from orders of these `units`, whose `days` rise."""
    scrapped = _draw_scrapped(loop.scrap_rate, rng, units)
    repaired = np.empty(len(days), np.uint32)
    bought = np.empty(len(days), np.uint32)
    repairs = np.uint64(0)
    purchases = np.uint64(0)
    for order in range(len(days)):
        # An entry is overwritten unless it is counted, which needs no branch.
        repaired[repairs] = order
        bought[purchases] = order
        repairs += np.uint64(scrapped[order] < units[order])
        purchases += np.uint64(scrapped[order] > 0)

    count = np.int64(repairs + purchases)
    found = Supplies(
        np.empty(count), np.empty(count, np.int64), np.zeros(count, np.bool_), scrapped
    )
    repair = np.uint64(0)
    purchase = np.uint64(0)
    for supply in range(count):
        repair_day = days[repaired[repair]] + loop.repair_days if repair < repairs else np.inf
        bought_day = days[bought[purchase]] + loop.purchase_days if purchase < purchases else np.inf
        if bought_day < repair_day:
            found.days[supply] = bought_day
            found.units[supply] = scrapped[bought[purchase]]
            found.is_bought[supply] = True
            purchase += np.uint64(1)
        else:
            found.days[supply] = repair_day
            found.units[supply] = units[repaired[repair]] - scrapped[repaired[repair]]
            repair += np.uint64(1)
    return found


@inner_kernel
def _draw_scrapped(scrap_rate: float, rng: np.random.Generator, units: Ints) -> Ints:
    """A binomial number for each order, by inverse transform sampling where it is small."""
    # The chance that more than `column` of `size` units are scrapped.
    more_than = np.zeros((_MOST_TABULATED + 1, _MOST_TABULATED))
    for size in range(1, _MOST_TABULATED + 1):
        for column in range(size):
            with_last = more_than[size - 1, column - 1] if column else 1.0
            without_last = more_than[size - 1, column]
            more_than[size, column] = scrap_rate * with_last + (1 - scrap_rate) * without_last

    scrapped = np.empty(len(units), np.int64)
    for order in range(len(units)):
        row = np.uint64(units[order])
        if row > _MOST_TABULATED:
            scrapped[order] = rng.binomial(units[order], scrap_rate)
            continue
        point = rng.random()
        count = 0
        for column in range(_MOST_TABULATED):
            count += point < more_than[row, column]
        scrapped[order] = count
    return scrapped
