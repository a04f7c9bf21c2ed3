"""Replays orders against levels that change, without laterals. It uses none of the product."""

from collections import Counter, deque
from datetime import timedelta


def replay_part(orders, plans, transit_days, lead_days):
    """The `orders` that are served at once. Each maps a day and a site to its units.

    `plans` maps a day to the levels by site and the depot's lot, from that evening. The first
    finds the shelves full. Site 0 is the depot, whose stock goes to whoever asked first.
    """
    day = min(plans)
    levels, lot = plans[day]
    net = list(levels)
    positions = list(levels)
    on_depot_shelf = levels[0]
    asked = deque()
    arrivals = Counter()
    served = set()
    while day < max(day for day, _ in orders):
        day += timedelta(1)
        for site in range(len(net)):
            units = orders.get((day, site), 0)
            if units and net[site] >= units:
                served.add((day, site))
            net[site] -= units
            positions[site] -= units
            if units and site == 0:
                asked.append([0, units])
        levels, lot = plans.get(day, (levels, lot))
        for site in range(1, len(net)):
            if (lacking := levels[site] - positions[site]) > 0:
                positions[site] += lacking
                positions[0] -= lacking
                net[0] -= lacking
                asked.append([site, lacking])
        while positions[0] <= levels[0] - lot or positions[0] < 0:
            positions[0] += lot
            arrivals[day + timedelta(lead_days), 0] += lot
        net[0] += arrivals[day, 0]
        on_depot_shelf += arrivals[day, 0]
        while asked and on_depot_shelf:
            site, units = asked[0]
            sent = min(units, on_depot_shelf)
            on_depot_shelf -= sent
            asked[0][1] -= sent
            arrivals[day + timedelta(transit_days[site]), site] += sent * (site > 0)
            if sent == units:
                asked.popleft()
        for site in range(1, len(net)):
            net[site] += arrivals[day, site]
    return served
