"""The time to plan a part with the verified method, in demands of a plain compiled simulator."""

import argparse
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.plain_loop import System, draw, seconds_per_million_demands
from benchmarks.scale import write_catalogue
from sparewise import Part, optimize
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from tests.parts import DREDGING, lumpy_part, random_part, with_sites

_PARTS_PER_TURN = 100
_ROUNDS = 8


def yardstick() -> float:
    """The CPU seconds in which the plain loop draws and simulates a million demands."""
    typical = [random_part(seed, 10) for seed in range(1000, 1010)]
    return np.mean([seconds_per_million_demands(part, optimize(part).profile) for part in typical])


def cpu_seconds_per_part(parts: list[Part]) -> float:
    start = time.process_time()
    for part in parts:
        optimize(part)
    return (time.process_time() - start) / len(parts)


def wall_seconds(work, items: list, threads: int) -> float:
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as executor:
        list(executor.map(work, items))
    return time.perf_counter() - start


def two_thread_gains(parts: list[Part]) -> np.ndarray:
    """For planning, and for a bare kernel that works about as long.

    A shared machine's speed drifts within seconds, so they take many short turns.
    """
    system = System(DREDGING, True)
    stream = draw(DREDGING, 100_000, np.random.default_rng(0))
    jobs = (optimize, lambda _: [system.score(stream, (26, 8, 3, 4)) for _ in range(100)])
    for job in jobs:
        job(parts[0])
    starts = range(0, len(parts), _PARTS_PER_TURN)
    turns = [parts[start : start + _PARTS_PER_TURN] for start in starts] * _ROUNDS
    seconds = np.sum(
        [[[wall_seconds(job, turn, n) for n in (1, 2)] for job in jobs] for turn in turns], axis=0
    )
    return seconds[:, 0] / seconds[:, 1]


def read_parts(folder: Path, count: int) -> list[Part]:
    inputs = read_inputs(folder)
    parts = list(make_catalogue(inputs, estimate_demand(inputs)).build_parts())
    return parts[:: max(len(parts) // count, 1)]


def estimated_parts(count: int, centres: int) -> list[Part]:
    """From three made-up years of lumpy orders."""
    with TemporaryDirectory() as name:
        return read_parts(write_catalogue(Path(name) / "in", count, centres, is_lumpy=True), count)


def catalogues(count: int, folder: Path | None) -> dict[str, list[Part]]:
    if folder:
        return {folder.name: read_parts(folder, count)}
    seeds = range(1000, 1000 + count)
    few = range(1000, 1000 + count // 5)
    return {
        "10 centres, estimated": estimated_parts(count, 10),
        "50 centres, estimated": estimated_parts(count // 2, 50),
        **{
            f"{centres} centres": [random_part(seed, centres) for seed in seeds]
            for centres in (3, 10, 30)
        },
        "10 centres, 3,000 to 30,000 a year": [
            random_part(seed, 10, (3000, 30_000)) for seed in few
        ],
        "3 centres, lumpy": [lumpy_part(seed, 3) for seed in few],
        "the same, orders 1,000 times as large": [lumpy_part(seed, 3, scale=1000) for seed in few],
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="inputs to use, not made-up parts")
    parser.add_argument("--parts", type=int, default=200)
    options = parser.parse_args()
    for part in (DREDGING, lumpy_part(1, 3), with_sites(DREDGING, demand_per_year=5000)):
        optimize(part)
    million = yardstick()
    print(f"The plain loop draws and simulates a million demands in {1000 * million:.1f} ms")
    groups = catalogues(options.parts, options.folder)
    for name, parts in groups.items():
        optimize(parts[0])
        seconds = cpu_seconds_per_part(parts)
        print(f"{name}: {1000 * seconds:.0f} ms a part, or {seconds / million:.1f} million demands")
    parts = next(iter(groups.values()))
    planning, bare = two_thread_gains(parts)
    print(f"Two threads plan {planning:.2f} times as fast as one; a bare kernel gains {bare:.2f}")


if __name__ == "__main__":
    main()
