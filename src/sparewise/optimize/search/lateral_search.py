"""The cheapest profile with laterals, searched by simulation on common random numbers.

One pass over the orders scores many profiles, if they share a depot level. So the search measures
curves at a few depot levels, and then scores the profiles that those predict to be best.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from sparewise.model.demand_law import DemandLaw, lead_time_demand
from sparewise.model.network import DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.constraints import Constraints, Scored, granularity
from sparewise.optimize.search.corrected_curves import LateralEffect
from sparewise.optimize.search.curves import Curves, cheapest_on_curves
from sparewise.optimize.search.depot_scan import DepotScan
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.measured_search import MeasuredSearch, is_long_move
from sparewise.optimize.search.pooling_walk import PoolingWalk
from sparewise.optimize.search.sweep import sweep
from sparewise.optimize.tuning import LATERAL_SEARCH, SWEEP


class LateralSearch:
    """It starts from the curves without laterals, corrected for their effect.

    Profiles are scored on `blocks`, and a sweep screens them first on the shorter `probes`. Where
    the centres pool their stock, or one unit is much of the cost, it ends on the stream `longer`.
    """

    def __init__(
        self,
        network: Network,
        demand: DemandLaw,
        scan: DepotScan,
        blocks: list[OrderStream],
        probes: OrderStream,
        longer: Callable[[], OrderStream] | None = None,
    ) -> None:
        self._network, self._demand, self._scan = network, demand, scan
        self._blocks, self._probes, self._longer = blocks, probes, longer
        self._scored = self._scoring_on(blocks, scan.constraints)
        self._corrected, self._effect = scan.curves, LateralEffect(np.zeros(len(network.rates)))
        self._depot_step = max(round(scan.depot_spread * LATERAL_SEARCH.depot_step), 1)
        self._search: MeasuredSearch | None = None
        self._optimised_for = scan.constraints.max_losses
        self._starts: set[bytes] = set()

    def starting_point(self, start: Scored, constraints: Constraints) -> tuple[Ints, float]:
        """The optimum on the corrected curves, and an optimistic cost for any plan with laterals.

        That cost is the optimum when the losses allowed are raised by the correction's error.
        """
        network, self._scored.constraints = self._network, constraints
        for _ in range(LATERAL_SEARCH.curve_corrections):
            self._correct(start.profile, self._probes)
            last, start = start, self._cheapest(self._corrected)
            if not is_long_move(last.cost, start.cost):
                break
        factors = 1 + self._effect.relative_errors
        if granularity(network, start.cost):
            factors = np.array(SWEEP.loss_factors)
        relaxed, _ = cheapest_on_curves(
            self._corrected, constraints.scaled(factors), network.holding_cost
        )
        return start.profile, relaxed.cost

    def score(self, profile: Ints) -> Scored:
        return self._scored.add(profile)

    def optimise(self, constraints: Constraints) -> Scored:
        self._scored.constraints, self._optimised_for = constraints, constraints.max_losses
        for _ in range(1 + LATERAL_SEARCH.restarts):
            first = self._cheapest(self._corrected)
            if first.profile.tobytes() in self._starts:
                break
            self._starts.add(first.profile.tobytes())
            self._search = self._search or self._search_from(first)
            self._measure_depot_levels(self._search, first)
            best = self._descend(LATERAL_SEARCH.rounds)
            if not is_long_move(first.cost, best.cost):
                break
            self._correct(best.profile, self._blocks[0])
        best = self._descend(0)
        if self._is_pooling(best):
            self._walk(best)
        if granularity(self._network, best.cost):
            contenders = sweep(
                self._network, self._scored, self._corrected, self.orders, len(self._probes.days)
            )
            if len(np.unique(contenders, axis=0)) > 1:
                self._lengthen()
                self._scored.score(contenders)
        return self._descend(0)

    def reoptimise(self, constraints: Constraints) -> Scored:
        """Go on from the last search, if there was one and the constraints have shifted little."""
        if not self._starts:
            return self.optimise(constraints)
        shares = self._scored.best().score[DIRECT_LOSS:] / constraints.max_losses
        shifts = np.abs(constraints.max_losses / self._optimised_for - 1)
        if shifts[shares.argmax()] > LATERAL_SEARCH.long_shift:
            return self.optimise(constraints)
        self._scored.constraints = constraints
        return self._descend(LATERAL_SEARCH.reoptimisation_rounds)

    def _descend(self, rounds: int) -> Scored:
        """If no proposal is feasible, as for a target too high for the curves, go step by step."""
        if rounds and (self._search or self._scored.ceiling() == np.inf):
            if self._search is None:
                self._search = self._search_from(self._scored.best())
                self._search.measure(self._scored.best().profile)
            self._search.descend(rounds)
        if rounds and self._scan.is_depot_busy:
            self._tune_depot()
        best = self._scored.best()
        if self._scored.constraints.is_met(best.score):
            return best
        spreads = self._spreads(best.profile)
        return self._scored.descend(spreads, LATERAL_SEARCH.finest_step, LATERAL_SEARCH.recovery)

    def _tune_depot(self) -> None:
        """Where the depot has most of the customers, only its own level can fine-tune service."""
        scored, best = self._scored, self._scored.best()
        profiles = np.array([best.profile, self._cheapest(self._corrected).profile])
        least_step = max(LATERAL_SEARCH.min_saving * best.cost / self._network.holding_cost, 1)
        step, moves = self._depot_step, 0
        while step >= least_step and moves < LATERAL_SEARCH.depot_moves:
            level = best.profile[0]
            for tried in (level - step, level + step):
                profiles[:, 0] = tried
                scored.score(scored.constraints.clip(profiles))
            best, moves = scored.best(), moves + 1
            if best.profile[0] == level:
                step //= 2

    def _is_pooling(self, best: Scored) -> bool:
        """Whether the window target binds although laterals serve much of what would be late."""
        share = best.score[WINDOW_LOSS] / self._scored.constraints.max_losses[1]
        return bool(
            share > LATERAL_SEARCH.binding_share
            and self._effect.served_share > LATERAL_SEARCH.pooling_share
        )

    def _walk(self, best: Scored) -> None:
        if not self._demand.is_plain and not granularity(self._network, best.cost):
            self._lengthen()
        self._search = self._search_from(best, is_pooling=True)
        PoolingWalk(self._search, best.profile, self._depot_step).run(self.orders)
        self._descend(LATERAL_SEARCH.rounds)

    def _lengthen(self) -> None:
        """Forget all scores and measured curves, and go on with the longer stream."""
        if self._longer:
            self._blocks, self._longer, self._search = [self._longer()], None, None
            self._scored = self._scoring_on(self._blocks, self._scored.constraints)

    def _measure_depot_levels(self, search: MeasuredSearch, first: Scored) -> None:
        """The best on the corrected curves, a level on each side of the best one measured, and any
        far from those that come close."""
        params = LATERAL_SEARCH
        tolerance = params.granular_depot_tolerance * granularity(self._network, first.cost)
        ceiling = first.cost * (1 + params.depot_tolerance + tolerance)
        start: Ints | None = first.profile
        costs: dict[int, float] = {}
        while start is not None and len(costs) < params.depot_levels:
            costs[int(start[0])] = search.prospect(search.measure(start)).nominal
            start = self._start_beside(min(costs, key=costs.__getitem__), [*costs])
            if start is None:
                start = self._start_elsewhere([*costs], ceiling)

    def _start_beside(self, best: int, measured: list[int]) -> Ints | None:
        (lowest, *_), (highest, *_), _ = self._scored.constraints
        step = self._depot_step
        for side in (1, -1):
            level = int(min(max(best + side * step, lowest), highest))
            if level == best or any(0 < side * (own - best) <= 2 * step for own in measured):
                continue
            if all(2 * abs(own - level) >= abs(level - best) for own in self._scan.depot_levels):
                self._scan.add_levels([level])
                self._corrected = self._effect.correct(self._scan.curves)
            row = np.abs(self._corrected.grid.levels[:, 0, 0] - level).argmin(0, keepdims=True)
            if self._corrected.grid.levels[row[0], 0, 0] not in measured:
                return self._cheapest(self._corrected.take(row)).profile
        return None

    def _start_elsewhere(self, measured: list[int], ceiling: float) -> Ints | None:
        """Whole units at the centres can make a distant depot level the best."""
        distances = np.abs(self._corrected.grid.levels[:, :1, 0] - measured)
        rows = np.flatnonzero(distances.min(axis=1) >= self._depot_step)
        if len(rows) == 0:
            return None
        found = self._cheapest(self._corrected.take(rows))
        is_close = found.cost < ceiling and self._scored.constraints.is_met(found.score)
        return found.profile if is_close else None

    @property
    def orders(self) -> int:
        """How many the scores now rest on."""
        return sum(len(block.days) for block in self._blocks)

    def _correct(self, profile: Ints, orders: OrderStream) -> None:
        self._effect = LateralEffect.measure(self._network, orders, self._scan.curves, profile)
        self._corrected = self._effect.correct(self._scan.curves)

    def _cheapest(self, curves: Curves) -> Scored:
        return cheapest_on_curves(curves, self._scored.constraints, self._network.holding_cost)[0]

    def _search_from(self, start: Scored, *, is_pooling: bool = False) -> MeasuredSearch:
        spreads, share = self._spreads(start.profile), granularity(self._network, start.cost)
        if is_pooling:  # a centre with little demand of its own may yet hold much for the others
            spreads = np.maximum(spreads, spreads[1:].mean())
        return MeasuredSearch(self._network, self._scored, lambda: self._corrected, spreads, share)

    def _spreads(self, profile: Ints) -> Floats:
        """Of lead-time demand, with the depot's delay as it is at this profile."""
        delay_days = self._network.least_delay_days(profile[0])
        return lead_time_demand(self._network, self._demand, delay_days).deviations

    def _scoring_on(self, blocks: list[OrderStream], constraints: Constraints) -> LocalSearch:
        score = partial(_mean_score, self._network, blocks)
        probe = partial(score_by_serving, self._network, self._probes)
        return LocalSearch(constraints, self._network.holding_cost, score, probe)


def _mean_score(network: Network, blocks: list[OrderStream], profiles: Ints) -> Floats:
    first, *others = (score_by_serving(network, block, profiles) for block in blocks)
    return sum(others, first) / len(blocks) if others else first
