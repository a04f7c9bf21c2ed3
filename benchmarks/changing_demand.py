"""Service by quarter on made-up histories with a season, a new branch, moves or growth.

python -m benchmarks.changing_demand [season new_branch ...] [--parts 150] [--seed 1]

The last of four years is planned every 14 days to a catalogue target.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rolling import describe, follow_plans
from sparewise.backtest.run import split_inputs
from tests.demand.changing import KINDS, START, changing_history, write_folder

BY_NAME = {kind.__name__: kind for kind in KINDS}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(BY_NAME))
    parser.add_argument("--parts", type=int, default=150)
    parser.add_argument("--orders-per-year", type=float, default=25.0)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--every", type=int, default=14)
    arguments = parser.parse_args()
    for name in arguments.kinds:
        whole, _ = changing_history(
            BY_NAME[name],
            parts=arguments.parts,
            orders_per_year=arguments.orders_per_year,
            seed=arguments.seed,
        )
        with TemporaryDirectory() as folder:
            past, whole = split_inputs(write_folder(whole, Path(folder)), START)
        describe(name, follow_plans(past, whole, arguments.every))


if __name__ == "__main__":
    main()
