"""The rules of the system (the paper's section 3.1), applied to a stream of orders.

No event queue is needed. A unit's arrival is known when it is ordered, so a centre is a queue of
the arrival days of its uncommitted units, of which there are always as many as its base stock.
Units that share a day move as one shipment, so the work does not grow with order sizes.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.depot import allocate_shipments, ship
from sparewise.model.simulation.streams import OrderStream

# Units that were not served at once, were borrowed, or were late; and unit-days spent waiting for
# the site's own stock.
MISSED, BORROWED, LATE, OWED_DAYS = range(4)
_NO_LINES = np.empty((0, 0, 2))


class ServedUnits(NamedTuple):
    """`tallies[batch, site, column]`, units `borrowed` laid out like `lenders`, and the unit-days
    that each site's reorders waited at the depot. Batch 0, the warm-up, is in the tallies only.
    `line_tallies[batch, site]` are the lines not served in full at once, and not in time.
    """

    tallies: Floats
    borrowed: Floats
    delay_days: Floats
    line_tallies: Floats = _NO_LINES


@kernel
def serve(network: Network, orders: OrderStream, profile: Ints) -> ServedUnits:
    lots, room = (network.order_quantity, network.position_step), allocate_shipments(orders)
    shipments = ship(orders, network.lead_days, profile[0], room, *lots)
    sites, lenders, transit_days = len(profile), network.lenders, network.transit_days
    tallies = np.zeros((len(orders.totals), sites, 4))
    line_tallies, short_so_far = np.zeros((len(orders.totals), sites, 2)), np.full((2, 2), -1)
    borrowed, delay_days = np.zeros((2, sites, lenders.shape[1])), np.zeros((2, sites))
    # Each centre has a shelf, and a ring buffer of shipments under way, ended by a sentinel.
    shelves, size = profile.copy(), _ring_size(profile, orders.most_in_flight)
    due_days, due_units = np.empty((sites, size)), np.empty((sites, size), np.int64)
    heads, tails = np.zeros(sites, np.uint64), np.zeros(sites, np.uint64)
    one, mask = np.uint64(1), np.uint64(size - 1)
    for centre in range(sites):
        due_days[centre, 0] = np.inf

    def receive_one(site: np.uint64, today: float) -> bool:
        # A branch on whether a shipment has come would be mispredicted half the time.
        head = heads[site]
        has_come = due_days[site, head] < today
        shelves[site] += due_units[site, head] * has_come
        heads[site] = (head + np.uint64(has_come)) & mask
        return bool(has_come)

    def reorder(site: np.uint64, units: int, shipped: float, today: float) -> None:
        tail = tails[site]
        due_days[site, tail], due_units[site, tail] = shipped + transit_days[site], units
        tail = (tail + one) & mask
        due_days[site, tail], tails[site] = np.inf, tail
        if (tail + one) & mask == heads[site]:
            receive_one(site, today)

    def take_from_shelf(site: np.uint64, units: int, today: float) -> int:
        receive_one(site, today)
        while shelves[site] < units and receive_one(site, today):
            pass
        taken = min(shelves[site], units)
        shelves[site] -= taken
        return int(taken)

    def claim(
        site: np.uint64, units: int, own_day: float, until: float, today: float
    ) -> tuple[int, int, float]:
        """Commit units under way that come by `until`, then the order's own if they do.

        Gives the units claimed, those of them that were under way, and the sum of their waits.
        """
        claimed, waits = 0, 0.0
        while claimed < units and due_days[site, heads[site]] <= until:
            head = heads[site]
            taken = min(units - claimed, due_units[site, head])
            claimed, waits = claimed + taken, waits + taken * (due_days[site, head] - today)
            due_units[site, head] -= taken
            heads[site] = (head + np.uint64(due_units[site, head] == 0)) & mask
        if own_day <= until:
            return units, claimed, waits + (units - claimed) * (own_day - today)
        return claimed, claimed, waits

    def count_lines(order: int, batch: np.uint64, site: np.uint64, kind: int, short: int) -> None:
        """An order counts once, however many of its shipments fall short."""
        before = short_so_far[kind, 1] * (short_so_far[kind, 0] == order)
        short_so_far[kind, 0], short_so_far[kind, 1] = order, before + short
        if len(orders.bundled_lines):  # whose lines are taken to be of equal size
            per_unit = orders.bundled_lines[order] / orders.units[order] * (1 - 1e-12)
            lines = np.ceil((before + short) * per_unit) - np.ceil(before * per_unit)
            line_tallies[batch, site, kind] += lines
        else:
            line_tallies[batch, site, kind] += before == 0

    for shipment in range(len(shipments.orders)):
        order, wanted, ready = (
            shipments.orders[shipment],
            shipments.units[shipment],
            shipments.ready_days[shipment],
        )
        today, site = orders.days[order], np.uint64(orders.sites[order])
        batch, shipped = np.uint64(orders.batches[order]), max(ready, today)
        is_counted = min(batch, one)
        if site == 0:
            taken, replaced = wanted * (ready < today), 0
        else:
            taken = replaced = take_from_shelf(site, wanted, today)
        short = wanted - taken
        if short > 0:
            tallies[batch, site, MISSED] += short
            count_lines(order, batch, site, 0, short)
            own_day, waits = shipped + transit_days[site], 0.0
            if network.pipeline_days > 0.0:
                in_time, used, waits = claim(
                    site, short, own_day, today + network.pipeline_days, today
                )
                short, replaced = short - in_time, replaced + used
            for rank in range(lenders.shape[1]):
                if short == 0 or lenders[site, rank] < 0:
                    break
                lender = np.uint64(lenders[site, rank])
                if (shelves[lender] > 0) | (due_days[lender, heads[lender]] < today):
                    lent = take_from_shelf(lender, short, today)
                    reorder(lender, lent, shipped, today)
                    tallies[batch, site, BORROWED] += lent
                    borrowed[is_counted, site, rank] += lent
                    delay_days[is_counted, lender] += lent * (shipped - today)
                    short, wanted = short - lent, wanted - lent
            if short > 0:
                _, used, late_waits = claim(site, short, own_day, own_day, today)
                replaced, waits = replaced + used, waits + late_waits
                tallies[batch, site, LATE] += short
                count_lines(order, batch, site, 1, short)
            tallies[batch, site, OWED_DAYS] += waits
        if replaced > 0:
            reorder(site, replaced, shipped, today)
        delay_days[is_counted, site] += wanted * (shipped - today)
    return ServedUnits(tallies, borrowed[1], delay_days[1], line_tallies)


@inner_kernel
def _ring_size(profile: Ints, most_in_flight: int) -> int:
    """A power of two above the shipments that a centre can have under way."""
    size = 4
    for centre in range(1, len(profile)):
        while size < min(profile[centre], 2 * most_in_flight + 2) + 3:
            size *= 2
    return size
