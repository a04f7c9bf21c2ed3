"""The cheapest plan with lots and without laterals, by enumeration, in SciPy alone.

A centre's units on order are its binomial share of the depot's backorders, plus its own demand over
the transit time (Graves, 1985). With lots, each figure is the mean over the depot's positions.
"""

from functools import reduce

import numpy as np
from scipy import stats


def one_for_one_tables(part, positions, levels):
    """`[depot position, site, level]`: cost, and the shares missed at once and in the window."""
    rates = np.array([site.demand_per_year for site in part.locations]) / 365
    total = rates.sum()
    lead = part.lead_time_days
    window = part.window_days
    counts = np.arange(max(int(stats.poisson.isf(1e-12, total * lead)) + 2, levels))

    def owed(days):
        """By position, the distribution of the depot's backorders at this lead time."""
        demand = stats.poisson.pmf(counts, total * max(days, 0))
        return np.array([np.bincount((counts - s).clip(0), demand, len(counts)) for s in positions])

    def misses_depot(days):
        return stats.poisson.sf(positions - 1, total * days) * (days > 0)

    def on_order(rate, owed, days):
        own = owed @ stats.binom.pmf(counts, counts[:, None], rate / total)
        return (own @ stats.poisson.pmf(counts - counts[:, None], rate * max(days, 0)))[:, :levels]

    tables = np.zeros((len(positions), len(rates), levels, 3))
    held = (positions[:, None] - counts).clip(0) @ stats.poisson.pmf(counts, total * lead)
    depot = (
        held * part.holding_cost_per_year,
        misses_depot(lead),
        misses_depot(max(lead - window, 0)),
    )
    tables[:, 0] = (np.array(depot).T * [1, rates[0] / total, rates[0] / total])[:, None]
    surplus = (np.arange(levels)[:, None] - np.arange(levels)).clip(0)
    for site, centre in enumerate(part.centres, 1):
        rate = rates[site]
        transit = centre.transit_days
        early = lead - max(window - transit, 0)
        now = on_order(rate, owed(lead), transit)
        later = on_order(rate, owed(early), transit - window)
        tables[:, site, :, 0] = part.holding_cost_per_year * now @ surplus.T
        tables[:, site, :, 0] += part.pipeline_cost_per_year * rate * transit
        for column, law in ((1, now), (2, later)):
            tables[:, site, :, column] = rate / total * (1 - law.cumsum(axis=1) + law)
        if transit <= window:  # with no stock, the demand's own order may come in time
            tables[:, site, 0, 2] = rate / total * misses_depot(max(early, 0))
    return tables


def cheapest(part, quantities, reorder_points, levels):
    """The least cost, with its quantity and its reorder point."""
    tables = one_for_one_tables(part, np.arange(max(quantities) + reorder_points), levels)
    sums = np.concatenate([tables[:1] * 0, tables.cumsum(axis=0)])
    demand = sum(site.demand_per_year for site in part.locations)
    allowed = 1 - np.array([part.direct_service_target, part.window_service_target]) + 1e-9
    best = (np.inf, 0, 0)
    for quantity in quantities:
        ordering = part.order_cost * demand / quantity
        for first in range(reorder_points):
            depot, *centres = (sums[first + quantity] - sums[first]) / quantity
            if ordering + depot[0, 0] >= best[0]:
                break

            def extend(found, centre, room=best[0] - ordering):
                joined = (found[:, None] + centre).reshape(-1, 3)
                return joined[(joined[:, 1:] <= allowed).all(axis=1) & (joined[:, 0] < room)]

            found = reduce(extend, [np.zeros((1, 3)), *centres], depot[:1])
            best = min(best, (ordering + found[:, 0].min(initial=np.inf), quantity, first - 1))
    return best


def least_cost(part):
    """Over ranges that reach well past any optimum of the made-up parts."""
    demand = sum(site.demand_per_year for site in part.locations)
    economic = (2 * part.order_cost * demand / part.holding_cost_per_year) ** 0.5
    mean = demand * part.lead_time_days / 365
    most = int(2 * (part.smallest_lot + economic + mean) + 20)
    quantities = range(part.smallest_lot, most, part.order_multiple or 1)
    by_centre = [c.demand_per_year * (part.lead_time_days + c.transit_days) for c in part.centres]
    busiest = max(by_centre, default=0) / 365
    reorder_points = int(mean + 6 * mean**0.5 + 8)
    levels = int(busiest + 5 * busiest**0.5 + 6)
    cost, _, _ = cheapest(part, quantities, reorder_points, levels)
    return cost
