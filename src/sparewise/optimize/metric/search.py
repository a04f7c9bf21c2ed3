"""The cheapest profile under METRIC.

The paper enumerates all profiles. This finds the same optimum by branch and bound. Without
laterals, the curves are exact and decide it. With them, a local search gives a cost to beat, and
only the profiles that the curves' lower bounds do not rule out are evaluated. In a network too
large for that, the local search's profile is returned unproven.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sparewise.model.metric import depot_delay_days, score_metric
from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.optimize.constraints import Constraints, Scored, price_free_stock
from sparewise.optimize.metric.curves import metric_curves, metric_grid
from sparewise.optimize.search.curve_search import cheapest_on_curves
from sparewise.optimize.search.curves import high_quantile_level
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


class Optimum(NamedTuple):
    """The best profile found, and whether no other can be better."""

    profile: Ints
    is_proven: bool


def optimum_without_laterals(
    network: Network, constraints: Constraints, params: SolveParams = DEFAULT_PARAMS
) -> Optimum:
    """The cheapest feasible profile with the lanes unused, or else the closest."""
    network = price_free_stock(network.without_lanes())
    curves = metric_curves(network, constraints, metric_grid(network, constraints, params=params))
    constraints = constraints.attainable(curves.best_score())
    best, is_proven = cheapest_on_curves(curves, constraints, network.holding_cost, params)
    if is_proven:
        return Optimum(best.profile, True)
    best = _descend(network, constraints, [best.profile], params)
    # One level to choose: service and cost both rise with it, so the descent ends at the optimum.
    return Optimum(best.profile, len(best.profile) == 1)


def optimum_with_laterals(
    network: Network,
    constraints: Constraints,
    start: Ints,
    ceiling: float = np.inf,
    params: SolveParams = DEFAULT_PARAMS,
) -> Optimum:
    """The cheapest feasible profile with the lanes in use, or else the closest.

    When nothing costs less than `ceiling`, the proof is of that, and not of the profile.
    """
    is_free = network.holding_cost == 0
    network = price_free_stock(network)
    most = network.rates.sum() * (network.lead_days + network.transit_days)
    ample = high_quantile_level(most, np.sqrt(most)).astype(np.int64)
    ample[0] += network.order_quantity - 1
    fullest = constraints.clip(ample)
    reachable = constraints.attainable(_score(network, fullest[None, :])[0])
    # Where a feasible plan is at hand, there is no need to find just any feasible profile.
    has_plan = ceiling < np.inf
    best = _descend(network, reachable, [start] if has_plan else [start, fullest], params)
    is_proven = True
    if has_plan and not constraints.is_met(best.score):
        found, is_proven = _prove(network, constraints, ceiling, params)
        return Optimum((found or best).profile, is_proven and not is_free)
    if not constraints.is_met(best.score):
        # More stock can lower the model's service a little, so the fullest profile settles nothing.
        found, is_proven = _prove(network, constraints, np.inf, params)
        if found is not None:
            return Optimum(found.profile, is_proven and not is_free)
        ceiling = np.inf
    found, is_complete = _prove(network, reachable, min(best.cost, ceiling), params)
    return Optimum((found or best).profile, is_proven and is_complete and not is_free)


def _score(network: Network, profiles: Ints) -> Floats:
    return score_metric(network, profiles)[0]


def _descend(
    network: Network, constraints: Constraints, starts: list[Ints], params: SolveParams
) -> Scored:
    """A local search. Later starts are used only while no feasible profile is found."""
    search = LocalSearch(constraints, network.holding_cost, partial(_score, network), params=params)
    means = network.rates * (network.transit_days + depot_delay_days(network, starts[0][0]))
    means[0] = network.rates.sum() * network.lead_days
    for start in starts:
        search.add(start)
        best = search.descend(np.sqrt(means), 0.0, params.metric_search.descent)
        if constraints.is_met(best.score):
            break
    return search.best()


def _prove(
    network: Network, constraints: Constraints, ceiling: float, params: SolveParams
) -> tuple[Scored | None, bool]:
    """Score every profile that the bounds leave below `ceiling`, if they are few enough.

    Gives the best feasible one, if any, and whether all of them were scored.
    """
    own = params.metric_search
    free_sites = int((constraints.lowest < constraints.highest).sum())
    if free_sites > own.proof_sites:
        return None, False
    grid = metric_grid(network, constraints, ceiling, params)
    if not grid.is_whole:
        return None, False
    limit = own.proof_profiles
    if free_sites <= own.small_network_sites:
        limit = own.small_network_proof_profiles
    curves = metric_curves(network, constraints, grid, ceiling)
    remaining = solve_knapsack(
        curves.tables,
        constraints.max_losses,
        ceiling * (1 + 1e-9),
        network.holding_cost,
        limit,
        limit * own.proof_nodes_per_profile,
        True,
    )
    picks = remaining.picks if remaining.is_complete else remaining.picks[: own.proof_profiles]
    profiles = curves.profiles(picks)
    scores = _score(network, profiles)
    is_feasible = (scores[:, DIRECT_LOSS:] <= constraints.max_losses).all(axis=1)
    is_better = is_feasible & (scores[:, COST] < ceiling)
    if not is_better.any():
        return None, remaining.is_complete
    best = np.where(is_better, scores[:, COST], np.inf).argmin()
    return Scored(profiles[best], scores[best]), remaining.is_complete
