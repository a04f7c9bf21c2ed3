"""The repair loop itself, where each failed unit is repaired or scrapped on its own.

It shares no code with the product. Deliveries overtake each other, so the depot's k-th request gets
the k-th delivery by arrival. Only scrapped units are bought, in lots. Rates are known.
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
    waits, is_direct, purchases = _run(
        days.repeat(sizes),
        sites.repeat(sizes),
        is_scrapped,
        np.array(profile),
        transit,
        lane_days,
        (float(part.repair_days), float(part.lead_time_days), float(part.window_days)),
        quantity,
    )
    is_in_time = waits <= part.window_days + 1e-9
    firsts = sizes.cumsum() - sizes
    counted = slice(orders // 50, -orders // 50)
    by_units = [np.add.reduceat(flags * 1, firsts)[counted] for flags in (is_direct, is_in_time)]
    return Delivered(
        *(served.sum() / sizes[counted].sum() for served in by_units),
        *((served == sizes[counted]).mean() for served in by_units),
        365 * purchases / days[-1],
    )


@numba.njit
def _run(days, sites, is_scrapped, levels, transit, lane_days, times, quantity):
    """Unit by unit: its wait and whether it came from the shelf. Also the purchase orders."""
    repair_days, purchase_days, window = times
    count = len(days)
    arrivals = np.full(count + levels[0] + quantity, np.inf)
    arrivals[: levels[0]] = -np.inf
    delivered = levels[0]
    # By site, the numbers of its requests to the depot.
    requests = np.empty((len(levels), count), np.int32)
    requested = np.zeros(len(levels), np.int64)
    serving_request = np.full(count, -1)
    waits = np.zeros(count)
    scrapped = 0
    purchases = 0
    last_purchase = -1.0

    def request_behind_next_unit(site):
        earlier = requested[site] - levels[site]
        return requests[site, earlier] if earlier >= 0 else -1

    def on_shelf_from(site, request):
        return max(arrivals[request], days[request]) + transit[site] if request >= 0 else -np.inf

    for unit in range(count):
        today, site = days[unit], sites[unit]
        scrapped += is_scrapped[unit]
        coming, arrival = 1, today + repair_days
        if is_scrapped[unit]:
            coming, arrival = quantity * (scrapped % quantity == 0), today + purchase_days
            if coming and last_purchase < today:
                purchases += 1
                last_purchase = today
        for _ in range(coming):
            place = delivered
            while place > 0 and arrivals[place - 1] > arrival:
                arrivals[place] = arrivals[place - 1]
                place -= 1
            arrivals[place] = arrival
            delivered += 1

        requests[site, requested[site]] = unit
        request = unit if site == 0 else request_behind_next_unit(site)
        supplier = site
        if site > 0 and on_shelf_from(site, request) > today + window:
            for other in np.argsort(lane_days[:, site], kind="mergesort"):
                if lane_days[other, site] > window:
                    break
                if levels[other] and on_shelf_from(other, request_behind_next_unit(other)) <= today:
                    supplier = other
                    break
        if supplier == site:
            serving_request[unit] = request
        else:
            waits[unit] = lane_days[supplier, site]
        requests[supplier, requested[supplier]] = unit
        requested[supplier] += 1

    for unit in range(count):
        if serving_request[unit] >= 0:
            waits[unit] = max(on_shelf_from(sites[unit], serving_request[unit]) - days[unit], 0.0)
    return waits, waits == 0, purchases
