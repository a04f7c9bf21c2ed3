"""Control variates: tallies of a simulation whose true means are known.

A run that overstates a control tends to overstate the figures that go with it, and `batch_means`
corrects them by that.
"""

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.exact import FILL, WINDOW_FILL, exact_figures, mean_waits
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.order_pairs import OrderPairs
from sparewise.model.simulation.serving import LATE, MISSED, OWED_DAYS, serve
from sparewise.model.simulation.streams import ORDERS, OrderStream, tick_days

_THRESHOLDS = 4


class Controls:
    """The controls of one profile. `means[site, control]` are the true means per unit demanded.

    For single units at known rates, they are the tallies of the same orders served without
    laterals, for which `exact` has formulas. For other demand they are the number of orders, the
    powers of the rate factors, the units by which orders exceed a few thresholds, and `OrderPairs`.
    """

    def __init__(self, network: Network, demand: DemandLaw, profile: Ints) -> None:
        self._profile = profile
        self._without_lanes: Network | None = None
        self._thresholds: Ints | None = None
        self._pairs: OrderPairs | None = None
        if demand.is_plain:
            self._without_lanes = network.without_lanes()
            self.means = _exact_means(self._without_lanes, profile)
            return
        mean_sizes = np.where(demand.is_estimated, demand.mean_size, 1.0)
        means = [1 / mean_sizes, *_factor_moments(demand)]
        # The excess of a bundle over a threshold has no simple mean.
        if demand.sizes[-1] > 1 and not tick_days(demand):
            self._thresholds = _size_thresholds(network, profile)
            means.extend(_mean_excess(demand, self._thresholds) / mean_sizes)
        if not tick_days(demand):
            self._pairs = OrderPairs(network, demand, profile)
            means.extend(self._pairs.means)
        self.means = np.array(means).T.copy()

    def totals(self, orders: OrderStream) -> list[Floats]:
        """Arrays by `[batch, site, control]`, whose controls together are those of `means`."""
        if self._without_lanes is not None:
            tallies = serve(self._without_lanes, orders, self._profile).tallies
            return [tallies[:, :, [MISSED, LATE, OWED_DAYS]]]
        totals = [orders.totals[:, :, ORDERS:]]
        if self._thresholds is not None:
            totals.append(_excess_units(orders, self._thresholds))
        if self._pairs is not None:
            totals.append(self._pairs.totals(orders))
        return totals


def _exact_means(network: Network, profile: Ints) -> Floats:
    """By site, the shares missed and late, and the mean wait."""
    exact = exact_figures(network, profile[None, :, None])[0, :, 0]
    return np.column_stack(
        [1 - exact[:, FILL], 1 - exact[:, WINDOW_FILL], mean_waits(network, exact)]
    )


def _factor_moments(demand: DemandLaw) -> list[Floats]:
    """By site, the means of 1, f, f², f³, g² and g³: see `streams.EXPECTED`.

    A gamma variable of mean one and variance v has the moments 1 + v and (1 + v)(1 + 2v). A site's
    factor f is the shared variable times its own. The network's factor g is the shared variable
    times the sum of the sites' own, weighted by their shares.
    """
    shared_variance = demand.shared_cv**2
    shared_square = 1 + shared_variance
    shared_cube = (1 + shared_variance) * (1 + 2 * shared_variance)

    own_variances = demand.own_cvs**2
    own_squares = 1 + own_variances
    own_cubes = (1 + own_variances) * (1 + 2 * own_variances)
    site_squares = own_squares * np.where(demand.is_estimated, shared_square, 1.0)
    site_cubes = own_cubes * np.where(demand.is_estimated, shared_cube, 1.0)

    # The first three cumulants of the weighted sum.
    shares = demand.estimated_shares
    mean = shares.sum()
    variance = shares**2 @ own_variances
    third_cumulant = 2 * shares**3 @ own_variances**2
    network_square = shared_square * (mean**2 + variance)
    network_cube = shared_cube * (mean**3 + 3 * mean * variance + third_cumulant)

    ones = np.ones(len(shares))
    return [ones, ones, site_squares, site_cubes, ones * network_square, ones * network_cube]


def _size_thresholds(network: Network, profile: Ints) -> Ints:
    """By site, the sizes above which an order probably exceeds the stock that can serve it.

    They are half the site's stock, all of it, that and the depot's, and the whole network's.
    """
    stocks = np.append(profile[0] - int(network.mean_drawdown), profile[1:])
    with_depot = np.append(stocks[0], stocks[1:] + stocks[0])
    return np.column_stack([stocks // 2, stocks, with_depot, np.full_like(stocks, stocks.sum())])


def _mean_excess(demand: DemandLaw, thresholds: Ints) -> Floats:
    """By `[threshold, site]`, the mean of the units by which an order exceeds the threshold."""
    with_sizes = np.maximum(demand.sizes - thresholds[:, :, None], 0) @ demand.size_chances
    single_units = np.where(thresholds == 0, 1.0, 0.0)
    return np.where(demand.is_estimated, with_sizes.T, single_units.T)


@kernel
def _excess_units(orders: OrderStream, thresholds: Ints) -> Floats:
    """By `[batch, site, threshold]`, the units by which the orders exceed the threshold."""
    excess = np.zeros((len(orders.totals), len(thresholds), _THRESHOLDS))
    for order in range(len(orders.days)):
        batch = np.uint64(orders.batches[order])
        site = np.uint64(orders.sites[order])
        for column in range(_THRESHOLDS):
            excess[batch, site, column] += max(orders.units[order] - thresholds[site, column], 0)
    return excess
