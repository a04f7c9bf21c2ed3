"""A local search that measures curves around a profile, and scores what they propose."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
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
from sparewise.optimize.tuning import MEASURED_SEARCH

# A kind of proposal is a share of the curves' error to allow for, and the most centres to move.
_NOMINAL_AND_OPTIMISTIC = np.array([[0.0, np.inf], [1.0, np.inf]])
_PROPOSALS = np.array(MEASURED_SEARCH.proposals)


class Prospect(NamedTuple):
    """The least cost on some curves, and that if they overstate the losses by their error."""

    nominal: float
    optimistic: float


class MeasuredSearch:
    """`scored` holds the profiles scored so far and the constraints, and `guide` gives curves whose
    shape to follow. `spreads` are those of lead-time demand, by site.
    """

    def __init__(
        self,
        network: Network,
        scored: LocalSearch,
        guide: Callable[[], Curves],
        spreads: Floats,
        granularity: float,
    ) -> None:
        self.scored, self.network, self._guide = scored, network, guide
        self._spreads, self._granularity = spreads, granularity
        self._error = MEASURED_SEARCH.curve_error + MEASURED_SEARCH.granular_error * granularity
        self._by_depot_level: dict[int, MeasuredCurves] = {}

    def measure(self, centre: Ints, reach: float = MEASURED_SEARCH.reach) -> MeasuredCurves:
        trials = trial_profiles(centre, self._spreads * reach, self.scored.constraints)
        (levels, _), tables = self._guide()
        row = np.abs(levels[:, 0, 0] - centre[0]).argmin()
        curves = fit_curves(trials, self.scored.score(trials), levels[row], tables[row])
        self._by_depot_level[int(centre[0])] = curves
        return curves

    def forget_curves(self) -> None:
        self._by_depot_level.clear()

    def prospect(self, curves: MeasuredCurves) -> Prospect:
        _, scores = self.propose(curves, _NOMINAL_AND_OPTIMISTIC, np.inf, 1)
        return Prospect(*[np.inf, np.inf, *scores[:, COST].tolist()][-2:])

    def descend(self, rounds: int) -> None:
        """Each round scores the proposals at the depot level that promises most."""
        scored, params = self.scored, MEASURED_SEARCH
        prospects = {level: self.prospect(own) for level, own in self._by_depot_level.items()}
        left = round(rounds * (1 + params.granular_rounds * self._granularity))
        for _ in range(left * params.long_move_rounds):
            ceiling = scored.ceiling() * (1 - params.min_gain)
            hopes = {
                level: min(nominal, ceiling) + optimistic
                for level, (nominal, optimistic) in prospects.items()
                if optimistic < ceiling
            }
            if not hopes or left == 0:
                break
            level = min(hopes, key=hopes.__getitem__)
            prospects[level] = self._try_proposals(self._by_depot_level[level], ceiling)
            left -= ceiling == np.inf or not is_long_move(ceiling, scored.ceiling())

    def _try_proposals(self, curves: MeasuredCurves, ceiling: float) -> Prospect:
        """Score them, and fit the curves to the best. Gives what those then still promise."""
        scored, max_losses = self.scored, self.scored.constraints.max_losses
        profiles, predicted = self.propose(curves, _PROPOSALS, ceiling, WIDTH // len(_PROPOSALS))
        if len(scored.unseen(profiles)) == 0:
            return Prospect(np.inf, np.inf)
        scores = scored.score(profiles)
        row = best_row(scores, max_losses, np.inf, abs(scores[0, COST]) / 2)
        errors = scores[row] - predicted[row]
        is_off = (np.abs(errors[DIRECT_LOSS:]) > MEASURED_SEARCH.remeasure_error * max_losses).any()
        is_far = is_long_move(curves.tables[0, 0, 0, COST], scores[row, COST])
        if (is_off or is_far or self._granularity) and (profiles[row] != curves.centre).any():
            return self.prospect(self.measure(profiles[row], MEASURED_SEARCH.second_reach))
        curves.tables[0, 0, 0, : len(errors)] += errors
        nominal, _ = self.prospect(curves)
        return Prospect(nominal, nominal)

    def propose(
        self, curves: MeasuredCurves, kinds: Floats, ceiling: float, count: int
    ) -> tuple[Ints, Floats]:
        max_losses, holding_cost = self.scored.constraints.max_losses, self.network.holding_cost
        return cheapest_measured(
            curves, max_losses, self._error, kinds, ceiling, holding_cost, count
        )


def is_long_move(cost: float, other: float) -> bool:
    return abs(other - cost) > MEASURED_SEARCH.long_move * abs(cost)
