"""The cheapest profiles on a set of curves.

Taking one level from each site's curve, so that the costs add up to the least and the losses to no
more than those allowed, is a multiple-choice knapsack problem.
"""

import numpy as np

from sparewise.model.network import Ints
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


def cheapest_on_curves(
    curves: Curves,
    constraints: Constraints,
    holding_cost: float,
    params: SolveParams = DEFAULT_PARAMS,
) -> tuple[Scored, bool]:
    """The cheapest profile that is feasible or comes closest, and whether that is proven."""
    profiles, is_complete = cheapest_few_on_curves(curves, constraints, holding_cost, 1, params)
    best = Scored(profiles[0], curves.by_site(profiles[0]).sum(axis=0))
    return best, is_complete and curves.grid.is_whole


def cheapest_few_on_curves(
    curves: Curves,
    constraints: Constraints,
    holding_cost: float,
    count: int,
    params: SolveParams = DEFAULT_PARAMS,
) -> tuple[Ints, bool]:
    """From one to `count` profiles, and whether the search saw all of the grid."""
    fullest, best_score = curves.fullest()
    max_losses = constraints.attainable(best_score).max_losses
    # The last nodes find almost nothing and serve only a proof, which needs a whole grid.
    nodes = params.curves.node_limit
    if not curves.grid.is_whole:
        nodes = params.curves.sparse_nodes_per_site * len(fullest)
    step = cost_step(fullest, holding_cost, params)
    choices = solve_knapsack(curves.tables, max_losses, np.inf, step, count, nodes, False)
    if len(choices.picks) == 0:
        return fullest[None, :], False
    return curves.profiles(choices.picks), choices.is_complete


def cost_step(fullest: Ints, holding_cost: float, params: SolveParams) -> float:
    """About what one step in a centre's level costs, on curves that end at `fullest`."""
    mean_level = sum(fullest[1:].tolist()) / len(fullest)
    return holding_cost * max(mean_level / params.curves.cost_steps_per_centre, 1.0)
