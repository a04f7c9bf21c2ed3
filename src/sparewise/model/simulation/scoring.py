"""The cost and the two losses of many profiles, on one stream of orders.

This is what the searches compare profiles by. All profiles meet the same orders (common random
numbers), so the difference between two scores is far more accurate than either score.
"""

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.depot import allocate_shipments, ship
from sparewise.model.simulation.foresight import known_deadlines
from sparewise.model.simulation.streams import UNITS, OrderStream
from sparewise.model.simulation.vector_serving import (
    BORROWING_COST_SUM,
    LATE_LINES_SUM,
    LATE_SUM,
    MISSED_SUM,
    OWED_DAYS_SUM,
    SUMS_PER_SITE,
    serve_together,
)
from sparewise.model.simulation.vectors import WIDTH, empty_vectors

# Small queues stay in the processor's cache, so they start small and grow when they overflow.
_LEAST_RING_SIZE = 16
_RING_GROWTH = 4
# The slots that a queue starts with, for each of its own orders that may be in flight.
_SLOTS_PER_ORDER = 8


def score_by_serving(network: Network, orders: OrderStream, profiles: Ints) -> Floats:
    """For each row of `profiles`, its `COST`, `DIRECT_LOSS` and `WINDOW_LOSS`."""
    use_laterals = np.ones(len(profiles), np.bool_)
    scores, _ = serve_profiles(network, orders, profiles, use_laterals)
    return scores


@kernel
def serve_profiles(
    network: Network, orders: OrderStream, profiles: Ints, use_laterals: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """Each profile's score, and by `[profile, site]` its shortfalls.

    Those are four counts: units missed, units late, lines missed and lines late. Profiles are
    served in groups of up to `WIDTH` that share a depot level, with one pass for each group.
    """
    count, sites = profiles.shape
    tallies = np.zeros((count, sites, SUMS_PER_SITE))
    is_grouped = np.zeros(count, np.bool_)
    group = np.empty(WIDTH, np.int64)
    levels = empty_vectors(sites)
    may_borrow = empty_vectors(1)
    sums = empty_vectors(sites * SUMS_PER_SITE)

    def gather_group(first: int) -> int:
        """Put the next rows that have the depot level of `first` in `group`, and give how many."""
        size = 0
        for row in range(first, count):
            if profiles[row, 0] == profiles[first, 0] and size < WIDTH:
                group[size] = row
                is_grouped[row] = True
                size += 1
        return size

    def load_group(size: int) -> None:
        """Spare elements of the vectors repeat the group's last profile."""
        for element in range(WIDTH):
            row = group[min(element, size - 1)]
            may_borrow[0, element] = use_laterals[row]
            for site in range(sites):
                levels[site, element] = profiles[row, site]

    def save_group(size: int) -> None:
        for element in range(size):
            for site in range(sites):
                for column in range(SUMS_PER_SITE):
                    total = sums[site * SUMS_PER_SITE + column, element]
                    tallies[group[element], site, column] = total

    room = allocate_shipments(orders)
    shipments = room
    shipped_level = -1
    known_by = known_deadlines(network, orders)
    ring_size = _first_ring_size(network, orders)
    for first in range(count):
        if is_grouped[first]:
            continue
        size = gather_group(first)
        if profiles[first, 0] != shipped_level:
            shipped_level = profiles[first, 0]
            quantity = network.order_quantity
            step = network.position_step
            shipments = ship(orders, network.lead_days, shipped_level, room, quantity, step)
        while True:
            load_group(size)
            if serve_together(
                network, orders, shipments, known_by, levels, may_borrow, ring_size, sums
            ):
                break
            ring_size *= _RING_GROWTH
        save_group(size)
    return _scores(network, orders, profiles, tallies), tallies[:, :, : LATE_LINES_SUM + 1]


@inner_kernel
def _first_ring_size(network: Network, orders: OrderStream) -> int:
    """A power of two that seldom overflows, since a pass that does must start again."""
    in_flight = orders.most_in_flight * max(network.rates) / sum(network.rates)
    size = _LEAST_RING_SIZE
    while size < _SLOTS_PER_ORDER * in_flight:
        size *= 2
    return size


@inner_kernel
def _scores(network: Network, orders: OrderStream, profiles: Ints, tallies: Floats) -> Floats:
    """The losses, and the yearly cost of the paper's equation 14.

    Stock on hand is not simulated. Over the whole network,

        on hand = base stocks - drawdown - on order + backorders.

    Little's law gives the last two: each is a rate of units times their mean time in that state.
    """
    total_rate = 0.0
    in_transit = 0.0
    units = 0.0
    for site in range(len(network.rates)):
        total_rate += network.rates[site]
        in_transit += network.rates[site] * network.transit_days[site]
        for batch in range(1, len(orders.totals)):
            units += orders.totals[batch, site, UNITS]
    units = max(units, 1.0)
    # As `Network.mean_drawdown`, since a kernel cannot call a property.
    mean_drawdown = (network.order_quantity + network.position_step) / 2 - 1
    off_the_shelves = total_rate * network.lead_days + in_transit + mean_drawdown

    scores = np.zeros((len(profiles), 3))
    for row in range(len(profiles)):
        on_hand = -off_the_shelves
        cost = network.pipeline_cost * in_transit
        for site in range(len(network.rates)):
            scores[row, DIRECT_LOSS] += tallies[row, site, MISSED_SUM] / units
            scores[row, WINDOW_LOSS] += tallies[row, site, LATE_SUM] / units
            backorders = tallies[row, site, OWED_DAYS_SUM] * total_rate / units
            on_hand += profiles[row, site] + backorders
            cost += tallies[row, site, BORROWING_COST_SUM] * total_rate / units
        scores[row, COST] = cost + network.holding_cost * on_hand
    return scores
