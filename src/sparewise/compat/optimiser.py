"""The optimiser's released names that have no counterpart now, in terms of today's code."""

from collections.abc import Iterator

import numpy as np

from sparewise.model.evaluators import SimulationEvaluator
from sparewise.model.network import DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import OrderSample
from sparewise.optimize.acceptance import evaluate_until_clear, is_accepted
from sparewise.optimize.bias import Search, near_misses
from sparewise.optimize.confirmation import Confirmer
from sparewise.optimize.constraints import Constraints, Scored, losses, service_margins
from sparewise.optimize.instance import Instance, simulation_precision
from sparewise.optimize.planner import verified_optimum
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import DEFAULT_PARAMS
from sparewise.settings import Laterals


class Verifier:
    """An `Instance` under the verified method."""

    def __init__(self, part: Part, network: Network, goal: Constraints, seed: int) -> None:
        self._instance = Instance(part, network, goal, "verified", seed)

    def evaluate(self, network: Network, profile: Ints, *, is_rough: bool = False) -> Evaluation:
        return self._instance.evaluate(network, profile, "compare" if is_rough else "confirm")

    def optimum(self, laterals: Laterals) -> tuple[Evaluation, bool]:
        return verified_optimum(self._instance, laterals)


class Judge:
    """A `SimulationEvaluator` for any network, on one sample of orders."""

    def __init__(self, trial: OrderSample, goal: Constraints, *, is_rough: bool) -> None:
        self._sample = trial
        self._precision = simulation_precision(goal, is_rough=is_rough)

    def on(self, network: Network) -> SimulationEvaluator:
        return SimulationEvaluator(network, self._sample, self._precision)

    def evaluate(self, network: Network, profile: Ints) -> Evaluation:
        return self.on(network).evaluate(profile)

    def decide(self, network: Network, profile: Ints, goal: Constraints) -> Evaluation:
        return evaluate_until_clear(self.on(network), profile, goal, DEFAULT_PARAMS)


def calibrate(
    find: Search, found: Scored, network: Network, goal: Constraints, guide: Judge
) -> tuple[Scored, Evaluation]:
    """Repair a profile until it is accepted, and then trim it."""
    confirmer = _confirmer(find, network, goal, guide)
    return confirmer.trim(*confirmer.accept_or_repair(found))


def long_shots(
    find: Search,
    aimed: Constraints,
    network: Network,
    goal: Constraints,
    guide: Judge,
    cost_to_beat: float,
) -> Iterator[Ints]:
    """The near misses that a rough simulation does not rule out."""
    for found in near_misses(find, aimed, goal, cost_to_beat, DEFAULT_PARAMS):
        result = guide.evaluate(network, found.profile)
        if (losses(result) - service_margins(result) <= goal.max_losses).all():
            yield found.profile


def confirm(
    find: Search, found: Scored, network: Network, goal: Constraints, judge: Judge
) -> tuple[Scored, Evaluation]:
    """Repair a profile until it is accepted."""
    return _confirmer(find, network, goal, judge).accept_or_repair(found)


def confirm_twice(
    find: Search, found: Scored, network: Network, goal: Constraints, judges: tuple[Judge, Judge]
) -> Evaluation:
    """Repair a profile by the first judge, and trim it by the second."""
    found, result = confirm(find, found, network, goal, judges[0])
    if is_accepted(goal, result):
        _, result = _confirmer(find, network, goal, judges[1]).trim(found, result)
    return result


def nearest_misses(
    curves: Curves,
    constraints: Constraints,
    slack: Floats,
    ceiling: float,
    holding_cost: float,
    count: int,
) -> Ints:
    """The least infeasible profiles below `ceiling`, within `slack` times the losses allowed."""
    max_losses = constraints.max_losses * slack
    keep = 3000
    nodes = DEFAULT_PARAMS.curves.node_limit
    picks = solve_knapsack(
        curves.tables, max_losses, ceiling, holding_cost, keep, nodes, True
    ).picks
    rows = picks[:, -1:]
    options = picks[:, :-1]
    scores = curves.tables[rows, np.arange(options.shape[1]), options].sum(axis=1)
    slack_used = (scores[:, DIRECT_LOSS:] / constraints.max_losses - 1) / (slack - 1)
    nearest = slack_used.max(axis=1).argsort(kind="stable")[:count]
    return curves.profiles(picks[nearest])


def _confirmer(find: Search, network: Network, goal: Constraints, judge: Judge) -> Confirmer:
    return Confirmer(find, network, goal, judge.on(network), DEFAULT_PARAMS)
