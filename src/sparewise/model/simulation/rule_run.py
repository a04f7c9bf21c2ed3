"""Evaluating reorder rules by simulation: their service, stock and purchase orders."""

from dataclasses import replace

import numpy as np

from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.reorder_rules import ReorderRules, serve_by_rules
from sparewise.model.simulation.sampling import SimulationRun
from sparewise.model.simulation.serving import ServedUnits
from sparewise.model.simulation.streams import ORDERS, OrderStream


class RuleRun(SimulationRun):
    """A simulation under `rules`. It also measures the positions and the purchase orders."""

    def __init__(
        self, part: Part, network: Network, demand: DemandLaw, rules: ReorderRules
    ) -> None:
        super().__init__(part, network, demand, rules.base_stocks)
        self._rules = rules
        self._position_sums = np.zeros(len(rules.base_stocks))
        self._purchase_orders = 0.0
        self._lines = 0.0

    def evaluation(self) -> Evaluation:
        """The figures so far, with the purchase orders that were counted."""
        purchases = sum(self._part.lines_per_year) * self._purchase_orders / max(self._lines, 1)
        purchases *= self._part.bought_share
        return replace(
            super().evaluation(),
            order_quantity=int(self._rules.base_stocks[0] - self._rules.reorder_points[0]),
            purchase_orders_per_year=purchases,
            ordering_cost=self._part.order_cost * purchases,
        )

    def _serve(self, orders: OrderStream) -> ServedUnits:
        served, positions, purchase_orders, _ = serve_by_rules(
            self._network, orders, self._rules, False
        )
        self._position_sums += positions
        self._purchase_orders += purchase_orders
        self._lines += orders.totals[1:, :, ORDERS].sum()
        return served

    def _mean_positions(self) -> Floats:
        """With whole lots, a position is uniform above the reorder point. Others are measured."""
        rules = self._rules
        uniform_means = (rules.base_stocks + rules.reorder_points + 1) / 2
        is_one_for_one = uniform_means == rules.base_stocks
        is_uniform = (rules.is_up_to == 0) | is_one_for_one
        return np.where(is_uniform, uniform_means, self._position_sums / self.blocks)
