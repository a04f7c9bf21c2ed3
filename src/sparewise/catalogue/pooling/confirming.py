"""The rounds of confirming: evaluate the chosen points afresh, and choose again if need be.

Confirmed figures differ a little from those on which the points were chosen. So a target may turn
out to be missed, or to be exceeded at a cost. A few parts then move, and are confirmed in turn.
"""

import numpy as np

from sparewise.catalogue.part_task import PREVIOUS_POLICY
from sparewise.catalogue.pooling.changes import change_costs, has_slack
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, list_column
from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.catalogue.pooling.tasks import ConfirmPoint
from sparewise.catalogue.pooling.work import PoolWork
from sparewise.model.network import Floats, Ints
from sparewise.optimize.frontier.points import Flags


def confirm_until_met(work: PoolWork, picks: Ints, solution: Solution) -> Solution:
    """Make confirmed points the pool's chosen ones, starting from `picks`.

    `solution` is the best choice on the pool's figures. The result is that on the confirmed ones.
    """
    params = work.params
    start = work.start
    min_saving = start.min_saving or params.min_confirmed_saving
    for round_number in range(params.confirmation_rounds):
        needs_confirming = (picks != work.pool.chosen) | work.pool.is_among(work.unconfirmed)
        if not needs_confirming.any():
            break
        _confirm(work, picks, needs_confirming, solution)
        if work.frontiers.is_empty():
            break

        pool = work.pool
        solution = pool.solve()
        is_met = pool.is_met(pool.chosen, start.tolerance)
        may_trim = round_number < params.slack_rounds
        if is_met and not (may_trim and has_slack(pool, pool.chosen, solution, start)):
            break
        # A choice that only just meets a target misses it again about half the time.
        cushion = 0.0
        if not is_met and round_number > 0:
            cushion = params.first_cushion * 2 ** (round_number - 1)
        all_confirmed = np.ones(len(pool.parts), bool)
        costs = change_costs(pool, solution, min_saving, all_confirmed, start.standing)
        picks = pool.solve(cushion, costs).picks
    return solution


def _confirm(work: PoolWork, picks: Ints, needs_confirming: Flags, solution: Solution) -> None:
    pool = work.pool
    given = pool.parts.select(*FRONTIER_SCHEMA).with_columns(
        point=picks - pool.starts[:-1],
        prices=list_column(solution.part_prices),
        margins=list_column(_service_margins(pool)),
    )
    previous = work.start.to_trace.select("sku", *PREVIOUS_POLICY)
    given = given.filter(needs_confirming)
    # A join of the whole frame would copy every frontier.
    previous = given.select("sku").join(previous, on="sku", how="left", maintain_order="left")
    given = given.hstack(previous.drop("sku"))
    work.unconfirmed.clear()
    work.keep_results(work.run(ConfirmPoint(work.basis, work.params), given))


def _service_margins(pool: Pool) -> Floats:
    """By part, the margin to which service is simulated: over the network, and at each contract.

    A target's service is the sum of w * service over its parts, where the shares w add up to 1.
    The parts' errors are independent, so margins of m / sqrt(w) give the sum a margin of m.
    """
    largest_shares = np.zeros((len(pool.parts), 1 + len(pool.basis.contracts)))
    largest_shares[:, 0] = pool.catalogue_shares
    for target, shares in zip(pool.targets, pool.service_problem.weights.T, strict=True):
        place = target.place(pool.basis)
        largest_shares[:, place] = np.maximum(largest_shares[:, place], shares)
    margins = pool.params.target_margin / np.sqrt(largest_shares.clip(1e-12))
    margins[:, 0] = margins[:, 0].clip(max=pool.params.widest_part_margin)
    return np.asarray(margins)
