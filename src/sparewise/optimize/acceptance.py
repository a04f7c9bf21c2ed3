"""The statistical test that a simulated profile must pass."""

import numpy as np

from sparewise.model.evaluators import Evaluator
from sparewise.model.network import Floats, Ints
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import SimulationEvaluator
from sparewise.optimize.constraints import Constraints, granularity, losses, service_margins
from sparewise.optimize.tuning import CONFIRMATION


def is_accepted(constraints: Constraints, result: Evaluation) -> bool:
    return bool((losses(result) <= acceptable_losses(constraints, result)).all())


def acceptable_losses(constraints: Constraints, result: Evaluation) -> Floats:
    """The losses allowed, less a reserve where the margins are too wide to rule out a real miss."""
    worst_error = CONFIRMATION.safety_margins * service_margins(result)
    reserve = np.maximum(worst_error - CONFIRMATION.tolerated_miss, 0.0)
    return np.asarray(constraints.max_losses - np.minimum(reserve, constraints.max_losses / 2))


def evaluate_until_clear(
    evaluator: Evaluator, profile: Ints, constraints: Constraints
) -> Evaluation:
    """Simulate on while a target lies within the margin: the longer, the more one unit costs."""
    result = evaluator.evaluate(profile)
    if not isinstance(evaluator, SimulationEvaluator):
        return result
    network, margins = evaluator.network, evaluator.precision.margins.copy()
    orders = int(evaluator.precision.max_orders * granularity(network, result.total_cost))
    for _ in range(CONFIRMATION.extensions if orders else 0):
        slack, reached = constraints.max_losses - losses(result), service_margins(result)
        if (slack <= -reached).any() or is_accepted(constraints, result):
            break
        margins[:2] = np.where(slack < reached, reached / 2, margins[:2])
        longer = evaluator.sample.evaluate(network, profile, margins, orders)
        if (service_margins(longer) >= reached)[slack < reached].all():
            break
        result = longer
    return result
