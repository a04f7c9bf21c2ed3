"""Times an ordinary night with stock, five weeks after the first, beside another version's.

python -m benchmarks.ordinary_night [--parts 50000] [--keep DIR] [--other FOLDER]

FOLDER holds the other version's package `sparewise`. That version makes the first night for both.
"""

import argparse
import os
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.actions import write_holdings
from benchmarks.scale import write_catalogue
from sparewise.inputs.load import read_inputs

NIGHT = """
import datetime, pathlib, sys, time
from sparewise.nightly.run import run_plan
folder, output = map(pathlib.Path, sys.argv[1:3])
as_of = datetime.date.fromisoformat(sys.argv[3])
start = time.perf_counter()
run_plan(folder, output, as_of=as_of, method="metric", force=True)
print(time.perf_counter() - start)
"""


def night(package, folder, output, as_of):
    environment = os.environ | {"PYTHONPATH": str(package or "")}
    command = [sys.executable, "-c", NIGHT, folder, output, str(as_of)]
    return float(subprocess.check_output(command, env=environment, cwd=folder))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=50_000)
    parser.add_argument("--keep", type=Path, help="a folder in which the earlier nights are kept")
    parser.add_argument("--other", type=Path)
    parser.add_argument("--repeats", type=int, default=2)
    options = parser.parse_args()
    with TemporaryDirectory() as name:
        root = (options.keep or Path(name)).resolve()
        folder = root / "inputs"
        versions = {"this": None} | ({"other": options.other.resolve()} if options.other else {})
        if not folder.exists():
            write_catalogue(folder, options.parts, 10)
            (folder / "planning.toml").write_text('laterals = "never"')
        today = read_inputs(folder).as_of
        if not (root / "first").exists():
            night(versions.get("other"), folder, root / "first", today - timedelta(36))
            write_holdings(folder, shutil.copytree(root / "first", Path(name) / "read"))
        seconds = {version: [] for version in versions}
        for version, package in versions.items():
            if not (root / version).exists():
                night(
                    package,
                    folder,
                    shutil.copytree(root / "first", root / version),
                    today - timedelta(1),
                )
        for version, package in [*versions.items()] * options.repeats:
            shutil.rmtree(Path(name) / "trial", ignore_errors=True)
            trial = shutil.copytree(root / version, Path(name) / "trial")
            seconds[version].append(round(night(package, folder, trial, today), 1))
    print(seconds)


if __name__ == "__main__":
    main()
