"""Evaluate the point that the catalogue chose, on random numbers that no search has seen.

A search favours points whose sampling error happens to flatter them. The confirmed figures have no
such selection bias, so they are the promise.
"""

from typing import NamedTuple

import numpy as np

from sparewise.model.evaluators import Evaluator
from sparewise.model.network import Floats
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import Precision
from sparewise.optimize.acceptance import is_accepted
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS, TARGET_TOLERANCE, losses
from sparewise.optimize.frontier.points import Basis, Frontier
from sparewise.optimize.instance import Instance, simulation_precision
from sparewise.optimize.metric.optimum import metric_optimum
from sparewise.optimize.plan import LotPolicy, Plan
from sparewise.optimize.planner import explain_miss, plan_instance
from sparewise.settings import Laterals


class ConfirmedPoint(NamedTuple):
    """`frontier` has been corrected by what the confirmation found at `point`."""

    frontier: Frontier
    point: int
    evaluation: Evaluation


class PointConfirmer:
    """Confirms one part's points to a `precision`, or to that of its own targets if finer."""

    def __init__(
        self, instance: Instance, basis: Basis, laterals: Laterals, precision: Precision
    ) -> None:
        if instance.constraints.has_targets:
            own_margins = simulation_precision(
                instance.constraints, is_rough=False, params=instance.params
            ).margins
            precision = precision._replace(margins=np.minimum(precision.margins, own_margins))
        self._instance = instance
        self._basis = basis
        self._laterals = laterals
        self._precision = precision
        self._evaluators: dict[tuple[bool, int], Evaluator] = {}

    def confirm(self, frontier: Frontier, point: int, prices: Floats) -> ConfirmedPoint:
        """Confirm a point. If it misses the part's own targets, try the next best at `prices`.

        Rejected points leave the frontier. The last resort is the plan for those targets alone.
        """
        constraints = self._instance.constraints
        while True:
            result = self._evaluate(frontier.policy(point))
            frontier = self._with_confirmed(frontier, point, result)
            if not constraints.has_targets or is_accepted(constraints, result):
                return ConfirmedPoint(frontier, point, result)
            was_floor = frontier.is_floor[point]
            frontier = frontier.without(point)
            if was_floor or frontier.size == 0:
                return self._planned_alone(frontier)
            point = frontier.best(prices)

    def plan(self, promise: Evaluation, previous: LotPolicy | None) -> Plan:
        """The plan for a confirmed point, with the paper's method beside it for comparison."""
        instance = self._instance.with_quantity(promise.order_quantity)
        metric_promised, metric_delivered = self._metric_comparison(instance, promise)
        return Plan(
            method=instance.method,
            evaluation=promise,
            meets_targets=instance.constraints.shortfall(promise) == 0,
            is_proven_optimal=False,
            metric_promised=metric_promised,
            metric_delivered=metric_delivered,
            reason=explain_miss(instance.part, instance.constraints, promise),
            is_kept=LotPolicy.of(promise) == previous,
        )

    def _metric_comparison(
        self, instance: Instance, promise: Evaluation
    ) -> tuple[Evaluation, Evaluation | None]:
        """What the METRIC optimum promises and delivers, for the same quantity and unit service."""
        if instance.method == "metric":
            return promise, None
        is_stocked = instance.terms.allows(promise.order_quantity)
        if not is_stocked:
            return promise, promise
        max_losses = np.maximum(losses(promise), NEGLIGIBLE_LOSS) + TARGET_TOLERANCE
        constraints = instance.constraints._replace(max_losses=max_losses)
        optimum, _ = metric_optimum(
            instance.part, instance.network, constraints, self._laterals, instance.params
        )
        policy = LotPolicy.of(optimum)
        if policy == LotPolicy.of(promise):
            return optimum, promise
        return optimum, instance.evaluate_policy(policy, "compare")

    def _evaluate(self, policy: LotPolicy) -> Evaluation:
        key = (policy.use_laterals, policy.order_quantity)
        if key not in self._evaluators:
            instance = self._instance.with_quantity(policy.order_quantity)
            network = instance.network if policy.use_laterals else instance.without_lanes
            self._evaluators[key] = instance.pick_evaluator(network, "catalogue", self._precision)
        return self._evaluators[key].evaluate(np.array(policy.profile))

    def _with_confirmed(self, frontier: Frontier, point: int, result: Evaluation) -> Frontier:
        """Give the point its confirmed figures, and correct the others by any sampling error."""
        confirmed = self._basis.figures(self._instance.part, result)
        if result.evaluator == "simulation":
            frontier = frontier.corrected(frontier.figures[point], confirmed)
        is_point = np.arange(frontier.size) == point
        return frontier._replace(
            figures=np.where(is_point[:, None], confirmed, frontier.figures),
            is_confirmed=frontier.is_confirmed | is_point,
        )

    def _planned_alone(self, frontier: Frontier) -> ConfirmedPoint:
        """Plan the part for its own targets, and make that the first point."""
        result = plan_instance(self._instance, self._laterals).evaluation
        floor = Frontier(
            profiles=np.array([result.profile]),
            use_laterals=np.array([result.use_laterals]),
            is_confirmed=np.array([True]),
            is_floor=np.array([True]),
            figures=np.array([self._basis.figures(self._instance.part, result)]),
            quantities=np.array([result.order_quantity]),
        )
        return ConfirmedPoint(floor.joined(frontier), 0, result)
