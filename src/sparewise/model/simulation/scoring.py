"""Scoring many profiles on one stream of orders: the rules of `serving`, for `WIDTH` at a time.

Profiles with the same depot level get the same shipments. So when a reorder arrives is the same for
all of them, and only its units differ. Each centre has one queue of days, with a vector of units.
"""

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.model.simulation.depot import Shipments, allocate_shipments, ship
from sparewise.model.simulation.streams import UNITS, OrderStream
from sparewise.model.simulation.vectors import (
    WIDTH,
    Vector,
    Vectors,
    add_to,
    any_positive,
    ceiling,
    empty_vectors,
    filled,
    load,
    maximum,
    minimum,
    store,
)

# For each site: units missed and late, then the same for lines; unit-days spent waiting for its own
# stock; and what its borrowing adds to the yearly cost, at one unit a day.
_MISSED, _LATE, _MISSED_LINES, _LATE_LINES, _OWED_DAYS, _BORROWING_COST = range(6)
_TALLIES = 6
_FIRST_RING_SIZE = 16


def score_by_serving(network: Network, orders: OrderStream, profiles: Ints) -> Floats:
    """Score each row of `profiles` on the same orders."""
    return serve_profiles(network, orders, profiles, np.ones(len(profiles), np.bool_))[0]


@kernel
def serve_profiles(
    network: Network, orders: OrderStream, profiles: Ints, use_laterals: NDArray[np.bool_]
) -> tuple[Floats, Floats]:
    """The scores, and `[row, site]` the units missed and late, and then the lines.

    It takes one pass for every `WIDTH` profiles with the same depot level.
    """
    count, sites = profiles.shape
    tallies, is_done = np.zeros((count, sites, _TALLIES)), np.zeros(count, np.bool_)
    levels, sums, may_borrow = (
        empty_vectors(sites),
        empty_vectors(sites * _TALLIES),
        empty_vectors(1),
    )
    shipments = room = allocate_shipments(orders)
    rows, shipped_for, ring_size = np.empty(WIDTH, np.int64), -1, _FIRST_RING_SIZE
    for first in range(count):
        if is_done[first]:
            continue
        depot, taken = profiles[first, 0], 0
        for row in range(first, count):
            if profiles[row, 0] == depot and taken < WIDTH:
                rows[taken], is_done[row], taken = row, True, taken + 1
        if depot != shipped_for:
            lots, shipped_for = (network.order_quantity, network.position_step), depot
            shipments = ship(orders, network.lead_days, depot, room, *lots)
        while True:
            for place in range(WIDTH):
                row = rows[min(place, taken - 1)]
                may_borrow[0, place] = use_laterals[row]
                for site in range(sites):
                    levels[site, place] = profiles[row, site]
            if _serve_together(network, orders, shipments, levels, may_borrow, ring_size, sums):
                break
            ring_size *= 4
        for place in range(taken):
            for index in range(len(sums)):
                tallies[rows[place], index // _TALLIES, index % _TALLIES] = sums[index, place]
    return _scores(network, orders, profiles, tallies), tallies[:, :, :_OWED_DAYS]


@inner_kernel
def _scores(network: Network, orders: OrderStream, profiles: Ints, tallies: Floats) -> Floats:
    """Stock that is not on a shelf is on order or owed, so Little's law gives the stock on hand."""
    units = in_transit = total_rate = 0.0
    for site in range(len(network.rates)):
        total_rate += network.rates[site]
        in_transit += network.rates[site] * network.transit_days[site]
        for batch in range(1, len(orders.totals)):
            units += orders.totals[batch, site, UNITS]
    units, scores = max(units, 1.0), np.zeros((len(profiles), 3))
    mean_drawdown = (network.order_quantity + network.position_step) / 2 - 1
    on_order = total_rate * network.lead_days + in_transit + mean_drawdown
    for row in range(len(profiles)):
        on_hand, cost = -on_order, network.pipeline_cost * in_transit
        for site in range(len(network.rates)):
            scores[row, DIRECT_LOSS] += tallies[row, site, _MISSED] / units
            scores[row, WINDOW_LOSS] += tallies[row, site, _LATE] / units
            on_hand += profiles[row, site] + tallies[row, site, _OWED_DAYS] * total_rate / units
            cost += tallies[row, site, _BORROWING_COST] * total_rate / units
        scores[row, COST] = cost + network.holding_cost * on_hand
    return scores


@inner_kernel
def _serve_together(
    network: Network,
    orders: OrderStream,
    shipments: Shipments,
    net_stocks: Vectors,
    may_borrow: Vectors,
    ring_size: int,
    sums: Vectors,
) -> bool:
    """Tally into `sums`, or give up if a ring is too small. `net_stocks` start as the levels.

    A net stock is the shelf, less the units owed. Units under way stay in the ring until they come,
    whether or not a customer waits for them.
    """
    lenders, transit_days, sites = network.lenders, network.transit_days, len(net_stocks)
    due_days, due_units = np.empty(sites * ring_size), empty_vectors(sites * ring_size)
    heads, tails = np.empty(sites, np.uint64), np.empty(sites, np.uint64)
    one, mask, width = np.uint64(1), np.uint64(ring_size - 1), np.uint64(_TALLIES)
    for centre in range(sites):
        heads[centre] = tails[centre] = centre * ring_size
        due_days[centre * ring_size] = np.inf
    sums[:] = 0.0
    shift_cost, none = network.pipeline_cost - network.holding_cost, filled(0.0)

    def after(slot: np.uint64) -> np.uint64:
        return (slot & ~mask) | ((slot + one) & mask)

    def receive(site: np.uint64, today: float) -> Vector:
        net, head = load(net_stocks, site), heads[site]
        while due_days[head] < today:
            net, head = net + load(due_units, head), after(head)
        heads[site] = head
        return net

    def reorder(site: np.uint64, net: Vector, units: Vector, shipped: float) -> bool:
        tail, end = tails[site], after(tails[site])
        store(net_stocks, site, net - units)
        store(due_units, tail, units)
        due_days[tail], due_days[end], tails[site] = shipped + transit_days[site], np.inf, end
        return bool(end != heads[site])

    def claim(
        slot: np.uint64, owed: Vector, short: Vector, own_day: float, since: float, until: float
    ) -> tuple[np.uint64, Vector, Vector, Vector]:
        """Wait from `since` to `until` for the units under way, and then for the order's own.

        `short` of the `owed` units are this order's, the last in line. Gives the next slot, what is
        left of both, and the sum of the waits of the units that came.
        """
        waits = none
        while due_days[slot] <= until and any_positive(short):
            owed = maximum(owed - load(due_units, slot), 0.0)
            left = minimum(short, owed)
            waits, short = waits + (short - left) * (due_days[slot] - since), left
            slot = after(slot)
        if own_day <= until:
            waits, short = waits + short * (own_day - since), none
        return slot, owed, short, waits

    def count(site: np.uint64, column: int, order: int, short: Vector, is_last: bool) -> None:
        """An order's later shipments fare no better than its earlier ones."""
        add_to(sums, site * width + np.uint64(column), short)
        lines = minimum(short, 1.0 * is_last)
        if len(orders.bundled_lines):  # whose lines are taken to be of equal size
            per_unit = orders.bundled_lines[order] / orders.units[order] * (1 - 1e-6)
            lines = ceiling(short * per_unit)
        add_to(sums, site * width + np.uint64(column + _MISSED_LINES), lines)

    has_room, last = True, len(shipments.orders) - 1
    for shipment in range(len(shipments.orders)):
        order, ready = shipments.orders[shipment], shipments.ready_days[shipment]
        today, site = orders.days[order], np.uint64(orders.sites[order])
        wanted, shipped = filled(shipments.units[shipment]), max(ready, today)
        net = receive(site, today) if site > 0 else wanted * (ready < today)
        owed = wanted - net
        if any_positive(owed):
            is_counted = orders.batches[order] > 0
            is_last = shipment == last or shipments.orders[shipment + 1] != order
            short, own_day = minimum(maximum(owed, 0.0), wanted), shipped + transit_days[site]
            if is_counted:
                count(site, _MISSED, order, short, is_last)
            until = today + network.pipeline_days if network.pipeline_days > 0.0 else -np.inf
            slot, owed, short, waits = claim(heads[site], owed, short, own_day, today, until)
            rank, cost, asked = 0, none, short * load(may_borrow, 0)
            while rank < lenders.shape[1] and lenders[site, rank] >= 0 and any_positive(asked):
                lender = np.uint64(lenders[site, rank])
                shelf = receive(lender, today)
                lent = minimum(maximum(shelf, 0.0), asked)
                if any_positive(lent):
                    has_room &= reorder(lender, shelf, lent, shipped)
                    price = shift_cost * (transit_days[lender] - transit_days[site])
                    cost = cost + lent * (price + DAYS_PER_YEAR * network.lane_costs[site, rank])
                    asked, short, owed, wanted = (
                        asked - lent,
                        short - lent,
                        owed - lent,
                        wanted - lent,
                    )
                else:
                    store(net_stocks, lender, shelf)
                rank += 1
            if is_counted:
                if any_positive(short):
                    count(site, _LATE, order, short, is_last)
                    waits = waits + claim(slot, owed, short, own_day, today, own_day)[3]
                add_to(sums, site * width + np.uint64(_OWED_DAYS), waits)
                add_to(sums, site * width + np.uint64(_BORROWING_COST), cost)
        if site > 0:
            has_room &= reorder(site, net, wanted, shipped)
        if not has_room:
            break
    return has_room
