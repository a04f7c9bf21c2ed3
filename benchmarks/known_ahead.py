"""Overhauls, growing fleets, engineers' estimates and last buys, on made-up data.

python -m benchmarks.known_ahead overhauls|fleet|estimates|last_buys [--seed 1]
"""

import argparse
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from benchmarks.closed_loop import (
    LANE_DAYS,
    WINDOW_DAYS,
    draw_orders,
    made_up_part,
    make_scene,
    mean_promise,
)
from sparewise import optimize
from sparewise.actions.ahead.last_buys import without_stock_figures
from sparewise.backtest.run import run_backtest, split_inputs
from tests.ahead import made_up
from tests.references.daily_company import DailyCompany
from tests.scenes import SITES, TODAY

TRANSIT_DAYS = (0, 4, 9, 15)


def run_overhauls(
    folder, *, kinds, copies, days, longest_lead_days=60, per_year=4, seed=1, target=0.95
):
    """The promise, the company, and its counts of planned lines.

    An overhaul is announced one lead time and transit ahead. It takes its units from the shelf,
    after that day's breakdowns and deliveries.
    """
    random = np.random.default_rng(seed)
    parts = [made_up_part(n, random, TRANSIT_DAYS, longest_lead_days) for n in range(kinds)]
    targets = {"direct_service_target": target, "window_service_target": max(target, 0.95)}
    parts = [part.model_copy(update=targets) for part in parts]
    plans = [optimize(part) for part in parts]
    scene, levels = make_scene(folder, parts, plans, copies, TRANSIT_DAYS)
    skus = list(levels)

    def days_between(part, sender, receiver):
        if sender is None:
            return parts[part // copies].lead_time_days
        if SITES[0] not in (sender, receiver):
            return LANE_DAYS.get((sender, receiver)) or LANE_DAYS[receiver, sender]
        return TRANSIT_DAYS[SITES.index(sender)] + TRANSIT_DAYS[SITES.index(receiver)]

    stock = np.array([profile for profile, _ in levels.values()])
    stock[:, 0] -= [random.integers(quantity) for _, quantity in levels.values()]
    company = DailyCompany(levels, SITES, stock, days_between, WINDOW_DAYS, TODAY)
    overhauls = []
    counts = Counter()
    for day in range(-longest_lead_days - max(TRANSIT_DAYS), days):
        company.serve(draw_orders(parts, copies, random), is_counted=day >= 0)
        company.receive()
        for part, site, needed_on, units in overhauls:
            if needed_on == company.today:
                counts.update(lines=1, met=int(company.net[part, site] >= units))
                company.serve([(part, site, units)], is_counted=False)
        overhauls = [line for line in overhauls if line[2] > company.today]
        for part in np.flatnonzero(random.random(len(skus)) < per_year / 365).tolist():
            site = int(random.integers(1, len(SITES)))
            notice = parts[part // copies].lead_time_days + TRANSIT_DAYS[site]
            needed_on = made_up.day((company.today - TODAY).days + notice)
            overhauls.append((part, site, needed_on, int(random.integers(2, 13))))
        scene.plan_demand([(skus[part], SITES[site], *rest) for part, site, *rest in overhauls])
        company.follow(scene.decide_for(company).actions.to_dicts())
    return mean_promise(parts, plans), company, counts


def overhauls(folder, seed):
    for target in (0.95, 0.8):
        promise, company, counts = run_overhauls(
            folder, kinds=12, copies=100, days=100, longest_lead_days=40, seed=seed, target=target
        )
        print(f"Target {target:.0%}: {counts['met']:,} of {counts['lines']:,} planned lines met")
        print(f"{company.counts['lines']:,} breakdowns, at once and in the window")
        print("Promised ", *(f"{share:.2%}" for share in promise[:2]))
        print("Delivered", *(f"{share:.2%}" for share in company.services()[:2]))
        print(f"Bought {company.counts['buy']:,} units, cancelled {company.counts['cancel']:,}")


def fleet(folder, seed):
    tables, true = made_up.growing_fleet(300, seed)
    without = {name: tables[name] for name in ("locations", "parts", "demand")}
    for label, own in (("With the base", tables), ("Without", without)):
        rates = made_up.rates_of(made_up.estimate(folder / label, **own)[1])
        found = np.array([rates.get((sku, "East"), 0) for sku in true])
        errors = found / list(true.values()) - 1
        total = found.sum() / sum(true.values()) - 1
        print(
            f"{label}: the region is {total:+.1%} off, a part {abs(errors).mean():.1%} on average"
        )


def estimates(folder, seed):
    """The first day's plan rests on the estimates alone. An old part starts the history."""
    tables, _ = made_up.new_parts(400, seed)
    old = {"sku": "Old", "unit_cost": 1, "lead_time_days": 1}
    tables["parts"].append(old)
    tables["demand"] += made_up.orders(np.random.default_rng(seed), "Old", "Store", 12, -1100)
    past, whole = split_inputs(made_up.write(folder, **tables), made_up.day(-729))
    periods = run_backtest(past, whole, every=30).periods.filter(plan="verified")
    lines = pl.col("lines")
    by_year = periods.group_by(year=1 + pl.int_range(pl.len()) // 12, maintain_order=True).agg(
        lines.sum(),
        promised=(pl.col("promised_line_direct_service") * lines).sum() / lines.sum(),
        delivered=pl.col("lines_served").sum() / lines.sum(),
    )
    print(by_year.head(2))


def share_that_lasts(folder, part_count, seed, **kind):
    tables, to_come = made_up.ending_parts(part_count, seed, **kind)
    inputs, found = made_up.estimate(folder, **tables)
    needed = without_stock_figures(inputs, found.curves).select("sku", "units_needed")
    return np.mean([to_come[sku] <= units for sku, units in needed.rows()])


def last_buys(folder, seed):
    kinds = ({"years": 2}, {"years": 8}, {"years": 5, "size": 3}, {"years": 8, "decline": 0.2})
    for number, kind in enumerate(kinds):
        shares = {
            confidence: share_that_lasts(
                folder / str(number), 3000, seed, confidence=confidence, **kind
            )
            for confidence in (0.8, 0.9, 0.95, 0.99)
        }
        print(kind, *(f"{share:.1%} of {confidence:.0%}," for confidence, share in shares.items()))


def main():
    trials = {each.__name__: each for each in (overhauls, fleet, estimates, last_buys)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trial", choices=trials)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with TemporaryDirectory() as folder:
        trials[options.trial](Path(folder), options.seed)


if __name__ == "__main__":
    main()
