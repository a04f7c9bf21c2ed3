"""Corrects the long-run rates by the latest orders.

The present rate of a part at a location is its long-run rate times three gamma factors: the
location's, the part's and their own. A factor with variance v, after n recent orders where e were
expected, has

    mean = (1 + v n) / (1 + v e)
    cv^2 = v / (1 + v n)

With every variance at zero, as for steady demand, the long-run rates stay as they are.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.demand.arrays import Floats
from sparewise.model.network import Ints


class RecentModel(NamedTuple):
    """What a catalogue's short-term changes have in common.

    `half_life`, in months, says which orders are recent. The three drifts are the variances of the
    factors. `burst` is the orders a month by which a slow part's rate rises with each recent order.
    `spread` is the share of a part's demand that goes to locations regardless of its past there.
    `bunching` is the further orders that come with one. `level` scales the mean, `noise` the
    factors' cv^2, and `doubt` that of the long-run rate.
    """

    half_life: float
    location_drift: float
    part_drift: float
    cell_drift: float
    burst: float
    spread: float
    bunching: float
    level: float
    noise: float
    doubt: float


class OrderRates(NamedTuple):
    """Orders a month by part and location, and the cv^2 that is `shared` by part, or `local`."""

    mean: Floats
    shared: Floats
    local: Floats


class RecentOrders(NamedTuple):
    """By part and location: the faded `orders`, and the faded `months` in which they came."""

    orders: Floats
    months: Floats


def correct(
    model: RecentModel, long_run: OrderRates, recent: RecentOrders, cover_months: Floats
) -> OrderRates:
    """The rates for the coming `cover_months`, which are by part and location."""
    starts = np.array([0, len(cover_months)])
    return OrderRates(*corrected_rates(model, starts, *long_run, *recent, cover_months))


@kernel
def corrected_rates(
    model: RecentModel,
    starts: Ints,
    rates: Floats,
    shared: Floats,
    local: Floats,
    orders: Floats,
    months: Floats,
    cover_months: Floats,
) -> tuple[Floats, Floats, Floats]:
    """`correct` on plain arrays, for the catalogues whose rows run between two of the `starts`."""
    mean = np.zeros(rates.shape)
    new_shared = model.doubt * shared
    new_local = np.zeros(rates.shape)
    for number in range(len(starts) - 1):
        own = slice(starts[number], starts[number + 1])
        open_share, of_location, mix = _common_factors(model, rates[own], orders[own], months[own])
        for part in range(starts[number], starts[number + 1]):
            total = 0.0
            seen = 0.0
            expected = 0.0
            for site in range(len(mix)):
                total += rates[part, site] * of_location[site]
                seen += orders[part, site]
                expected += rates[part, site] * of_location[site] * months[part, site]
            evidence = 1 + model.part_drift * seen
            of_part = evidence / (1 + model.part_drift * expected * open_share)
            new_shared[part] += model.noise * model.part_drift / evidence
            for site in range(len(mix)):
                if rates[part, site] == 0:
                    continue
                staying = (1 - model.spread) * rates[part, site] * of_location[site]
                prior = of_part * (staying + model.spread * total * mix[site])
                variance = model.cell_drift + model.burst / prior
                evidence = 1 + variance * orders[part, site]
                expected = prior * months[part, site] * open_share
                rate = model.level * prior * evidence / (1 + variance * expected)
                mean[part, site] = rate
                new_local[part, site] = (
                    model.doubt * local[part, site]
                    + model.noise * variance / evidence
                    + model.bunching / (rate * cover_months[part, site])
                )
    return mean, new_shared, new_local


@inner_kernel
def _common_factors(
    model: RecentModel, rates: Floats, orders: Floats, months: Floats
) -> tuple[float, Floats, Floats]:
    """The share of the recent time that counts, each location's factor, and its share of orders.

    When the whole catalogue has had few orders lately, a holiday or a late export is likelier than
    a lasting fall. So that much of the time does not count.
    """
    seen = np.zeros(rates.shape[1])
    expected = np.zeros(rates.shape[1])
    mix = np.zeros(rates.shape[1])
    for part in range(rates.shape[0]):
        for site in range(rates.shape[1]):
            seen[site] += orders[part, site]
            expected[site] += rates[part, site] * months[part, site]
            mix[site] += rates[part, site]
    open_share = min((seen.sum() + 1) / (expected.sum() + 1), 1.0)
    factors = (1 + model.location_drift * seen) / (1 + model.location_drift * expected * open_share)
    mix *= factors
    return open_share, factors, mix / mix.sum()
