"""Plans made-up repairable parts, and judges each by a simulation of the loop itself.

python -m benchmarks.repair_loop [--parts 96] [--orders 1000000]

It also times each plan beside that of the same part bought in the mean resupply time.
"""

import argparse
import time
from itertools import product

import numpy as np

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


def gaps(part, plan, orders):
    """Delivered less promised, in points, for each of the `SERVICES`."""
    delivered = simulate_loop(
        part,
        plan.profile,
        use_laterals=plan.use_laterals,
        quantity=plan.order_quantity,
        orders=orders,
    )
    return [100 * (getattr(delivered, name) - getattr(plan.evaluation, name)) for name in SERVICES]


def timed_plan(part, network):
    started = time.process_time()
    plan = optimize(part, laterals="always" if network == "laterals" else "never")
    return plan, time.process_time() - started


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=96)
    parser.add_argument("--orders", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    random = np.random.default_rng(arguments.seed)
    found = {sizes: [] for sizes in SIZES}
    seconds = []
    for number in range(arguments.parts):
        sizes, network, minimum = CASES[number % len(CASES)]
        part = made_up_part(random, sizes, network, minimum)
        plan, _ = timed_plan(part, network)  # the first of a kind loads its kernels
        found[sizes].append(gaps(part, plan, arguments.orders))
        if min(found[sizes][-1]) < -0.5:
            print(
                f"Part {number} falls short:",
                np.round(found[sizes][-1], 2),
                sizes,
                network,
                plan.profile,
            )
        bought = part.model_copy(update={"repair_days": None, "lead_time_days": part.resupply_days})
        seconds.append([timed_plan(each, network)[1] for each in (part, bought)])
    print("Delivered less promised, in points: direct and window by units, then by lines")
    for sizes, rows in found.items():
        print(f"{sizes:14} worst {np.min(rows, 0).round(2)}, mean {np.mean(rows, 0).round(2)}")
    repairable, other = np.sum(seconds, axis=0)
    print(f"A repairable part takes {repairable / other:.2f} times as long to plan.")


if __name__ == "__main__":
    main()
