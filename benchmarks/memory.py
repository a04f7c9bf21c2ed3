"""Measures the peak memory of a first night and of the next: `python -m benchmarks.memory`.

The catalogue is made up, and the next night has one more day of demand. Both use the real command.
Memory is that of the command and all its processes together, Prefect's server included.
"""

import argparse
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.scale import HISTORY_DAYS, measure, write_catalogue
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse


def add_a_day(folder):
    """Append an average day's orders, drawn from the history."""
    path = folder / "demand.csv"
    demand = pl.read_csv(path, try_parse_dates=True)
    day = demand.sample(len(demand) // HISTORY_DAYS, seed=1)
    day = day.with_columns(date=pl.lit(demand["date"].max() + timedelta(days=1)))
    with path.open("ab") as file:
        day.write_csv(file, include_header=False)


def run_night(title, folder, output, arguments):
    """Plan the folder, print the figures, and give the peak in bytes."""
    flags = ["--workers", str(arguments.workers)]
    wall, cpu, peak = measure(folder, output, arguments.method, *flags)
    with open_warehouse(output) as connection:
        [(planned, reused)] = connection.sql(
            "select parts_planned, parts_reused from runs order by run_id desc limit 1"
        ).fetchall()
    print(
        f"{title}: {planned:,} parts optimised and {reused:,} reused, {peak / 1e6:,.0f} MB, "
        f"{cpu:,.0f} s of CPU, {wall:,.0f} s, "
        f"warehouse {Layout(output).warehouse.stat().st_size / 1e6:,.0f} MB",
        flush=True,
    )
    return peak


def peaks_of(parts, arguments):
    """The peak of each night for a catalogue of so many parts."""
    with TemporaryDirectory() as name:
        output = Path(name) / "output"
        folder = write_catalogue(
            Path(name) / "inputs",
            parts,
            arguments.centres,
            arguments.target,
            laterals=arguments.laterals,
        )
        first = run_night("First night", folder, output, arguments)
        add_a_day(folder)
        return np.array([first, run_night("Next night", folder, output, arguments)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, nargs="+", default=[2_000, 12_000])
    parser.add_argument("--centres", type=int, default=50)
    parser.add_argument("--method", choices=["verified", "metric"], default="metric")
    parser.add_argument("--laterals", choices=["auto", "always", "never"], default="never")
    parser.add_argument("--target", type=float, help="plan to this target for the catalogue")
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    sizes = arguments.parts
    peaks = [peaks_of(parts, arguments) for parts in sizes]
    if len(sizes) > 1:
        first, later = (peaks[-1] - peaks[0]) / (sizes[-1] - sizes[0]) / 1e3
        print(
            f"One more part adds {first:.1f} kB to a first night, and {later:.1f} kB to the next."
        )


if __name__ == "__main__":
    main()
