"""The law of a part's orders, as the arrays that the simulator draws from."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import NO_LOOP, Part, RepairLoop

LOOKUP_STEPS = 1024


class DemandLaw(NamedTuple):
    """Compound Poisson demand at each site, at a rate that may be uncertain.

    Orders arrive as a Poisson process, and each draws its size from one table. The true rate is the
    estimate times two gamma factors of mean one: one that all sites share, and one of the site's
    own. A rate that the user gave is taken as known, with orders of one unit.
    """

    order_rates: Floats
    """Orders a day, by site."""
    unit_rates: Floats
    """Units a day, by site."""
    is_estimated: NDArray[np.bool_]
    """By site, whether the order sizes and the uncertainty apply."""
    estimated_shares: Floats
    """Each site's share of all units, or zero where its rate is not estimated."""
    sizes: Ints
    """The possible sizes of an order, in rising order."""
    size_chances: Floats
    size_lookup: Ints
    """Speeds up drawing a size: the index of the first size in each of `LOOKUP_STEPS` equal steps
    of cumulative probability."""
    mean_size: float
    shared_cv: float
    """The coefficient of variation of the factor that all sites share."""
    own_cvs: Floats
    """The coefficient of variation of each site's own factor."""
    horizon_days: float
    """The longest that any unit is on order."""
    loop: RepairLoop = NO_LOOP
    """What becomes of the failed units that come with the orders."""
    days_saved: float = 0.0
    """How much sooner than the horizon the mean unit comes, since some take a quicker way."""

    @property
    def is_uncertain(self) -> bool:
        """Whether any rate has a random factor."""
        return bool(self.shared_cv > 0 or np.count_nonzero(self.own_cvs))

    @property
    def is_single_units(self) -> bool:
        """Whether every order is for one unit."""
        return bool(self.sizes[-1] == 1 or not np.count_nonzero(self.is_estimated))

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's demand: single units at known rates.

        To learn whether a formula is exact, ask its evaluator's `applies_to`.
        """
        return self.is_single_units and not self.is_uncertain


class LeadTimeDemand(NamedTuple):
    """Per site, the units asked for in its own lead time; the depot sees those of all."""

    means: Floats
    deviations: Floats


def build_demand_law(part: Part, network: Network) -> DemandLaw:
    """The part's demand, with equal order sizes merged and impossible ones left out."""
    part = part.with_lead_time_in_rates()
    is_estimated = np.array([not site.is_rate_given for site in part.locations])
    is_estimated &= network.rates > 0
    sizes, inverse = np.unique(part.order_sizes.units, return_inverse=True)
    chances = np.bincount(inverse, part.order_sizes.weights) / sum(part.order_sizes.weights)
    sizes = sizes[chances > 0]
    chances = chances[chances > 0]
    steps = np.arange(LOOKUP_STEPS) / LOOKUP_STEPS
    # By Palm's theorem, the mean time then gives the same figures, and it is quicker to simulate.
    is_single_units = sizes[-1] == 1 or not is_estimated.any()
    if is_single_units and not network.has_lanes and not network.is_window_between_ways:
        network = network.at_mean_time()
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
        horizon_days=max(network.longest_lead_days + network.transit_days.max(), 1e-6),
        loop=network.loop,
        days_saved=network.longest_lead_days - network.lead_days,
    )


def lead_time_demand(
    network: Network, demand: DemandLaw, delay_days: float = 0.0
) -> LeadTimeDemand:
    """The mean and standard deviation by site, if the depot delays each unit by `delay_days`.

    Over t days the variance is  order rate * E[size^2] * t + Var[unit rate] * t^2.  To that is
    added a term for the order in hand, which stock must cover too.
    """
    mean_square_size = np.where(demand.is_estimated, demand.sizes**2.0 @ demand.size_chances, 1.0)
    shared_deviation = demand.shared_cv * network.rates * demand.is_estimated
    own_variance = (1 + demand.shared_cv**2) * (demand.own_cvs * network.rates) ** 2
    rates = network.rates.copy()
    variance_per_day = demand.order_rates * mean_square_size
    rate_variance = shared_deviation**2 + own_variance

    # The depot sees the demand of all sites.
    rates[0] = rates.sum()
    variance_per_day[0] = variance_per_day.sum()
    rate_variance[0] = shared_deviation.sum() ** 2 + own_variance.sum()
    mean_square_size[0] = mean_square_size.max()

    days = np.append(network.lead_days, network.transit_days[1:] + delay_days)
    order_in_hand = np.maximum(mean_square_size - 1, 0.0)
    variances = variance_per_day * days + rate_variance * days**2 + order_in_hand
    return LeadTimeDemand(rates * days, np.sqrt(variances))
