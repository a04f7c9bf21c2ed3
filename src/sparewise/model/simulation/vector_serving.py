"""The four rules of `serving`, applied to `WIDTH` profiles at once with vector instructions (SIMD).

Profiles with the same depot level get the same shipments. So a reorder arrives on the same day for
all of them, and only its units differ. Each centre has one queue of days, and for each day a vector
of units, with one element for each profile.

The profiles cannot each take units out of a shared queue, as `serving` does. So units stay in the
queue until they come, and a centre keeps its *net stock*: the shelf, less the units that it owes.
"""

import numpy as np

from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats, Network
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.model.simulation.depot import Shipments
from sparewise.model.simulation.serving import wait_deadline
from sparewise.model.simulation.streams import OrderStream
from sparewise.model.simulation.vectors import (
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

# What is added up for each site, after the warm-up.
MISSED_SUM = 0  # units not served from the site's shelf
LATE_SUM = 1  # units not served within the window
MISSED_LINES_SUM = 2
LATE_LINES_SUM = 3
OWED_DAYS_SUM = 4  # the days that units waited for the site's own stock
BORROWING_COST_SUM = 5  # for each unit borrowed, the yearly cost of one such lateral a day
SUMS_PER_SITE = 6

# Keeps a whole number of lines from being rounded up to the next, in single precision.
_JUST_UNDER_ONE = 1 - 1e-6


@inner_kernel
def serve_together(
    network: Network,
    orders: OrderStream,
    shipments: Shipments,
    known_by: Floats,
    net_stocks: Vectors,
    may_borrow: Vectors,
    ring_size: int,
    sums: Vectors,
) -> bool:
    """Serve the orders and fill `sums[site * SUMS_PER_SITE + column]`. False if a queue overflows.

    `net_stocks[site]` must start as the base stocks, and is overwritten. `may_borrow` is one
    vector, with 1 for a profile that uses laterals and 0 for one that does not. `ring_size` is the
    room in each queue, a power of two. `known_by` is from `known_deadlines`.
    """
    sites = len(net_stocks)
    lenders = network.lenders
    transit_days = network.transit_days
    zeros = filled(0.0)
    sums[:] = 0.0
    # What a unit costs a year more in transit than on a shelf.
    transit_surcharge = network.pipeline_cost - network.holding_cost

    # The queues are ring buffers, one after another in the same arrays. The slot at a tail has an
    # infinite day, so an empty queue needs no test of its own.
    due_days = np.empty(sites * ring_size)
    due_units = empty_vectors(sites * ring_size)
    heads = np.empty(sites, np.uint64)
    tails = np.empty(sites, np.uint64)
    for centre in range(sites):
        heads[centre] = centre * ring_size
        tails[centre] = centre * ring_size
        due_days[centre * ring_size] = np.inf
    mask = np.uint64(ring_size - 1)

    def next_slot(slot: np.uint64) -> np.uint64:
        ring_start = slot & ~mask
        return ring_start | ((slot + np.uint64(1)) & mask)

    def tally(site: np.uint64, column: int, amounts: Vector) -> None:
        add_to(sums, site * np.uint64(SUMS_PER_SITE) + np.uint64(column), amounts)

    def receive(site: np.uint64, today: float) -> Vector:
        """Take what has come out of the queue. Gives the net stock, for the caller to store."""
        net_stock = load(net_stocks, site)
        head = heads[site]
        while due_days[head] < today:
            net_stock = net_stock + load(due_units, head)
            head = next_slot(head)
        heads[site] = head
        return net_stock

    def use_and_reorder(site: np.uint64, net_stock: Vector, units: Vector, ship_day: float) -> bool:
        """Take `units` off the net stock and add them to the queue. False if that overflows."""
        tail = tails[site]
        new_tail = next_slot(tail)
        store(net_stocks, site, net_stock - units)
        store(due_units, tail, units)
        due_days[tail] = ship_day + transit_days[site]
        due_days[new_tail] = np.inf
        tails[site] = new_tail
        return bool(new_tail != heads[site])

    def wait_for_pipeline(
        slot: np.uint64, owed: Vector, short: Vector, own_day: float, deadline: float, today: float
    ) -> tuple[np.uint64, Vector, Vector, Vector]:
        """Rules 2 and 4: look ahead from `slot`, to see what arrives by `deadline`.

        The site owes `owed` units, and the last `short` of them to this order. The order's own
        reorder comes after the queue, on `own_day`. Gives the first slot not looked at, what is
        then left of `owed` and of `short`, and the days that this order's units waited.
        """
        waits = zeros
        while due_days[slot] <= deadline and any_positive(short):
            owed = maximum(owed - load(due_units, slot), 0.0)
            still_short = minimum(short, owed)
            waits = waits + (short - still_short) * (due_days[slot] - today)
            short = still_short
            slot = next_slot(slot)
        if own_day <= deadline:
            waits = waits + short * (own_day - today)
            short = zeros
        return slot, owed, short, waits

    def borrow(
        site: np.uint64, units: Vector, owed: Vector, short: Vector, ship_day: float, today: float
    ) -> tuple[Vector, Vector, Vector, Vector, bool]:
        """Rule 3: take up to `short` from the lenders, nearest first.

        Gives `units`, `owed` and `short`, each less what was lent; the cost of the laterals; and
        whether the lenders' queues had room.
        """
        needed = short * load(may_borrow, 0)
        cost = zeros
        has_room = True
        rank = 0
        while rank < lenders.shape[1] and lenders[site, rank] >= 0 and any_positive(needed):
            lender = np.uint64(lenders[site, rank])
            net_stock = receive(lender, today)
            lent = minimum(maximum(net_stock, 0.0), needed)
            if any_positive(lent):
                has_room &= use_and_reorder(lender, net_stock, lent, ship_day)
                # The reorder now travels to the lender, which changes the stock in transit.
                transit_cost = transit_surcharge * (transit_days[lender] - transit_days[site])
                cost = cost + lent * (transit_cost + DAYS_PER_YEAR * network.lane_costs[site, rank])
                needed = needed - lent
                short = short - lent
                owed = owed - lent
                units = units - lent
            else:
                store(net_stocks, lender, net_stock)
            rank += 1
        return units, owed, short, cost, has_room

    def lines_short(order: int, short: Vector, ends_order: bool) -> Vector:
        """The lines that `short` units stand for.

        An order is judged by its last shipment, which is short whenever an earlier one is.
        """
        lines = minimum(short, 1.0 if ends_order else 0.0)
        if len(orders.bundled_lines):
            # The order is a bundle, whose lines are taken to be of equal size.
            per_unit = orders.bundled_lines[order] / orders.units[order] * _JUST_UNDER_ONE
            lines = ceiling(short * per_unit)
        return lines

    has_room = True
    last_shipment = len(shipments.orders) - 1
    for shipment in range(len(shipments.orders)):
        order = shipments.orders[shipment]
        units = filled(shipments.units[shipment])
        ready_day = shipments.ready_days[shipment]
        today = orders.days[order]
        site = np.uint64(orders.sites[order])
        ship_day = max(ready_day, today)

        # Rule 1. The depot has these units on its shelf if they were ready before today.
        if site > 0:
            net_stock = receive(site, today)
        elif ready_day < today:
            net_stock = units
        else:
            net_stock = zeros
        owed = units - net_stock
        if any_positive(owed):
            is_counted = orders.batches[order] > 0
            ends_order = shipment == last_shipment or shipments.orders[shipment + 1] != order
            short = minimum(maximum(owed, 0.0), units)
            if is_counted:
                tally(site, MISSED_SUM, short)
                tally(site, MISSED_LINES_SUM, lines_short(order, short, ends_order))

            own_day = ship_day + transit_days[site]
            deadline = wait_deadline(today, network.pipeline_days)
            known = known_by[order] if len(known_by) else deadline
            slot, owed, short, waits = wait_for_pipeline(
                heads[site], owed, short, own_day, known, today
            )

            units, owed, short, cost, has_room = borrow(site, units, owed, short, ship_day, today)

            if is_counted:
                if known < deadline:
                    slot, owed, short, more = wait_for_pipeline(
                        slot, owed, short, own_day, deadline, today
                    )
                    waits = waits + more
                if any_positive(short):
                    tally(site, LATE_SUM, short)
                    tally(site, LATE_LINES_SUM, lines_short(order, short, ends_order))
                    _, _, _, late_waits = wait_for_pipeline(
                        slot, owed, short, own_day, own_day, today
                    )
                    waits = waits + late_waits
                tally(site, OWED_DAYS_SUM, waits)
                tally(site, BORROWING_COST_SUM, cost)

        if site > 0:
            has_room &= use_and_reorder(site, net_stock, units, ship_day)
        if not has_room:
            break
    return has_room
