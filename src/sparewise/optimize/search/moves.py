"""Proposing and ranking the moves of a local search."""

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import NEIGHBOURHOODS

_TRANSFERS_PER_SITE = 6


@brief_kernel
def single_steps(current: Ints, steps: Ints, constraints: Constraints) -> Ints:
    """`current`, then the profiles that differ from it at one site."""
    sites = len(current)
    profiles, count = np.empty((2 * (sites + NEIGHBOURHOODS.depot_steps), sites), np.int64), 1
    for row in range(len(profiles)):
        for site in range(sites):
            profiles[row, site] = current[site]
    for site in range(sites):
        for direction in (-1, 1):
            last = current[site]
            for distance in range(1, (NEIGHBOURHOODS.depot_steps if site == 0 else 1) + 1):
                level = current[site] + direction * distance * steps[site]
                level = min(max(level, constraints.lowest[site]), constraints.highest[site])
                if level != last:
                    profiles[count, site] = last = level
                    count += 1
    return profiles[:count]


@kernel
def predict_moves(
    singles: Ints, scores: Floats, max_losses: Floats, ceiling: float, cost_step: float, count: int
) -> Ints:
    """Add up the effects of single steps, for the cheapest moves predicted to be feasible."""
    sites, width = singles.shape[1], 2 * NEIGHBOURHOODS.depot_steps + 1
    tables, levels = np.full((1, sites, width, 4), np.inf), np.empty((sites, width), np.int64)
    for site in range(sites):
        option = 0
        for row in range(len(singles)):
            if row == 0 or singles[row, site] != singles[0, site]:
                levels[site, option], tables[0, site, option, 3] = singles[row, site], min(row, 1)
                for column in range(3):
                    # The depot's options carry the current profile's own score.
                    tables[0, site, option, column] = scores[row, column] - scores[0, column] * (
                        site > 0
                    )
                option += 1
    moves, found, limits = (
        np.empty((len(NEIGHBOURHOODS.kinds) * count, sites), np.int64),
        0,
        np.empty(3),
    )
    for changes, slack in NEIGHBOURHOODS.kinds:
        limits[0], limits[1], limits[2] = (
            max_losses[0] * slack,
            max_losses[1] * slack,
            changes + 0.5,
        )
        below = ceiling - 1e-9 * cost_step
        choices = solve_knapsack(
            tables, limits, below, cost_step, count, NEIGHBOURHOODS.node_limit, False
        )
        for picks in choices.picks:
            for site in range(sites):
                moves[found, site] = levels[site, picks[site]]
            found += 1
    return moves[:found]


@inner_kernel
def _violation(score: Floats, max_losses: Floats) -> float:
    """The excess of both losses over those allowed, each as a share of the latter."""
    direct, window = score[DIRECT_LOSS] / max_losses[0], score[WINDOW_LOSS] / max_losses[1]
    return float(max(direct - 1, 0.0) + max(window - 1, 0.0))


@brief_kernel
def best_row(scores: Floats, max_losses: Floats, ceiling: float, penalty: float) -> int:
    """The row below `ceiling` with the least cost plus `penalty` times violation; else -1."""
    best, least = -1, (np.inf, np.inf)
    for row in range(len(scores)):
        merit = (
            scores[row, COST] + penalty * _violation(scores[row], max_losses),
            scores[row, COST],
        )
        if scores[row, COST] < ceiling and merit < least:
            best, least = row, merit
    return best


def unit_transfers(network: Network) -> Ints:
    """Each row moves a unit between a centre and a lender. The nearest come first, both ways."""
    ranks, sites = np.nonzero(network.lenders[:, :_TRANSFERS_PER_SITE].T >= 0)
    ends = np.column_stack([sites, network.lenders[sites, ranks]])
    pairs = np.array(
        [*dict.fromkeys(map(tuple, np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2).tolist()))]
    )
    units = np.eye(len(network.rates), dtype=np.int64)
    pairs = pairs[: _TRANSFERS_PER_SITE * len(units)]
    return np.asarray(units[pairs[:, 1]] - units[pairs[:, 0]])
