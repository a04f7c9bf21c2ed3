"""A run of 20 lumpy parts beside an empty Prefect flow: `python -m benchmarks.small_run`."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.scale import write_catalogue

ROUNDS = 7
EMPTY_FLOW = "from prefect import flow; flow(lambda: None, name='empty')()"


def main():
    with TemporaryDirectory() as scratch:
        root = Path(scratch)
        run = [
            "-m",
            "sparewise.flows",
            "run",
            write_catalogue(root / "inputs", 20, 10, is_lumpy=True),
        ]
        environment = {name: v for name, v in os.environ.items() if not name.startswith("PREFECT")}
        environment |= {
            "PREFECT_HOME": str(root / "prefect"),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }
        seconds = {}
        for number in range(ROUNDS + 1):
            for name, words in {
                "An empty flow": ["-c", EMPTY_FLOW],
                "run": [*run, "--output", root / f"with-{number}"],
                "run --no-prefect": [*run, "--output", root / f"bare-{number}", "--no-prefect"],
            }.items():
                started = time.perf_counter()
                subprocess.run(
                    [sys.executable, *words], env=environment, capture_output=True, check=True
                )
                if number:  # the first round compiles, and makes Prefect's database
                    seconds.setdefault(name, []).append(time.perf_counter() - started)
    for name, times in seconds.items():
        ratio = median(times) / median(seconds["An empty flow"])
        print(f"{name:17} {median(times):5.1f} s  {ratio:.2f}")


if __name__ == "__main__":
    main()
