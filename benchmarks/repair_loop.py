"""Plans made-up repairable parts, and judges each by a simulation of the loop itself.

python -m benchmarks.repair_loop [--parts 96] [--orders 1000000] [--seed 1] [--wide]

With --wide, parts also have slow repairs, much scrap, large sets and lots, low targets, fast demand
and customers at the depot. Each plan is timed beside that of the same part when it is only bought:
in its lead time, and in the mean time of its loop.
"""

import argparse
import time
from itertools import product

import numpy as np
from scipy.stats import sem

from sparewise import Lane, Location, OrderSizes, Part, optimize
from tests.references.repair_loop import simulate_loop

SIZES = {
    "single units": OrderSizes(units=[1], weights=[1]),
    "lumpy": OrderSizes(units=range(1, 16), weights=(0.65 ** np.arange(15)).tolist()),
    "sets of four": OrderSizes(units=[1, 4], weights=[0.3, 0.7]),
}
NETWORKS = ("one site", "no laterals", "laterals", "laterals")
CASES = list(product(SIZES, NETWORKS, (0, 4)))
SERVICES = ("direct_service", "window_service", "line_direct_service", "line_window_service")
# Of the simulation that judges a plan. The error is in points.
LEAST_RUNS = 5
MOST_RUNS = 50
MOST_UNITS = 3_000_000
STANDARD_ERROR = 0.1


def made_up_part(random, sizes, network, minimum):
    units = np.exp(random.uniform(0, 4)) * SIZES[sizes].mean
    centres = [
        Location(
            name=name,
            demand_per_year=units / 3 * random.uniform(0.3, 1.7),
            transit_days=random.choice([2, 5, 12]),
        )
        for name in ("" if network == "one site" else "ABC")
    ]
    target = random.choice([0.5, 0.8, 0.9, 0.95])
    return Part(
        lead_time_days=random.choice([60, 120, 250]),
        repair_days=random.choice([8, 20, 45, 80]),
        scrap_rate=random.choice([0.05, 0.15, 0.4]),
        holding_cost_per_year=100,
        direct_service_target=target,
        window_service_target=max(1 - (1 - target) / 2, 0.9),
        window_days=random.choice([3, 7, 14, 21]),
        depot=Location(name="Depot", demand_per_year=0 if centres else units),
        centres=centres,
        lanes=[
            Lane(from_location=start, to_location=end, days=2, cost=5)
            for start, end in (("AB", "AC", "BC") if centres else ())
        ],
        order_sizes=SIZES[sizes],
        min_order_quantity=minimum,
    )


def widened(random, part):
    """The same network, with figures from the edges of what a catalogue has."""
    factor = random.choice([0.3, 1, 1, 30])
    sizes = part.order_sizes
    if len(sizes.units) == 2:
        sizes = OrderSizes(
            units=[1, random.choice([2, 12, 100])], weights=[random.choice([0, 0.3]), 0.7]
        )
        factor *= sizes.mean / part.order_sizes.mean
    depot, *centres = (
        site.model_copy(update={"demand_per_year": site.demand_per_year * factor})
        for site in part.locations
    )
    if centres and random.random() < 0.5:
        depot = depot.model_copy(update={"demand_per_year": centres[0].demand_per_year})
    changes = {
        "depot": depot,
        "centres": centres,
        "order_sizes": sizes,
        "lead_time_days": random.choice([10, 40, 120, 400]),
        "repair_days": random.choice([0, 3, 15, 60, 150]),
        "scrap_rate": random.choice([0.01, 0.1, 0.5, 0.9]),
        "direct_service_target": random.choice([0, 0.3, 0.7, 0.98]),
        "window_service_target": random.choice([0.5, 0.9, 0.99]),
        "min_order_quantity": part.min_order_quantity * random.choice([1, 10]),
    }
    return Part(**dict(part) | changes)


def gaps(part, plan, orders, seed=0):
    """Delivered less promised, in points, for each of the `SERVICES`."""
    delivered = simulate_loop(
        part,
        plan.profile,
        use_laterals=plan.use_laterals,
        quantity=plan.order_quantity,
        orders=orders,
        seed=seed,
    )
    return [100 * (getattr(delivered, name) - getattr(plan.evaluation, name)) for name in SERVICES]


def precise_gaps(part, plan, orders):
    """The mean of runs that have `orders` in all, or of more until its own error is small."""
    orders = min(orders // LEAST_RUNS, int(MOST_UNITS / part.order_sizes.mean))
    runs = []
    while len(runs) < MOST_RUNS:
        runs.append(gaps(part, plan, orders, seed=len(runs)))
        if len(runs) >= LEAST_RUNS and sem(runs).max() <= STANDARD_ERROR:
            break
    return np.mean(runs, axis=0)


def timed_plan(part, network):
    started = time.process_time()
    plan = optimize(part, laterals="always" if network == "laterals" else "never")
    return plan, time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=96)
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--wide", action="store_true")
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    found = {sizes: [] for sizes in SIZES}
    seconds = []
    for number in range(arguments.parts):
        sizes, network, minimum = CASES[number % len(CASES)]
        part = made_up_part(random, sizes, network, minimum)
        if arguments.wide:
            part = widened(random, part)
        plan, _ = timed_plan(part, network)  # the first of a kind loads its kernels
        found[sizes].append(precise_gaps(part, plan, arguments.orders))
        if min(found[sizes][-1]) < -0.5:
            print(
                f"Part {number} falls short:",
                np.round(found[sizes][-1], 2),
                sizes,
                network,
                plan.profile,
            )
        bought = part.model_copy(update={"repair_days": None})
        at_mean = bought.model_copy(update={"lead_time_days": part.resupply_days})
        seconds.append([timed_plan(each, network)[1] for each in (part, bought, at_mean)])
    print("Delivered less promised, in points: direct and window by units, then by lines")
    for sizes, rows in found.items():
        print(f"{sizes:14} worst {np.min(rows, 0).round(2)}, mean {np.mean(rows, 0).round(2)}")
    repairable, bought, at_mean = np.sum(seconds, axis=0)
    print(
        f"A repairable part takes {repairable / bought:.2f} times as long to plan as when it is "
        f"bought, and {repairable / at_mean:.2f} times as long as when bought in its mean time."
    )


if __name__ == "__main__":
    main()
