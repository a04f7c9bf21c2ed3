"""The rules of the system (the paper's section 3.1), applied to one profile.

Each unit that a customer orders is served by the first of these that applies:

1. Direct: a unit on the site's shelf. One that arrives at this very moment is not on it yet.
2. Pipeline: a unit on its way to the site that no customer waits for, if it comes within the
   window. That includes the unit which the site reorders for this very demand.
3. Lateral: a unit on the shelf of the nearest lender. The lender reorders in the site's place.
4. Late: the customer waits for the site's next free unit, however long that takes.

In a repair loop, rule 2 counts only what is known to come: see `foresight`. If no lender has the
unit, the repair of a later failure may still bring it within the window.

No event queue is needed. The depot's supplies do not depend on who lends, so `depot.ship` knows
when a unit will arrive as soon as it is reordered. A centre is then a shelf and a queue of arrival
days, which together hold its *free* units: those that no customer waits for. Their number is always
its base stock. Units that share a day move as one shipment, so the work does not grow with order
sizes.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.depot import allocate_shipments, most_shipments_in_flight, ship
from sparewise.model.simulation.foresight import known_deadlines
from sparewise.model.simulation.streams import OrderStream

# The columns of `ServedUnits.tallies`.
MISSED = 0  # units not served from the site's shelf: rules 2 to 4
BORROWED = 1  # units served by a lateral: rule 3
LATE = 2  # units not served within the window: rule 4
OWED_DAYS = 3  # the days that units waited for the site's own stock, added up
TALLY_COLUMNS = 4

# The columns of `ServedUnits.line_tallies`: lines with at least one unit missed, or late.
MISSED_LINES = 0
LATE_LINES = 1
LINE_COLUMNS = 2

_NO_LINES = np.empty((0, 0, LINE_COLUMNS))
# Keeps a whole number of lines from being rounded up to the next, by an error in the last digit.
_JUST_UNDER_ONE = 1 - 1e-12


class ServedUnits(NamedTuple):
    """What happened to a stream of orders.

    `tallies` and `line_tallies` are by `[batch, site, column]`, where batch 0 is the warm-up.
    The other two leave the warm-up out: `borrowed[site, rank]` is the units that came from
    `Network.lenders[site, rank]`, and `delay_days[site]` is the days that the units which the
    site reordered waited at the depot, added up.
    """

    tallies: Floats
    borrowed: Floats
    delay_days: Floats
    line_tallies: Floats = _NO_LINES


@inner_kernel
def wait_deadline(today: float, max_wait_days: float) -> float:
    """The last day on which a unit may arrive under rule 2. A wait of zero turns the rule off."""
    return today + max_wait_days if max_wait_days > 0.0 else -np.inf


@kernel
def serve(network: Network, orders: OrderStream, profile: Ints) -> ServedUnits:
    """Serve `orders` by the four rules, from the base stocks in `profile`.

    The steps are inner functions, which Numba inlines, and the loop at the end applies them.
    Indices are unsigned, which spares Numba its check for negative ones.
    """
    sites = len(profile)
    lenders = network.lenders
    transit_days = network.transit_days
    order_units = orders.units
    bundled_lines = orders.bundled_lines
    has_bundles = len(bundled_lines) > 0
    shipments = ship(
        orders,
        network.lead_days,
        profile[0],
        allocate_shipments(orders),
        network.order_quantity,
        network.position_step,
    )
    known_by = known_deadlines(network, orders)

    tallies = np.zeros((len(orders.totals), sites, TALLY_COLUMNS))
    line_tallies = np.zeros((len(orders.totals), sites, LINE_COLUMNS))
    borrowed = np.zeros((sites, lenders.shape[1]))
    delay_days = np.zeros(sites)
    # For each column of lines: the last order that was short, and by how many units so far.
    last_short_order = np.full(LINE_COLUMNS, -1)
    last_short_units = np.full(LINE_COLUMNS, 0)

    # A centre's queue is a ring buffer from its head up to its tail. The slot at the tail has an
    # infinite day, so an empty queue needs no test of its own. The depot's queue stays empty.
    shelves = profile.copy()
    ring_size = _ring_size(profile, most_shipments_in_flight(orders))
    due_days = np.empty((sites, ring_size))
    due_units = np.empty((sites, ring_size), np.int64)
    heads = np.zeros(sites, np.uint64)
    tails = np.zeros(sites, np.uint64)
    for centre in range(sites):
        due_days[centre, 0] = np.inf

    def next_slot(slot: np.uint64) -> np.uint64:
        return (slot + np.uint64(1)) & np.uint64(ring_size - 1)

    def receive_one(site: np.uint64, today: float) -> bool:
        """Move the first shipment of the queue to the shelf if it has come, and say if it has."""
        head = heads[site]
        has_come = due_days[site, head] < today
        if has_come:
            shelves[site] += due_units[site, head]
            heads[site] = next_slot(head)
        return bool(has_come)

    def reorder(site: np.uint64, units: int, ship_day: float, today: float) -> None:
        """Add units that leave the depot on `ship_day` to the end of the queue."""
        tail = tails[site]
        due_days[site, tail] = ship_day + transit_days[site]
        due_units[site, tail] = units
        tail = next_slot(tail)
        due_days[site, tail] = np.inf
        tails[site] = tail
        # Shipments are received only when needed. In a full ring, the first has always come.
        if next_slot(tail) == heads[site]:
            receive_one(site, today)

    def take_from_shelf(site: np.uint64, units: int, today: float) -> int:
        """Rule 1: take up to `units`, and give how many there were."""
        receive_one(site, today)
        while shelves[site] < units and receive_one(site, today):
            pass
        taken = min(shelves[site], units)
        shelves[site] -= taken
        return int(taken)

    def wait_for_pipeline(
        site: np.uint64, units: int, own_day: float, deadline: float, today: float
    ) -> tuple[int, int, float]:
        """Rules 2 and 4: serve up to `units` with what arrives by `deadline`.

        The queue comes first, and then the order's own reorder, which arrives on `own_day`.
        Gives the units served, those of them that came from the queue, and their days of waiting.
        """
        from_queue = 0
        waits = 0.0
        while from_queue < units and due_days[site, heads[site]] <= deadline:
            head = heads[site]
            taken = min(units - from_queue, due_units[site, head])
            from_queue += taken
            waits += taken * (due_days[site, head] - today)
            due_units[site, head] -= taken
            if due_units[site, head] == 0:
                heads[site] = next_slot(head)
        if own_day <= deadline:
            return units, from_queue, waits + (units - from_queue) * (own_day - today)
        return from_queue, from_queue, waits

    def borrow(site: np.uint64, units: int, batch: np.uint64, ship_day: float, today: float) -> int:
        """Rule 3: take up to `units` from the lenders, nearest first, and give how many."""
        needed = units
        for rank in range(lenders.shape[1]):
            if needed == 0 or lenders[site, rank] < 0:
                break
            lender = np.uint64(lenders[site, rank])
            if shelves[lender] > 0 or due_days[lender, heads[lender]] < today:
                lent = take_from_shelf(lender, needed, today)
                reorder(lender, lent, ship_day, today)
                needed -= lent
                tallies[batch, site, BORROWED] += lent
                if batch > 0:
                    borrowed[site, rank] += lent
                    delay_days[lender] += lent * (ship_day - today)
        return units - needed

    def count_lines(order: int, batch: np.uint64, site: np.uint64, column: int, short: int) -> None:
        """Count an order as one line, however many of its shipments are short."""
        before = last_short_units[column] if last_short_order[column] == order else 0
        last_short_order[column] = order
        last_short_units[column] = before + short
        lines = 1.0 if before == 0 else 0.0
        if has_bundles:
            # The order is a bundle, whose lines are taken to be of equal size.
            per_unit = bundled_lines[order] / order_units[order] * _JUST_UNDER_ONE
            lines = np.ceil((before + short) * per_unit) - np.ceil(before * per_unit)
        line_tallies[batch, site, column] += lines

    for shipment in range(len(shipments.orders)):
        order = shipments.orders[shipment]
        units = shipments.units[shipment]
        ready_day = shipments.ready_days[shipment]
        today = orders.days[order]
        site = np.uint64(orders.sites[order])
        batch = np.uint64(orders.batches[order])
        ship_day = max(ready_day, today)

        # Of the units that the site reorders, only those that replace free units join its queue.
        # The others go straight to this customer.
        if site == 0:
            direct = units if ready_day < today else 0
            free_units_used = 0
        else:
            direct = take_from_shelf(site, units, today)
            free_units_used = direct
        short = units - direct
        from_lenders = 0
        if short > 0:
            tallies[batch, site, MISSED] += short
            count_lines(order, batch, site, MISSED_LINES, short)

            own_day = ship_day + transit_days[site]
            deadline = wait_deadline(today, network.pipeline_days)
            known = known_by[order] if len(known_by) else deadline
            in_time, from_queue, waits = wait_for_pipeline(site, short, own_day, known, today)
            free_units_used += from_queue
            short -= in_time

            from_lenders = borrow(site, short, batch, ship_day, today)
            short -= from_lenders

            if known < deadline:
                in_time, from_queue, more = wait_for_pipeline(site, short, own_day, deadline, today)
                free_units_used += from_queue
                waits += more
                short -= in_time

            if short > 0:
                _, from_queue, late_waits = wait_for_pipeline(site, short, own_day, own_day, today)
                free_units_used += from_queue
                waits += late_waits
                tallies[batch, site, LATE] += short
                count_lines(order, batch, site, LATE_LINES, short)
            tallies[batch, site, OWED_DAYS] += waits

        if free_units_used > 0:
            reorder(site, free_units_used, ship_day, today)
        if batch > 0:
            delay_days[site] += (units - from_lenders) * (ship_day - today)
    return ServedUnits(tallies, borrowed, delay_days, line_tallies)


@inner_kernel
def _ring_size(profile: Ints, most_in_flight: int) -> int:
    """A power of two with room for the shipments that any centre can have on their way.

    Those are at most its base stock, and at most the `most_in_flight` of the whole network.
    """
    size = 4
    for centre in range(1, len(profile)):
        most_shipments = min(profile[centre], most_in_flight)
        while size < most_shipments + 3:
            size *= 2
    return size
