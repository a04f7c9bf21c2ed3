"""A local search over profiles that needs only a way to score them.

Each round measures one step up and down at every site, and adds those effects up to predict moves
of many sites at once. The cheapest moves predicted to be feasible are screened, and the best of
them scored. When none improves, the search goes on from the least infeasible one, since in whole
units the way to a cheaper feasible profile may lead through an infeasible one.
"""

import numpy as np

from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.search.memo import ScoreMemo, Scorer
from sparewise.optimize.search.moves import best_row, predict_moves, single_steps
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams
from sparewise.optimize.tuning.local_search import LocalSearchParams

# A penalty so high that service comes before any cost.
_SERVICE_FIRST = 1e200


class LocalSearch:
    """The profiles scored so far, the best of them under `constraints`, and a way to improve it.

    The lateral search also uses it as its record of scores. `constraints` may be replaced at any
    time. `probe`, if given, is a quicker scorer for screening, of which only differences are used.
    """

    def __init__(
        self,
        constraints: Constraints,
        holding_cost: float,
        score: Scorer,
        probe: Scorer | None = None,
        params: SolveParams = DEFAULT_PARAMS,
    ) -> None:
        self.constraints = constraints
        self._holding_cost = holding_cost
        self._params = params
        sites = len(constraints.lowest)
        self._scored = ScoreMemo(score, sites)
        self._probed = self._scored if probe is None else ScoreMemo(probe, sites)

    def add(self, profile: Ints) -> Scored:
        """Score one profile, and record it."""
        return Scored(profile, self.score(profile[None, :])[0])

    def score(self, profiles: Ints) -> Floats:
        """Score each row, and record it."""
        return self._scored.score(profiles)

    def unseen(self, profiles: Ints) -> Ints:
        """The distinct rows that have no score yet."""
        return self._scored.unseen(profiles)

    def so_far(self) -> tuple[Ints, Floats]:
        """All profiles scored, and their scores."""
        return self._scored.profiles, self._scored.scores

    def best(self) -> Scored:
        """The cheapest profile scored that is feasible, or else the one that comes closest."""
        row = best_row(self._scored.scores, self.constraints.max_losses, np.inf, _SERVICE_FIRST)
        return Scored(self._scored.profiles[row], self._scored.scores[row])

    def ceiling(self) -> float:
        """The cost to beat: that of the best feasible profile, or infinity if there is none."""
        best = self.best()
        return best.cost if self.constraints.is_met(best.score) else np.inf

    def descend(self, spreads: Floats, finest: float, effort: LocalSearchParams) -> Scored:
        """Improve by steps that shrink from a third of each site's spread to the share `finest`."""
        share = 1 / 3
        while True:
            steps = np.maximum(spreads * max(share, finest), 1).astype(np.int64)
            best = self.improve(steps, effort)
            if share <= finest or steps.max() == 1:
                return best
            share /= 3

    def improve(self, steps: Ints, effort: LocalSearchParams) -> Scored:
        """Search from the best profile so far, by moves of `steps` units."""
        max_losses = self.constraints.max_losses
        cost_step = self._holding_cost * float(steps.mean())
        current = self.best()
        visited = set()
        patience = effort.patience
        for _ in range(effort.rounds):
            visited.add(current.profile.tobytes())
            singles = single_steps(current.profile, steps, self.constraints, self._params)
            effects = self.probe_beside(current, singles)
            ceiling = self.ceiling()
            moves = predict_moves(
                singles, effects, max_losses, ceiling, cost_step, effort.moves, self._params
            )
            if len(moves) == 0 and ceiling == np.inf:
                # Nothing nearby is feasible, so add 1, 2, 4 and 8 steps at every site.
                moves = self.constraints.clip(current.profile + np.outer(2 ** np.arange(4), steps))
            tried = self.screen(moves, current, effort.promoted)
            current = self.best()
            if current.profile.tobytes() in visited:
                # No move improved, so go on from the cheaper one that is least infeasible.
                scores = self._scored.score(tried)
                row = best_row(scores, max_losses, ceiling, _SERVICE_FIRST)
                if row < 0 or patience == 0:
                    break
                current = Scored(tried[row], scores[row])
                patience -= 1
        return self.best()

    def screen(self, profiles: Ints, anchor: Scored, count: int) -> Ints:
        """Probe the new profiles beside `anchor`; score and give the `count` that look best."""
        profiles = self._scored.unseen(profiles)
        ceiling = self.ceiling()
        scores = self.probe_beside(anchor, profiles)
        chosen = []
        # First the best feasible profile. After it, exceeding an allowed loss by some share is
        # penalised by half that share of the cost.
        for penalty in [_SERVICE_FIRST] + [abs(anchor.cost) / 2] * (count - 1):
            row = best_row(scores, self.constraints.max_losses, ceiling, penalty)
            if row < 0:
                break
            chosen.append(row)
            scores[row, COST] = np.inf
        if chosen:
            self._scored.score(profiles[chosen])
        return profiles[chosen]

    def probe_beside(self, anchor: Scored, profiles: Ints) -> Floats:
        """The anchor's score, plus the difference that probing finds to each profile."""
        probed = self._probed.score(np.concatenate([anchor.profile[None, :], profiles]))
        return np.asarray(probed[1:] + (anchor.score - probed[0]))
