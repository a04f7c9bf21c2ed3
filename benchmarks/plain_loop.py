"""A plain compiled simulator that shares no code with the product: the judge, and the yardstick.

It serves one unit at a time. An order of many units is so many demands at the same instant.
"""

import time
from typing import NamedTuple

import numba
import numpy as np

from sparewise import Part


class Stream(NamedTuple):
    days: np.ndarray
    sites: np.ndarray
    is_counted: np.ndarray


def draw(part: Part, orders: int, rng: np.random.Generator) -> Stream:
    """Uncertain rates are drawn anew for each spell; spells are too far apart to touch."""
    sizes = np.array(part.order_sizes.units)
    chances = np.array(part.order_sizes.weights, float)
    rates = np.array([site.demand_per_year for site in part.locations]) / 365
    rates /= part.order_sizes.mean
    cvs = np.array([part.shared_rate_cv, *(site.rate_cv for site in part.locations)])
    warm_up = 3 * (part.lead_time_days + max(site.transit_days for site in part.locations))
    length = max(4 * warm_up, 20 / rates.sum()) if cvs.any() else orders / rates.sum()
    spells = max(round(orders / (length * rates.sum())), 1)
    shapes = 1 / np.maximum(cvs, 1e-6) ** 2
    factors = rng.gamma(shapes, 1 / shapes, (spells, len(cvs)))
    counts = rng.poisson(rates * factors[:, :1] * factors[:, 1:] * (warm_up + length)).ravel()
    spell, sites = np.divmod(np.repeat(np.arange(counts.size), counts), len(rates))
    within = rng.uniform(0, warm_up + length, len(sites))
    days = spell * (2 * warm_up + length) + within
    order = np.repeat(days.argsort(), rng.choice(sizes, len(days), p=chances / chances.sum()))
    return Stream(days[order], sites[order].astype(np.int16), within[order] >= warm_up)


class System:
    def __init__(self, part: Part, use_laterals: bool, quantity: int = 1) -> None:
        self.part = part
        self.quantity = quantity
        names = [site.name for site in part.locations]
        self.transit = np.array([0.0, *(site.transit_days for site in part.centres)])
        self.lenders = np.full((len(names), len(names)), -1)
        self.lane_costs = np.zeros(self.lenders.shape)
        costs = {lane: lane.cost + lane.cost_per_kg * part.weight_kg for lane in part.lanes}
        for lane in sorted(part.lanes, key=lambda lane: (lane.days, costs[lane])):
            ends = names.index(lane.from_location), names.index(lane.to_location)
            for lender, borrower in (ends, ends[::-1])[: 2 - lane.one_way]:
                if use_laterals and lane.days <= part.window_days:
                    self.lenders[borrower, (self.lenders[borrower] >= 0).sum()] = lender
                    self.lane_costs[borrower, lender] = costs[lane]

    def score(self, stream: Stream, profile: np.ndarray) -> np.ndarray:
        """Yearly cost, direct service and window service."""
        part = self.part
        quantity = self.quantity
        bought_days = stream.days
        if quantity > 1:  # a lot is bought when its last unit is asked for
            lots = np.append(stream.days[quantity - 1 :: quantity], np.inf)
            bought_days = lots.repeat(quantity)
        units, missed, late, waited, shift, freight = _serve(
            *stream, bought_days, np.array(profile), part.lead_time_days, part.window_days,
            self.transit, self.lenders, self.lane_costs,
        )  # fmt: skip
        rates = np.array([site.demand_per_year for site in part.locations]) / 365
        in_transit = rates @ self.transit + rates.sum() * shift / units
        on_hand = sum(profile) + rates.sum() * (waited / units - part.lead_time_days) - in_transit
        on_hand -= (quantity - 1) / 2
        cost = part.holding_cost_per_year * on_hand + part.pipeline_cost_per_year * in_transit
        cost += 365 * rates.sum() * freight / units
        if part.order_cost:
            last_units = slice(quantity - 1, None, quantity)
            purchases = len(np.unique(stream.days[last_units][stream.is_counted[last_units]]))
            cost += part.order_cost * 365 * rates.sum() * purchases / units
        return np.array([cost, 1 - missed / units, 1 - late / units])


def seconds_per_million_demands(part: Part, profile: np.ndarray) -> float:
    """The CPU time to draw and simulate single-unit demands, in blocks that fit the cache."""
    system = System(part, use_laterals=True)
    rng = np.random.default_rng(0)
    reach = np.cumsum([site.demand_per_year / 365 for site in part.locations])
    system.score(Stream(*_draw_singles(rng, reach, 1000)), profile)
    start = time.process_time()
    for _ in range(100):
        system.score(Stream(*_draw_singles(rng, reach, 50_000)), profile)
    return (time.process_time() - start) / 5


@numba.njit
def _draw_singles(rng, reach, count):
    days = np.empty(count)
    sites = np.empty(count, np.int16)
    today = 0.0
    for demand in range(count):
        today += rng.standard_exponential() / reach[-1]
        point = rng.random() * reach[-1]
        site = 0
        while point >= reach[site]:
            site += 1
        days[demand] = today
        sites[demand] = site
    return days, sites, np.ones(count, np.bool_)


@numba.njit(nogil=True)
def _serve(
    days, sites, is_counted, bought_days, profile, lead_days, window, transit, lenders, lane_costs
):
    rings = np.full((len(profile), profile.max() + 1), -np.inf)
    turns = np.zeros(len(profile), np.int64)
    units = missed = late = waited = shift = freight = 0.0
    for demand in range(len(days)):
        today = days[demand]
        site = sites[demand]
        counts = is_counted[demand]
        ready = bought_days[demand - profile[0]] + lead_days if demand >= profile[0] else -np.inf
        shipped = max(today, ready)
        supplier = site
        if site == 0:
            arrival = ready
        else:
            arrival = rings[site, turns[site]] if profile[site] else shipped + transit[site]
        units += counts
        if arrival >= today:
            missed += counts
            if arrival > today + window:
                for lender in lenders[site]:
                    if lender < 0:
                        break
                    if profile[lender] and rings[lender, turns[lender]] < today:
                        supplier = lender
                        break
                late += counts * (supplier == site)
                freight += counts * lane_costs[site, supplier]
                shift += counts * (transit[supplier] - transit[site])
            waited += counts * (supplier == site) * (arrival - today)
        rings[supplier, turns[supplier]] = shipped + transit[supplier]
        turns[supplier] = turns[supplier] + 1 if turns[supplier] + 1 < profile[supplier] else 0
    return units, missed, late, waited, shift, freight
