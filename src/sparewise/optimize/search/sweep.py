"""Screening many profiles, for parts of so few units that no curves predict the best one.

A simulated loss has an error, so a profile near a target is only feasible with some chance. The
sweep therefore looks for profiles that are cheaper than the cheapest *safe* one, which is feasible
beyond doubt, and ranks them by expected saving: the saving times that chance.
"""

import numpy as np
from scipy.special import ndtr

from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.granularity import granularity
from sparewise.optimize.search.curve_search import nearest_misses
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.moves import unit_transfers
from sparewise.optimize.tuning import SolveParams


def loss_factors(params: SolveParams) -> Floats:
    """By what factors the corrected curves of a granular part may overstate the two losses."""
    return np.array([params.sweep.direct_loss_factor, params.sweep.window_loss_factor])


class Sweep:
    """Adds profiles to `scored`, whose scores rest on a stream of so many `orders`."""

    def __init__(
        self, network: Network, scored: LocalSearch, orders: int, params: SolveParams
    ) -> None:
        self._network = network
        self._scored = scored
        self._orders = orders
        self._params = params

    def run(self, curves: Curves, screening_orders: int) -> Ints:
        """Gives the finalists: the best profile, and those that may be better in truth."""
        self._screen(curves, screening_orders)
        self._improve_near_misses()
        profiles, scores = self._scored.so_far()
        ceiling = self._safe_cost() + self._network.holding_cost / 20
        rows = self._by_expected_saving(scores, self._orders, ceiling)
        finalists = profiles[rows[: self._params.sweep.finalists]]
        return np.vstack([self._scored.best().profile, finalists])

    def _screen(self, curves: Curves, screening_orders: int) -> None:
        """Try many profiles on the short stream, and score the most promising on the search's.

        They are those that the curves find nearly feasible, and the best with a unit less.
        """
        params = self._params
        scored = self._scored
        constraints = scored.constraints
        holding_cost = self._network.holding_cost
        best = scored.best()
        budget = params.sweep.granular_budget * granularity(self._network, best.cost, params)
        count = int(budget / len(best.profile) / screening_orders)
        if count <= params.sweep.promoted or not params.heuristics.sweep_screening:
            return
        ceiling = self._safe_cost()
        for _ in range(params.sweep.rounds):
            best = scored.best()
            nearly_feasible = nearest_misses(
                curves, constraints, loss_factors(params), ceiling, holding_cost, count, params
            )
            leaner = constraints.clip(best.profile + _drops_with_transfer(self._network, count))
            profiles = scored.unseen(np.concatenate([nearly_feasible, leaner]))
            scores = scored.probe_beside(best, profiles)
            rows = self._by_expected_saving(scores, screening_orders, ceiling)
            scored.score(profiles[rows[: params.sweep.promoted]])
            last_ceiling = ceiling
            ceiling = self._safe_cost()
            if ceiling > last_ceiling - holding_cost / 4:
                break

    def _improve_near_misses(self) -> None:
        """Move single units between sites, in the cheaper profile that is closest to the targets.

        Stock that is gathered at one centre can serve the others better, which no curve shows.
        """
        own = self._params.sweep
        scored = self._scored
        constraints = scored.constraints
        transfers = _small_transfers(self._network)
        effort = granularity(self._network, scored.best().cost, self._params)
        patience = own.transfer_patience
        tried_rows: list[int] = []
        closest = np.inf
        last_ceiling = np.inf
        for _ in range(round(own.granular_transfer_rounds * effort)):
            profiles, scores = scored.so_far()
            ceiling = self._safe_cost()
            if ceiling != last_ceiling:
                closest = np.inf
            last_ceiling = ceiling

            loss_ratios = (scores[:, DIRECT_LOSS:] / constraints.max_losses).max(axis=1)
            saves_too_little = scores[:, COST] >= ceiling - self._network.holding_cost / 3
            loss_ratios[saves_too_little] = np.inf
            loss_ratios[tried_rows] = np.inf
            row = int(loss_ratios.argmin())
            if loss_ratios[row] >= closest:
                patience -= 1
            if loss_ratios[row] > own.max_transfer_loss_ratio or patience < 0:
                return
            if not self._params.heuristics.sweep_transfers:
                return
            closest = min(closest, loss_ratios[row])
            tried_rows.append(row)
            scored.score(constraints.clip(profiles[row] + transfers))

    def _feasible_chances(self, scores: Floats, orders: int) -> Floats:
        """By row, the chance that the tighter target is met, if the errors are normal."""
        max_losses = self._scored.constraints.max_losses
        errors = np.sqrt(self._params.sweep.loss_variance_factor * max_losses / orders)
        return np.asarray(ndtr(((max_losses - scores[:, DIRECT_LOSS:]) / errors).min(axis=1)))

    def _safe_cost(self) -> float:
        """The least cost of a safe profile, but at most a unit's above that of the best."""
        _, scores = self._scored.so_far()
        chances = self._feasible_chances(scores, self._orders)
        is_safe = chances > 1 - self._params.sweep.negligible_chance
        most = self._scored.best().cost + self._network.holding_cost
        return float(scores[is_safe, COST].min(initial=most))

    def _by_expected_saving(self, scores: Floats, orders: int, ceiling: float) -> Ints:
        """The rows below `ceiling` that may be feasible, the greatest expected saving first."""
        chances = self._feasible_chances(scores, orders)
        chances[chances <= self._params.sweep.negligible_chance] = 0.0
        savings = (ceiling - scores[:, COST]) * chances
        return np.asarray((-savings).argsort(kind="stable")[: (savings > 0).sum()])


def _small_transfers(network: Network) -> Ints:
    """Moves of a unit or two to or from the nearest lenders, and of one to or from the depot."""
    units = np.eye(len(network.rates), dtype=np.int64)
    between = unit_transfers(network)
    between = np.vstack([between, 2 * between])[:WIDTH]
    return np.vstack([between, units[1:] - units[0], units[0] - units[1:]])


def _drops_with_transfer(network: Network, count: int) -> Ints:
    """Up to `count` moves that each drop a unit, and move another between neighbours."""
    units = np.eye(len(network.rates), dtype=np.int64)
    transfers = unit_transfers(network)[: 2 * len(units)]
    pairs = np.arange(min(count, len(units) * len(transfers)))
    dropped, transfer = np.divmod(pairs, len(transfers))
    return np.asarray(transfers[transfer] - units[dropped])
