"""Proposing and ranking the moves of a local search."""

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams

# A fourth column of a knapsack's table, after the score. It is 1 if an option moves its site, so a
# capacity on it limits the sites moved.
_MOVED = 3

_TRANSFERS_PER_SITE = 6


def single_steps(
    current: Ints, steps: Ints, constraints: Constraints, params: SolveParams = DEFAULT_PARAMS
) -> Ints:
    """`current`, then the profiles that differ by a step at one site, or a few at the depot."""
    depot_steps = params.neighbourhoods.depot_steps
    return _single_steps(current, steps, constraints.lowest, constraints.highest, depot_steps)


@brief_kernel
def _single_steps(
    current: Ints, steps: Ints, lowest: Ints, highest: Ints, depot_steps: int
) -> Ints:
    sites = len(current)
    profiles = np.empty((2 * (sites + depot_steps), sites), np.int64)
    for row in range(len(profiles)):
        for site in range(sites):
            profiles[row, site] = current[site]
    count = 1
    for site in range(sites):
        most_steps = depot_steps if site == 0 else 1
        for direction in (-1, 1):
            last = current[site]
            for distance in range(1, most_steps + 1):
                level = current[site] + direction * distance * steps[site]
                level = min(max(level, lowest[site]), highest[site])
                if level != last:
                    profiles[count, site] = level
                    last = level
                    count += 1
    return profiles[:count]


def predict_moves(
    singles: Ints,
    scores: Floats,
    max_losses: Floats,
    ceiling: float,
    cost_step: float,
    count: int,
    params: SolveParams = DEFAULT_PARAMS,
) -> Ints:
    """The `count` cheapest moves below `ceiling` in each neighbourhood, if effects add up.

    `singles` come from `single_steps`, and `scores` are theirs. Choosing one of those steps or none
    at each site is a multiple-choice knapsack problem.
    """
    own = params.neighbourhoods
    width = 2 * own.depot_steps + 1
    kinds = np.array(own.kinds, np.float64)
    return _predict_moves(
        singles, scores, max_losses, ceiling, cost_step, count, width, kinds, own.node_limit
    )


@kernel
def _predict_moves(
    singles: Ints,
    scores: Floats,
    max_losses: Floats,
    ceiling: float,
    cost_step: float,
    count: int,
    width: int,
    kinds: Floats,
    node_limit: int,
) -> Ints:
    sites = singles.shape[1]
    tables = np.full((1, sites, width, 4), np.inf)
    levels = np.empty((sites, width), np.int64)
    for site in range(sites):
        option = 0
        for row in range(len(singles)):
            if row == 0 or singles[row, site] != singles[0, site]:
                levels[site, option] = singles[row, site]
                tables[0, site, option, _MOVED] = 1.0 if row > 0 else 0.0
                for column in range(3):
                    # The depot's options carry the whole score, and the centres' only a change.
                    base = scores[0, column] if site > 0 else 0.0
                    tables[0, site, option, column] = scores[row, column] - base
                option += 1

    moves = np.empty((len(kinds) * count, sites), np.int64)
    found = 0
    capacities = np.empty(3)
    below = ceiling - 1e-9 * cost_step
    for kind in range(len(kinds)):
        max_sites = kinds[kind, 0]
        loss_factor = kinds[kind, 1]
        capacities[0] = max_losses[0] * loss_factor
        capacities[1] = max_losses[1] * loss_factor
        capacities[2] = max_sites + 0.5
        choices = solve_knapsack(tables, capacities, below, cost_step, count, node_limit, False)
        for picks in choices.picks:
            for site in range(sites):
                moves[found, site] = levels[site, picks[site]]
            found += 1
    return moves[:found]


@inner_kernel
def _violation(score: Floats, max_losses: Floats) -> float:
    """The excess of both losses over those allowed, each as a share of the latter."""
    direct = score[DIRECT_LOSS] / max_losses[0]
    window = score[WINDOW_LOSS] / max_losses[1]
    return float(max(direct - 1, 0.0) + max(window - 1, 0.0))


@brief_kernel
def best_row(scores: Floats, max_losses: Floats, ceiling: float, penalty: float) -> int:
    """The row below `ceiling` with the least cost plus `penalty` times violation; else -1."""
    best = -1
    least = (np.inf, np.inf)
    for row in range(len(scores)):
        cost = scores[row, COST]
        # A huge penalty rounds the cost away, so the cost also breaks ties.
        merit = (cost + penalty * _violation(scores[row], max_losses), cost)
        if cost < ceiling and merit < least:
            best = row
            least = merit
    return best


def unit_transfers(network: Network) -> Ints:
    """Each row moves a unit between a centre and a lender. The nearest come first, both ways."""
    ranks, borrowers = np.nonzero(network.lenders[:, :_TRANSFERS_PER_SITE].T >= 0)
    lenders = network.lenders[borrowers, ranks]
    both_ways = np.column_stack([borrowers, lenders, lenders, borrowers]).reshape(-1, 2)
    distinct = list(dict.fromkeys(map(tuple, both_ways.tolist())))
    units = np.eye(len(network.rates), dtype=np.int64)
    givers, takers = np.array(distinct[: _TRANSFERS_PER_SITE * len(units)]).T
    return np.asarray(units[takers] - units[givers])
