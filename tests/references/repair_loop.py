"""The repair loop itself, where each failed unit is repaired or scrapped on its own.

It shares no code with the product. Deliveries overtake each other, so the depot's k-th request gets
the k-th delivery by arrival. Only scrapped units are bought, in lots. Rates are known. A centre
decides whether to borrow by the failures so far, those of the order in hand included.
"""

from typing import NamedTuple

import numba
import numpy as np


class Delivered(NamedTuple):
    direct_service: float
    window_service: float
    line_direct_service: float
    line_window_service: float
    purchase_orders_per_year: float


def simulate_loop(part, profile, *, use_laterals=False, quantity=1, orders=400_000, seed=0):
    rng = np.random.default_rng(seed)
    chances = np.array(part.order_sizes.weights) / sum(part.order_sizes.weights)
    rates = np.array([site.demand_per_year for site in part.locations])
    rates = rates / (chances @ part.order_sizes.units) / 365
    days = rng.exponential(1 / rates.sum(), orders).cumsum()
    sites = rng.choice(len(rates), orders, p=rates / rates.sum())
    sizes = rng.choice(part.order_sizes.units, orders, p=chances)
    is_scrapped = rng.random(sizes.sum()) < part.scrap_rate

    names = [site.name for site in part.locations]
    lane_days = np.full((len(names), len(names)), np.inf)
    for lane in part.lanes if use_laterals else ():
        ends = names.index(lane.from_location), names.index(lane.to_location)
        lane_days[ends] = lane_days[ends[::-1]] = lane.days
    transit = np.array([0.0, *(centre.transit_days for centre in part.centres)])
    failures = days.repeat(sizes)
    repairs = failures[~is_scrapped]
    lots = failures[is_scrapped][quantity - 1 :: quantity]
    purchases = lots.repeat(quantity)
    ways = ((repairs, float(part.repair_days)), (purchases, float(part.lead_time_days)))
    arrivals = np.concatenate(
        [
            np.full(profile[0], -np.inf),
            *(starts + time for starts, time in ways),
            [np.inf] * quantity,
        ]
    )
    arrivals.sort(kind="stable")
    waits = _waits(
        failures,
        sites.repeat(sizes),
        np.array(profile),
        transit,
        lane_days,
        float(part.window_days),
        ways,
        arrivals,
    )
    is_direct = waits == 0
    is_in_time = waits <= part.window_days + 1e-9
    firsts = sizes.cumsum() - sizes
    longest = max(part.repair_days, part.lead_time_days) + transit.max()
    counted = (days > 2 * longest) & (days < days[-1] - longest)
    by_units = [np.add.reduceat(flags * 1, firsts)[counted] for flags in (is_direct, is_in_time)]
    return Delivered(
        *(served.sum() / sizes[counted].sum() for served in by_units),
        *((served == sizes[counted]).mean() for served in by_units),
        365 * len(np.unique(lots)) / days[-1],
    )


@numba.njit
def _waits(days, sites, levels, transit, lane_days, window, ways, arrivals):
    """Each unit's wait. Each way of resupply has the days on which units start it, and its time."""
    count = len(days)
    # By site, the numbers of its requests to the depot.
    requests = np.empty((len(levels), count), np.int32)
    requested = np.zeros(len(levels), np.int64)
    waits = np.zeros(count)

    def request_behind_next_unit(site):
        earlier = requested[site] - levels[site]
        return requests[site, earlier] if earlier >= 0 else -1

    def on_shelf_from(site, request):
        return max(arrivals[request], days[request]) + transit[site] if request >= 0 else -np.inf

    def is_known_to_come(site, request, today):
        if on_shelf_from(site, request) > today + window + 1e-9:
            return False
        if arrivals[request] <= today:
            return True
        known = levels[0]
        for starts, time in ways:
            last_start = min(today, today + window - transit[site] - time + 1e-9)
            known += np.searchsorted(starts, last_start, side="right")
        return request < known

    for unit in range(count):
        today, site = days[unit], sites[unit]
        requests[site, requested[site]] = unit
        request = unit if site == 0 else request_behind_next_unit(site)
        supplier = site
        waits[unit] = max(on_shelf_from(site, request) - today, 0.0)
        if site > 0 and waits[unit] > 0 and not is_known_to_come(site, request, today):
            for other in np.argsort(lane_days[:, site], kind="mergesort"):
                if lane_days[other, site] > window:
                    break
                if levels[other] and on_shelf_from(other, request_behind_next_unit(other)) <= today:
                    supplier = other
                    waits[unit] = lane_days[other, site]
                    break
        requests[supplier, requested[supplier]] = unit
        requested[supplier] += 1
    return waits
