"""The CPU time that one more lumpy part adds to a whole verified run, estimating and writing too.

It is the difference between two runs of made-up parts, in demands of the plain loop.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.planning_speed import yardstick
from benchmarks.scale import measure, write_catalogue

# Centres, the catalogue's target, and the parts of the two runs.
CASES = {"10": (10, None, 100, 700), "50": (50, None, 30, 230), "target": (10, 0.95, 400, 1200)}


def added_demands(root: Path, centres: int, target: float | None, *counts: int) -> str:
    seconds = []
    million = [yardstick()]
    for count in (20, *counts):  # the first run compiles
        folder = write_catalogue(root / str(count), count, centres, target, is_lumpy=True)
        seconds.append(measure(folder, folder / "output", "verified", "--no-prefect")[1])
        million.append(yardstick())
    added = (seconds[2] - seconds[1]) / (counts[1] - counts[0])
    return f"{1000 * added:.0f} ms a part, or {added / np.median(million):.2f} million demands"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=[*CASES])
    for case in parser.parse_args().cases:
        with TemporaryDirectory() as name:
            print(f"{case}: {added_demands(Path(name), *CASES[case])}", flush=True)


if __name__ == "__main__":
    main()
