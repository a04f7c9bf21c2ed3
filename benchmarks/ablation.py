"""What is each heuristic worth? Plan made-up parts with each one switched off in turn.

A plan's cost and service are those of its confirmation. With and without a heuristic, that meets
the same orders, so a part whose policy stays the same shows no change at all.
"""

import argparse
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from benchmarks import catalogue_ablation
from sparewise import Part
from sparewise.optimize.planner import plan_part
from sparewise.optimize.tuning import DEFAULT_PARAMS
from sparewise.optimize.tuning.heuristics import Heuristics
from tests.parts import changed, lumpy_part, random_part, with_lots, with_sites

# No test and no other benchmark draws parts from seeds this high.
FRESH_SEED = 7_000_000

_WINDOW_DAYS = (7, 14, 21)
_TARGET_PAIRS = ((0.9, 0.98), (0.8, 0.95), (0.95, 0.99), (0.6, 0.95))
_BAD_CHANGE = 0.02


class Outcome(NamedTuple):
    cost: float
    meets_targets: bool
    cpu_seconds: float


class RecordingSwitches:
    """Stands in for `Heuristics` with all of them on, and notes which ones the planner reads."""

    def __init__(self) -> None:
        self.read: set[str] = set()

    def __getattr__(self, name: str) -> bool:
        self.read.add(name)
        return True


def varied_part(seed: int) -> Part:
    """Each trait is drawn on its own, so that all combinations occur."""
    rng = np.random.default_rng([seed, 3])
    make = lumpy_part if rng.random() < 0.5 else random_part
    centres = rng.choice([3, 10, 30], p=[0.55, 0.4, 0.05])
    few_units = (0.5, 5)
    usual = (5, 60)
    fast = (60, 600)
    orders_per_year = (few_units, usual, fast)[rng.choice(3, p=[0.35, 0.55, 0.1])]
    part = make(seed, centres, orders_per_year)
    if rng.random() < 0.6:
        direct, window = rng.choice(_TARGET_PAIRS)
        part = changed(
            part,
            direct_service_target=direct,
            window_service_target=window,
            window_days=rng.choice(_WINDOW_DAYS),
        )
    if rng.random() < 0.12:  # a busy depot
        rates = [centre.demand_per_year for centre in part.centres]
        part = with_sites(part, demand_per_year=[rng.uniform(0.5, 5) * sum(rates), *rates])
    if rng.random() < 0.2:
        part = with_lots(part, seed)
    return part


def plan_with(part: Part, heuristics: Heuristics | RecordingSwitches) -> Outcome:
    params = DEFAULT_PARAMS._replace(heuristics=heuristics)
    start = time.process_time()
    plan = plan_part(part, "verified", "auto", True, None, 0.0, 0, params)
    return Outcome(plan.total_cost, plan.meets_targets, time.process_time() - start)


def ablate(part: Part, switches: list[str]) -> tuple[Outcome, dict[str, Outcome]]:
    """The outcome with all heuristics, and without each of `switches` that ran on this part."""
    # This first plan also loads any kernel that the part needs, so it is not the one timed.
    recorder = RecordingSwitches()
    plan_with(part, recorder)
    ran = [name for name in switches if name in recorder.read]
    usual = plan_with(part, Heuristics())
    return usual, {name: plan_with(part, Heuristics(**{name: False})) for name in ran}


def table_lines(
    results: list[tuple[Outcome, dict[str, Outcome]]], switches: list[str]
) -> Iterator[str]:
    """Totals and means are over all parts, also those on which a heuristic did not run."""
    yield (
        "| Switched off | Parts it ran on | Total cost | Mean by part | Worst part "
        f"| Parts over {_BAD_CHANGE:.0%} worse / better | Targets missed | CPU time saved |"
    )
    yield "|---|---:|---:|---:|---:|---:|---:|---:|"
    costs, met, seconds = np.array([usual for usual, _ in results]).T
    for name in switches:
        ran = sum(name in without for _, without in results)
        outcomes = [without.get(name, usual) for usual, without in results]
        new_costs, new_met, new_seconds = np.array(outcomes).T
        changes = new_costs / costs - 1
        yield (
            f"| `{name}` | {ran} | {new_costs.sum() / costs.sum() - 1:+.3%} "
            f"| {changes.mean():+.3%} | {changes.max():+.1%} "
            f"| {(changes > _BAD_CHANGE).sum()} / {(changes < -_BAD_CHANGE).sum()} "
            f"| {(new_met < met).sum()} | {1 - new_seconds.sum() / seconds.sum():.1%} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=FRESH_SEED, help="the first part's seed")
    parser.add_argument("--parts", type=int, default=300)
    parser.add_argument(
        "--only", nargs="+", choices=Heuristics._fields, metavar="SWITCH", help="just these"
    )
    parser.add_argument(
        "--targets", choices=["parts", "catalogue", "both"], default="both", help="which to measure"
    )
    parser.add_argument("--catalogue-parts", type=int, default=20, help="in each catalogue")
    options = parser.parse_args()
    if options.targets != "catalogue":
        ablate_parts(options)
    if options.targets != "parts":
        catalogue_ablation.main(options.seed, options.catalogue_parts)


def ablate_parts(options) -> None:
    switches = options.only or list(Heuristics._fields)
    seeds = range(options.seed, options.seed + options.parts)
    results = [ablate(varied_part(seed), switches) for seed in seeds]
    print(*table_lines(results, switches), sep="\n")


if __name__ == "__main__":
    main()
