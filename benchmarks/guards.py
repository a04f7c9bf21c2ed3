"""Tries the guards of a night on a real history: `python -m benchmarks.guards cuts|nights DIR`.

DIR has `parts.csv` and `demand.csv` with Sparewise's own headers. `cuts` cuts each file, in several
sort orders, at seeded places: half of them in the last 30%, and half of each at a row's end.
`nights` replays ordinary nights, with the whole history and with a rolling window.
"""

import argparse
import random
import shutil
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import polars as pl

from sparewise.errors import InputError
from sparewise.nightly.run import run_plan
from sparewise.report.value_jump import read_value_jump
from sparewise.warehouse.reading import open_warehouse
from tests.plans import warehouse_alone

ORDERS = [
    ("demand", "sku", False),
    ("demand", "date", False),
    ("demand", "date", True),
    ("demand", "location", False),
    ("parts", "sku", False),
    ("parts", "unit_cost", False),
    ("parts", "unit_cost", True),
]


def last_move(output):
    with open_warehouse(output) as connection:
        query = "select stock_value from run_totals order by run_id desc limit 2"
        (now,), (before,) = connection.sql(query).fetchall()
        return abs(now / before - 1), read_value_jump(connection) is not None


def cuts(folder, scratch, number):
    run_plan(folder, scratch / "good", method="metric")
    for seed, (table, column, descending) in enumerate(ORDERS):
        file = folder / f"{table}.csv"
        draw = random.Random(seed)
        moves = []
        original = file.read_bytes()
        whole = pl.read_csv(original, infer_schema_length=None)
        whole = whole.sort(column, descending=descending, maintain_order=True)
        whole = whole.write_csv().encode()
        for cut in range(number):
            end = int(len(whole) * (1 - draw.random() * (0.3 if cut % 4 < 2 else 1)))
            file.write_bytes(whole[: whole.rfind(b"\n", 0, end) + 1 if cut % 2 else end])
            output = shutil.copytree(scratch / "good", scratch / "cut")
            try:
                run_plan(folder, output, method="metric")
                moves.append(last_move(output)[0])
            except InputError:
                pass
            shutil.rmtree(output)
        file.write_bytes(original)
        print(
            f"{table} by {column}{', descending' * descending}: {number - len(moves)} of {number} "
            f"stop, and the others move the value by at most {max(moves, default=0):.2%}",
            flush=True,
        )


def nights(folder, scratch, number):
    demand = pl.read_csv(folder / "demand.csv", try_parse_dates=True)
    first = demand["date"].min()
    last = demand["date"].max()
    for is_rolling in (False, True):
        output = scratch / f"rolling-{is_rolling}"
        alarms = 0
        moves = []
        for night in range(number + 1):
            start = first + timedelta(night * is_rolling)
            end = last - timedelta(number - night)
            demand.filter(pl.col("date").is_between(start, end)).write_csv(folder / "demand.csv")
            try:
                run_plan(folder, output, method="metric")
            except InputError as error:
                print(error)
                alarms += 1
                continue
            if night:
                move, is_jump = last_move(output)
                moves.append(move)
                alarms += is_jump
        print(
            f"{'Rolling' if is_rolling else 'Whole'} history: {alarms} alarms in {number} nights; "
            f"the value moves by at most {max(moves):.2%}",
            flush=True,
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=["cuts", "nights"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--number", type=int)
    arguments = parser.parse_args()
    trial, number = {"cuts": (cuts, 50), "nights": (nights, 30)}[arguments.trial]
    # What is left out comes after the guards, and takes most of the time.
    with (
        TemporaryDirectory() as scratch,
        warehouse_alone(),
        patch("sparewise.warehouse.runs.record_failure"),
    ):
        folder = shutil.copytree(
            arguments.folder, Path(scratch) / "inputs", copy_function=shutil.copyfile
        )
        folder.chmod(0o700)
        trial(folder, Path(scratch), arguments.number or number)


if __name__ == "__main__":
    main()
