"""Lends between centres by the rule on which the promise rests (the paper's section 3.1).

A waiting customer is served by the site's own supply if that comes within the window. That may be
an open order, or a unit that the depot has or gets in time. Otherwise the nearest centre with a
free unit lends it, if the part's plan uses laterals. The lender is then below its level, so the
later steps replenish it in the borrower's place.
"""

from collections.abc import Iterator

import numpy as np

from sparewise.actions.moves.move_log import Moves
from sparewise.actions.state import DEPOT, Today
from sparewise.actions.waiting import (
    DECIDED_TODAY,
    Supply,
    net_stock,
    part_supply,
    parts_with_waiting_customers,
    units_of,
)
from sparewise.model.network import Ints


def lend(today: Today) -> Moves:
    """Today's loans. They are applied to `today.sites`, whose `unserved` is filled too."""
    net = net_stock(today)
    loans = [
        loan
        for part in parts_with_waiting_customers(net)
        for loan in _lend_part(today, part, net[part])
    ]
    return Moves(*np.array(loans, np.int64).reshape(-1, len(Moves._fields)).T)


def _lend_part(today: Today, part: int, net: Ints) -> Iterator[tuple[int, ...]]:
    """The part's loans, each as the fields of `Moves`."""
    sites = today.sites
    window_days = today.parts.window_days[part]
    bought_now = Supply(today.parts.lead_days[part], -int(net.clip(max=0).sum()), DECIDED_TODAY)
    decided = [(DEPOT, bought_now)] if today.parts.may_be_bought[part] else []
    supply = part_supply(today, part, net, decided)
    free_at_start = sites.free[part].copy()
    for centre, own in supply.centres.items():
        transit_days = sites.transit_days[part, centre]
        short = -int(net[centre])
        short -= units_of(own.take(short, window_days))
        from_depot = units_of(supply.depot.take(short, window_days - transit_days))
        short -= from_depot
        for lender in lenders(today, part, centre):
            if units := min(short, max(int(sites.free[part, lender]), 0)):
                sites.free[part, lender] -= units
                sites.positions[part, lender] -= units
                sites.positions[part, centre] += units
                short -= units
                yield part, lender, centre, units, free_at_start[lender]
        short -= units_of(own.take(short, transit_days))
        sites.unserved[part, centre] = from_depot + short


def lenders(today: Today, part: int, centre: int) -> list[int]:
    """The centres that may lend to this one: the nearest first, and then the cheapest."""
    if not today.parts.uses_laterals[part]:
        return []
    lanes = today.lanes
    days = lanes.days[:, centre]
    costs = lanes.costs[:, centre] + lanes.costs_per_kg[:, centre] * today.parts.weights_kg[part]
    ranked = np.lexsort((costs, days))
    return [int(lender) for lender in ranked[days[ranked] <= today.parts.window_days[part]]]
