"""The search for a profile with a unit less, for parts of so few units that curves mislead.

A simulated loss has an error, so a profile near a target is only feasible with some chance. The
sweep therefore looks for profiles that are cheaper than the cheapest *safe* one, which is feasible
beyond doubt. It moves single units between the sites of those that miss by least, and ranks all by
expected saving: the saving times the chance of being feasible.
"""

import numpy as np
from scipy.special import ndtr

from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.granularity import granularity
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.moves import unit_transfers
from sparewise.optimize.tuning import SolveParams


class Sweep:
    """Adds profiles to `scored`, whose scores rest on a stream of so many `orders`."""

    def __init__(
        self, network: Network, scored: LocalSearch, orders: int, params: SolveParams
    ) -> None:
        self._network = network
        self._scored = scored
        self._orders = orders
        self._params = params

    def run(self) -> Ints:
        """Gives the finalists: the best profile, and those that may be better in truth."""
        self._improve_near_misses()
        profiles, scores = self._scored.so_far()
        ceiling = self._safe_cost() + self._network.holding_cost / 20
        rows = self._by_expected_saving(scores, ceiling)
        finalists = profiles[rows[: self._params.sweep.finalists]]
        return np.vstack([self._scored.best().profile, finalists])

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

    def _feasible_chances(self, scores: Floats) -> Floats:
        """By row, the chance that the tighter target is met, if the errors are normal."""
        max_losses = self._scored.constraints.max_losses
        errors = np.sqrt(self._params.sweep.loss_variance_factor * max_losses / self._orders)
        return np.asarray(ndtr(((max_losses - scores[:, DIRECT_LOSS:]) / errors).min(axis=1)))

    def _safe_cost(self) -> float:
        """The least cost of a safe profile, but at most a unit's above that of the best."""
        _, scores = self._scored.so_far()
        chances = self._feasible_chances(scores)
        is_safe = chances > 1 - self._params.sweep.negligible_chance
        most = self._scored.best().cost + self._network.holding_cost
        return float(scores[is_safe, COST].min(initial=most))

    def _by_expected_saving(self, scores: Floats, ceiling: float) -> Ints:
        """The rows below `ceiling` that may be feasible, the greatest expected saving first."""
        chances = self._feasible_chances(scores)
        chances[chances <= self._params.sweep.negligible_chance] = 0.0
        savings = (ceiling - scores[:, COST]) * chances
        return np.asarray((-savings).argsort(kind="stable")[: (savings > 0).sum()])


def _small_transfers(network: Network) -> Ints:
    """Moves of a unit or two to or from the nearest lenders, and of one to or from the depot."""
    units = np.eye(len(network.rates), dtype=np.int64)
    between = unit_transfers(network)
    between = np.vstack([between, 2 * between])[:WIDTH]
    return np.vstack([between, units[1:] - units[0], units[0] - units[1:]])
