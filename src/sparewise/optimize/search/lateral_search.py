"""The cheapest feasible profile with laterals, searched by simulation.

Laterals tie the centres together, so no formula gives a profile's score, and the score is no sum
over sites. Every profile is instead simulated on one fixed stream of orders. These common random
numbers make differences between profiles precise, and the problem deterministic (a sample average
approximation). One pass over the stream scores 32 profiles if they share a depot level, so the
search uses cheap approximations to choose a few depot levels, and good profiles at each:

1. Correct the curves without laterals for the effect of laterals (`corrected_curves`). Their
   optimum is the start.
2. Measure curves with laterals around the start, and at the depot levels next to it
   (`measured_curves`).
3. Simulate the profiles that those curves predict to be best (`measured_search`). If that led far
   from the start, correct the curves at the new best profile and go back to step 2. This step
   also tunes the level of a busy depot, and runs a local search if nothing is feasible yet.
4. If the centres lend each other much of their stock, the curves hold only for small moves:
   go on with a `walk`.
5. If one unit is much of the cost, no curves are good enough: try single units in a `sweep`.

Every score on the current stream is recorded, and the answer is the cheapest recorded profile that
is feasible. It is not proven optimal, and its score is a little too good, so `confirmation` checks
it on other orders.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from sparewise.model.demand_law import DemandLaw, lead_time_demand
from sparewise.model.network import DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.granularity import granularity
from sparewise.optimize.search.corrected_curves import LateralEffect
from sparewise.optimize.search.curve_search import cheapest_on_curves
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.search.depot_scan import DepotScan
from sparewise.optimize.search.local_search import LocalSearch
from sparewise.optimize.search.measured_search import MeasuredSearch, is_long_move
from sparewise.optimize.search.sweep import Sweep
from sparewise.optimize.search.walk import Walk
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


class LateralSearch:
    """One part's search. Call `starting_point` once, then `reoptimise` for each set of constraints.

    `scan` has the curves without laterals. A score is the mean over the streams in `blocks`, of
    which the planner gives one. `probes` is a short stream, for step 1 and the recovery. `longer`
    draws a long one, to which steps 4 and 5 may switch.
    """

    def __init__(
        self,
        network: Network,
        demand: DemandLaw,
        scan: DepotScan,
        blocks: list[OrderStream],
        probes: OrderStream,
        longer: Callable[[], OrderStream] | None = None,
        params: SolveParams = DEFAULT_PARAMS,
    ) -> None:
        self._network = network
        self._demand = demand
        self._scan = scan
        self._blocks = blocks
        self._probes = probes
        self._draw_longer = longer
        self._params = params
        self._heuristics = params.heuristics
        step = scan.depot_spread * params.lateral_search.depot_step_deviations
        self._depot_step = max(round(step), 1)
        # The current constraints, and every profile simulated on the current stream.
        self._record = self._new_record(scan.constraints)
        self._effect = LateralEffect(np.zeros(len(network.rates)))
        self._corrected = scan.curves
        self._measured: MeasuredSearch | None = None
        self._starts: set[bytes] = set()
        self._optimised_for = scan.constraints.max_losses

    @property
    def orders(self) -> int:
        """The length of the stream on which the scores now rest."""
        return sum(len(block.days) for block in self._blocks)

    def score(self, profile: Ints) -> Scored:
        """Simulate one profile, and record it."""
        return self._record.add(profile)

    def starting_point(self, start: Scored, constraints: Constraints) -> tuple[Ints, float]:
        """Step 1, from the optimum without laterals. Gives the start, and an optimistic cost.

        The optimistic cost is the least if the curves overstate the losses by their likely error.
        """
        own = self._params.lateral_search
        self._record.constraints = constraints
        if not self._heuristics.curve_correction:
            return start.profile, -np.inf
        for _ in range(own.curve_corrections):
            self._correct_curves(start.profile, self._probes)
            last = start
            start = self._cheapest_on(self._corrected)
            if not is_long_move(last.cost, start.cost, self._params):
                break
            if not self._heuristics.repeated_correction:
                break
        factors = 1 + self._effect.relative_errors
        if self._is_granular(start):
            factors = np.array([own.few_units_direct_error, own.few_units_window_error])
        optimistic, _ = cheapest_on_curves(
            self._corrected, constraints.scaled(factors), self._network.holding_cost, self._params
        )
        return start.profile, optimistic.cost

    def optimise(self, constraints: Constraints) -> Scored:
        """Steps 2 to 5. Gives the cheapest feasible profile found, or else the closest."""
        self._record.constraints = constraints
        self._optimised_for = constraints.max_losses
        self._search_from_corrected_curves()
        best = self._best_or_recovered()
        if self._centres_lend_much(best) and self._heuristics.walk:
            self._walk(best)
        if self._is_granular(best) and self._heuristics.sweep:
            self._sweep()
        return self._best_or_recovered()

    def reoptimise(self, constraints: Constraints) -> Scored:
        """The way in: the full search at first and after a large shift, and otherwise step 3 alone.

        A full search skips steps 2 and 3 for a start that it has searched from before.
        """
        own = self._params.lateral_search
        if not self._starts:
            return self.optimise(constraints)
        binding = (self._record.best().score[DIRECT_LOSS:] / constraints.max_losses).argmax()
        shifts = np.abs(constraints.max_losses / self._optimised_for - 1)
        if shifts[binding] > own.max_reoptimisation_shift:
            return self.optimise(constraints)
        self._record.constraints = constraints
        return self._descend(own.reoptimisation_rounds)

    def _search_from_corrected_curves(self) -> None:
        """Steps 2 and 3, with their restarts."""
        own = self._params.lateral_search
        for _ in range(1 + own.restarts):
            start = self._cheapest_on(self._corrected)
            if start.profile.tobytes() in self._starts:
                break
            self._starts.add(start.profile.tobytes())
            if self._measured is None:
                self._measured = self._new_measured_search(start)
            self._measure_depot_levels(self._measured, start)
            best = self._descend(own.rounds)
            if not is_long_move(start.cost, best.cost, self._params):
                break
            if not self._heuristics.restarts:
                break
            self._correct_curves(best.profile, self._blocks[0])

    def _measure_depot_levels(self, search: MeasuredSearch, start: Scored) -> None:
        """Step 2: at the start, and then until the best depot level is measured on both sides."""
        own = self._params.lateral_search
        anchor: Ints | None = start.profile
        costs: dict[int, float] = {}
        while anchor is not None and len(costs) < own.depot_levels:
            costs[int(anchor[0])] = search.predict_cost(search.measure(anchor)).nominal
            best_level = min(costs, key=costs.__getitem__)
            anchor = self._adjacent_anchor(best_level, list(costs))

    def _adjacent_anchor(self, best_level: int, measured: list[int]) -> Ints | None:
        """The corrected curves' best profile a depot step away, on a side not yet measured."""
        constraints = self._record.constraints
        step = self._depot_step
        for side in (1, -1):
            level = best_level + side * step
            level = int(min(max(level, constraints.lowest[0]), constraints.highest[0]))
            is_side_measured = any(0 < side * (each - best_level) <= 2 * step for each in measured)
            if level == best_level or is_side_measured:
                continue
            if not self._heuristics.adjacent_depot_levels:
                return None
            # Curves within half a step of the level will do. Otherwise make some at it.
            half_step = abs(level - best_level) / 2
            if all(abs(each - level) >= half_step for each in self._scan.depot_levels):
                self._scan.add_levels([level])
                self._corrected = self._effect.correct(self._scan.curves)
            row = self._corrected.nearest_row(level)
            if self._corrected.depot_levels[row] not in measured:
                return self._cheapest_on(self._corrected.take(np.array([row]))).profile
        return None

    def _descend(self, rounds: int) -> Scored:
        """Step 3. Gives the best profile so far."""
        if self._measured is None and self._record.ceiling() == np.inf:
            # A switch of stream dropped the curves. They are needed only if nothing is feasible.
            self._measured = self._new_measured_search(self._record.best())
            self._measured.measure(self._record.best().profile)
        if self._measured is not None:
            self._measured.descend(rounds)
        if self._scan.is_depot_busy and self._heuristics.depot_tuning:
            self._tune_depot()
        return self._best_or_recovered()

    def _tune_depot(self) -> None:
        """A compass search on the depot's level: try a step each way, and halve it if neither pays.

        Where the depot has many customers of its own, only its level can fine-tune their service.
        """
        own = self._params.lateral_search
        record = self._record
        best = record.best()
        profiles = np.array([best.profile, self._cheapest_on(self._corrected).profile])
        least_step = max(own.min_saving * best.cost / self._network.holding_cost, 1)
        step = self._depot_step
        for _ in range(own.depot_tuning_moves):
            if step < least_step:
                break
            level = best.profile[0]
            for tried in (level - step, level + step):
                profiles[:, 0] = tried
                record.score(record.constraints.clip(profiles))
            best = record.best()
            if best.profile[0] == level:
                step //= 2

    def _best_or_recovered(self) -> Scored:
        """The best profile so far, after a local search if none is feasible.

        That happens for a target so high that the curves do not reach it.
        """
        own = self._params.lateral_search
        best = self._record.best()
        if self._record.constraints.is_met(best.score) or not self._heuristics.recovery:
            return best
        return self._record.descend(self._spreads(best.profile), own.finest_step, own.recovery)

    def _centres_lend_much(self, best: Scored) -> bool:
        """Whether the window target binds although laterals serve much of what would be late."""
        own = self._params.lateral_search
        window_use = best.score[WINDOW_LOSS] / self._record.constraints.max_losses[1]
        is_binding = window_use > own.walk_min_window_use
        return bool(is_binding and self._effect.served_share > own.walk_min_served_share)

    def _walk(self, start: Scored) -> None:
        """Step 4: by large steps, and then by small ones at the centres.

        Only the small steps need the long stream: on the short one they would fit its noise.
        """
        params = self._params
        self._measured = self._new_measured_search(start, shares_stock=True)
        walk = Walk(self._measured, start.profile, self._depot_step, 1.0, params)
        reached = walk.run(self.orders)
        if self._heuristics.walk_smaller_steps:
            is_noisy = not self._demand.is_plain
            # A granular part keeps its stream for the sweep, which needs the scores so far.
            if is_noisy and not self._is_granular(start) and self._heuristics.walk_longer_stream:
                self._switch_to_long_stream()
            self._measured = self._new_measured_search(start, shares_stock=True)
            step_factor = params.walk.smaller_step_factor
            Walk(self._measured, reached, 0, step_factor, params).run(self.orders)
        self._descend(self._params.lateral_search.rounds)

    def _sweep(self) -> None:
        """Step 5. The finalists are scored again on the long stream, to remove selection bias."""
        finalists = Sweep(self._network, self._record, self.orders, self._params).run()
        if len(np.unique(finalists, axis=0)) > 1 and self._heuristics.sweep_longer_stream:
            self._switch_to_long_stream()
            self._record.score(finalists)

    def _switch_to_long_stream(self) -> None:
        """At most once. Scores and measured curves belong to their stream, so all are dropped."""
        if self._draw_longer:
            self._blocks = [self._draw_longer()]
            self._draw_longer = None
            self._measured = None
            self._record = self._new_record(self._record.constraints)

    def _correct_curves(self, profile: Ints, orders: OrderStream) -> None:
        self._effect = LateralEffect.measure(self._network, orders, self._scan.curves, profile)
        self._corrected = self._effect.correct(self._scan.curves)

    def _cheapest_on(self, curves: Curves) -> Scored:
        constraints = self._record.constraints
        return cheapest_on_curves(curves, constraints, self._network.holding_cost, self._params)[0]

    def _is_granular(self, found: Scored) -> bool:
        return granularity(self._network, found.cost, self._params) > 0

    def _spreads(self, profile: Ints) -> Floats:
        """The standard deviations of lead-time demand, with the depot's delay at this profile."""
        delay_days = self._network.least_delay_days(profile[0])
        return lead_time_demand(self._network, self._demand, delay_days).deviations

    def _new_measured_search(self, start: Scored, *, shares_stock: bool = False) -> MeasuredSearch:
        spreads = self._spreads(start.profile)
        if shares_stock:  # a centre with little demand of its own may hold much for the others
            spreads = np.maximum(spreads, spreads[1:].mean())
        return MeasuredSearch(
            self._network,
            self._record,
            lambda: self._corrected,
            spreads,
            self._is_granular(start),
            self._params,
        )

    def _new_record(self, constraints: Constraints) -> LocalSearch:
        score = partial(_mean_score, self._network, self._blocks)
        probe = partial(score_by_serving, self._network, self._probes)
        return LocalSearch(constraints, self._network.holding_cost, score, probe, self._params)


def _mean_score(network: Network, blocks: list[OrderStream], profiles: Ints) -> Floats:
    first, *others = (score_by_serving(network, block, profiles) for block in blocks)
    return sum(others, first) / len(blocks) if others else first
