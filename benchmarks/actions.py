"""What stock and open orders add to a run: the same quiet night without them, and with them."""

import argparse
import resource
import shutil
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.scale import write_catalogue
from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse


def write_holdings(folder, output):
    """A fifth of the positions are off their level, and a fifth of the sites await an order."""
    with open_warehouse(output) as connection:
        sites = connection.sql(
            "select sku, location, base_stock from recommendations order by all"
        ).pl()
    random = np.random.default_rng(0)
    count = len(sites)
    on_order = random.integers(1, 3, count) * (random.random(count) < 0.2)
    off = random.integers(-2, 3, count) * (random.random(count) < 0.25)
    sites = sites.with_columns(
        on_hand=(pl.col("base_stock") - pl.Series(on_order) + pl.Series(off)).clip(0),
        quantity=on_order,
        due_on=np.datetime64(date.today()) + random.integers(-10, 90, count),
        order_id=pl.int_range(pl.len()) + 4_500_000_000,
        from_location=pl.when(pl.col("location") != "Depot").then(pl.lit("Depot")),
        is_shipped=pl.col("location") != "Depot",
    )
    sites.select("sku", "location", "on_hand").write_csv(folder / "stock.csv")
    sites.filter(pl.col("quantity") > 0).drop("base_stock", "on_hand").write_csv(
        folder / "open_orders.csv"
    )


def _night(folder, output):
    start = time.perf_counter()
    run_plan(folder, output, method="metric", force=True)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def night(folder, output):
    """Seconds and peak GB, in a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_night, folder, output).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=50_000)
    parser.add_argument("--keep", type=Path, help="a folder in which the first night is kept")
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        root = options.keep or Path(name)
        trial = Path(name) / "trial"
        if not (root / "output").exists():
            write_catalogue(root / "plain", options.parts, 10)
            (root / "plain" / "planning.toml").write_text('laterals = "never"')
            night(root / "plain", root / "output")
            write_holdings(shutil.copytree(root / "plain", root / "stocked"), root / "output")
        figures = {"plain": [], "stocked": []}
        for kind in [*figures] * 2:
            shutil.rmtree(trial, ignore_errors=True)
            figures[kind].append(night(root / kind, shutil.copytree(root / "output", trial)))
        with open_warehouse(trial) as connection:
            [(actions,)] = connection.sql("select count(*) from actions").fetchall()
    plain, stocked = (np.min(each, axis=0) for each in figures.values())
    seconds, memory = stocked - plain
    print(
        f"{actions:,} actions add {seconds:.1f} s and {memory:.2f} GB "
        f"to {plain[0]:.1f} s and {plain[1]:.2f} GB"
    )


if __name__ == "__main__":
    main()
