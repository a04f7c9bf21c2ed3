"""Step 3 under a catalogue target: evaluate the chosen point on fresh random numbers."""

from functools import cache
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
    def __init__(
        self, instance: Instance, basis: Basis, laterals: Laterals, precision: Precision
    ) -> None:
        self._instance, self._basis, self._laterals = instance, basis, laterals
        if instance.constraints.has_targets:
            own = simulation_precision(instance.constraints, is_rough=False).margins
            precision = precision._replace(margins=np.minimum(precision.margins, own))

        @cache
        def evaluator(use_laterals: bool, quantity: int) -> Evaluator:
            own = instance.with_quantity(quantity)
            network = own.network if use_laterals else own.without_lanes
            return own.pick_evaluator(network, "catalogue", precision)

        self._evaluator = evaluator

    def evaluate(self, policy: LotPolicy) -> Evaluation:
        return self._evaluator(policy.use_laterals, policy.order_quantity).evaluate(
            np.array(policy.profile)
        )

    def confirm(self, frontier: Frontier, point: int, prices: Floats) -> ConfirmedPoint:
        """A point that misses the part's own targets is dropped for the next best at `prices`.

        The last resort is the plan for those targets alone.
        """
        instance = self._instance
        while True:
            result = self.evaluate(frontier.policy(point))
            frontier = self._corrected(frontier, point, result)
            if not instance.constraints.has_targets or is_accepted(instance.constraints, result):
                return ConfirmedPoint(frontier, point, result)
            was_floor = frontier.is_floor[point]
            frontier = frontier.take(np.arange(len(frontier.figures)) != point)
            if was_floor or len(frontier.figures) == 0:
                return self._with_floor(
                    frontier, plan_instance(instance, self._laterals).evaluation
                )
            point = int(frontier.values(prices).argmin())

    def plan(self, promise: Evaluation, previous: LotPolicy | None) -> Plan:
        """Beside the promise stands the METRIC optimum for its quantity and service by units."""
        instance, policy = (
            self._instance.with_quantity(promise.order_quantity),
            LotPolicy.of(promise),
        )
        metric, delivered = promise, None
        if instance.method == "verified" and not instance.terms.allows(promise.order_quantity):
            delivered = promise  # it is not stocked
        elif instance.method == "verified":
            max_losses = np.maximum(losses(promise), NEGLIGIBLE_LOSS) + TARGET_TOLERANCE
            constraints = instance.constraints._replace(max_losses=max_losses)
            metric, _ = metric_optimum(instance.part, instance.network, constraints, self._laterals)
            rival = LotPolicy.of(metric)
            delivered = promise if rival == policy else instance.evaluate_policy(rival, "compare")
        return Plan(
            method=instance.method,
            evaluation=promise,
            meets_targets=instance.constraints.shortfall(promise) == 0,
            is_proven_optimal=False,
            metric_promised=metric,
            metric_delivered=delivered,
            reason=explain_miss(instance.part, instance.constraints, promise),
            is_kept=policy == previous,
        )

    def _corrected(self, frontier: Frontier, point: int, result: Evaluation) -> Frontier:
        truth = self._basis.figures(self._instance.part, result)
        if result.evaluator == "simulation":
            frontier = frontier.corrected(frontier.figures[point], truth)
        is_point = np.arange(len(frontier.figures)) == point
        figures = np.where(is_point[:, None], truth, frontier.figures)
        return frontier._replace(figures=figures, is_confirmed=frontier.is_confirmed | is_point)

    def _with_floor(self, frontier: Frontier, result: Evaluation) -> ConfirmedPoint:
        figures, yes = self._basis.figures(self._instance.part, result), np.array([True])
        floor = Frontier.of(
            np.array([result.profile]), result.use_laterals, figures[None, :], result.order_quantity
        )._replace(is_confirmed=yes, is_floor=yes)
        return ConfirmedPoint(floor.joined(frontier), 0, result)
