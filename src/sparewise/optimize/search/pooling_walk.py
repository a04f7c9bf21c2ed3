"""A longer search for centres that pool their stock, so that the effects of moves do not add up.

It moves a few centres at a time, or half of one's stock to a neighbour, or the depot, for as long
as any of those pays.
"""

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, Ints
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.search.knapsack import row_prices
from sparewise.optimize.search.measured_search import MeasuredSearch
from sparewise.optimize.search.moves import unit_transfers
from sparewise.optimize.tuning import WALK

_PROPOSALS = np.array(WALK.proposals)


class PoolingWalk:
    def __init__(self, search: MeasuredSearch, start: Ints, depot_step: int) -> None:
        self._search, self._scored, self._depot_step = search, search.scored, depot_step
        self._trail, self._reach, self._prices = [start], WALK.reach, np.zeros(2)

    def run(self, orders: int) -> None:
        """Repeat a kind of move while it pays. When none does, take smaller steps, and then end.

        `orders` is the length of the stream.
        """
        moves = (
            self._move_centres,
            self._move_to_neighbour,
            lambda: self._move_depot(self._depot_step),
            lambda: self._move_depot(-self._depot_step),
        )
        turn = failures = 0
        for _ in range(min(WALK.rounds, max(WALK.orders // orders, len(moves)))):
            if self._take_best(moves[turn]()):
                failures = 0
                continue
            turn, failures = (turn + 1) % len(moves), failures + 1
            if failures == len(moves):
                if self._reach < WALK.reach:
                    break
                turn, failures, self._reach = 0, 0, self._reach * WALK.narrowing
        self._search.forget_curves()
        self._search.measure(self._trail[-1], self._reach)

    def _move_centres(self) -> Ints:
        """Also on along the last few moves, since the valleys are long and narrow."""
        trail = [each for each in self._trail if each[0] == self._trail[-1][0]]
        moves = trail[-1] - np.array([trail[max(len(trail) - 1 - back, 0)] for back in (1, 2, 4)])
        further = trail[-1] + np.vstack([moves, 2 * moves])
        return np.vstack([further, self._proposals(trail[-1], WIDTH - len(further))])

    def _move_to_neighbour(self) -> Ints:
        current, transfers = self._trail[-1], unit_transfers(self._search.network)
        given = (current * (transfers < 0)).sum(axis=1, keepdims=True)
        share = WALK.transfer_share * self._reach / WALK.reach
        return np.asarray(current + transfers * np.ceil(given * share).astype(np.int64))

    def _move_depot(self, change: int) -> Ints:
        """The centres make up for most of the change, in proportion to their stock."""
        current, constraints = self._trail[-1], self._scored.constraints
        level = min(max(current[0] + change, constraints.lowest[0]), constraints.highest[0])
        if level == current[0]:
            return current[None, :]
        shares = (current[1:] + 1e-9).cumsum() / (current[1:] + 1e-9).sum()
        made_up = np.rint(shares * (current[0] - level) * WALK.depot_offset).astype(np.int64)
        centre = constraints.clip(np.append(level, current[1:] + np.diff(made_up, prepend=0)))
        return np.vstack([centre, self._proposals(centre, WIDTH)])

    def _proposals(self, centre: Ints, count: int) -> Ints:
        """Also sets the prices of the two losses, to those at `centre`."""
        search, max_losses = self._search, self._scored.constraints.max_losses
        curves = search.measure(centre, self._reach)
        prices = row_prices(curves.tables[0], max_losses, search.network.holding_cost)
        self._prices = prices[DIRECT_LOSS:]
        return search.propose(curves, _PROPOSALS, np.inf, count // len(_PROPOSALS))[0]

    def _take_best(self, profiles: Ints) -> bool:
        """Go to the best, if it is better when spare service counts at its price."""
        constraints = self._scored.constraints
        profiles = np.vstack([self._trail[-1], constraints.clip(profiles)])
        scores = self._scored.score(profiles)
        ratios, cost = (scores[:, DIRECT_LOSS:] / constraints.max_losses).clip(0.5), scores[0, COST]
        values = scores[:, COST] + np.log(ratios) @ (self._prices * constraints.max_losses)
        values += WALK.penalty * cost * ((ratios - 1).clip(0) ** 2).sum(axis=1)
        best = values.argmin()
        if values[best] >= values[0] - WALK.min_gain * cost:
            return False
        self._trail.append(profiles[best])
        return True
