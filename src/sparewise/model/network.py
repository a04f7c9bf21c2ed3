"""A part's network as the plain arrays that kernels take. Site 0 is the depot."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.model.lots import position_step
from sparewise.model.part import DAYS_PER_YEAR, NO_LOOP, Part, RepairLoop

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# A lane or a wait of exactly the window counts, however the days were rounded.
WINDOW_TOLERANCE = 1e-9

# A profile's score: its yearly cost and its two losses. A loss is one minus a service, that is,
# the share of demand that is not served at once, or not within the window.
COST = 0
DIRECT_LOSS = 1
WINDOW_LOSS = 2


class Network(NamedTuple):
    """The sites and lanes of one part. The paper's symbols are in brackets.

    - `rates`: each site's demand, in units a day (λ).
    - `transit_days`: from the depot to each site (Lᵢ), and zero for the depot itself.
    - `lead_days`: the depot's mean time to replace a unit, by purchase or repair (L₀).
    - `pipeline_days`: the longest that a customer waits for a unit on order, before the site
      borrows. It is the window (T), or zero when pipeline stock is ignored.
    - `holding_cost` and `pipeline_cost`: of a unit for a year, on a shelf (hc) or in transit (pc).
    - `lenders[site, rank]`: the centres that `site` may borrow from, nearest first, and then -1.
      `lane_days` (LT) and `lane_costs` (lc, for one unit) are laid out in the same way.
    - `order_quantity`: the size of the depot's lots.
    - `position_step`: the depot's position is equally likely to be any level above its reorder
      point, or every `position_step`-th of them. Which ones then depends on where it started. The
      lowest are taken, so that no start delivers less than was promised.
    - `loop`: the two times of which `lead_days` is the mean, if the part has two.
    """

    rates: Floats
    transit_days: Floats
    lead_days: float
    pipeline_days: float
    holding_cost: float
    pipeline_cost: float
    lenders: Ints
    lane_days: Floats
    lane_costs: Floats
    order_quantity: int = 1
    position_step: int = 1
    loop: RepairLoop = NO_LOOP

    @property
    def has_lanes(self) -> bool:
        """Whether any centre may borrow from another."""
        return bool(self.lenders.size)

    @property
    def mean_drawdown(self) -> float:
        """How far the depot's position lies below its base stock, on average."""
        return (self.order_quantity + self.position_step) / 2 - 1

    @property
    def longest_lead_days(self) -> float:
        """The longest that the depot takes to replace a unit."""
        return max(self.lead_days, self.loop.repair_days, self.loop.purchase_days)

    @property
    def is_window_between_ways(self) -> bool:
        """Whether only the quicker of repair and purchase can reach some customers in time."""
        return self.loop != NO_LOOP and len(self._days_left_between_ways()) > 0

    def at_mean_time(self) -> "Network":
        """The same network for a model in which every unit takes `lead_days`.

        A quick repair gains nothing from the days that it has to spare, while the purchase is late.
        The mean would count them, so they come off the window.
        """
        if not self.is_window_between_ways:
            return self._replace(loop=NO_LOOP)
        repair_days, purchase_days, scrap_rate = self.loop
        left_days = self._days_left_between_ways().max()
        lost_days = max(left_days - repair_days, 0) * (1 - scrap_rate)
        lost_days += max(left_days - purchase_days, 0) * scrap_rate
        # A centre that the depot's shelf reaches in time still does.
        transits = self.transit_days[(self.rates > 0) & (self.transit_days <= self.pipeline_days)]
        wait_days = max(self.pipeline_days - lost_days, transits.max() * (1 + WINDOW_TOLERANCE))
        return self._replace(loop=NO_LOOP, pipeline_days=float(wait_days))

    def _days_left_between_ways(self) -> Floats:
        """What transit leaves of the window, at the sites that only the quicker way then serves."""
        quicker, slower = sorted((self.loop.repair_days, self.loop.purchase_days))
        left_days = self.pipeline_days - self.transit_days[self.rates > 0]
        return left_days[(quicker < left_days) & (left_days < slower)]

    def least_delay_days(self, depot_stock: int) -> float:
        """The depot's mean delay if demand were steady. Random demand can only lengthen it."""
        days_of_stock = (depot_stock - self.mean_drawdown) / self.rates.sum()
        return float(max(self.lead_days - days_of_stock, 0))

    def with_quantity(self, part: Part, quantity: int) -> "Network":
        """The same network, when the depot buys lots of `quantity`."""
        return self._replace(order_quantity=quantity, position_step=position_step(part, quantity))

    def reorders(self, demand: Floats, borrowed: Floats) -> Floats:
        """What each site reorders: its demand, less what it borrows, plus what it lends."""
        return np.asarray(demand - borrowed.sum(axis=1) + self.by_lender(borrowed)).clip(0.0)

    def by_lender(self, per_lane: Floats) -> Floats:
        """Add up amounts that are laid out like `lenders`, for each site as the lender."""
        # The first bin takes the places that have no lender, which are marked -1.
        totals = np.bincount(self.lenders.ravel() + 1, per_lane.ravel(), len(self.rates) + 1)
        return totals[1:].astype(np.float64)

    def without_lanes(self) -> "Network":
        """The same network, when no centre may borrow."""
        nothing = np.empty((len(self.rates), 0))
        return self._replace(
            lenders=nothing.astype(np.int64), lane_days=nothing, lane_costs=nothing
        )


def build_network(part: Part, *, use_laterals: bool, count_pipeline: bool) -> Network:
    """The part's network, with a depot that buys one for one.

    With `use_laterals`, it has the lanes that are no longer than the window. With `count_pipeline`,
    a unit on order that arrives within the window serves a customer in time.
    """
    window_days = part.window_days * (1 + WINDOW_TOLERANCE)
    lenders, lane_days, lane_costs = _rank_lenders(part, window_days if use_laterals else -np.inf)
    return Network(
        rates=np.array([site.demand_per_year for site in part.locations]) / DAYS_PER_YEAR,
        transit_days=np.array([0.0, *(centre.transit_days for centre in part.centres)]),
        lead_days=part.resupply_days,
        pipeline_days=max_wait_days(part, count_pipeline),
        holding_cost=part.holding_cost_per_year,
        pipeline_cost=part.pipeline_cost_per_year,
        lenders=lenders,
        lane_days=lane_days,
        lane_costs=lane_costs,
        loop=part.repair_loop,
    )


def max_wait_days(part: Part, count_pipeline: bool) -> float:
    """The longest that a customer may wait for a unit on order: `Network.pipeline_days`."""
    return part.window_days * (1 + WINDOW_TOLERANCE) if count_pipeline else 0.0


def profile_levels(part: Part, profile: Sequence[int], order_quantity: int = 1) -> Ints:
    """A caller's profile as an array. Raises `ValueError` if the part cannot have it."""
    if len(profile) != len(part.locations) or min(profile) < 0:
        names = ", ".join(location.name for location in part.locations)
        raise ValueError(f"a profile gives a base stock of zero or more for each of: {names}")
    if profile[0] < order_quantity - 1:
        raise ValueError(
            f"with lots of {order_quantity}, the depot's base stock is at least "
            f"{order_quantity - 1}: the reorder point, of -1 or more, plus the quantity"
        )
    return np.array(profile, np.int64)


def _rank_lenders(part: Part, max_days: float) -> tuple[Ints, Floats, Floats]:
    """`lenders`, `lane_days` and `lane_costs`. A site's lenders rank by days, cost, then name."""
    routes = part.routes
    sites = len(part.locations)
    chosen = np.flatnonzero(routes.days <= max_days)
    if len(chosen) == 0:
        return np.empty((sites, 0), np.int64), np.empty((sites, 0)), np.empty((sites, 0))
    costs = routes.costs + routes.costs_per_kg * part.weight_kg
    keys = (routes.lenders, costs, routes.days, routes.borrowers)
    chosen = chosen[np.lexsort([key[chosen] for key in keys])]
    # Of two lanes from one lender to one borrower, the better counts.
    pairs = routes.borrowers[chosen] * len(routes.names) + routes.lenders[chosen]
    chosen = chosen[np.sort(np.unique(pairs, return_index=True)[1])]

    borrowers = routes.borrowers[chosen]
    ranks = np.arange(len(chosen)) - np.searchsorted(borrowers, borrowers)
    site_by_name = {location.name: site for site, location in enumerate(part.locations)}
    site_of = np.array([site_by_name[name] for name in routes.names])
    places = (site_of[borrowers], ranks)
    lenders = np.full((sites, ranks.max() + 1), -1)
    lane_days = np.zeros(lenders.shape)
    lane_costs = np.zeros(lenders.shape)
    lenders[places] = site_of[routes.lenders[chosen]]
    lane_days[places] = routes.days[chosen]
    lane_costs[places] = costs[chosen]
    return lenders, lane_days, lane_costs
