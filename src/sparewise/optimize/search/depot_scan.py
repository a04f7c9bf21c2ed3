"""The cheapest profile without laterals, from curves at chosen depot levels.

If the curves are exact and the depot's range is narrow, every level gets curves, and the optimum on
them is proven. Otherwise the scan starts from a few levels, and bisects around the best one.
"""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sparewise.model.demand_law import DemandLaw, lead_time_demand
from sparewise.model.exact import exact_tables
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.search.curve_search import cheapest_on_curves
from sparewise.optimize.search.curves import (
    Curves,
    LevelGrid,
    high_quantile_level,
    join_grids,
    low_quantile_level,
    spread_levels,
    stack_curves,
)
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.sampled_curves import sampled_curves
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


class DepotHint(NamedTuple):
    """A depot level near the best, and the exact curves at all levels if they are at hand.

    If it `is_close`, a scan of sampled curves starts from that level and its neighbours alone.
    """

    level: int
    curves: Curves | None = None
    is_close: bool = False


class DepotScan:
    """Holds `curves`: exact ones, or with `orders` sampled ones. Depot levels are added on demand.

    `depot_bounds` are the least and the greatest depot level of any use, and `depot_spread` is the
    standard deviation of the depot's net stock. `is_depot_busy` says that the depot has many
    customers of its own.
    """

    def __init__(
        self,
        network: Network,
        demand: DemandLaw,
        constraints: Constraints,
        orders: OrderStream | None,
        is_by_lines: bool = False,
        hint: DepotHint | None = None,
        params: SolveParams = DEFAULT_PARAMS,
    ) -> None:
        self.constraints = constraints
        self.is_proven = False
        self._network = network
        self._orders = orders
        self._is_by_lines = is_by_lines
        self._params = params
        own = params.curves

        means, self._spreads = lead_time_demand(network, demand)
        mean = means[0]
        deviation = self._spreads[0]
        lot_span = network.order_quantity - 1
        # With lots the position is uniform over the lot, which adds its variance.
        self._spreads[0] = np.hypot(deviation, min(lot_span, mean) / 12**0.5)
        self.depot_spread = float(self._spreads[0])

        ample = high_quantile_level(mean, deviation) + 2 * (demand.sizes[-1] - 1) + lot_span
        lowest = int(constraints.lowest[0])
        highest = int(min(max(ample, lowest), constraints.highest[0]))
        self.depot_bounds = (lowest, highest)
        self._is_whole = orders is None and highest - lowest <= own.max_whole_depot_levels

        self.is_depot_busy = bool(network.rates[0] > own.busy_depot_share * network.rates.sum())
        gap = own.busy_depot_gap_deviations if self.is_depot_busy else own.depot_gap_deviations
        self._finest_gap = max(self.depot_spread * gap, 1)
        known = hint.curves if hint else None
        self.curves = known or self._curves_at(self._first_levels(mean, deviation, hint))

    @property
    def depot_levels(self) -> list[int]:
        """The levels that have curves, in rising order."""
        return list(self.curves.depot_levels.tolist())

    def cheapest(self, constraints: Constraints) -> Scored:
        """The cheapest feasible profile, or else the closest. Sets `is_proven`."""
        while True:
            best, self.is_proven = cheapest_on_curves(
                self.curves, constraints, self._network.holding_cost, self._params
            )
            # Where the targets are out of reach so far, the fullest depot may reach them.
            if not constraints.is_met(best.score) and self.add_levels([self.depot_bounds[1]]):
                continue
            if not self.refine(best.profile[0]):
                break
        if self.is_proven or self._orders is not None or not self._params.heuristics.polish:
            return best
        # With one site, cost and service both rise with the level, so polishing finds the optimum.
        self.is_proven = len(best.profile) == 1
        return self._polish(best.profile, constraints)

    def refine(self, level: int) -> bool:
        """Halve the gaps beside a depot level that are too wide, and look beyond an outermost one.

        Says whether any level was added.
        """
        levels = self.depot_levels
        level = int(level)
        row = bisect_left(levels, level)
        around = levels[max(row - 1, 0) : row + 2]
        new = [(low + high) // 2 for low, high in pairwise(around) if high - low > self._finest_gap]
        stride = max(2 * (around[-1] - around[0]), 1)
        if level == levels[0]:
            new.append(max(level - stride, self.depot_bounds[0]))
        if level == levels[-1]:
            new.append(min(level + stride, self.depot_bounds[1]))
        return self.add_levels(new)

    def add_levels(self, depot_levels: Iterable[int]) -> bool:
        """Add curves at these depot levels, and say whether any was new."""
        if new := sorted({*depot_levels} - {*self.depot_levels}):
            self.curves = stack_curves(self.curves, self._curves_at(np.array(new)))
        return len(new) > 0

    def _polish(self, start: Ints, constraints: Constraints) -> Scored:
        """A local search on the exact formula, over the levels that the curves skipped."""
        network = self._network

        def score(profiles: Ints) -> Floats:
            return np.asarray(exact_tables(network, profiles[:, :, None]).sum(axis=(1, 2)))

        constraints = constraints.attainable(self.curves.best_score())
        search = LocalSearch(constraints, network.holding_cost, score, params=self._params)
        search.add(start)
        return search.descend(self._spreads / 3, 0.0, self._params.curves.polish)

    def _first_levels(self, mean: float, deviation: float, hint: DepotHint | None) -> Ints:
        """The depot levels to start from, for a lead-time demand with this mean and deviation."""
        own = self._params.curves
        lowest, highest = self.depot_bounds
        if self._is_whole:
            return np.arange(lowest, highest + 1)
        deviations = np.array(own.first_depot_deviations)
        within_lot = np.linspace(0, self._network.order_quantity - 1, len(deviations))
        levels = mean + deviation * deviations + within_lot
        beside = np.arange(-1, 2)
        if hint and hint.is_close:
            levels = hint.level + max(own.depot_gap_deviations * deviation // 1, 1) * beside
        elif hint:
            levels = np.append(levels, hint.level + beside)
        if self._orders is None:  # exact curves cost little
            levels = np.append(levels, self.depot_bounds)
        return np.unique(np.rint(levels.clip(lowest, highest))).astype(np.int64)

    def _curves_at(self, depot_levels: Ints) -> Curves:
        if self._orders is not None:
            return sampled_curves(
                self._network, self._orders, self.constraints, depot_levels, self._is_by_lines
            )
        grid = self._exact_grid(depot_levels)
        return Curves(grid, exact_tables(self._network, grid.levels))

    def _exact_grid(self, depot_levels: Ints) -> LevelGrid:
        """For each depot level, the centres' levels from almost no service to almost all."""
        network = self._network
        total_rate = network.rates.sum()
        mean = total_rate * network.lead_days
        shortage = (mean - depot_levels)[:, None]
        lot_span = network.order_quantity - 1
        most_backorders = np.maximum(shortage + lot_span + 4 * np.sqrt(mean), 0.0)
        least_backorders = np.maximum(shortage - 4 * np.sqrt(mean), 0.0)

        # A centre has on order its own transit's demand, and its share of the depot's backorders.
        shares = network.rates / total_rate
        in_transit = network.rates * network.transit_days
        most = in_transit + shares * most_backorders
        least = in_transit + shares * least_backorders
        least = np.maximum(least - network.rates * network.pipeline_days, 0.0)
        first = low_quantile_level(least, np.sqrt(least))
        last = np.where(network.rates > 0, high_quantile_level(most, np.sqrt(most)), 0.0)
        last[:, 0] = 0

        own = self._params.curves
        width = own.whole_centre_levels if self._is_whole else own.sparse_centre_levels
        sites = spread_levels(first, last, self.constraints.lowest, self.constraints.highest, width)
        return join_grids(LevelGrid(depot_levels, self._is_whole), sites)
