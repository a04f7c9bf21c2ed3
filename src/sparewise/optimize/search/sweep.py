"""Screening many profiles, for parts of so few units that no curves predict the best one."""

import numpy as np
from scipy.special import ndtr

from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.constraints import granularity
from sparewise.optimize.search.curves import Curves, nearest_misses
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.moves import unit_transfers
from sparewise.optimize.tuning import SWEEP


def sweep(
    network: Network, scored: LocalSearch, curves: Curves, orders: int, screening_orders: int
) -> Ints:
    """Screen cheaper profiles: the more, the larger one unit's share of the cost.

    Gives those that may be the best in truth, though `scored` has only so many `orders`.
    """
    holding_cost, constraints, best = network.holding_cost, scored.constraints, scored.best()
    budget = SWEEP.orders * granularity(network, best.cost)
    count = int(budget / len(best.profile) / screening_orders)
    factors, ceiling = np.array(SWEEP.loss_factors), _safe_cost(scored, orders, holding_cost)
    for _ in range(SWEEP.rounds if count > SWEEP.promoted else 0):
        nearly_feasible = nearest_misses(curves, constraints, factors, ceiling, holding_cost, count)
        shifted = constraints.clip(best.profile + _shifts(network, count))
        profiles = scored.unseen(np.concatenate([nearly_feasible, shifted]))
        scores = scored.probe_beside(best, profiles)
        rows = _likely_savings(scores, constraints.max_losses, screening_orders, ceiling)
        scored.score(profiles[rows[: SWEEP.promoted]])
        last, ceiling, best = ceiling, _safe_cost(scored, orders, holding_cost), scored.best()
        if ceiling > last - holding_cost / 4:
            break
    _improve_near_misses(network, scored, orders)
    (profiles, scores), best = scored.so_far(), scored.best()
    ceiling = _safe_cost(scored, orders, holding_cost)
    rows = _likely_savings(scores, constraints.max_losses, orders, ceiling + holding_cost / 20)
    return np.vstack([best.profile, profiles[rows[: SWEEP.contenders]]])


def _improve_near_misses(network: Network, scored: LocalSearch, orders: int) -> None:
    """Move single units about in the cheaper profile that comes closest to the targets.

    Stock that gathers at one centre can serve the others better, which no curve shows.
    """
    transfers, constraints = _transfers(network), scored.constraints
    moved: list[int] = []
    share, patience = granularity(network, scored.best().cost), SWEEP.transfer_patience
    closest = ceiling = np.inf
    for _ in range(round(SWEEP.transfer_rounds * share)):
        profiles, scores = scored.so_far()
        last, ceiling = ceiling, _safe_cost(scored, orders, network.holding_cost)
        closest = closest if ceiling == last else np.inf
        ratios = (scores[:, DIRECT_LOSS:] / constraints.max_losses).max(axis=1)
        ratios[scores[:, COST] >= ceiling - network.holding_cost / 3] = np.inf
        ratios[moved] = np.inf
        row = int(ratios.argmin())
        patience -= ratios[row] >= closest
        if ratios[row] > SWEEP.hopeless_ratio or patience < 0:
            return
        closest, moved = min(closest, ratios[row]), [*moved, row]
        scored.score(constraints.clip(profiles[row] + transfers))


def _transfers(network: Network) -> Ints:
    """A unit or two to or from the nearest lenders, and a unit to or from the depot."""
    units = np.eye(len(network.rates), dtype=np.int64)
    between = unit_transfers(network)
    between = np.vstack([between, 2 * between])[:WIDTH]
    return np.vstack([between, units[1:] - units[0], units[0] - units[1:]])


def _feasible_chances(scores: Floats, max_losses: Floats, orders: int) -> Floats:
    errors = np.sqrt(SWEEP.loss_variance * max_losses / orders)
    return np.asarray(ndtr(((max_losses - scores[:, DIRECT_LOSS:]) / errors).min(axis=1)))


def _safe_cost(scored: LocalSearch, orders: int, holding_cost: float) -> float:
    """The least cost of a profile that is feasible beyond doubt, or a unit above the best."""
    _, scores = scored.so_far()
    is_safe = _feasible_chances(scores, scored.constraints.max_losses, orders) > 1 - SWEEP.doubt
    return float(scores[is_safe, COST].min(initial=scored.best().cost + holding_cost))


def _likely_savings(scores: Floats, max_losses: Floats, orders: int, ceiling: float) -> Ints:
    """The rows that may be feasible below `ceiling`, by falling expected saving."""
    chances = _feasible_chances(scores, max_losses, orders)
    savings = (ceiling - scores[:, COST]) * chances * (chances > SWEEP.doubt)
    return np.asarray((-savings).argsort(kind="stable")[: (savings > 0).sum()])


def _shifts(network: Network, count: int) -> Ints:
    """Drop a unit, and move another between neighbours."""
    units = np.eye(len(network.rates), dtype=np.int64)
    moves = unit_transfers(network)[: 2 * len(units)]
    dropped, move = np.divmod(np.arange(min(count, len(units) * len(moves))), len(moves))
    return np.asarray(moves[move] - units[dropped])
