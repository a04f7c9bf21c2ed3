"""Curves without laterals for a depot that buys one for one, over all levels that could pay."""

import numpy as np

from sparewise.model.demand_law import lead_time_demand
from sparewise.model.network import COST, DIRECT_LOSS
from sparewise.model.simulation.streams import OrderStream
from sparewise.model.single_site import SingleSite
from sparewise.optimize.constraints import price_free_stock
from sparewise.optimize.frontier.params import FRONTIER
from sparewise.optimize.instance import Instance
from sparewise.optimize.metric.curves import metric_curves, metric_grid
from sparewise.optimize.search.curves import Curves, LevelGrid
from sparewise.optimize.search.depot_scan import DepotHint, DepotScan
from sparewise.optimize.tuning import LOTS


class DepotCurves:
    """Free stock has a token cost. Curves that need a simulation are read off `orders`.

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
        instance = self._instance = instance.one_for_one
        network, constraints = price_free_stock(instance.without_lanes), instance.constraints
        if not instance.terms.is_one_for_one:
            constraints = constraints._replace(lowest=np.append(0, constraints.lowest[1:]))
        self.holding_cost, self._constraints, self._scan = network.holding_cost, constraints, None
        evaluator = instance.evaluator(instance.without_lanes, "confirm")
        if isinstance(evaluator, SingleSite):
            self.curves = self._at_one_site(evaluator, is_by_lines)
        elif instance.method == "metric":
            self.curves = metric_curves(network, constraints, metric_grid(network, constraints))
        else:
            is_sparing = orders is not None and instance.terms.is_one_for_one
            hint = DepotHint(near, is_close=True) if is_sparing and near is not None else None
            self._scan = DepotScan(network, instance.demand, constraints, orders, is_by_lines, hint)
            if not self._scan.curves.grid.is_whole and hint is None:
                self._scan.add_levels(self._depot_levels(self._scan, is_sparing))
            self.curves = self._scan.curves

    def refine(self, depot_level: int) -> bool:
        """Add depot levels around this one, unless they are close enough."""
        if self._scan is None or not self._scan.refine(depot_level):
            return False
        self.curves = self._scan.curves
        return True

    def _depot_levels(self, scan: DepotScan, is_sparing: bool) -> list[int]:
        """Evenly around the mean lead-time demand, and by ratios for a law with a long tail."""
        instance = self._instance
        (lowest, top), is_busy = scan.depot_bounds, scan.is_depot_busy
        count = FRONTIER.depot_levels[is_busy]
        has_lots = not instance.terms.is_one_for_one
        if has_lots and instance.demand.is_plain:
            count = LOTS.exact_levels[len(instance.network.rates) == 1]
        mean, deviation = (each[0] for each in lead_time_demand(instance.network, instance.demand))
        if is_sparing and not is_busy:
            levels = [mean + deviation * np.array(FRONTIER.sampled_depot_deviations)]
        else:
            levels = [
                np.linspace(max(mean - 2 * deviation, 0), mean + 4 * deviation, count),
                np.geomspace(max(mean / 8, 1), max(mean + 3 * deviation, 1), count),
            ]
        if has_lots:
            extra = LOTS.outer_levels[instance.demand.is_plain]
            levels.append(np.linspace(0, max(mean - 2 * deviation, 0), extra))
            levels.append(np.geomspace(max(mean + 4 * deviation, 1), max(top, 1), extra))
        likely = np.rint(np.concatenate(levels)).clip(lowest, top).astype(np.int64)
        return [lowest, top, *likely.tolist()]

    def _at_one_site(self, site: SingleSite, is_by_lines: bool) -> Curves:
        """A row for each level at which a loss first falls below one of many thresholds."""
        constraints, count = self._constraints, FRONTIER.single_site_levels
        services = slice(2, 4) if is_by_lines else slice(0, 2)
        every = np.append(0, np.ceil(site.units + site.units[1] / 2)).astype(np.int64)
        wanted = 1 - np.geomspace(1, FRONTIER.least_loss / 10, count)
        firsts = [np.searchsorted(law, wanted) for law in site.services(every).T[services]]
        if not self._instance.terms.is_one_for_one:  # a mean over levels needs a jump's both sides
            firsts += [np.maximum(first - 1, 0) for first in firsts]
        depot = every[np.concatenate(firsts).clip(max=len(every) - 1)]
        depot = np.unique(depot.clip(constraints.lowest[0], constraints.highest[0]))
        levels = np.tile(constraints.lowest, (len(depot), 1))[:, :, None]
        levels[:, 0, 0] = depot
        tables = np.zeros((*levels.shape, 3))
        tables[:, 0, 0, COST] = self.holding_cost * site.on_hand(depot)
        tables[:, 0, 0, DIRECT_LOSS:] = 1 - site.services(depot)[:, services]
        return Curves(LevelGrid(levels, is_whole=False), tables)
