"""Time and memory of estimating from a made-up history, and from one ten times as large.

python -m benchmarks.estimation [--lines 10000000]
"""

import argparse
import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import polars as pl

from sparewise.demand.estimate import estimate_demand
from tests.demand.histories import make_inputs, random_lines

CENTRES = tuple(f"Centre {number}" for number in range(10))
LINES_PER_PART = 200


def made_up_inputs(lines):
    """Three years at ten centres, in random row order, with one line in a hundred a return."""
    rng = np.random.default_rng(0)
    parts = lines // LINES_PER_PART
    rates = rng.lognormal(0, 1.5, (parts, 1)) * rng.dirichlet(np.ones(len(CENTRES)), parts)
    rates *= lines / 3 / rates.sum()
    demand = random_lines(rng, rates, names=CENTRES, mean_sizes=1 + rng.lognormal(0, 1.5, parts))
    signs = np.where(rng.random(len(demand)) < 0.01, -1.0, 1.0)
    demand = demand.with_columns(pl.col("quantity") * signs)[rng.permutation(len(demand))]
    return make_inputs(demand, centres=CENTRES)


def measure(lines):
    estimate_demand(made_up_inputs(2_000))  # loads the kernels
    inputs = made_up_inputs(lines)
    wall = time.perf_counter()
    cpu = time.process_time()
    estimate_demand(inputs)
    wall = time.perf_counter() - wall
    cpu = time.process_time() - cpu
    return wall, cpu, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=10_000_000)
    largest = parser.parse_args().lines
    results = []
    for lines in (largest // 10, largest):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            wall, cpu, peak = fresh_process.submit(measure, lines).result()
        print(f"{lines:>12,} lines: {wall:5.1f} s, {cpu:5.1f} s of CPU, peak {peak:.2f} GiB")
        results.append((wall, cpu))
    wall_ratio, cpu_ratio = np.divide(results[1], results[0])
    print(f"Ten times the lines take {wall_ratio:.1f} times as long, {cpu_ratio:.1f} in CPU time.")


if __name__ == "__main__":
    main()
