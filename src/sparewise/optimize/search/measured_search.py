"""A local search that measures curves around a profile, and simulates what they propose.

It keeps one set of `measured_curves` for each depot level measured, as a local model of the scores.
A round takes the depot level whose curves promise most, solves the knapsack problem on them for a
pass of proposals, and simulates those. The curves are then shifted to match the best proposal.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparewise.model.network import COST, Floats, Ints, Network
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.measured_curves import (
    MeasuredCurves,
    cheapest_measured,
    fit_curves,
    trial_profiles,
)
from sparewise.optimize.search.moves import best_row
from sparewise.optimize.tuning import SolveParams
from sparewise.optimize.tuning.laterals import ProposalKind

_NOMINAL_AND_OPTIMISTIC = np.array([ProposalKind(error_share=0.0), ProposalKind(error_share=1.0)])


class PredictedCost(NamedTuple):
    """The least cost of a feasible profile on some curves, or infinity if they show none."""

    nominal: float
    """If the curves are right."""
    optimistic: float
    """If they overstate the losses by their likely error."""


class MeasuredSearch:
    """Adds profiles to `scored`, which holds the constraints and every score so far.

    `guide` gives the current corrected curves, and `spreads` are the standard deviations of
    lead-time demand by site.
    """

    def __init__(
        self,
        network: Network,
        scored: LocalSearch,
        guide: Callable[[], Curves],
        spreads: Floats,
        granularity: float,
        params: SolveParams,
    ) -> None:
        self.scored = scored
        self.network = network
        self._guide = guide
        self._spreads = spreads
        self._granularity = granularity
        self._params = params
        own = params.measured_search
        self._error = own.curve_error + own.granular_curve_error * granularity
        self._kinds = np.array(own.proposals)
        self._by_depot_level: dict[int, MeasuredCurves] = {}

    def measure(self, anchor: Ints, reach: float | None = None) -> MeasuredCurves:
        """Simulate each centre about `reach` standard deviations either side of its level.

        The curves replace any that there were at the anchor's depot level.
        """
        if reach is None:
            reach = self._params.measured_search.reach_deviations
        trials = trial_profiles(anchor, self._spreads * reach, self.scored.constraints)
        guide = self._guide()
        row = guide.nearest_row(anchor[0])
        scores = self.scored.score(trials)
        curves = fit_curves(trials, scores, guide.grid.levels[row], guide.tables[row])
        self._by_depot_level[int(anchor[0])] = curves
        return curves

    def forget_curves(self) -> None:
        self._by_depot_level.clear()

    def predict_cost(self, curves: MeasuredCurves) -> PredictedCost:
        """What the curves promise, without any simulation."""
        _, scores = self.propose(curves, _NOMINAL_AND_OPTIMISTIC, np.inf, 1)
        costs = scores[:, COST].tolist()
        # A kind with no feasible profile has no row, and the nominal kind is the first to fail.
        return PredictedCost(*[np.inf] * (2 - len(costs)), *costs)

    def descend(self, rounds: int) -> None:
        """Try proposals until the rounds are used up, or no depot level promises a saving."""
        own = self._params.measured_search
        predictions = {
            level: self.predict_cost(curves) for level, curves in self._by_depot_level.items()
        }
        rounds_left = round(rounds * (1 + own.granular_rounds * self._granularity))
        for _ in range(rounds_left * own.max_rounds_factor):
            ceiling = self.scored.ceiling() * (1 - own.min_saving)
            ranks = {
                level: min(predicted.nominal, ceiling) + predicted.optimistic
                for level, predicted in predictions.items()
                if predicted.optimistic < ceiling
            }
            if not ranks or rounds_left == 0 or not self._params.heuristics.measured_search:
                break
            level = min(ranks, key=ranks.__getitem__)
            predictions[level] = self._try_proposals(self._by_depot_level[level], ceiling)
            # After a long move there is probably more to gain, so that round is not counted.
            if ceiling == np.inf or not is_long_move(ceiling, self.scored.ceiling(), self._params):
                rounds_left -= 1

    def _try_proposals(self, curves: MeasuredCurves, ceiling: float) -> PredictedCost:
        """Simulate them, and shift the curves to the best. Gives what those then promise."""
        max_losses = self.scored.constraints.max_losses
        profiles, predicted = self.propose(curves, self._kinds, ceiling, WIDTH // len(self._kinds))
        if len(self.scored.unseen(profiles)) == 0:
            return PredictedCost(np.inf, np.inf)
        scores = self.scored.score(profiles)
        # Exceeding an allowed loss by some share is penalised by half that share of the cost.
        best = best_row(scores, max_losses, np.inf, abs(scores[0, COST]) / 2)
        errors = scores[best] - predicted[best]
        # Shifted by their error, the curves are right at the best proposal: no optimism is left.
        curves.anchor_score[:] += errors
        nominal = self.predict_cost(curves).nominal
        return PredictedCost(nominal, nominal)

    def propose(
        self, curves: MeasuredCurves, kinds: Floats, ceiling: float, count: int
    ) -> tuple[Ints, Floats]:
        """The `count` cheapest profiles of each kind below `ceiling`, with predicted scores."""
        max_losses = self.scored.constraints.max_losses
        cost_step = self.network.holding_cost
        nodes = self._params.measured_search.nodes_per_site * len(curves.anchor)
        return cheapest_measured(
            curves, max_losses, self._error, kinds, ceiling, cost_step, count, nodes
        )


def is_long_move(cost: float, new_cost: float, params: SolveParams) -> bool:
    """Whether the cost changed so much that curves made before the move may no longer hold."""
    return abs(new_cost - cost) > params.lateral_search.long_move_share * abs(cost)
