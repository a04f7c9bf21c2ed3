"""A local search for the profile with the least value at given prices.

It is a steepest descent with a shrinking step, like compass search. A round screens the neighbours
of the best profile on a short stream, and scores the most promising on the whole stream. If none
is better, the step shrinks, and at the smallest step the search ends.
"""

from collections.abc import Sequence

import numpy as np

from sparewise.model.demand_law import lead_time_demand
from sparewise.model.network import Floats, Ints
from sparewise.optimize.frontier.points import Frontier, priced
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.search.moves import single_steps

# The first step at a site, in standard deviations of its lead-time demand, and how it shrinks.
_FIRST_STEP = 1 / 4
_STEP_DIVISOR = 3
# A merger is one of the best shifts together with one of the best steps down.
_MERGER_SHIFTS = 3
_MERGER_STEPS_DOWN = 2


class PricedSearch:
    """Adds points to a frontier, all with the order quantity of the `scorer`.

    A point that misses the part's own targets is not added.
    """

    def __init__(self, scorer: PointScorer, frontier: Frontier, prices: Floats) -> None:
        self._scorer = scorer
        self._params = scorer.params
        self._prices = prices
        self._frontier = frontier
        self._old_size = frontier.size
        self._tried = {frontier.policy(point) for point in range(frontier.size)}
        # The old points may have figures from another stream. The best of them is scored on this
        # one too, and its difference corrects the new points, so that old and new are comparable.
        best = frontier.best(prices)
        best_on_this_stream, _ = scorer.point(frontier.policy(best))
        self._reference_estimate = best_on_this_stream.figures[0]
        self._reference_figures = frontier.figures[best]

    def add(self, profiles: Ints, use_laterals: bool) -> None:
        """Score those of the profiles that are new, and add them to the frontier."""
        new = self._untried(profiles, use_laterals)
        if len(new) == 0:
            return
        self._tried.update(self._policy(profile, use_laterals) for profile in new.tolist())
        points, is_allowed = self._scorer.points(new, use_laterals)
        points = points.take(is_allowed)
        points = points.corrected(self._reference_estimate, self._reference_figures)
        self._frontier = self._frontier.joined(points)

    def is_worth_descending(self, use_laterals: bool) -> bool:
        """Whether a descent with this choice of laterals is likely to repay its time."""
        start_value = self._values(use_laterals).min()
        if np.isinf(start_value):  # no such point meets the part's own targets
            return False
        has_own_targets = bool(self._frontier.is_floor.any())
        has_formula = self._scorer.has_formula
        if not use_laterals:
            # The curves have found nearly the best profile already. But they skip levels where
            # demand is high, and know nothing of the part's own targets.
            return self._params.descends_without_laterals and (has_own_targets or has_formula)
        if has_own_targets or has_formula:
            return True
        effect = abs(start_value - self._values(use_laterals=False).min())
        return bool(effect >= self._params.min_lateral_effect * start_value)

    def descend(self, use_laterals: bool) -> None:
        """Descend from the best profile with this choice of laterals."""
        instance = self._scorer.instance
        current = self._best_profile(use_laterals)
        delay_days = instance.network.least_delay_days(current[0])
        deviations = lead_time_demand(instance.network, instance.demand, delay_days).deviations
        smallest_step = 0.0
        if self._scorer.is_simulated(use_laterals):  # smaller steps are lost in sampling error
            smallest_step = instance.params.lateral_search.finest_step

        step = _FIRST_STEP
        for _ in range(self._params.descent_rounds):
            units = np.maximum(deviations * max(step, smallest_step), 1).astype(np.int64)
            self.add(self._best_neighbours(current, units, use_laterals), use_laterals)
            best = self._best_profile(use_laterals)
            if (best != current).any():
                current = best
            elif step <= smallest_step or units.max() == 1:
                return
            else:
                step /= _STEP_DIVISOR

    def finish(self) -> Frontier:
        """The frontier found. A new best point with laterals stays only if they clearly pay."""
        best = self._frontier.best(self._prices)
        policy = self._frontier.policy(best)
        is_new = best >= self._old_size
        if not (is_new and policy.use_laterals and False in self._scorer.lateral_choices):
            return self._frontier
        self.add(np.array([policy.profile]), use_laterals=False)
        frontier = self._frontier
        same_without = frontier.find(policy._replace(use_laterals=False))
        if same_without is None:
            return frontier
        with_laterals = frontier.take(np.array([best]))
        without = frontier.take(np.array([same_without]))
        if self._scorer.laterals_pay(with_laterals, without)[0]:
            return frontier
        return frontier.without(best)

    def _best_neighbours(self, current: Ints, units: Ints, use_laterals: bool) -> Ints:
        """The untried neighbours that are best by screening. `units` is each site's step."""
        constraints = self._scorer.instance.constraints
        # The first neighbour is `current` itself.
        neighbours = single_steps(current, units, constraints, self._scorer.instance.params)
        if not self._scorer.has_formula:  # each depot level takes a pass over the orders
            neighbours = neighbours[np.abs(neighbours[:, 0] - current[0]) <= units[0]]
        values = self._screen(neighbours, use_laterals)

        if self._params.tries_compound_moves:
            by_value = values[1:].argsort(kind="stable") + 1
            moves = _compound_moves(neighbours[by_value] - current, values[0] - values[by_value])
            further = self._untried(constraints.clip(current + moves), use_laterals)
            if len(further):
                neighbours = np.concatenate([neighbours, further])
                values = np.append(values, self._screen(further, use_laterals))

        ranked = neighbours[values.argsort(kind="stable")]
        is_new = [self._is_untried(profile, use_laterals) for profile in ranked.tolist()]
        return np.asarray(ranked[is_new][: self._params.moves_scored_per_round])

    def _screen(self, profiles: Ints, use_laterals: bool) -> Floats:
        return priced(self._scorer.screen(profiles, use_laterals), self._prices)

    def _untried(self, profiles: Ints, use_laterals: bool) -> Ints:
        distinct = sorted({tuple(profile) for profile in profiles.tolist()})
        new = [profile for profile in distinct if self._is_untried(profile, use_laterals)]
        return np.array(new, np.int64).reshape(-1, profiles.shape[1])

    def _is_untried(self, profile: Sequence[int], use_laterals: bool) -> bool:
        return self._policy(profile, use_laterals) not in self._tried

    def _policy(self, profile: Sequence[int], use_laterals: bool) -> LotPolicy:
        return LotPolicy(tuple(profile), use_laterals, self._scorer.quantity)

    def _values(self, use_laterals: bool) -> Floats:
        """Each point's value, but infinite for another choice of laterals or another quantity."""
        frontier = self._frontier
        is_alike = frontier.use_laterals == use_laterals
        is_alike &= frontier.quantities == self._scorer.quantity
        return np.where(is_alike, frontier.values(self._prices), np.inf)

    def _best_profile(self, use_laterals: bool) -> Ints:
        return np.asarray(self._frontier.profiles[self._values(use_laterals).argmin()])


def _compound_moves(moves: Ints, gains: Floats) -> Ints:
    """Moves at several sites, made of `moves` at one site each, which come by falling gain.

    - Sums: the best moves of the best two sites together, of the best three, and so on.
    - Shifts: one site up and another down. With laterals this can gain where neither step does.
    - Mergers: one site up and two down.
    """
    site_count = moves.shape[1]
    sites = np.abs(moves).argmax(axis=1)
    _, first_rows = np.unique(sites, return_index=True)
    best_of_each_site = np.sort(first_rows)
    gainful = best_of_each_site[gains[best_of_each_site] > 0]
    sums = moves[gainful].cumsum(axis=0)[1:]

    ups = moves[moves.sum(axis=1) > 0]
    downs = moves[moves.sum(axis=1) < 0]
    up_ranks, down_ranks = np.indices((len(ups), len(downs))).reshape(2, -1)
    # About as many pairs are tried as single moves: those with the least product of ranks.
    pairs = ((up_ranks + 1) * (down_ranks + 1)).argsort(kind="stable")[: len(moves) + 1]
    shifts = ups[up_ranks[pairs]] + downs[down_ranks[pairs]]

    mergers = shifts[:_MERGER_SHIFTS, None] + downs[None, :_MERGER_STEPS_DOWN]
    return np.concatenate([sums, shifts, mergers.reshape(-1, site_count)])
