"""Are verified plans' promises true, and is their cost the least? Judged by plain simulation."""

import argparse
from functools import cache

import numpy as np

from benchmarks.plain_loop import System, draw
from benchmarks.slow_search import SlowSearch
from sparewise import Part, Plan, optimize
from tests.parts import lumpy_part, random_part

_JUDGE_ORDERS = 12_000_000


def make_judge(part: Part, rng: np.random.Generator):
    """A function that gives a profile's cost and two services, from a long plain simulation."""
    count = int(_JUDGE_ORDERS / part.order_sizes.mean**0.3)
    streams = [draw(part, count // 12, rng) for _ in range(12)]

    @cache
    def judge(system: System, profile: tuple[int, ...]) -> np.ndarray:
        return np.mean([system.score(stream, profile) for stream in streams], axis=0)

    return judge


def least_cost(part: Part, plan: Plan, judge, rng: np.random.Generator) -> tuple:
    """The slow search's best, with and without laterals, from the plan and from other starts."""
    count = int(1_000_000 / part.order_sizes.mean**0.6)
    streams = draw(part, count // 8, rng), draw(part, count, rng)
    found = []
    for use_laterals in (False, True):
        search = SlowSearch(System(part, use_laterals), *streams, judge)
        own = [optimize(part, laterals="always" if use_laterals else "never", seed=1).profile]
        if plan.use_laterals == use_laterals:
            own.append(plan.profile)
        if part.order_sizes.mean == 1:
            own.append(plan.metric_promised.profile)
        found.append((*search.cheapest(list(dict.fromkeys(own))), use_laterals))
    return min(found)


def measure(parts: list[Part], searched: int) -> str:
    """Judge every plan's promise, and the cost of the first `searched` of them."""
    misses = []
    errors = []
    costs = []
    metric_misses = []
    for index, part in enumerate(parts):
        plan = optimize(part)
        rng = np.random.default_rng(index)
        judge = make_judge(part, rng)
        cost, *service = judge(System(part, plan.use_laterals), plan.profile)
        targets = np.array([part.direct_service_target, part.window_service_target])
        misses.append((targets - service).max())
        promised = np.array([plan.direct_service, plan.window_service])
        errors.append((np.abs(promised - service).max(), abs(plan.total_cost / cost - 1)))
        metric = plan.metric_promised
        delivered = judge(System(part, metric.use_laterals), metric.profile)[1:]
        metric_misses.append((targets - delivered).max() > 0.003)
        if index < searched:
            least = least_cost(part, plan, judge, rng)[0]
            costs.append((cost, min(least, cost)))
    worst = np.max(errors, axis=0)
    line = (
        f"worst miss {100 * max(*misses, 0):.2f} points; worst promise {100 * worst[0]:.2f} points "
        f"and {worst[1]:.2%} of cost off; METRIC misses for {np.mean(metric_misses):.0%}"
    )
    if costs:
        ours, least = np.array(costs).T
        line += (
            f"; above the slow search by {ours.sum() / least.sum() - 1:.2%} in total, "
            f"{np.mean(ours / least) - 1:.2%} on average, {max(ours / least) - 1:.2%} at worst"
        )
    return line


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=40, help="parts in each catalogue")
    parser.add_argument("--searched", type=int, default=20, help="of those, searched slowly too")
    parser.add_argument("--centres", type=int, nargs="+", default=[3, 10, 30])
    parser.add_argument("--lumpy", action="store_true", help="order sizes and uncertain rates")
    options = parser.parse_args()
    make = lumpy_part if options.lumpy else random_part
    for centres in options.centres:
        parts = [make(seed, centres) for seed in range(1000, 1000 + options.parts)]
        print(f"{centres} centres: {measure(parts, options.searched)}", flush=True)


if __name__ == "__main__":
    main()
