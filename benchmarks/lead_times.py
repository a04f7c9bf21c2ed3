"""The error of learnt lead times: on made-up receipts, and on the next year of real ones.

python -m benchmarks.lead_times [RECEIPTS.csv]

Real receipts have no stated times, so every part states the median of those known at the date.
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from sparewise.supply.lead_times import estimate_lead_times
from tests.supply.receipts import made_up_history, with_receipts

KINDS = {
    "usual": {},
    "no open orders given": {"has_open_orders": False},
    "one year of orders": {"days": 365},
    "the same, no open orders": {"days": 365, "has_open_orders": False},
    "60 parts": {"parts": 60, "suppliers": 5},
    "erratic orders": {"order_cv": 0.5},
    "parts like their supplier": {"part_cv": 0.05},
}
SEEDS = range(10, 15)
YEARS = range(2010, 2015)
DAYS = (pl.col("received_on") - pl.col("ordered_on")).dt.total_days()


def made_up_errors(seed, **kind):
    """The mean relative error, the bias, and the share of true means inside their interval."""
    inputs, truth = made_up_history(seed, **kind)
    found = estimate_lead_times(inputs).parts
    errors = found["planned_days"].to_numpy() / truth - 1
    is_inside = pl.Series(truth).is_between(found["planned_days_low"], found["planned_days_high"])
    return np.abs(errors).mean(), errors.mean(), is_inside.mean()


def next_year_errors(receipts, as_of):
    """Over the next year's orders of the parts that have had a receipt."""
    placed = receipts.filter(pl.col("ordered_on") <= as_of)
    known = placed.filter(pl.col("received_on") <= as_of, DAYS > 0)
    stated = known.select(DAYS.median()).item()
    parts = [{"sku": sku, "lead_time_days": stated} for sku in placed["sku"].unique()]
    blanked = placed.with_columns(pl.when(pl.col("received_on") <= as_of).then("received_on"))
    inputs = replace(with_receipts(parts, blanked), as_of=as_of)
    next_year = pl.col("ordered_on").is_between(as_of, as_of.replace(as_of.year + 1), "right")
    later = (
        receipts.filter(next_year, DAYS > 0)
        .join(known.group_by("sku").agg(own=DAYS.mean()), on="sku")
        .join(estimate_lead_times(inputs).parts.select("sku", "planned_days"), on="sku")
    )
    errors = [later.select(pl.col(name) - DAYS).to_series() for name in ("planned_days", "own")]
    return len(later), [(each.abs().mean(), each.mean()) for each in errors]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("receipts", type=Path, nargs="?")
    path = parser.parse_args().receipts
    for name, kind in KINDS.items():
        error, bias, inside = np.mean([made_up_errors(seed, **kind) for seed in SEEDS], axis=0)
        print(f"{name:<28} error {error:.1%}, bias {bias:+.1%}, inside the interval {inside:.0%}")
    if path is None:
        return
    receipts = pl.read_csv(path, try_parse_dates=True, schema_overrides={"quantity": pl.Float64})
    for year in YEARS:
        orders, (learnt, own) = next_year_errors(receipts, date(year - 1, 12, 31))
        print(
            f"{year}: {orders} orders. Mean error and bias in days: learnt {learnt[0]:.1f}, "
            f"{learnt[1]:+.1f}; own mean {own[0]:.1f}, {own[1]:+.1f}"
        )


if __name__ == "__main__":
    main()
