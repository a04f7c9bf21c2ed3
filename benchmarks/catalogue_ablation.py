"""What is each heuristic of a catalogue target worth? Each is switched off in turn.

Made-up catalogues are planned with the defaults, and again without one heuristic. Every plan is
then scored on one long stream of orders that no plan has seen. The table gives, as the change from
the defaults:

- Cost at equal service: the scored cost, with any difference in service charged at the prices of
  the default plan. Under a budget it is stock value. The mean, and the worst catalogue.
- Promised cost: the plan's own figure, with no credit for service beyond a target. Under a budget
  it is the service lost, as stock value. It shows the heuristics that only use up slack.
- Targets missed: by the promise, or by over 0.2 points when scored.
- CPU time saved, and the parts that use laterals.
"""

import argparse
import sys
import time
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, unpack_frontier
from sparewise.catalogue.pooling.params import DEFAULT_POOLING
from sparewise.catalogue.pooling.planning import PooledPlan, plan_pool
from sparewise.catalogue.pooling.tasks import ConfirmPoint
from sparewise.catalogue.pooling.work import PoolStart
from sparewise.model.network import COST, DIRECT_LOSS
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.instance import build_instance
from sparewise.settings.catalogue import CatalogueOptions
from tests.parts import changed, lumpy_part, random_part, with_lots

_RULES = Rules("verified", "auto", count_pipeline=True, min_saving=0.02)
_JUDGE_EFFORT = 50
_TOLERATED_MISS = 0.002
_LARGE_CATALOGUE = 500


def pooling(**changes):
    return DEFAULT_POOLING._replace(**changes)


def frontier(**changes):
    return pooling(frontier=DEFAULT_POOLING.frontier._replace(**changes))


def allocation(**changes):
    return pooling(allocation=DEFAULT_POOLING.allocation._replace(**changes))


SWITCHES = {
    "Tracing by window service": frontier(traces_window_service=False),
    "Tracing the smallest lots": frontier(traces_smallest_lots=False),
    "Extending at the prices": pooling(pricing_rounds=0),
    "Extending more than once": pooling(pricing_rounds=1),
    "Longer streams": pooling(max_effort=1.0),
    "Effort by value": pooling(effort_exponent=0.0),
    "Rescoring the best points": frontier(rescored_points=0),
    "Price factors": frontier(price_factors=()),
    "Descent": frontier(descent_rounds=0),
    "Compound moves": frontier(tries_compound_moves=False),
    "Descent without laterals": frontier(descends_without_laterals=False),
    "Skipping laterals of little effect": frontier(min_lateral_effect=0.0),
    "Improving moves": allocation(improvement_passes=0),
    "Branch and bound on the core": allocation(core_parts=0),
    "Giving up slack": pooling(slack_rounds=0),
    "Cushion after a miss": pooling(first_cushion=0.0),
}
# These act only among hundreds of parts.
LARGE_CATALOGUE_SWITCHES = {
    "Sampling a round": pooling(pricing_sample_parts=10**9),
    "Skipping parts of little value": pooling(extended_value_share=1.0),
}
# This acts only where demand is so high that the curves skip levels.
FAST_CATALOGUE_SWITCHES = {
    "Descent without laterals, on fast parts": frontier(descends_without_laterals=False),
}


class Case(NamedTuple):
    name: str
    parts: list
    options: CatalogueOptions


class Run(NamedTuple):
    plan: PooledPlan
    seconds: float


class Change(NamedTuple):
    """Of one plan from the default plan of the same catalogue."""

    equal_service_cost: float
    promised_cost: float
    targets_missed: int
    lateral_parts: int
    seconds: float
    default_seconds: float


def without_floor(part):
    return changed(part, direct_service_target=0, window_service_target=0)


def small_cases(seed, count):
    """No two catalogues have a part in common."""
    seeds = np.random.default_rng(seed).integers(10**6, 10**9, (5, count)).tolist()
    direct = CatalogueOptions(direct_service_target=0.92)
    both = CatalogueOptions(
        direct_service_target=0.90,
        window_service_target=0.97,
        location={"c01": {"direct_service_target": 0.93}},
    )
    single = [without_floor(random_part(each, 6)) for each in seeds[0]]
    yield Case("single units, direct", single, direct)

    floored = [without_floor(random_part(each, 4)) for each in seeds[1]]
    floored[::4] = [changed(part, direct_service_target=0.8) for part in floored[::4]]
    yield Case("single units, both targets, floors", floored, both)

    lumpy = [without_floor(lumpy_part(each, 5)) for each in seeds[2]]
    yield Case("lumpy, direct", lumpy, direct)

    some_lots = [without_floor(lumpy_part(each, 3)) for each in seeds[3]]
    some_lots[::4] = map(with_lots, some_lots[::4], seeds[3])
    yield Case("lumpy, both targets, lots", some_lots, both)

    mixed = [without_floor(random_part(each, 3)) for each in seeds[4]]
    mixed[::3] = [without_floor(lumpy_part(each, 3)) for each in seeds[4][::3]]
    mixed[::2] = map(with_lots, mixed[::2], seeds[4])
    budget = sum(lead_time_demand_value(part) for part in mixed) * 1.5
    yield Case("budget, lots", mixed, CatalogueOptions(budget=budget))


def large_case(seed):
    seeds = np.random.default_rng([seed, 1]).integers(10**6, 10**9, _LARGE_CATALOGUE).tolist()
    parts = [without_floor(random_part(each, 2, demand=(0.5, 10.0))) for each in seeds]
    return Case("large", parts, CatalogueOptions(direct_service_target=0.92))


def fast_case(seed):
    seeds = np.random.default_rng([seed, 2]).integers(10**6, 10**9, 8).tolist()
    parts = [random_part(each, 3, demand=(200.0, 4000.0)) for each in seeds]
    parts = [without_floor(changed(part, lanes=())) for part in parts]
    return Case("fast", parts, CatalogueOptions(direct_service_target=0.92))


def unit_cost(part):
    return 4 * part.holding_cost_per_year


def lead_time_demand_value(part):
    demand_per_year = sum(site.demand_per_year for site in part.locations)
    return unit_cost(part) * demand_per_year * part.lead_time_days / 365


class Planner:
    """Plans one catalogue with any parameters.

    Work for a part that an earlier plan did is not repeated, but its CPU time is counted again.
    """

    def __init__(self, case):
        self._options = case.options
        self._parts = {part.sku: part for part in case.parts}
        self._done = {}
        self._seconds_reused = 0.0
        master = pl.DataFrame(
            {
                "sku": list(self._parts),
                "criticality": "routine",
                "unit_cost": [unit_cost(part) for part in case.parts],
                "holding_cost_per_year": [part.holding_cost_per_year for part in case.parts],
            }
        )
        to_trace = master.select("sku", profile=None, use_laterals=None, order_quantity=None)
        self._start = PoolStart(master, to_trace, FRONTIER_SCHEMA.to_frame())

    def run(self, params):
        self._seconds_reused = 0.0
        started = time.process_time()
        plan = plan_pool(self._start, self._options, self._execute, params)
        return Run(plan, time.process_time() - started + self._seconds_reused)

    def _execute(self, task, given):
        # Of the parameters that the switches change, a task reads only the frontier's.
        params = None if isinstance(task, ConfirmPoint) else task.params.frontier
        rows = []
        for row in given.iter_rows(named=True):
            key = (task.title, params, *(tuple(v) if type(v) is list else v for v in row.values()))
            if key in self._done:
                result, seconds = self._done[key]
                self._seconds_reused += seconds
            else:
                started = time.process_time()
                result = task.run(self._parts[row["sku"]], row, _RULES)
                self._done[key] = (result, time.process_time() - started)
            rows.append(result)
        return pl.DataFrame(rows, schema=task.schema)


def chosen_policies(pool):
    rows = pool.parts.iter_rows(named=True)
    return [unpack_frontier(row, pool.basis).policy(row["chosen"]) for row in rows]


def judge(case, pools):
    """By plan and part, the figures on fresh orders. The plans share the orders of each part."""
    basis = pools[0].basis
    parts = sorted(case.parts, key=lambda part: part.sku)
    figures = np.empty((len(pools), len(parts), basis.width))
    by_part = zip(parts, zip(*map(chosen_policies, pools), strict=True), strict=True)
    for place, (part, policies) in enumerate(by_part):
        instance = build_instance(part, _RULES.method, _RULES.laterals, True, seed=1)
        scorer = PointScorer(instance, basis, _RULES.laterals, _JUDGE_EFFORT)
        scored = {policy: scorer.point(policy)[0].figures[0] for policy in set(policies)}
        figures[:, place] = [scored[policy] for policy in policies]
    return figures


def promised_objective(pool):
    figures = pool.figures[pool.chosen]
    if pool.options.budget is None:
        return figures[:, COST].sum()
    return (pool.catalogue_shares * figures[:, DIRECT_LOSS]).sum()


def targets_missed(pool, scored):
    problem = pool.service_problem
    is_missed = problem.used(pool.chosen) > problem.limits + 1e-9
    scored_losses = (problem.weights * scored[:, problem.columns]).sum(axis=0)
    is_missed |= scored_losses > problem.limits + _TOLERATED_MISS
    is_over_budget = pool.stock_value(pool.chosen) > (pool.options.budget or np.inf) + 0.01
    return int(is_missed.sum()) + int(is_over_budget)


def lateral_parts(plan):
    return plan.results["use_laterals"].sum()


def measure(case, switches):
    """A `Change` for each switch."""
    Planner(case._replace(parts=case.parts[:20])).run(DEFAULT_POOLING)  # loads the kernels
    planner = Planner(case)
    runs = [planner.run(params) for params in (DEFAULT_POOLING, *switches.values())]
    scored = judge(case, [run.plan.pool for run in runs])
    default = runs[0].plan
    spending = default.pool.spending(default.optimum, default.pool.chosen).sum()
    values = (scored * default.optimum.part_prices).sum(axis=(1, 2))
    changes = {}
    for name, run, value, figures in zip(switches, runs[1:], values[1:], scored[1:], strict=True):
        promised = promised_objective(run.plan.pool) - promised_objective(default.pool)
        changes[name] = Change(
            equal_service_cost=(value - values[0]) / spending,
            promised_cost=promised / spending,
            targets_missed=targets_missed(run.plan.pool, figures),
            lateral_parts=lateral_parts(run.plan) - lateral_parts(default),
            seconds=run.seconds,
            default_seconds=runs[0].seconds,
        )
    missed = targets_missed(default.pool, scored[0])
    print(f"{case.name}: {runs[0].seconds:.1f} s, {missed} targets missed", file=sys.stderr)
    return changes


def print_row(name, changes):
    costs = [change.equal_service_cost for change in changes]
    seconds = sum(change.seconds for change in changes)
    default_seconds = sum(change.default_seconds for change in changes)
    cells = [
        name,
        f"{np.mean(costs):+.2%}",
        f"{max(costs):+.2%}",
        f"{np.mean([change.promised_cost for change in changes]):+.2%}",
        str(sum(change.targets_missed for change in changes)),
        f"{1 - seconds / default_seconds:+.0%}",
        f"{sum(change.lateral_parts for change in changes):+}",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def main(seed=1, parts=20):
    """Print the table, for five catalogues of this many parts, a large one and a fast one."""
    small = [measure(case, SWITCHES) for case in small_cases(seed, parts)]
    special = measure(large_case(seed), LARGE_CATALOGUE_SWITCHES)
    special |= measure(fast_case(seed), FAST_CATALOGUE_SWITCHES)
    print(
        "| Switched off | Cost at equal service | In the worst catalogue | Promised cost "
        "| Targets missed | CPU time saved | Parts with laterals |"
    )
    print("|---|---|---|---|---|---|---|")
    for name in SWITCHES:
        print_row(name, [changes[name] for changes in small])
    for name, change in special.items():
        print_row(name, [change])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--parts", type=int, default=20)
    main(**vars(parser.parse_args()))
