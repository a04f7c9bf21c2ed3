"""Two control variates that measure how closely the orders of a run follow each other.

Stock runs out when orders come close together, and neither the number of orders nor their sizes
show that. So each order is paired with those of the lead time before it, and a pair counts the
product of its two sizes. One control adds up the pairs within a site, and the other all pairs.
Together they about halve the orders that a margin needs.

In a repair loop, the earlier order counts with those of its units that are not back yet.
"""

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import NO_LOOP
from sparewise.model.simulation.streams import OrderStream


class OrderPairs:
    """`means[control, site]` are the true means per unit demanded. Not for bundles of orders.

    A size counts only up to the stock that could serve it, which is the site's for the first
    control and the network's for the second. So a rare pair of huge orders decides neither.
    """

    def __init__(self, network: Network, demand: DemandLaw, profile: Ints) -> None:
        mean_transit_days = np.average(network.transit_days, weights=network.rates)
        self._transit_days = float(mean_transit_days)
        self._span_days = network.lead_days + self._transit_days
        self._loop = demand.loop
        self._site_caps = np.maximum(profile, 1)
        self._network_cap = int(self._site_caps.sum())

        # The means of the square of a site's rate factor, and of its product with another site's.
        shared_variances = np.where(demand.is_estimated, demand.shared_cv**2, 0.0)
        squares = (1 + shared_variances) * (1 + demand.own_cvs**2)

        own_sizes = _mean_sizes(demand, self._site_caps)
        within_site = own_sizes**2 * demand.order_rates * squares / self._site_caps

        sizes = _mean_sizes(demand, np.full(len(profile), self._network_cap))
        rates = sizes * demand.order_rates
        earlier = rates.sum() + shared_variances * rates[demand.is_estimated].sum()
        earlier += rates * (squares - 1 - shared_variances)

        units_per_order = np.where(demand.is_estimated, demand.mean_size, 1.0)
        self.means = np.array([within_site, sizes * earlier]) * self._span_days / units_per_order

    def totals(self, orders: OrderStream) -> Floats:
        """By `[batch, site, control]`. A pair belongs to its later order."""
        caps = (self._site_caps, self._network_cap)
        if self._loop == NO_LOOP:
            return _add_pairs(orders, self._span_days, self._span_days, False, *caps)
        repair_days, purchase_days, _ = self._loop
        spans = sorted(days + self._transit_days for days in (repair_days, purchase_days))
        return _add_pairs(orders, spans[0], spans[1], purchase_days > repair_days, *caps)


def _mean_sizes(demand: DemandLaw, caps: Ints) -> Floats:
    """By site, the mean size of an order if sizes above the site's cap count as the cap."""
    capped = (np.minimum(demand.sizes, caps[:, None]) * demand.size_chances).sum(axis=1)
    return np.where(demand.is_estimated, capped, 1.0)


@kernel
def _add_pairs(
    orders: OrderStream,
    quick_days: float,
    slow_days: float,
    is_purchase_slower: bool,
    site_caps: Ints,
    network_cap: int,
) -> Floats:
    days = orders.days
    sites = orders.sites
    units = orders.units
    scrapped = orders.supplies.scrapped
    pairs = np.zeros((len(orders.totals), len(site_caps), 2))
    # The capped units that are not back yet: by site, and in the last entry for the network.
    recent = np.zeros(len(site_caps) + 1)
    network = np.uint64(len(site_caps))

    def slow_share(order: np.uint64) -> float:
        if len(scrapped) == 0:
            return 0.0
        share = float(scrapped[order] / units[order])
        return share if is_purchase_slower else 1 - share

    def take_back(order: np.uint64, share: float) -> None:
        site = np.uint64(sites[order])
        recent[site] -= share * min(units[order], site_caps[site])
        recent[network] -= share * min(units[order], network_cap)

    next_quick = np.uint64(0)
    next_slow = np.uint64(0)
    for order in range(len(days)):
        while days[next_quick] < days[order] - quick_days:
            take_back(next_quick, 1 - slow_share(next_quick))
            next_quick += np.uint64(1)
        while len(scrapped) and days[next_slow] < days[order] - slow_days:
            take_back(next_slow, slow_share(next_slow))
            next_slow += np.uint64(1)
        site = np.uint64(sites[order])
        batch = np.uint64(orders.batches[order])
        own_size = min(units[order], site_caps[site])
        size = min(units[order], network_cap)
        # Dividing by the stock puts all sites on the scale of their units missed.
        pairs[batch, site, 0] += own_size / site_caps[site] * recent[site]
        pairs[batch, site, 1] += size * recent[network]
        recent[site] += own_size
        recent[network] += size
    return pairs
