"""Reading and validating a clean CSV, beside a bare read: `python -m benchmarks.read_inputs`."""

import argparse
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from sparewise.inputs.load import read_inputs

PARTS = 50_000
CENTRES = 10
DAYS = 1825


def write_folder(folder, lines, with_line_ids, with_unread=False):
    """Made-up demand in no order, which is the slower case. Gives its units."""
    random = np.random.default_rng(0)
    skus = pl.Series([f"P-{number:06}" for number in range(PARTS)])
    places = pl.Series(["Depot", *(f"Centre {number}" for number in range(CENTRES))])
    costs = random.lognormal(4, 1.5, PARTS).round(2)
    parts = {"sku": skus, "unit_cost": costs, "lead_time_days": random.integers(5, 300, PARTS)}
    pl.DataFrame(parts).write_csv(folder / "parts.csv")
    locations = {"location": places, "role": ["depot"] + ["centre"] * CENTRES, "transit_days": 3}
    pl.DataFrame(locations).write_csv(folder / "locations.csv")
    demand = pl.DataFrame(
        {
            "date": np.datetime64("2020-01-01") + random.integers(0, DAYS, lines),
            "sku": skus.gather(random.integers(0, PARTS, lines)),
            "location": places.gather(random.integers(0, CENTRES + 1, lines)),
            "quantity": random.geometric(0.3, lines),
        }
    )
    if with_line_ids:
        demand = demand.with_columns(line_id=pl.format("L{}", pl.int_range(pl.len())))
    if with_unread:
        counts = {"Clerk": 12, "Channel": 3, "Customer": 20_000}
        demand = demand.with_columns(
            pl.format("X{}", pl.Series(random.integers(0, count, lines))).alias(header)
            for header, count in counts.items()
        )
    demand.write_csv(folder / "demand.csv")
    return demand["quantity"].sum()


def timed(work):
    wall = time.perf_counter()
    cpu = time.process_time()
    work()
    return time.perf_counter() - wall, time.process_time() - cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lines", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--line-ids", action="store_true", help="give each line an id")
    parser.add_argument("--unread", action="store_true", help="add three columns to be judged")
    arguments = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        units = write_folder(folder, arguments.lines, arguments.line_ids, arguments.unread)
        assert read_inputs(folder).demand["quantity"].sum() == units
        works = partial(pl.read_csv, folder / "demand.csv"), partial(read_inputs, folder)
        times = [[timed(work) for work in works] for _ in range(arguments.repeats)]
    bare, full = np.min(times, axis=0)
    print(f"{arguments.lines:,} lines, best of {arguments.repeats}   wall s    CPU s")
    for label, row in (("polars.read_csv", bare), ("read_inputs", full), ("ratio", full / bare)):
        print(f"{label:28}{row[0]:8.2f} {row[1]:8.2f}")


if __name__ == "__main__":
    main()
