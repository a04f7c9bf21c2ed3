"""The cheapest profile without laterals, from curves at chosen depot levels."""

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
from sparewise.optimize.search.curves import (
    Curves,
    LevelGrid,
    cheapest_on_curves,
    high_quantile_level,
    join_grids,
    low_quantile_level,
    spread_levels,
    stack_curves,
)
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.sampled_curves import sampled_curves
from sparewise.optimize.tuning import CURVES


class DepotHint(NamedTuple):
    """A depot level near the best, and the exact curves at all levels if they are at hand.

    If it `is_close`, a scan of sampled curves starts from that level and its neighbours alone.
    """

    level: int
    curves: Curves | None = None
    is_close: bool = False


class DepotScan:
    """Exact curves, or with `orders` sampled ones. Depot levels are added where they may pay."""

    def __init__(
        self,
        network: Network,
        demand: DemandLaw,
        constraints: Constraints,
        orders: OrderStream | None,
        is_by_lines: bool = False,
        hint: DepotHint | None = None,
    ) -> None:
        self._is_by_lines = is_by_lines
        self._network, self.constraints, self._orders = network, constraints, orders
        means, self._spreads = lead_time_demand(network, demand)
        mean, deviation, self.is_proven = means[0], self._spreads[0], False
        span = network.order_quantity - 1
        top = high_quantile_level(mean, deviation) + 2 * (demand.sizes[-1] - 1) + span
        lowest, highest = constraints.lowest[0], constraints.highest[0]
        self.depot_bounds = int(lowest), int(min(max(top, lowest), highest))
        is_narrow = self.depot_bounds[1] - lowest <= CURVES.all_depot_levels_up_to
        self._is_whole = orders is None and is_narrow
        self.is_depot_busy = bool(network.rates[0] > CURVES.busy_depot_share * network.rates.sum())
        resolution = CURVES.busy_depot_resolution if self.is_depot_busy else CURVES.depot_resolution
        self._spreads[0] = np.hypot(deviation, min(span, mean) / 12**0.5)
        self.depot_spread = float(self._spreads[0])
        self._finest_gap = max(self._spreads[0] * resolution, 1)
        known = hint.curves if hint else None
        self.curves = known or self._curves_at(self._first_levels(mean, deviation, hint))

    def _first_levels(self, mean: float, deviation: float, hint: DepotHint | None) -> Ints:
        """For a lead-time demand with this mean and deviation."""
        lowest, top = self.depot_bounds
        if self._is_whole:
            return np.arange(lowest, top + 1)
        likely, beside = np.array(CURVES.first_depot_deviations), np.arange(-1, 2)
        span = self._network.order_quantity - 1
        levels = mean + deviation * likely + np.linspace(0, span, len(likely))
        if hint and hint.is_close:
            levels = hint.level + max(CURVES.depot_resolution * deviation // 1, 1) * beside
        elif hint:
            levels = np.append(levels, hint.level + beside)
        if self._orders is None:  # exact curves cost little
            levels = np.append(levels, self.depot_bounds)
        return np.unique(np.rint(levels.clip(lowest, top))).astype(np.int64)

    def cheapest(self, constraints: Constraints) -> Scored:
        """The best profile, or the closest. Sets `is_proven`."""
        network = self._network
        while True:
            best, self.is_proven = cheapest_on_curves(
                self.curves, constraints, network.holding_cost
            )
            # Where the targets are out of reach so far, the fullest depot may reach them.
            is_short = not constraints.is_met(best.score) and self.add_levels(self.depot_bounds[1:])
            if not is_short and not self.refine(best.profile[0]):
                break
        if self.is_proven or self._orders is not None:
            return best
        # The grid skipped levels, so finish on the formula. With one site that ends at the optimum.
        self.is_proven = len(best.profile) == 1
        constraints = constraints.attainable(self.curves.best_score())
        search = LocalSearch(constraints, network.holding_cost, self._score_exactly)
        search.add(best.profile)
        return search.descend(self._spreads / 3, 0.0, CURVES.polish)

    def _score_exactly(self, profiles: Ints) -> Floats:
        return np.asarray(exact_tables(self._network, profiles[:, :, None]).sum(axis=(1, 2)))

    def refine(self, level: int) -> bool:
        """Halve the gaps beside a depot level, unless they are fine enough, or look beyond it."""
        levels, level = self.depot_levels, int(level)
        row = bisect_left(levels, level)
        around = levels[max(row - 1, 0) : row + 2]
        new = [(low + high) // 2 for low, high in pairwise(around) if high - low > self._finest_gap]
        if level in (levels[0], levels[-1]):
            stride = max(2 * (around[-1] - around[0]), 1)
            new += [max(level - stride, self.depot_bounds[0])] * (level == levels[0])
            new += [min(level + stride, self.depot_bounds[1])] * (level == levels[-1])
        return self.add_levels(new)

    @property
    def depot_levels(self) -> list[int]:
        return list(self.curves.grid.levels[:, 0, 0].tolist())

    def add_levels(self, depot_levels: Iterable[int]) -> bool:
        """Add curves at these depot levels, and say whether any was new."""
        if new := sorted({*depot_levels} - {*self.depot_levels}):
            self.curves = stack_curves(self.curves, self._curves_at(np.array(new)))
        return len(new) > 0

    def _curves_at(self, depot_levels: Ints) -> Curves:
        network, constraints = self._network, self.constraints
        if self._orders is not None:
            return sampled_curves(
                network, self._orders, constraints, depot_levels, self._is_by_lines
            )
        total_rate = network.rates.sum()
        mean = total_rate * network.lead_days
        shortage, span = (mean - depot_levels)[:, None], network.order_quantity - 1
        # A centre has on order its own transit's demand, and its share of the depot's backorders.
        shares = network.rates / total_rate
        own = network.rates * network.transit_days
        most = own + shares * np.maximum(shortage + span + 4 * np.sqrt(mean), 0.0)
        least = own + shares * np.maximum(shortage - 4 * np.sqrt(mean), 0.0)
        least = np.maximum(least - network.rates * network.pipeline_days, 0.0)
        last = high_quantile_level(most, np.sqrt(most)) * (network.rates > 0)
        last[:, 0] = 0
        first = low_quantile_level(least, np.sqrt(least))
        width = CURVES.centre_levels if self._is_whole else CURVES.centre_levels // 4
        sites = spread_levels(first, last, constraints.lowest, constraints.highest, width)
        grid = join_grids(LevelGrid(depot_levels, self._is_whole), sites)
        return Curves(grid, exact_tables(network, grid.levels))
