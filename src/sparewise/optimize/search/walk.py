"""A longer search for centres that share their stock.

When centres lend much to each other, the worth of a unit at one depends on the stock at the others,
so the effects of moves do not add up and the measured curves hold only for small moves. The walk is
a variable neighbourhood descent: it repeats one kind of move while that pays, and then turns to the
next. It may pass through slightly infeasible profiles, since it minimises cost plus priced losses.
Every profile that it scores is recorded, and the caller takes the cheapest feasible one.
"""

from functools import partial

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, Ints
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.search.lagrangian import row_prices
from sparewise.optimize.search.measured_search import MeasuredSearch
from sparewise.optimize.search.moves import unit_transfers
from sparewise.optimize.tuning import SolveParams

# A loss below this share of that allowed earns no more credit.
_LEAST_LOSS_RATIO = 0.5


class Walk:
    """One walk from `start`. Each kind of move gives candidates for the next step.

    `step_factor` scales the steps at the centres. With a `depot_step` of zero, the depot stays.
    """

    def __init__(
        self,
        search: MeasuredSearch,
        start: Ints,
        depot_step: int,
        step_factor: float,
        params: SolveParams,
    ) -> None:
        self._search = search
        self._scored = search.scored
        self._depot_step = depot_step
        self._params = params.walk
        self._heuristics = params.heuristics
        self._kinds = np.array(params.walk.proposals)
        self._current = start
        self._reach = params.walk.reach_deviations * step_factor
        self._transfer_share = params.walk.transfer_share * step_factor
        self._loss_prices = np.zeros(2)

    def run(self, orders: int) -> Ints:
        """Walk until no kind of move pays, and give the last step.

        `orders` is the length of the stream. The search is left with curves around the last step.
        """
        params = self._params
        moves = [self._move_centres]
        if self._heuristics.walk_transfers:
            moves.append(self._move_to_neighbour)
        if self._depot_step and self._heuristics.walk_depot_moves:
            moves.append(partial(self._move_depot, self._depot_step))
            moves.append(partial(self._move_depot, -self._depot_step))
        turn = 0
        failures = 0
        for _ in range(min(params.max_moves, max(params.max_orders // orders, len(moves)))):
            if self._step_to_best(moves[turn]()):
                failures = 0
                continue
            turn = (turn + 1) % len(moves)
            failures += 1
            if failures == len(moves):
                break
        self._search.forget_curves()
        self._search.measure(self._current, self._reach)
        return self._current

    def _move_centres(self) -> Ints:
        """What curves measured at the current profile propose."""
        return self._proposals(self._current)

    def _move_to_neighbour(self) -> Ints:
        """For each pair of near centres, move a share of one's stock to the other."""
        current = self._current
        transfers = unit_transfers(self._search.network)
        givers_stock = current[transfers.argmin(axis=1)]
        units = np.ceil(givers_stock * self._transfer_share).astype(np.int64)
        return np.asarray(current + transfers * units[:, None])

    def _move_depot(self, change: int) -> Ints:
        """Change the depot's level, and the centres' the other way in proportion to their stock.

        Gives that profile, and what curves measured around it propose.
        """
        current = self._current
        constraints = self._scored.constraints
        level = min(max(current[0] + change, constraints.lowest[0]), constraints.highest[0])
        if level == current[0]:
            return current[None, :]
        # Rounding the running total, and not each centre's part, keeps the sum right.
        weights = current[1:] + 1e-9
        running_shares = weights.cumsum() / weights.sum()
        running_units = running_shares * (current[0] - level) * self._params.depot_compensation
        changes = np.diff(np.rint(running_units).astype(np.int64), prepend=0)
        anchor = constraints.clip(np.append(level, current[1:] + changes))
        return np.vstack([anchor, self._proposals(anchor)])

    def _proposals(self, anchor: Ints) -> Ints:
        """One pass of profiles, from curves measured around `anchor`.

        Also sets the prices of the two losses, to the Lagrange multipliers on those curves.
        """
        search = self._search
        curves = search.measure(anchor, self._reach)
        max_losses = self._scored.constraints.max_losses
        prices = row_prices(curves.tables[0], max_losses, search.network.holding_cost)
        self._loss_prices = prices[DIRECT_LOSS:]
        return search.propose(curves, self._kinds, np.inf, WIDTH // len(self._kinds))[0]

    def _step_to_best(self, candidates: Ints) -> bool:
        """Simulate the candidates, and step to the one of least value if it saves enough.

        With r as a loss over that allowed, the value is the cost plus, for each of the two losses,

            price * allowed loss * log(r)  +  penalty * current cost * max(r - 1, 0)^2.

        The logarithm is there because each halving of a loss takes about the same stock.
        """
        constraints = self._scored.constraints
        profiles = np.vstack([self._current, constraints.clip(candidates)])
        scores = self._scored.score(profiles)
        current_cost = scores[0, COST]
        ratios = (scores[:, DIRECT_LOSS:] / constraints.max_losses).clip(_LEAST_LOSS_RATIO)
        values = scores[:, COST] + np.log(ratios) @ (self._loss_prices * constraints.max_losses)
        squared_excess = ((ratios - 1).clip(0) ** 2).sum(axis=1)
        values += self._params.excess_loss_penalty * current_cost * squared_excess
        best = values.argmin()
        if values[best] >= values[0] - self._params.min_saving * current_cost:
            return False
        self._current = profiles[best]
        return True
