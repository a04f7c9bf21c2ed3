"""How much faster two workers plan lumpy parts than one, beside two bare processes.

The workers' time includes starting their process and sending it the batches. Each bare process has
its half of the batches and its kernels before the clock starts, so no runner can do better.
"""

import argparse
import multiprocessing
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.scale import write_catalogue
from sparewise.catalogue.batches import Batch, make_batches, plan_batch
from sparewise.nightly import steps
from sparewise.nightly.runner import Runner


def lumpy_batches(parts: int, centres: int) -> list[Batch]:
    with TemporaryDirectory() as name:
        folder = Path(name) / "in"
        inputs = steps.read(
            write_catalogue(folder, parts, centres, is_lumpy=True, has_mixed_targets=True)
        )
    catalogue = steps.estimate(inputs).catalogue
    unplanned = catalogue.parts.select("sku", profile=None, use_laterals=None)
    return list(make_batches(catalogue, unplanned, steps.rules_of(inputs.settings)))


def run_workers(batches: list[Batch], workers: int) -> tuple[float, pl.DataFrame]:
    """The wall seconds, and the plans."""
    started = time.perf_counter()
    runner = Runner(workers)
    results = dict(runner.plan(batches))
    runner.release_workers()
    return time.perf_counter() - started, pl.concat(results[number] for number in sorted(results))


def plan_share(batches: list[Batch], barrier, seconds) -> None:
    plan_batch(batches[0])
    barrier.wait()
    started = time.perf_counter()
    for batch in batches:
        plan_batch(batch)
    seconds.put(time.perf_counter() - started)


def run_bare(batches: list[Batch]) -> float:
    """The mean of the two processes' wall seconds, as if the halves were exactly equal."""
    context = multiprocessing.get_context("spawn")
    barrier = context.Barrier(2)
    seconds = context.SimpleQueue()
    processes = [
        context.Process(target=plan_share, args=[batches[half::2], barrier, seconds])
        for half in (0, 1)
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
        if process.exitcode:
            raise SystemExit("A bare process failed.")
    return (seconds.get() + seconds.get()) / 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=2000)
    parser.add_argument("--centres", type=int, default=10)
    parser.add_argument("--rounds", type=int, default=2, help="a shared machine's speed drifts")
    options = parser.parse_args()
    batches = lumpy_batches(options.parts, options.centres)
    plan_batch(batches[0])  # compiles or loads the kernels
    turns = []
    for _ in range(options.rounds):
        one, plans = run_workers(batches, 1)
        two, other_plans = run_workers(batches, 2)
        if not plans.equals(other_plans):
            raise SystemExit("Two workers gave other plans than one.")
        bare = run_bare(batches)
        print(f"One worker {one:.1f} s, two {two:.1f} s, two bare processes {bare:.1f} s")
        turns.append((one, two, bare))
    one, two, bare = map(sum, zip(*turns, strict=True))
    print(f"Two workers are {one / two:.2f} times as fast as one, with the same plans")
    print(f"Two bare processes gain {one / bare:.2f}: two workers take {two / bare - 1:+.1%}")


if __name__ == "__main__":
    main()
