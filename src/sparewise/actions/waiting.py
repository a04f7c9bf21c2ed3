"""Matches the units that customers wait for with the supplies that will serve them.

Each site has a queue of supplies, the earliest first. The depot's queue serves its own customers,
then its transfer orders, and then the centres' customers.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sparewise.actions.state import DEPOT, SUPPLIER, Today
from sparewise.model.network import Ints

# In place of an open order's index: units on the depot's shelf, and those of today's actions.
ON_SHELF = -1
DECIDED_TODAY = -2


class Supply(NamedTuple):
    """Units that reach a site in so many days. `order` is the open order that sets that time."""

    days: float
    units: int
    order: int


class Queue:
    """The supplies that are not yet taken."""

    def __init__(self, supplies: Sequence[Supply]) -> None:
        self._latest_first = sorted((each for each in supplies if each.units > 0), reverse=True)

    @property
    def next_days(self) -> float:
        """When the next unit comes."""
        return self._latest_first[-1].days if self._latest_first else np.inf

    def take_next(self, most: int) -> Supply:
        """Take up to `most` units of the earliest supply."""
        supply = self._latest_first.pop()
        if supply.units > most:
            self._latest_first.append(supply._replace(units=supply.units - most))
        return supply._replace(units=min(supply.units, most))

    def take(self, units: int, within_days: float = np.inf) -> list[Supply]:
        """Take up to `units` of what comes in time."""
        taken = []
        while units > 0 and self._latest_first and self.next_days <= within_days:
            taken.append(self.take_next(units))
            units -= taken[-1].units
        return taken


class PartSupply(NamedTuple):
    """`for_depot_customers` is what they get. `depot` has what is left for the centres' customers.

    `centres` has the queue of each centre at which a customer waits.
    """

    for_depot_customers: list[Supply]
    depot: Queue
    centres: dict[int, Queue]


def units_of(supplies: Sequence[Supply]) -> int:
    """The units in all of them."""
    return sum(supply.units for supply in supplies)


def promised_units(today: Today) -> Ints:
    """By `[part, site]`, the units that it has yet to ship on transfer orders."""
    open_orders = today.open_orders
    is_promised = (open_orders.senders != SUPPLIER) & ~open_orders.is_shipped
    parts = today.open_order_rows["part"].to_numpy()[is_promised]
    units = np.zeros_like(today.sites.levels)
    np.add.at(units, (parts, open_orders.senders[is_promised]), open_orders.remaining[is_promised])
    return units


def net_stock(today: Today) -> Ints:
    """By `[part, site]`, on hand less what customers are owed. Below zero, they are waiting."""
    return today.sites.free + promised_units(today)


def parts_with_waiting_customers(net: Ints) -> list[int]:
    """`net` is the `net_stock`."""
    return np.flatnonzero((net < 0).any(axis=1)).tolist()


def part_supply(
    today: Today, part: int, net: Ints, decided: Sequence[tuple[int, Supply]]
) -> PartSupply:
    """One part's queues. `net` is its `net_stock`, and `decided` has receivers and supplies."""
    orders = today.open_orders
    shelves = net.clip(0)
    is_waiting = net < 0
    arrivals = [(DEPOT, Supply(0.0, int(shelves[DEPOT]), ON_SHELF)), *decided]
    from_depot = []
    for index in range(orders.starts[part], orders.starts[part + 1]):
        sender = orders.senders[index]
        units = int(orders.remaining[index])
        if sender != SUPPLIER and not orders.is_shipped[index]:
            if sender == DEPOT:
                from_depot.append(index)
                continue
            # A centre cannot send what it does not have.
            units = min(units, int(shelves[sender]))
            shelves[sender] -= units
        arrivals.append((orders.receivers[index], Supply(orders.arrival_days[index], units, index)))

    depot = Queue([supply for site, supply in arrivals if site == DEPOT])
    for_depot_customers = depot.take(-int(net[DEPOT]))
    for index in sorted(from_depot, key=lambda index: not is_waiting[orders.receivers[index]]):
        supplies = _supplies_of_transfer(today, part, index, depot)
        arrivals += [(orders.receivers[index], supply) for supply in supplies]
    centres = {
        centre: Queue([supply for site, supply in arrivals if site == centre])
        for centre in np.flatnonzero(is_waiting).tolist()
        if centre != DEPOT
    }
    return PartSupply(for_depot_customers, depot, centres)


def matches(today: Today, part: int, net: Ints, supply: PartSupply) -> dict[int, list[Supply]]:
    """By site with waiting customers, the earliest supplies for them. These may be too few."""
    matched = {DEPOT: supply.for_depot_customers} if net[DEPOT] < 0 else {}
    transit_days = today.sites.transit_days[part]
    for centre in sorted(supply.centres, key=lambda centre: transit_days[centre]):
        own = supply.centres[centre]
        matched[centre] = []
        short = -int(net[centre])
        while short > 0 and min(own.next_days, supply.depot.next_days) < np.inf:
            via_depot_days = supply.depot.next_days + transit_days[centre]
            if own.next_days <= via_depot_days:
                taken = own.take_next(short)
            else:
                taken = supply.depot.take_next(short)._replace(days=via_depot_days)
            matched[centre].append(taken)
            short -= taken.units
    return matched


def _supplies_of_transfer(today: Today, part: int, index: int, depot: Queue) -> Iterator[Supply]:
    """A transfer order from the depot comes on its date only if the depot has the units by then."""
    orders = today.open_orders
    due_days = orders.arrival_days[index]
    transit_days = today.sites.transit_days[part, orders.receivers[index]]
    for supply in depot.take(int(orders.remaining[index])):
        earliest_days = supply.days + transit_days
        if supply.order == ON_SHELF or earliest_days < due_days:
            yield Supply(due_days, supply.units, index)
        else:
            yield supply._replace(days=earliest_days)
