"""Control variates: figures of a simulation whose true means, and so errors, are known."""

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.exact import FILL, WINDOW_FILL, exact_figures, mean_waits
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.serving import LATE, MISSED, OWED_DAYS, serve
from sparewise.model.simulation.streams import ORDERS, OrderStream, tick_days


class Controls:
    """`means[site, control]` are the true means per unit demanded.

    For plain demand the controls are the same orders served without laterals. Otherwise they are
    the amount of demand, its rates, and the units in outsized orders.
    """

    def __init__(self, network: Network, demand: DemandLaw, profile: Ints) -> None:
        self._profile = profile
        self._without_lanes = network.without_lanes() if demand.is_plain else None
        self._thresholds = None
        if self._without_lanes is not None:
            self.means = _exact_means(self._without_lanes, profile)
            return
        mean_size = np.where(demand.is_estimated, demand.mean_size, 1.0)
        means = [1 / mean_size, *_factor_moments(demand)]
        if demand.sizes[-1] > 1 and not tick_days(demand):
            typical = np.append(profile[0] - int(network.mean_drawdown), profile[1:])
            self._thresholds = thresholds = _thresholds(typical)
            excess = np.maximum(demand.sizes - thresholds[:, :, None], 0) @ demand.size_chances
            means += [*np.where(demand.is_estimated, excess.T, thresholds.T == 0) / mean_size]
        self.means = np.array(means).T.copy()

    def totals(self, orders: OrderStream) -> list[Floats]:
        """Blocks of totals per batch, site and control."""
        if self._without_lanes is not None:
            return [
                serve(self._without_lanes, orders, self._profile).tallies[
                    :, :, [MISSED, LATE, OWED_DAYS]
                ]
            ]
        excess = [] if self._thresholds is None else [_excess_units(orders, self._thresholds)]
        return [orders.totals[:, :, ORDERS:], *excess]


def _exact_means(network: Network, profile: Ints) -> Floats:
    exact = exact_figures(network, profile[None, :, None])[0, :, 0]
    return np.column_stack(
        [1 - exact[:, FILL], 1 - exact[:, WINDOW_FILL], mean_waits(network, exact)]
    )


def _factor_moments(demand: DemandLaw) -> list[Floats]:
    """The means of the powers of the rate factors that `OrderStream.totals` weighs by."""
    shared, own, shares = demand.shared_cv**2, demand.own_cvs**2, demand.estimated_shares
    shared_square, shared_cube = 1 + shared, (1 + shared) * (1 + 2 * shared)
    square = (1 + own) * np.where(demand.is_estimated, shared_square, 1.0)
    cube = (1 + own) * (1 + 2 * own) * np.where(demand.is_estimated, shared_cube, 1.0)
    mean, variance, skew = shares.sum(), shares**2 @ own, 2 * shares**3 @ own**2
    ones = np.ones(len(own))
    overall_square = ones * shared_square * (mean**2 + variance)
    overall_cube = ones * shared_cube * (mean**3 + 3 * mean * variance + skew)
    return [ones, ones, square, cube, overall_square, overall_cube]


def _thresholds(profile: Ints) -> Ints:
    """Sizes past which an order is likely to outrun the shelf, the depot, or the whole network."""
    with_depot = np.append(profile[0], profile[1:] + profile[0])
    return np.column_stack(
        [profile // 2, profile, with_depot, np.full_like(profile, profile.sum())]
    )


@kernel
def _excess_units(orders: OrderStream, thresholds: Ints) -> Floats:
    excess = np.zeros((len(orders.totals), len(thresholds), 4))
    for order in range(len(orders.days)):
        batch, site = np.uint64(orders.batches[order]), np.uint64(orders.sites[order])
        for column in range(4):
            excess[batch, site, column] += max(orders.units[order] - thresholds[site, column], 0)
    return excess
