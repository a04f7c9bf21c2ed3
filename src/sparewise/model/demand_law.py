"""The law of a part's orders, as the arrays that the simulator draws from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import Part

LOOKUP_STEPS = 1024


class DemandLaw(NamedTuple):
    """Rates are per day and site. `horizon_days` is the longest that any unit is on order.

    Sizes and uncertainty apply where the rate `is_estimated`. `size_lookup` speeds up drawing a
    size: for each of `LOOKUP_STEPS` equal steps of cumulative probability, the first size there.
    """

    order_rates: Floats
    unit_rates: Floats
    is_estimated: NDArray[np.bool_]
    estimated_shares: Floats
    sizes: Ints
    size_chances: Floats
    size_lookup: Ints
    mean_size: float
    shared_cv: float
    own_cvs: Floats
    horizon_days: float

    @property
    def is_uncertain(self) -> bool:
        return bool(self.shared_cv > 0 or np.count_nonzero(self.own_cvs))

    @property
    def is_single_units(self) -> bool:
        return bool(self.sizes[-1] == 1 or not np.count_nonzero(self.is_estimated))

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's demand: single units at known rates."""
        return self.is_single_units and not self.is_uncertain


class LeadTimeDemand(NamedTuple):
    """Per site, the units asked for in its own lead time; the depot sees those of all."""

    means: Floats
    deviations: Floats


def build_demand_law(part: Part, network: Network) -> DemandLaw:
    is_estimated = np.array([not site.is_rate_given for site in part.locations])
    is_estimated &= network.rates > 0
    sizes, inverse = np.unique(part.order_sizes.units, return_inverse=True)
    chances = np.bincount(inverse, part.order_sizes.weights) / sum(part.order_sizes.weights)
    sizes, chances = sizes[chances > 0], chances[chances > 0]
    steps = np.arange(LOOKUP_STEPS) / LOOKUP_STEPS
    return DemandLaw(
        order_rates=network.rates / np.where(is_estimated, sizes @ chances, 1.0),
        unit_rates=network.rates,
        estimated_shares=is_estimated * network.rates / max(network.rates.sum(), 1e-300),
        is_estimated=is_estimated,
        sizes=sizes,
        size_chances=chances,
        size_lookup=np.searchsorted(chances.cumsum()[:-1], steps, side="right"),
        mean_size=float(sizes @ chances),
        shared_cv=part.shared_rate_cv if is_estimated.any() else 0.0,
        own_cvs=np.array([site.rate_cv for site in part.locations]) * is_estimated,
        horizon_days=max(network.lead_days + network.transit_days.max(), 1e-6),
    )


def lead_time_demand(
    network: Network, demand: DemandLaw, delay_days: float = 0.0
) -> LeadTimeDemand:
    """The deviations include the order in hand, which stock must cover too."""
    square = np.where(demand.is_estimated, demand.sizes**2.0 @ demand.size_chances, 1.0)
    shared = demand.shared_cv * network.rates * demand.is_estimated
    own = (1 + demand.shared_cv**2) * (demand.own_cvs * network.rates) ** 2
    rates, by_day, by_square = network.rates.copy(), demand.order_rates * square, shared**2 + own
    rates[0], by_day[0], by_square[0] = rates.sum(), by_day.sum(), shared.sum() ** 2 + own.sum()
    days = np.append(network.lead_days, network.transit_days[1:] + delay_days)
    square[0] = square.max()
    variances = by_day * days + by_square * days**2 + np.maximum(square - 1, 0.0)
    return LeadTimeDemand(rates * days, np.sqrt(variances))
