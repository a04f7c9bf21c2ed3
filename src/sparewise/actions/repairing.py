"""Decides which failed units to return and to repair, and what they spare the depot from buying.

A unit that has failed, or is in repair, counts at its *yield*: the chance that it is not scrapped.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.actions.state import DEPOT, SUPPLIER, Today
from sparewise.model.network import Floats, Ints

# A unit is bought once a third of one is expected to be scrapped. Waiting for the verdict would add
# the repair time to the supplier's, and buying at once would mean cancelling most such orders.
_ROUNDED_UP = 1 / 3
_ROUNDING = 1e-9


class RepairPool(NamedTuple):
    """By part: the units that are `failed` or `in_repair`, and how many of each should come back.

    A superseded sku's count for its successor, if it can be used up.
    """

    failed: Ints
    in_repair: Ints
    good_of_failed: Floats
    good_of_repairs: Floats

    @classmethod
    def of(cls, today: Today) -> "RepairPool":
        """Before today's actions."""
        failed = today.failed
        parts = today.master["part"].to_numpy()
        units = failed.at_sites.sum(axis=1) + failed.returning

        def by_part(values: Floats | Ints) -> Floats:
            return np.bincount(parts, values, len(parts)).astype(np.float64)

        in_repair = failed.in_repair.sum(axis=1)
        return cls(
            by_part(units).astype(np.int64),
            by_part(in_repair).astype(np.int64),
            by_part(units * failed.yields),
            by_part(in_repair * failed.yields),
        )

    @property
    def expected(self) -> Ints:
        """The whole units that all of them count for."""
        return expected_units(self.good_of_failed + self.good_of_repairs)

    @property
    def credit(self) -> Ints:
        """What to add to a position, which has the repair orders in full and no failed unit."""
        return self.expected - self.in_repair


def expected_units(good: Floats) -> Ints:
    """The whole units that an expected yield counts for."""
    return _whole(good + _ROUNDED_UP)


def cancellable_excess(today: Today, pool: RepairPool, depot_excess: Ints) -> Ints:
    """By part, the units of purchases that the depot does not need.

    Yields are rounded down, so that one good repair does not undo a purchase. A failed unit
    replaces only a purchase that would come later than its repair.
    """
    if not (pool.failed.any() or pool.in_repair.any()):
        return depot_excess
    orders = today.open_orders
    parts = today.open_order_rows["part"].to_numpy()
    is_later = orders.arrival_days > today.failed.quickest_days[parts]
    is_free = orders.least_cancelled <= orders.remaining
    is_purchase = (orders.senders == SUPPLIER) & (orders.receivers == DEPOT)
    later = np.bincount(
        parts, orders.remaining * (is_later & is_free & is_purchase), len(pool.failed)
    )
    without_failed = depot_excess - pool.in_repair + _whole(pool.good_of_repairs)
    with_failed = depot_excess - pool.in_repair + _whole(pool.good_of_repairs + pool.good_of_failed)
    return np.asarray(np.maximum(without_failed, np.minimum(with_failed, later.astype(np.int64))))


def shortfall(pool: RepairPool, depot_excess: Ints) -> Floats:
    """By part, how far the depot is below its level with only the repairs that are under way."""
    return np.asarray((pool.in_repair - pool.good_of_repairs - depot_excess).clip(min=0))


def repairs(today: Today, lacking: Floats) -> Ints:
    """By row, the depot's failed units to put into repair. Those likeliest to survive go first."""
    failed = today.failed
    units = np.zeros(len(failed.yields), np.int64)
    rows = np.flatnonzero((failed.at_sites[:, DEPOT] > 0) & (failed.yields > 0))
    good = pl.col("waiting") * pl.col("yield")
    left = pl.col("lacking") - (good.cum_sum().over("part") - good)
    parts = today.master["part"].to_numpy()[rows]
    chosen = (
        pl.DataFrame(
            {
                "row": rows,
                "part": parts,
                "lacking": lacking[parts],
                "waiting": failed.at_sites[rows, DEPOT],
                "yield": failed.yields[rows],
            }
        )
        .sort("yield", "row", descending=[True, False])
        .select("row", units=(left / pl.col("yield") - _ROUNDING).ceil().clip(0, "waiting"))
    )
    units[chosen["row"].to_numpy()] = chosen["units"].to_numpy()
    return units


def returns(today: Today, lacking: Floats) -> Ints:
    """By `[row, site]`, the failed units to send to the depot: all, if they can ever be used."""
    parts = today.master["part"].to_numpy()
    is_wanted = today.master["is_in_use"].to_numpy()[parts] | (lacking[parts] > 0)
    units = today.failed.at_sites * (is_wanted & (today.failed.yields > 0))[:, None]
    units[:, DEPOT] = 0
    return np.asarray(units)


def _whole(units: Floats) -> Ints:
    return np.floor(units + _ROUNDING).astype(np.int64)
