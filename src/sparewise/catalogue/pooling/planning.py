"""Plan a catalogue: trace the frontiers, extend them at the prices, choose points and confirm."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.pooling.changes import change_costs, has_slack, is_outdated
from sparewise.catalogue.pooling.confirming import confirm_until_met
from sparewise.catalogue.pooling.extending import extend_frontiers
from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.catalogue.pooling.tasks import TraceFrontier
from sparewise.catalogue.pooling.work import PoolStart, PoolWork
from sparewise.model.network import Ints
from sparewise.settings.catalogue import CatalogueOptions


class PooledPlan(NamedTuple):
    """What planning a pool gives. `pool` and `optimum` are None if no part could be planned."""

    pool: Pool | None
    """All frontiers. Their chosen points are the plan."""
    results: pl.DataFrame
    """A row for each part that got a new plan, or an error."""
    frontiers: pl.DataFrame
    """A row for each part whose frontier changed."""
    optimum: Solution | None = None
    """The best choice, with no regard for the levels in use."""
    expected_gain: float = 0.0
    """What extending the parts that the last round left out is expected to save."""


def plan_pool(
    start: PoolStart,
    options: CatalogueOptions,
    execute: Execute,
    params: PoolingParams = DEFAULT_POOLING,
) -> PooledPlan:
    """Plan the parts for the targets or the budget in `options`. `execute` does each part's work.

    If those are the same as for the last plan, only the parts with new frontiers are searched, and
    the others move as little as they can.
    """
    work = PoolWork(start, options, execute, params)
    work.run(TraceFrontier(work.basis, params), start.to_trace)
    if work.frontiers.is_empty():
        return PooledPlan(None, work.results, work.frontiers)

    if start.min_saving is None:
        optimum, expected_gain = extend_frontiers(work, set(work.frontiers["sku"]))
        picks = optimum.picks
    else:
        optimum, expected_gain = extend_frontiers(work, set(work.unconfirmed))
        picks = _with_few_changes(work, optimum, start.min_saving)

    optimum = confirm_until_met(work, picks, optimum)
    return PooledPlan(work.pool, work.results, work.changed_frontiers(), optimum, expected_gain)


def _with_few_changes(work: PoolWork, optimum: Solution, min_saving: float) -> Ints:
    """Parts with a new frontier move if that pays. Others move only if the plan leaves its band."""
    pool = work.pool
    start = work.start
    is_confirmed = ~pool.is_among(work.unconfirmed)
    costs = change_costs(pool, optimum, min_saving, is_confirmed, start.standing)
    may_stay = is_confirmed & (pool.chosen >= 0)
    picks = np.where(may_stay, pool.chosen, pool.best_at_prices(optimum, costs))
    is_met = pool.is_met(picks, start.tolerance)
    if work.unconfirmed and is_outdated(pool, picks, optimum):
        share = pool.params.outdated_charge_share
        costs = change_costs(pool, optimum, min_saving, is_confirmed, start.standing, share)
    elif is_met and not has_slack(pool, picks, optimum, start):
        return picks
    # Changes that are made to save cost need not also make up a shortfall that is tolerated.
    problem = pool.service_problem
    tolerated = (problem.used(picks) - problem.limits).clip(0) if is_met else 0.0
    return pool.solve(-tolerated, costs).picks
