"""Close the last gap by branch and bound on the core: the parts nearest to another choice.

A point's *reduced cost* is its value at the prices, less that of its part's best point. A choice
within the limits is above the lower bound by at least the sum of its reduced costs. So a point
whose reduced cost exceeds the present gap is in no better choice, and most parts have no other
point left. This is the core concept of knapsack problems (Balas and Zemel, 1980).
"""

import numpy as np

from sparewise.catalogue.allocation.params import AllocationParams
from sparewise.catalogue.allocation.prices import Prices
from sparewise.catalogue.allocation.problem import ROUNDING, Problem
from sparewise.model.network import Floats, Ints
from sparewise.optimize.search.knapsack import solve_knapsack

_NO_POINT = -1


def search_core(problem: Problem, picks: Ints, prices: Prices, params: AllocationParams) -> Ints:
    """The best choice found that differs from `picks`, which meet the limits, only in the core."""
    gap = problem.total(picks) - prices.lower_bound
    reduced_costs = _reduced_costs(problem, prices.by_constraint)
    reduced_costs[picks] = np.inf  # only the alternatives are ranked
    best_alternative = problem.least_by_part(reduced_costs)
    core_size = min(params.core_parts, (best_alternative < gap).sum())
    if core_size == 0:
        return picks
    core = best_alternative.argsort(kind="stable")[:core_size]

    options = np.full((core_size, params.core_points), _NO_POINT)
    for row, part in enumerate(core):
        points = np.arange(problem.starts[part], problem.starts[part + 1])
        points = points[reduced_costs[points] < gap]
        points = points[reduced_costs[points].argsort(kind="stable")]
        points = np.append(picks[part], points)[: params.core_points]
        options[row, : len(points)] = points

    better = picks.copy()
    better[core] = _best_options(problem, picks, prices, core, options, params.core_nodes)
    return better if problem.is_met(better) else picks


def _reduced_costs(problem: Problem, prices: Floats) -> Floats:
    values = problem.objective.copy()
    for price, weights, column in zip(prices, problem.weights.T, problem.columns, strict=True):
        values += problem.by_point(price * weights) * problem.figures[:, column]
    return values - problem.by_point(problem.least_by_part(values))


def _best_options(
    problem: Problem, picks: Ints, prices: Prices, core: Ints, options: Ints, node_limit: int
) -> Ints:
    """A point for each part of the core, from its row of `options`, which starts with its pick."""
    gap = problem.total(picks) - prices.lower_bound
    is_padding = options == _NO_POINT
    points = np.where(is_padding, options[:, :1], options)
    costs = np.where(is_padding, np.inf, problem.objective[points])
    uses = problem.weights[core, None] * problem.figures[points[:, :, None], problem.columns]
    uses -= uses.min(axis=1, keepdims=True)
    room = problem.limits + ROUNDING - problem.used(picks) + uses[:, 0].sum(axis=0)

    # The knapsack solver takes its bounds from its first two constraints. Both are given the sum
    # of all constraints at their prices (a surrogate constraint), and the real ones follow.
    priced_uses = (uses * prices.by_constraint).sum(axis=2)
    priced_room = (room * prices.by_constraint).sum() + 1e-9 * gap
    tables = np.dstack([costs, priced_uses, priced_uses, uses])[None]
    capacities = np.append([priced_room, priced_room], room)
    ceiling = costs[:, 0].sum() - 1e-6 * gap
    found = solve_knapsack(
        tables, capacities, ceiling, cost_step=gap, keep=1, node_limit=node_limit, wants_all=False
    )
    if len(found.picks) == 0:
        return picks[core]
    # A solution has an option for each part, and then the number of its table, which is 0 here.
    return np.asarray(options[np.arange(len(core)), found.picks[0, :-1]])
