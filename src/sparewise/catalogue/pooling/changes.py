"""When a part should leave its chosen point. Every change of levels is work for people."""

import numpy as np
import polars as pl

from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.catalogue.pooling.standing import is_reversal, ownership_costs
from sparewise.catalogue.pooling.work import PoolStart
from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.frontier.points import STOCK, Flags, priced


def has_slack(pool: Pool, picks: Ints, solution: Solution, start: PoolStart) -> bool:
    """Whether the picks leave enough service or budget unused to be worth a change.

    Levels that are in use already may leave more, as long as service stays within the tolerance.
    """
    problem = pool.service_problem
    target_count = len(pool.targets)
    unused = problem.limits - problem.used(picks)
    target_prices = solution.prices[:target_count]
    saving = (target_prices * unused).sum()
    budget = pool.options.budget
    if budget and len(solution.prices) > target_count:
        saving += solution.prices[-1] * (1 - pool.stock_value(picks) / budget)
    is_in_band = (
        start.min_saving is not None and (unused[target_prices > 0] <= start.tolerance).all()
    )
    least = pool.params.min_nightly_slack_saving if is_in_band else pool.params.min_slack_saving
    return bool(saving > least * pool.spending(solution, picks).sum())


def is_outdated(pool: Pool, picks: Ints, solution: Solution) -> bool:
    """Whether the changes that were each too small to make now add up to a saving that is not."""
    values = [
        priced(pool.figures[each], solution.part_prices).sum() for each in (picks, solution.picks)
    ]
    spending = pool.spending(solution, picks).sum()
    return bool(values[0] - values[1] > pool.params.max_forgone_saving * spending)


def change_costs(
    pool: Pool,
    solution: Solution,
    min_saving: float,
    is_confirmed: Flags,
    standing: pl.DataFrame | None,
    share: float = 1.0,
) -> Floats:
    """By point, what a part must save to leave its chosen point for this one:

        min_saving * (the greater of the two points' spending + a fixed amount)

    The fixed amount applies to a part that `is_confirmed`. With it, a shortfall is made up by a few
    large moves and not by many small ones. Another order quantity counts as a second change.
    With a `standing`, the costs of owned stock and of undoing the last move are added. A `share`
    below 1 lowers every charge, except those for undoing a move and for cancelling an order.
    """
    by_point = pool.service_problem.by_point
    prices = solution.part_prices
    spending = by_point(prices[:, COST]) * pool.figures[:, COST]
    spending += by_point(prices[:, STOCK]) * pool.figures[:, STOCK]
    spending = np.maximum(spending, by_point(pool.spending(solution, pool.chosen)))
    mean_spending = pool.spending(solution, solution.picks).mean()
    fixed = np.where(is_confirmed, pool.params.fixed_change_cost * mean_spending, 0.0)
    costs = share * min_saving * (spending + by_point(fixed))

    if pool.parts["quantities"].count():
        quantities = _order_quantities(pool)
        costs[quantities != by_point(quantities[pool.chosen])] *= 2
    if standing is not None:
        reversal_costs = pool.params.min_reversal_saving * (spending + mean_spending)
        committed = np.where(is_reversal(pool, standing), reversal_costs, 0.0)
        committed += ownership_costs(pool, solution, standing, share)
        costs = (costs + committed - by_point(committed[pool.chosen])).clip(0)
    costs[by_point(pool.chosen) < 0] = 0.0  # a part with no chosen point has none to leave
    costs[pool.chosen[pool.chosen >= 0]] = 0.0
    return np.asarray(costs)


def _order_quantities(pool: Pool) -> Ints:
    """By point. A frontier's row has none if all of its quantities are 1."""
    point_count = pl.col("figures").list.len() // pool.basis.width
    ones = pl.lit(1, pl.Int64).repeat_by(point_count)
    quantities = pool.parts.select(pl.coalesce("quantities", ones).explode())
    return np.asarray(quantities.to_series().to_numpy())
