"""Curves without laterals for a depot that buys one for one, over all levels that could pay.

A `DepotScan` alone looks only near the optimum for one pair of targets. Choosing a lot and tracing
a frontier need the whole range.
"""

import numpy as np

from sparewise.model.demand_law import lead_time_demand
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.constraints import price_free_stock
from sparewise.optimize.instance import Instance
from sparewise.optimize.metric.curves import metric_curves, metric_grid
from sparewise.optimize.search.depot_scan import DepotHint, DepotScan


class DepotCurves:
    """Holds `curves`, from the part's formula or else from `orders`. Free stock has a token cost.

    With lots, the depot's position passes through the levels below its `min_stock` too. Without,
    sampled curves are made only `near` a depot level, if one is given, and grow by `refine`.
    """

    def __init__(
        self,
        instance: Instance,
        orders: OrderStream | None,
        is_by_lines: bool,
        near: int | None = None,
    ) -> None:
        instance = instance.one_for_one
        params = instance.params
        network = price_free_stock(instance.without_lanes)
        constraints = instance.constraints
        if not instance.terms.is_one_for_one:
            constraints = constraints._replace(lowest=np.append(0, constraints.lowest[1:]))
        self.holding_cost = network.holding_cost
        self._instance = instance
        self._scan = None
        if instance.method == "metric":
            grid = metric_grid(network, constraints, params=params)
            self.curves = metric_curves(network, constraints, grid)
        else:
            # Each sampled level takes a pass over the orders, and only lots need many at once.
            wants_few = orders is not None and instance.terms.is_one_for_one
            hint = DepotHint(near, is_close=True) if wants_few and near is not None else None
            scan = DepotScan(
                network, instance.demand, constraints, orders, is_by_lines, hint, params
            )
            if not scan.curves.grid.is_whole and hint is None:
                scan.add_levels(self._depot_levels(scan, wants_few))
            self._scan = scan
            self.curves = scan.curves

    def refine(self, depot_level: int) -> bool:
        """Add depot levels around this one, unless they are close enough."""
        if self._scan is None or not self._scan.refine(depot_level):
            return False
        self.curves = self._scan.curves
        return True

    def _depot_levels(self, scan: DepotScan, wants_few: bool) -> list[int]:
        """Evenly around the mean lead-time demand, and by ratios for a law with a long tail."""
        instance = self._instance
        own = instance.params.depot_curves
        lowest, highest = scan.depot_bounds
        has_lots = not instance.terms.is_one_for_one
        count = own.busy_depot_levels if scan.is_depot_busy else own.levels
        if has_lots and instance.has_exact_curves:
            is_one_site = len(instance.network.rates) == 1
            count = own.exact_lot_levels_one_site if is_one_site else own.exact_lot_levels
        means, deviations = lead_time_demand(instance.network, instance.demand)
        mean = means[0]
        deviation = deviations[0]
        low = max(mean - 2 * deviation, 0)
        high = mean + 4 * deviation
        if wants_few and not scan.is_depot_busy:
            levels = [mean + deviation * np.array(own.sampled_deviations)]
        else:
            levels = [
                np.linspace(low, high, count),
                np.geomspace(max(mean / 8, 1), max(mean + 3 * deviation, 1), count),
            ]
        if has_lots:
            outer = (
                own.exact_outer_levels if instance.has_exact_curves else own.sampled_outer_levels
            )
            levels.append(np.linspace(0, low, outer))
            levels.append(np.geomspace(max(high, 1), max(highest, 1), outer))
        likely = np.rint(np.concatenate(levels)).clip(lowest, highest).astype(np.int64)
        return [lowest, highest, *likely.tolist()]
