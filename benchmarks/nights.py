"""Replays successive nights of a real history: `python -m benchmarks.nights DIR`.

Each night is a whole run with one more day of history. At the end, reused plans are evaluated on
the last night's estimates, to see how true their promises still are.
"""

import argparse
import os
import random
from datetime import timedelta
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.catalogue_backtest import with_catalogue_target
from sparewise import evaluate, optimize
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Runner
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored import read_part


class CpuClock(Runner):
    """CPU time of optimising and of storing the plans, which other load disturbs little."""

    def step(self, name, work):
        started = sum(os.times()[:4])  # of this process, and of its workers once they have ended
        result = work()
        if name == "Optimise":
            self.release_workers()
            self.seconds = sum(os.times()[:4]) - started
        return result


def replay(folder, output, days, method):
    nights = []
    print("night  optimised  changed  wall s   CPU s  warehouse MB  lines at once")
    for number, day in enumerate(days):
        clock = CpuClock()
        run = run_plan(folder, output, as_of=day, method=method, runner=clock)
        with open_warehouse(output) as connection:
            [(changed,)] = connection.sql(
                "select parts_changed from run_totals where run_id = ?", params=[run.run_id]
            ).fetchall()
            [(served,)] = connection.sql(
                "select line_direct_service from catalogue_service where scope = 'catalogue'"
            ).fetchall()
        size = Layout(output).warehouse.stat().st_size / 1e6
        nights.append((run.parts_planned, changed, run.optimise_seconds, clock.seconds, size))
        print(
            "{:5} {:10} {:8} {:7.2f} {:7.2f} {:13.1f} {:14.4%}".format(number, *nights[-1], served),
            flush=True,
        )
    first = nights[0]
    later = nights[1:]
    planned, changed, wall, cpu, _ = map(mean, zip(*later, strict=True))
    print(f"An average night optimises {planned / first[0]:.2%} of the parts")
    print(f"and changes {changed / first[0]:.2%} of them,")
    print(f"in {wall / first[2]:.2%} of the first night's time ({cpu / first[3]:.2%} by CPU).")
    print(f"It adds {(later[-1][4] - first[4]) / len(later):.2f} MB to the first {first[4]:.1f}.")


def audit(output, catalogue, sample):
    gaps = []
    lines = []
    with open_warehouse(output) as connection:
        reused = connection.sql("select sku from part_plans where is_reused order by 1").fetchall()
        skus = [sku for (sku,) in random.Random(0).sample(reused, min(sample, len(reused)))]
        for tonight in catalogue.select(skus).build_parts():
            stored = read_part(connection, tonight.sku)
            then, now = (
                evaluate(
                    part,
                    stored.policy.profile,
                    method=stored.method,
                    use_laterals=stored.policy.use_laterals,
                    count_pipeline=stored.count_pipeline,
                )
                for part in (stored.part, tonight)
            )
            gaps.append(
                [now.direct_service - then.direct_service, now.window_service - then.window_service]
            )
            lines.append(
                [
                    [sum(part.lines_per_year) * share for share in (1, result.line_direct_service)]
                    for part, result in ((stored.part, then), (tonight, now))
                ]
            )
    low, middle, high = 100 * np.quantile(gaps, [0, 0.5, 1])
    print(f"On the last night's estimates, the service of {len(gaps)} reused plans has moved")
    print(f"by {low:+.2f} to {high:+.2f} points, with a median of {middle:+.2f}.")
    (asked_then, served_then), (asked, served) = np.sum(lines, axis=0)
    moved = served / asked - served_then / asked_then
    print(f"Over all their lines, it has moved by {100 * moved:+.2f}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--nights", type=int, default=30)
    parser.add_argument("--method", choices=["verified", "metric"], default="verified")
    parser.add_argument("--audit", type=int, default=200, help="reused plans to evaluate")
    parser.add_argument("--target", type=float, help="plan to this target for the catalogue")
    arguments = parser.parse_args()
    with TemporaryDirectory() as copy:
        if arguments.target:
            arguments.folder = with_catalogue_target(arguments.folder, Path(copy), arguments.target)
        measure(arguments)


def measure(arguments):
    inputs = read_inputs(arguments.folder)
    days = [inputs.as_of - timedelta(back) for back in range(arguments.nights, -1, -1)]
    catalogue = make_catalogue(inputs, estimate_demand(inputs))
    # Compiling the kernels must not count toward the first night.
    for part in catalogue.select(inputs.parts["sku"].head(20)).build_parts():
        optimize(part, method=arguments.method)
    with TemporaryDirectory() as output:
        replay(arguments.folder, Path(output), days, arguments.method)
        audit(Path(output), catalogue, arguments.audit)


if __name__ == "__main__":
    main()
