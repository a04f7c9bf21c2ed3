"""A search over profiles that needs only a way to score them.

Each round measures one step up and down at every site, and adds those effects up to predict moves
of many sites at once. The cheapest moves predicted to be feasible are screened, and the best of
them scored. When none improves, the search goes on from the least infeasible one, since in whole
units the way to a cheaper feasible profile may lead through an infeasible one.
"""

from collections.abc import Callable

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.search.moves import best_row, predict_moves, single_steps
from sparewise.optimize.tuning import LocalSearchParams

Scorer = Callable[[Ints], Floats]

# A penalty so high that service comes before any cost.
_SERVICE_FIRST = 1e200


class _Memo:
    """A scorer that scores each profile once."""

    def __init__(self, scorer: Scorer, sites: int) -> None:
        self._scorer = scorer
        self.profiles, self.scores = np.empty((0, sites), np.int64), np.empty((0, 3))

    def unseen(self, profiles: Ints) -> Ints:
        return _look_up(self.profiles, profiles)[0]

    def score(self, profiles: Ints) -> Floats:
        new, rows = _look_up(self.profiles, profiles)
        if len(new):
            self.profiles = np.concatenate([self.profiles, new])
            self.scores = np.concatenate([self.scores, self._scorer(new)])
        return self.scores.take(rows, axis=0)


@brief_kernel
def _look_up(known: Ints, profiles: Ints) -> tuple[Ints, Ints]:
    """The distinct profiles that are not `known`, and each one's row once those are appended."""
    sites, size, count = profiles.shape[1], 4 * (len(known) + len(profiles)) + 1, 0
    table, rows = np.full(size, -1), np.empty(len(profiles), np.int64)
    new = np.empty((len(profiles), sites), np.int64)
    for index in range(-len(known), len(profiles)):
        own, key = known[index] if index < 0 else profiles[index], 0
        for site in range(sites):
            key = key * 1_000_003 + own[site]
        slot, is_same = key % size, False
        while table[slot] >= 0 and not is_same:
            row = table[slot]
            other, is_same = known[row] if row < len(known) else new[row - len(known)], True
            for site in range(sites):
                is_same &= other[site] == own[site]
            slot = (slot + (not is_same)) % size
        if index < 0:
            table[slot] = len(known) + index
            continue
        if not is_same:
            for site in range(sites):
                new[count, site] = own[site]
            table[slot], count = len(known) + count, count + 1
        rows[index] = table[slot]
    return new[:count], rows


class LocalSearch:
    """`probe`, if given, is a quicker scorer for screening. Only its differences are used."""

    def __init__(
        self,
        constraints: Constraints,
        holding_cost: float,
        score: Scorer,
        probe: Scorer | None = None,
    ) -> None:
        self.constraints, self._unit_cost = constraints, holding_cost
        self._scored = _Memo(score, len(constraints.lowest))
        self._probed = self._scored if probe is None else _Memo(probe, len(constraints.lowest))

    def add(self, profile: Ints) -> Scored:
        return Scored(profile, self.score(profile[None, :])[0])

    def score(self, profiles: Ints) -> Floats:
        return self._scored.score(profiles)

    def unseen(self, profiles: Ints) -> Ints:
        return self._scored.unseen(profiles)

    def so_far(self) -> tuple[Ints, Floats]:
        """All profiles scored, and their scores."""
        return self._scored.profiles, self._scored.scores

    def best(self) -> Scored:
        """The cheapest profile scored that is feasible, or else the one that comes closest."""
        row = best_row(self._scored.scores, self.constraints.max_losses, np.inf, _SERVICE_FIRST)
        return Scored(self._scored.profiles[row], self._scored.scores[row])

    def descend(self, spreads: Floats, finest: float, params: LocalSearchParams) -> Scored:
        """Improve by steps that shrink from a third of each site's spread to the share `finest`."""
        share = 1 / 3
        while True:
            steps = np.maximum(spreads * max(share, finest), 1).astype(np.int64)
            best = self.improve(steps, params)
            if share <= finest or steps.max() == 1:
                return best
            share /= 3

    def improve(self, steps: Ints, params: LocalSearchParams) -> Scored:
        """Search from the best profile so far, by moves of `steps` units."""
        current, visited, patience = self.best(), set(), params.patience
        cost_step = self._unit_cost * float(steps.mean())
        for _ in range(params.rounds):
            visited.add(current.profile.tobytes())
            singles = single_steps(current.profile, steps, self.constraints)
            effects, ceiling = self.probe_beside(current, singles), self.ceiling()
            moves = predict_moves(
                singles, effects, self.constraints.max_losses, ceiling, cost_step, params.moves
            )
            if len(moves) == 0 and ceiling == np.inf:
                moves = self.constraints.clip(current.profile + np.outer(2 ** np.arange(4), steps))
            tried = self.screen(moves, current, params.promoted)
            current = self.best()
            if current.profile.tobytes() in visited:
                scores = self._scored.score(tried)
                row = best_row(scores, self.constraints.max_losses, ceiling, _SERVICE_FIRST)
                if row < 0 or patience == 0:
                    break
                current, patience = Scored(tried[row], scores[row]), patience - 1
        return self.best()

    def screen(self, profiles: Ints, anchor: Scored, count: int) -> Ints:
        """Probe the new profiles beside `anchor`; score those that look best, and give them."""
        profiles, ceiling = self._scored.unseen(profiles), self.ceiling()
        scores, chosen = self.probe_beside(anchor, profiles), []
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

    def ceiling(self) -> float:
        """The cost to beat: that of the best feasible profile."""
        best = self.best()
        return best.cost if self.constraints.is_met(best.score) else np.inf
