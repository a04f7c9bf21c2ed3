"""Plans with order quantities: their cost, their promise and their time, on made-up parts."""

import argparse
import time

import numpy as np

from benchmarks.accuracy import make_judge
from benchmarks.plain_loop import System
from sparewise import optimize
from tests.parts import changed, lumpy_part, one_site, random_part, with_lots
from tests.references.lots import least_cost


def single_site(seed, demand):
    part = random_part(seed, 1, demand)
    fields = part.model_dump(include={"direct_service_target", "window_service_target", "sku"})
    return one_site(part.centres[0].demand_per_year, part.lead_time_days, **fields)


def against_enumeration(seeds):
    """How far a plan without laterals is above the least cost of any quantity and levels."""
    for name, make in {
        "one site": lambda seed: single_site(seed, (0.5, 600)),
        "2 centres, up to 400 a year": lambda seed: random_part(seed, 2, (60, 400)),
        "3 centres": lambda seed: random_part(seed, 3),
    }.items():
        count = len(seeds) // 4 if "400" in name else len(seeds)  # those take long to enumerate
        parts = [with_lots(make(seed), seed) for seed in seeds[:count]]
        gaps = np.array(
            [optimize(p, laterals="never").total_cost / least_cost(p) - 1 for p in parts]
        )
        print(f"{name}: from {gaps.min():.3%} to {gaps.max():.3%} above enumeration", flush=True)


def against_simulation(seeds):
    """How far a plain simulation finds the promised service and cost to be off."""
    for make, centres in ((random_part, 3), (random_part, 10), (lumpy_part, 3), (lumpy_part, 10)):
        misses = []
        errors = []
        for seed in seeds:
            part = with_lots(make(seed, centres), seed)
            plan = optimize(part)
            judge = make_judge(part, np.random.default_rng(seed))
            system = System(part, plan.use_laterals, plan.order_quantity)
            cost, direct, window = judge(system, plan.profile)
            misses += [part.direct_service_target - direct, part.window_service_target - window]
            errors.append(abs(plan.total_cost / cost - 1))
        print(
            f"{make.__name__}, {centres} centres: worst miss {100 * max(*misses, 0):.2f} points, "
            f"cost at most {max(errors):.2%} off",
            flush=True,
        )


def time_ratios(seeds):
    """Each part is planned in all its forms in turn, since a machine's speed drifts."""
    optimize(random_part(1, 3, (3000, 9000)))  # compiles the kernels that few parts need
    forms = {
        "none": lambda part, _: part,
        "random terms": with_lots,
        "minimum 10": lambda part, _: changed(part, min_order_quantity=10),
        "minimum 10,000": lambda part, _: changed(part, min_order_quantity=10_000),
    }
    for name, (make, laterals) in {
        "one site": (lambda seed: single_site(seed, (0.5, 600)), "auto"),
        "3 centres, no laterals": (lambda seed: random_part(seed, 3), "never"),
        "10 centres, no laterals": (lambda seed: random_part(seed, 10), "never"),
        "10 centres": (lambda seed: random_part(seed, 10), "auto"),
        "3 centres, lumpy": (lambda seed: lumpy_part(seed, 3), "auto"),
        "10 centres, lumpy": (lambda seed: lumpy_part(seed, 10), "auto"),
    }.items():
        seconds = dict.fromkeys(forms, 0.0)
        for turn, seed in enumerate([1, *seeds]):
            for form, change in forms.items():
                part = change(make(seed), seed)
                start = time.process_time()
                optimize(part, laterals=laterals)
                if turn > 0:  # the first turn loads the kernels
                    seconds[form] += time.process_time() - start
        plain = seconds.pop("none")
        ratios = ", ".join(f"{form} {each / plain:.2f}" for form, each in seconds.items())
        print(
            f"{name}: {1000 * plain / len(seeds):.1f} ms without lots; times {ratios}", flush=True
        )


def main():
    measures = {"cost": against_enumeration, "promise": against_simulation, "time": time_ratios}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("--parts", type=int, default=20)
    options = parser.parse_args()
    measures[options.measure](range(1000, 1000 + options.parts))


if __name__ == "__main__":
    main()
