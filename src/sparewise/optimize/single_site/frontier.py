"""A single site's whole frontier, from one table of figures.

It has a point close to the best at every price, so it is never extended at the catalogue's prices.
"""

import numpy as np

from sparewise.model.lots import purchase_orders_per_year
from sparewise.model.network import COST, Floats, Ints
from sparewise.model.single_site.table import LINES_DIRECT, ON_HAND, UNITS_DIRECT, policy_figures
from sparewise.optimize.frontier.points import (
    NETWORK_LOSSES,
    STOCK,
    Basis,
    Frontier,
    contract_losses,
)
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.single_site.efficient import efficient_policies
from sparewise.optimize.single_site.for_targets import cheapest_policy
from sparewise.optimize.single_site.lots import quantities_by_ratio, table_and_lots
from sparewise.optimize.single_site.problem import SiteProblem

_NO_LOT = -1


def single_site_frontier(
    problem: SiteProblem, basis: Basis, previous: LotPolicy | None = None
) -> Frontier:
    """The frontier, with the `previous` policy among its points if that is still allowed.

    If the part has its own targets, their optimum is the first point, and no point misses them.
    """
    floor = cheapest_policy(problem) if problem.constraints.has_targets else None
    is_stocked = previous and problem.terms.allows(previous.order_quantity)
    if previous and not (is_stocked and problem.allows(previous)):
        previous = None
    given = [policy for policy in (floor, previous) if policy]
    own = problem.params.single_site
    also = [policy.order_quantity for policy in given]
    quantities = quantities_by_ratio(problem, own.ratio_for_frontier, also)

    direct = LINES_DIRECT if basis.is_by_lines else UNITS_DIRECT
    max_losses = [1.0] * ON_HAND
    max_losses[direct] = own.frontier.least_loss
    highest_given = max((policy.profile[0] for policy in given), default=0)
    table, lots = table_and_lots(problem, quantities, max_losses, highest_given)

    held = int(quantities.searchsorted(previous.order_quantity)) if previous else _NO_LOT
    rows, tops = efficient_policies(table, lots, problem.holding_cost, direct, held, own.frontier)
    if previous and previous.profile[0] >= lots.least_tops[held]:
        rows, tops = _with_first(rows, tops, held, previous.profile[0])
    if floor:
        row = int(quantities.searchsorted(floor.order_quantity))
        rows, tops = _with_first(rows, tops, row, floor.profile[0])

    quantities = quantities[rows]
    found = policy_figures(table, tops, quantities, lots.steps[rows])
    costs = problem.part.holding_cost_per_year * found[:, ON_HAND] + lots.ordering_costs[rows]
    losses = found[:, direct : direct + 2]
    if problem.terms.smallest > 1 and not floor and not problem.constraints.lowest.any():
        # A part with a minimum order may also go unstocked.
        quantities = np.append(quantities, 1)
        tops = np.append(tops, 0)
        purchases = purchase_orders_per_year(problem.part, 1)
        costs = np.append(costs, problem.part.order_cost * purchases)
        losses = np.append(losses, [[1.0, 1.0]], axis=0)
    frontier = _points(problem, basis, quantities, tops, costs, losses)
    frontier.is_floor[0] = floor is not None
    return frontier


def _with_first(rows: Ints, tops: Ints, row: int, top: int) -> tuple[Ints, Ints]:
    is_other = (rows != row) | (tops != top)
    return np.append(row, rows[is_other]), np.append(top, tops[is_other])


def _points(
    problem: SiteProblem, basis: Basis, quantities: Ints, tops: Ints, costs: Floats, losses: Floats
) -> Frontier:
    """The depot's policies as points. Any centres hold their least stock, and miss nothing."""
    part = problem.part
    at_centres = sum(centre.min_stock for centre in part.centres)
    count = len(tops)
    profiles = np.empty((count, 1 + len(part.centres)), np.int64)
    profiles[:] = problem.constraints.lowest
    profiles[:, 0] = tops
    figures = np.zeros((count, basis.width))
    figures[:, COST] = costs + part.holding_cost_per_year * at_centres
    figures[:, NETWORK_LOSSES] = losses
    figures[:, STOCK] = tops + at_centres
    if part.depot.name in basis.contracts:
        figures[:, contract_losses(basis.contracts.index(part.depot.name))] = losses
    return Frontier(
        profiles=profiles,
        use_laterals=np.zeros(count, bool),
        is_confirmed=np.ones(count, bool),
        is_floor=np.zeros(count, bool),
        figures=figures,
        quantities=quantities,
    )
