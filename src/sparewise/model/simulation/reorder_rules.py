"""The four rules of `serving`, when any site may order in lots or up to a maximum.

Levels in use often have such rules: (R, nQ) and (s, S) policies. A plan never does, since its
centres reorder one for one. Here the depot's demand depends on the centres' rules and on who lends,
so `depot.ship` does not apply. The depot is a shelf and a queue of arrivals, like every centre.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.serving import (
    BORROWED,
    LATE,
    LATE_LINES,
    LINE_COLUMNS,
    MISSED,
    MISSED_LINES,
    OWED_DAYS,
    TALLY_COLUMNS,
    ServedUnits,
    wait_deadline,
)
from sparewise.model.simulation.streams import OrderStream

_GOLDEN_RATIO = (1 + 5**0.5) / 2


class ReorderRules(NamedTuple):
    """By site, how it orders. It does so when its position is at or below its reorder point.

    If `is_up_to`, it orders what restores its base stock. Otherwise it orders whole lots, where a
    lot is the base stock less the reorder point.
    """

    base_stocks: Ints
    reorder_points: Ints
    is_up_to: Ints

    def depot_quantity(self, *, has_single_units: bool) -> int | None:
        """The depot's order quantity if a plan could have these rules, and otherwise None."""
        quantities = self.base_stocks - self.reorder_points
        if (quantities[1:] > 1).any():
            return None
        # Orders of several units overshoot the reorder point, so the purchases vary in size.
        if self.is_up_to[0] and quantities[0] > 1 and not has_single_units:
            return None
        return int(quantities[0])


class ServedByRules(NamedTuple):
    """`positions` are the sites' means, as arriving orders see them.

    `movements` has a row for each purchase, shipment and loan, if they are logged: its sender (-1
    for the supplier), its receiver, its units, and the days on which it leaves and arrives.
    """

    served: ServedUnits
    positions: Floats
    purchase_orders: int
    movements: Floats


@kernel
def serve_by_rules(
    network: Network, orders: OrderStream, rules: ReorderRules, is_logged: bool
) -> ServedByRules:
    """Serve `orders` by the four rules of `serving`, while each site reorders by `rules`.

    The steps are inner functions, which Numba inlines, and the loop at the end applies them.
    """
    sites = len(network.rates)
    lenders = network.lenders
    transit_days = network.transit_days

    tallies = np.zeros((len(orders.totals), sites, TALLY_COLUMNS))
    line_tallies = np.zeros((len(orders.totals), sites, LINE_COLUMNS))
    borrowed = np.zeros((sites, lenders.shape[1]))
    delay_days = np.zeros(sites)
    mean_positions = np.zeros(sites)
    purchase_orders = np.zeros(1, np.int64)  # an array, so that a step can add to it
    # An order reorders at most twice and borrows from each lender, who reorders too. Each reorder
    # may buy, and each purchase may split one shipment.
    most_movements = (6 + 4 * lenders.shape[1]) * len(orders.days) + 1
    movements = np.empty((most_movements if is_logged else 0, 5))
    movement_count = np.zeros(1, np.int64)

    # A site's free units are on its shelf or in its queue, a ring buffer from head up to tail.
    ring_size = (4 + lenders.shape[1]) * (orders.most_in_flight + 2)
    due_days = np.empty((sites, ring_size))
    due_units = np.empty((sites, ring_size), np.int64)
    heads = np.zeros(sites, np.int64)
    tails = np.zeros(sites, np.int64)
    shelves = np.zeros(sites, np.int64)
    positions = np.zeros(sites, np.int64)
    for each in range(sites):
        # An irrational multiplier starts each site at a different point of its order cycle.
        phase = orders.lot_phase * (1 + each * 100 * _GOLDEN_RATIO) % 1.0
        drawdown = int(phase * (rules.base_stocks[each] - rules.reorder_points[each]))
        shelves[each] = rules.base_stocks[each] - drawdown
        positions[each] = shelves[each]
        mean_positions[each] = shelves[each]

    def log(sender: int, receiver: int, units: int, leaves: float, days: float) -> None:
        if is_logged:
            row = movements[movement_count[0]]
            row[0] = sender
            row[1] = receiver
            row[2] = units
            row[3] = leaves
            row[4] = leaves + days
            movement_count[0] += 1

    def receive(site: int, today: float) -> None:
        """Move all that has come from the queue to the shelf."""
        while heads[site] < tails[site] and due_days[site, heads[site] % ring_size] < today:
            shelves[site] += due_units[site, heads[site] % ring_size]
            heads[site] += 1

    def add_to_queue(site: int, units: int, day: float) -> None:
        slot = tails[site] % ring_size
        due_days[site, slot] = day
        due_units[site, slot] = units
        tails[site] += 1

    def take_next(site: int, most: int) -> tuple[int, float]:
        """Take up to `most` of the earliest free units. Gives how many, and their arrival day."""
        if shelves[site] > 0:
            taken = min(shelves[site], most)
            shelves[site] -= taken
            return taken, -np.inf
        slot = heads[site] % ring_size
        taken = min(due_units[site, slot], most)
        due_units[site, slot] -= taken
        if due_units[site, slot] == 0:
            heads[site] += 1
        return taken, due_days[site, slot]

    def free_units_by(site: int, deadline: float, most: int) -> int:
        """The free units that are on the shelf or come by `deadline`, counted up to `most`."""
        units = shelves[site]
        slot = heads[site]
        while units < most and slot < tails[site] and due_days[site, slot % ring_size] <= deadline:
            units += due_units[site, slot % ring_size]
            slot += 1
        return min(units, most)

    def lower_position(site: int, units: int, order: int) -> int:
        """Lower the position by `units`, and give how many the site's rule then orders."""
        position = positions[site] - units
        base_stock = rules.base_stocks[site]
        ordered = 0
        if position <= rules.reorder_points[site]:
            quantity = 1 if rules.is_up_to[site] else base_stock - rules.reorder_points[site]
            ordered = (base_stock - position) // quantity * quantity
        positions[site] = position + ordered
        # A change counts in the mean by the share of the orders that are still to come.
        mean_positions[site] += (ordered - units) * (1 - (order + 1) / len(orders.days))
        return ordered

    def reorder(site: int, units: int, order: int, today: float, is_counted: bool) -> None:
        """After a demand for `units`, place the transfer order and purchase order that are due."""
        from_depot = units if site == 0 else lower_position(site, units, order)
        bought = lower_position(0, from_depot, order)
        if bought > 0:
            add_to_queue(0, bought, today + network.lead_days)
            log(-1, 0, bought, today, network.lead_days)
            if is_counted:
                purchase_orders[0] += 1
        while site > 0 and from_depot > 0:
            taken, ready_day = take_next(0, from_depot)
            add_to_queue(site, taken, max(ready_day, today) + transit_days[site])
            log(0, site, taken, max(ready_day, today), transit_days[site])
            from_depot -= taken
            if is_counted:
                delay_days[site] += taken * max(ready_day - today, 0.0)

    def units_in_time(site: int, units: int, deadline: float, today: float) -> int:
        """Rules 1 and 2: how many of `units` the site can serve by `deadline` without a lender."""
        in_time = free_units_by(site, deadline, units)
        last_ship_day = deadline - transit_days[site]
        if site > 0 and last_ship_day >= today:
            if last_ship_day >= today + network.lead_days:
                in_time = units  # even a new purchase order would come in time
            else:
                in_time += free_units_by(0, last_ship_day, units - in_time)
        return in_time

    def borrow_and_reorder(
        site: int, units: int, in_time: int, order: int, today: float, is_counted: bool
    ) -> int:
        """Rule 3, for the units that are not `in_time`. Gives how many the site serves itself.

        The depot serves first come, first served. So the site reorders the units that come in time
        before any lender reorders, and its late units after them, as in `serving`.
        """
        own_units = units
        reordered = 0
        for rank in range(lenders.shape[1]):
            lender = lenders[site, rank]
            if own_units == in_time or lender < 0:
                break
            receive(lender, today)
            lent = min(shelves[lender], own_units - in_time)
            if lent > 0:
                reorder(site, in_time - reordered, order, today, is_counted)
                reordered = in_time
                shelves[lender] -= lent
                log(lender, site, lent, today, network.lane_days[site, rank])
                reorder(lender, lent, order, today, is_counted)
                own_units -= lent
                if is_counted:
                    borrowed[site, rank] += lent
        reorder(site, own_units - reordered, order, today, is_counted)
        return own_units

    def hand_over(site: int, units: int, batch: int, deadline: float, today: float) -> int:
        """Give the customer the site's next free units. Gives how many are late (rule 4)."""
        late = 0
        while units > 0:
            taken, day = take_next(site, units)
            units -= taken
            if day > deadline:
                late += taken
            waits = taken * max(day - today, 0.0)
            tallies[batch, site, OWED_DAYS] += waits
            if site == 0 and batch > 0:
                delay_days[0] += waits
        return late

    def lines_short(order: int, short: int) -> int:
        """The order's lines times the share of its units that are short, rounded up."""
        lines = orders.bundled_lines[order] if len(orders.bundled_lines) else 1
        return -(-short * lines // orders.units[order])  # type: ignore[no-any-return]

    for order in range(len(orders.days)):
        today = orders.days[order]
        site = int(orders.sites[order])
        units = orders.units[order]
        batch = orders.batches[order]
        deadline = wait_deadline(today, network.pipeline_days)

        receive(0, today)
        receive(site, today)
        missed = max(units - shelves[site], 0)
        in_time = units_in_time(site, units, deadline, today)
        own_units = borrow_and_reorder(site, units, in_time, order, today, batch > 0)
        late = hand_over(site, own_units, batch, deadline, today)

        tallies[batch, site, MISSED] += missed
        tallies[batch, site, BORROWED] += units - own_units
        tallies[batch, site, LATE] += late
        line_tallies[batch, site, MISSED_LINES] += lines_short(order, missed)
        line_tallies[batch, site, LATE_LINES] += lines_short(order, late)
    served = ServedUnits(tallies, borrowed, delay_days, line_tallies)
    return ServedByRules(served, mean_positions, purchase_orders[0], movements[: movement_count[0]])
