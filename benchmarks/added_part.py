"""The CPU time that one more part adds to a whole verified run, estimating and writing too.

It is the difference between a small and a large run, in demands of the plain loop. The cases are
made-up lumpy parts. With `--folder`, the runs are a sample of that folder's parts and all of them.
"""

import argparse
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.planning_speed import yardstick
from benchmarks.scale import measure, write_catalogue

CATALOGUE_TARGET = 0.95
# The small run on a folder has one part in this many.
SAMPLE_STEP = 5


class Case(NamedTuple):
    """A made-up catalogue, with the parts of the small and of the large run."""

    centres: int
    counts: tuple[int, int]
    has_mixed_targets: bool = False
    target: float | None = None


class Run(NamedTuple):
    """A folder of inputs, and how many parts it has."""

    folder: Path
    parts: int


CASES = {
    "10": Case(10, (100, 700), has_mixed_targets=True),
    "50": Case(50, (30, 230), has_mixed_targets=True),
    "10-default": Case(10, (100, 700)),
    "50-default": Case(50, (30, 230)),
    "target": Case(10, (400, 1200), target=CATALOGUE_TARGET),
}


def made_up_run(root: Path, case: Case, parts: int) -> Run:
    """The inputs of a case, with this many parts."""
    folder = write_catalogue(
        root / str(parts),
        parts,
        case.centres,
        case.target,
        is_lumpy=True,
        has_mixed_targets=case.has_mixed_targets,
    )
    return Run(folder, parts)


def sampled_run(copy: Path, folder: Path, step: int) -> Run:
    """A copy of the folder with every `step`-th part, under a catalogue target.

    The folder has CSV files, which name the part in a column `sku`.
    """
    copy.mkdir()
    skus = pl.read_csv(folder / "parts.csv", infer_schema=False)["sku"].gather_every(step)
    for path in folder.glob("*.csv"):
        rows = pl.read_csv(path, infer_schema=False)
        if "sku" in rows.columns:
            rows = rows.filter(pl.col("sku").is_in(skus.implode()))
        rows.write_csv(copy / path.name)
    settings = copy / "planning.toml"
    settings.touch()
    if (folder / settings.name).exists():
        shutil.copyfile(folder / settings.name, settings)
    if "[catalogue]" not in (text := settings.read_text()):
        settings.write_text(f"{text}\n[catalogue]\ndirect_service_target = {CATALOGUE_TARGET}\n")
    return Run(copy, len(skus))


def added_demands(compiling: Run, small: Run, large: Run) -> str:
    """What one more part costs, from the small run to the large one."""
    seconds = []
    million = [yardstick()]
    for folder, _ in (compiling, small, large):
        seconds.append(measure(folder, folder / "output", "verified", "--no-prefect")[1])
        million.append(yardstick())
    added = (seconds[2] - seconds[1]) / (large.parts - small.parts)
    return f"{1000 * added:.1f} ms a part, or {added / np.median(million):.3f} million demands"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, help="all, unless a folder is given")
    parser.add_argument("--folder", type=Path, help="inputs to plan under a catalogue target")
    options = parser.parse_args()
    if options.folder:
        with TemporaryDirectory() as root:
            steps = {"compiling": SAMPLE_STEP, "small": SAMPLE_STEP, "large": 1}
            runs = [sampled_run(Path(root, n), options.folder, step) for n, step in steps.items()]
            print(f"{options.folder.name}: {added_demands(*runs)}", flush=True)
    for name in options.cases or ([] if options.folder else CASES):
        case = CASES[name]
        with TemporaryDirectory() as root:
            runs = [made_up_run(Path(root), case, parts) for parts in (20, *case.counts)]
            print(f"{name}: {added_demands(*runs)}", flush=True)


if __name__ == "__main__":
    main()
