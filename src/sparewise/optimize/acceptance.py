"""The statistical test that a simulated profile must pass.

Each estimated service must meet its target. It must also be so precise that even the worst error
allowed for would leave the true service only a tolerated amount below the target.
"""

import numpy as np

from sparewise.model.evaluators import Evaluator
from sparewise.model.network import Floats, Ints
from sparewise.model.results import Evaluation
from sparewise.optimize.constraints import Constraints, losses, service_margins
from sparewise.optimize.granularity import granularity
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


def is_accepted(
    constraints: Constraints, result: Evaluation, params: SolveParams = DEFAULT_PARAMS
) -> bool:
    """Whether the result passes the test for both targets."""
    return bool((losses(result) <= acceptable_losses(constraints, result, params)).all())


def acceptable_losses(constraints: Constraints, result: Evaluation, params: SolveParams) -> Floats:
    """The losses allowed, less a reserve where the margins are too wide to rule out a real miss."""
    worst_error = params.confirmation.worst_error_margins * service_margins(result)
    reserve = np.maximum(worst_error - params.confirmation.tolerated_miss, 0.0)
    return np.asarray(constraints.max_losses - np.minimum(reserve, constraints.max_losses / 2))


def evaluate_until_clear(
    evaluator: Evaluator, profile: Ints, constraints: Constraints, params: SolveParams
) -> Evaluation:
    """Evaluate a profile, and simulate for longer while it is rejected by less than the margin.

    Only a granular part gets more orders, since only there does a wrong rejection cost much.
    """
    result = evaluator.evaluate(profile)
    if not evaluator.is_simulated:
        return result
    effort = granularity(evaluator.network, result.total_cost, params)
    max_orders = int(evaluator.precision.max_orders * effort)
    if max_orders == 0:
        return result
    margins = evaluator.precision.margins.copy()
    for _ in range(params.confirmation.extensions):
        slack = constraints.max_losses - losses(result)
        reached = service_margins(result)
        is_clear_miss = (slack <= -reached).any()
        if is_clear_miss or is_accepted(constraints, result, params):
            break
        if not params.heuristics.extensions:
            break
        is_unclear = slack < reached
        margins[:2] = np.where(is_unclear, reached / 2, margins[:2])
        longer = evaluator.sample.evaluate(evaluator.network, profile, margins, max_orders)
        if (service_margins(longer) >= reached)[is_unclear].all():
            break  # the orders allowed are used up
        result = longer
    return result
