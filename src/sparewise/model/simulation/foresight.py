"""Which arrivals a centre can count on when it decides whether to borrow.

In a repair loop, a unit that fails tomorrow may still serve today's customer within the window.
The days that `depot.ship` gives include that. The centre knows only the failures so far.
"""

import numpy as np

from sparewise.compiled import inner_kernel
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.depot import first_drawdown
from sparewise.model.simulation.streams import OrderStream


@inner_kernel
def known_deadlines(network: Network, orders: OrderStream) -> Floats:
    """By order, the day up to which its site's arrivals are known to be within the window.

    The depot serves first come, first served. So it is the day by which the true supplies add up
    to those that are known to come in time. It is empty if knowing more would change nothing.
    """
    supply_days = orders.supplies.days
    quick_days = min(network.loop.repair_days, network.loop.purchase_days)
    slow_days = max(network.loop.repair_days, network.loop.purchase_days)
    if len(supply_days) == 0 or network.lenders.size == 0 or network.pipeline_days <= quick_days:
        return np.empty(0)
    supplied, supplied_quickly = _running_totals(network, orders)

    deadlines = np.empty(len(orders.days))
    # Counts of supplies: those before the first of a later order, and by site those in time.
    before_unknown = 0
    in_time = np.zeros(len(network.rates), np.int64)
    for order in range(len(orders.days)):
        today = orders.days[order]
        site = orders.sites[order]
        deadlines[order] = today + network.pipeline_days
        left_days = network.pipeline_days - network.transit_days[site]
        if not quick_days < left_days < slow_days:
            continue
        before_unknown = _count_until(supply_days, before_unknown, today + quick_days)
        in_time[site] = _count_until(supply_days, in_time[site], today + left_days)
        count = in_time[site]
        unknown = supplied_quickly[count] - supplied_quickly[before_unknown]
        if unknown > 0:
            known = supplied[count] - unknown
            while supplied[count] > known:
                count -= 1
            ship_day = max(supply_days[count - 1], today) if count else today
            deadlines[order] = ship_day + network.transit_days[site]
    return deadlines


@inner_kernel
def _running_totals(network: Network, orders: OrderStream) -> tuple[Ints, Ints]:
    """The units of the first n supplies, with purchases in lots: all, and the quick way's."""
    supplies = orders.supplies
    quantity = network.order_quantity
    is_purchase_quicker = network.loop.purchase_days < network.loop.repair_days
    supplied = np.zeros(len(supplies.days) + 1, np.int64)
    supplied_quickly = np.zeros(len(supplies.days) + 1, np.int64)
    drawdown = first_drawdown(orders, quantity, network.position_step)
    for supply in range(len(supplies.days)):
        units = supplies.units[supply]
        if quantity > 1 and supplies.is_bought[supply]:
            drawdown += units
            units = drawdown // quantity * quantity
            drawdown -= units
        is_quick = supplies.is_bought[supply] == is_purchase_quicker
        supplied[supply + 1] = supplied[supply] + units
        supplied_quickly[supply + 1] = supplied_quickly[supply] + units * is_quick
    return supplied, supplied_quickly


@inner_kernel
def _count_until(days: Floats, least: int, last_day: float) -> int:
    """How many of these rising days are no later than `last_day`. At `least` so many are."""
    count = least
    while count < len(days) and days[count] <= last_day:
        count += 1
    return count
