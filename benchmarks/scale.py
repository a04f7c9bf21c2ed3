"""Plans a made-up catalogue at two sizes, with the real command: `python -m benchmarks.scale`.

Memory is the peak of the command and all its processes together, Prefect's server included.
"""

import argparse
import subprocess
import sys
import time
from contextlib import suppress
from datetime import date
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
import psutil

from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse

HISTORY_DAYS = 3 * 365
MIXED_WINDOW_DAYS = (7, 14, 21)
# Pairs of a direct and a window service target.
MIXED_TARGETS = ((0.9, 0.98), (0.8, 0.95), (0.95, 0.99), (0.6, 0.95))


def mixed_targets(parts):
    """Columns that give each part its own window and targets."""
    # A generator of its own leaves the rest of the catalogue as it is without them.
    random = np.random.default_rng(1)
    windows = random.choice(MIXED_WINDOW_DAYS, parts)
    targets = random.choice(MIXED_TARGETS, parts)
    return {
        "window_days": windows,
        "direct_service_target": targets[:, 0],
        "window_service_target": targets[:, 1],
    }


def write_catalogue(
    folder, parts, centres, target=None, is_lumpy=False, has_mixed_targets=False, laterals="auto"
):
    """Parts with 0.5 to 60 orders a year, and three years of those orders.

    A lumpy part's orders have a geometric size, with a mean from 1 to 12.
    """
    random = np.random.default_rng(0)
    names = pl.Series([f"C{number:02}" for number in range(centres)])
    points = random.uniform(0, 25, (centres, 2))
    days = {
        (names[a], names[b]): round(1 + float(np.hypot(*(points[a] - points[b]))))
        for a, b in combinations(range(centres), 2)
    }
    transit_days = random.integers(3, 45, centres)
    sizes = random.dirichlet(np.full(centres, 3.0))
    skus = pl.Series([f"P{number:07}" for number in range(parts)])
    rates = np.exp(random.uniform(np.log(0.5), np.log(60), parts))
    part = np.repeat(np.arange(parts), random.poisson(rates * HISTORY_DAYS / 365))
    tables = {
        "locations": {
            "location": ["Depot", *names],
            "role": ["depot"] + ["centre"] * centres,
            "transit_days": [0, *transit_days.tolist()],
        },
        "lanes": [
            {"from_location": a, "to_location": b, "days": length, "cost": 20 + 5 * length}
            for (a, b), length in days.items()
        ],
        "parts": {
            "sku": skus,
            "unit_cost": np.exp(random.uniform(np.log(20), np.log(20_000), parts)).round(2),
            "lead_time_days": random.integers(20, 270, parts),
        },
        "demand": {
            "date": np.datetime64(date.today()) - random.integers(HISTORY_DAYS, size=len(part)),
            "sku": skus.gather(part),
            "location": names.gather(random.choice(centres, len(part), p=sizes)),
            "quantity": np.ones(len(part), int),
        },
    }
    if is_lumpy:
        tables["demand"]["quantity"] = random.geometric(1 / random.uniform(1, 12, parts)[part])
    if has_mixed_targets:
        tables["parts"] |= mixed_targets(parts)
    folder.mkdir(parents=True)
    for name, columns in tables.items():
        pl.DataFrame(columns).write_csv(folder / f"{name}.csv")
    settings = "" if laterals == "auto" else f'laterals = "{laterals}"\n'
    if target:
        settings += f"[catalogue]\ndirect_service_target = {target}\n"
    if settings:
        (folder / "planning.toml").write_text(settings)
    return folder


def resident_bytes(process):
    """The memory that a process and all its descendants hold now."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for each in (process, *process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += each.memory_info().rss
    return total


def measure(folder, output, method, *flags):
    """Wall seconds, CPU seconds and peak bytes of one run."""
    words = ["-m", "sparewise.flows", "run", folder, "--output", output, "--method", method]
    started = time.perf_counter()
    cpu_before = psutil.Process().cpu_times()
    peak = 0
    with psutil.Popen(
        [sys.executable, *words, *flags], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            peak = max(peak, resident_bytes(run))
            time.sleep(0.2)
    if run.returncode:
        sys.exit(f"The run on {folder} failed.")
    cpu = sum(psutil.Process().cpu_times()[2:4]) - sum(cpu_before[2:4])
    return time.perf_counter() - started, cpu, peak


def report(folder, output, method):
    wall, cpu, peak = measure(folder, output, method)
    with open_warehouse(output) as connection:
        [(parts, missing, optimising)] = connection.sql(
            "select parts, parts_missing_targets, optimise_seconds "
            "from run_totals join runs using (run_id)"
        ).fetchall()
    print(
        f"{parts:,} parts, {missing:,} missing a target: {wall:.0f} s ({optimising:.0f} s "
        f"optimising), {cpu:.0f} s of CPU, {peak / 1e9:.2f} GB, "
        f"warehouse {Layout(output).warehouse.stat().st_size / 1e6:.0f} MB",
        flush=True,
    )
    return np.array([wall, cpu])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="plan these inputs instead")
    parser.add_argument("--parts", type=int, nargs="+", default=[5_000, 50_000])
    parser.add_argument("--centres", type=int, default=10)
    parser.add_argument("--method", choices=["verified", "metric"], default="metric")
    parser.add_argument("--target", type=float, help="plan to this target for the catalogue")
    parser.add_argument("--lumpy", action="store_true", help="orders of many units")
    parser.add_argument("--mixed-targets", action="store_true", help="tight windows, by part")
    parser.add_argument("--laterals", choices=["auto", "always", "never"], default="auto")
    arguments = parser.parse_args()
    kind = arguments.target, arguments.lumpy, arguments.mixed_targets, arguments.laterals
    with TemporaryDirectory() as name:
        root = Path(name)
        compiling = write_catalogue(root / "compiling", 50, 10, *kind)
        measure(compiling, root / "compiled", arguments.method)
        folders = arguments.folders or [
            write_catalogue(root / str(parts), parts, arguments.centres, *kind)
            for parts in arguments.parts
        ]
        times = [
            report(folder, root / f"output-{number}", arguments.method)
            for number, folder in enumerate(folders)
        ]
    if not arguments.folders and len(times) == 2:
        print("Time grows {:.1f}-fold, and CPU time {:.1f}-fold.".format(*times[1] / times[0]))


if __name__ == "__main__":
    main()
