"""Service by quarter and stock, when a history is planned again and again to a catalogue target.

python -m benchmarks.rolling DIR FROM EVERY [--targets 0.93 0.95] [--every-part 3]

It is the verified trial of `sparewise backtest --every`, without the plans to compare with.
"""

import argparse
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks.catalogue_backtest import with_catalogue_target
from sparewise.backtest.periods import divide
from sparewise.backtest.run import split_inputs
from sparewise.backtest.trials import Trials
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner

LINES = pl.col("lines")
FIGURES = {
    "lines": LINES.sum(),
    "promised": (pl.col("promised_line_direct_service") * LINES).sum() / LINES.sum(),
    "delivered": pl.col("lines_served").sum() / LINES.sum(),
    "on_hand": pl.col("on_hand_value").mean(),
    "on_order": pl.col("on_order_value").mean(),
}


def follow_plans(past, whole, every):
    """The rows of `backtest_periods`."""
    periods = divide(whole, past.as_of + timedelta(days=1), every)
    trials = Trials(past, whole, periods, Runner(1), Progress(), is_rolling=True)
    return trials.try_plan("verified", lambda inputs: inputs, may_exceed_budget=False).periods


def describe(label, periods):
    quarters = periods.group_by(pl.col("period_start").dt.truncate("1q"), maintain_order=True)
    by_quarter = ", ".join(f"{share:.1%}" for share in quarters.agg(**FIGURES)["delivered"])
    whole = periods.select(**FIGURES).row(0, named=True)
    print(
        f"{label}: {whole['delivered']:.2%} of {whole['lines']:,} lines delivered,",
        f"{whole['promised']:.2%} promised; {whole['on_hand']:,.0f} on the shelf,",
        f"{whole['on_order']:,.0f} on order; by quarter {by_quarter}",
        flush=True,
    )


def with_some_parts(inputs, step):
    parts = inputs.parts.gather_every(step)
    return replace(inputs, parts=parts, demand=inputs.demand.join(parts, on="sku", how="semi"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("start", type=date.fromisoformat)
    parser.add_argument("every", type=int)
    parser.add_argument("--targets", type=float, nargs="+", default=[0.95])
    parser.add_argument("--every-part", type=int, default=1)
    arguments = parser.parse_args()
    for target in arguments.targets:
        with TemporaryDirectory() as name:
            folder = with_catalogue_target(arguments.folder, Path(name), target)
            inputs = split_inputs(folder, arguments.start)
        past, whole = (with_some_parts(each, arguments.every_part) for each in inputs)
        describe(f"{arguments.folder.name} at {target}", follow_plans(past, whole, arguments.every))


if __name__ == "__main__":
    main()
