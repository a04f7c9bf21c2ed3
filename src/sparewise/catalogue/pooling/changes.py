"""When a part should leave its chosen point. Every change of levels is work for people."""

import numpy as np
import polars as pl

from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.frontier.points import STOCK, Flags


def has_slack(pool: Pool, solution: Solution) -> bool:
    """Whether the chosen points leave enough service or budget unused to be worth a change."""
    problem = pool.service_problem
    target_count = len(pool.targets)
    unused = problem.limits - problem.used(pool.chosen)
    saving = (solution.prices[:target_count] * unused).sum()
    budget = pool.options.budget
    if budget and len(solution.prices) > target_count:
        saving += solution.prices[-1] * (1 - pool.stock_value(pool.chosen) / budget)
    spending = pool.spending(solution, pool.chosen).sum()
    return bool(saving > pool.params.min_slack_saving * spending)


def change_costs(pool: Pool, solution: Solution, min_saving: float, is_confirmed: Flags) -> Floats:
    """By point, what a part must save to leave its chosen point for this one:

        min_saving * (the greater of the two points' spending + a fixed amount)

    The fixed amount applies to a part that `is_confirmed`. With it, a shortfall is made up by a few
    large moves and not by many small ones. Another order quantity counts as a second change.
    """
    by_point = pool.service_problem.by_point
    prices = solution.part_prices
    spending = by_point(prices[:, COST]) * pool.figures[:, COST]
    spending += by_point(prices[:, STOCK]) * pool.figures[:, STOCK]
    chosen_spending = by_point(pool.spending(solution, pool.chosen))
    mean_spending = pool.spending(solution, solution.picks).mean()
    fixed = np.where(is_confirmed, pool.params.fixed_change_cost * mean_spending, 0.0)
    costs = min_saving * (np.maximum(spending, chosen_spending) + by_point(fixed))

    if pool.parts["quantities"].count():
        quantities = _order_quantities(pool)
        costs[quantities != by_point(quantities[pool.chosen])] *= 2
    costs[by_point(pool.chosen) < 0] = 0.0  # a part with no chosen point has none to leave
    costs[pool.chosen[pool.chosen >= 0]] = 0.0
    return np.asarray(costs)


def _order_quantities(pool: Pool) -> Ints:
    """By point. A frontier's row has none if all of its quantities are 1."""
    point_count = pl.col("figures").list.len() // pool.basis.width
    ones = pl.lit(1, pl.Int64).repeat_by(point_count)
    quantities = pool.parts.select(pl.coalesce("quantities", ones).explode())
    return np.asarray(quantities.to_series().to_numpy())
