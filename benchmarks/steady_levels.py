"""Successive nights of a made-up catalogue with steady demand, whose company follows each list.

It counts the parts that move both up and down on nights with no order of their own, and the
purchases that are cancelled, and it compares the cost with that of planning afresh.
"""

import argparse
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.backtest.nights import open_nights
from sparewise.inputs.cutting import cut_at
from sparewise.nightly import steps
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner
from tests.catalogues import CENTRES, TRANSIT_DAYS, made_up, write_made_up
from tests.references.daily_company import DailyCompany
from tests.scenes import TODAY, holdings_of

HISTORY_DAYS = 730
SITES = ("Hub", *CENTRES)
LANE_DAYS = {("East", "North"): 2, ("North", "West"): 3, ("East", "West"): 5}


class Steadiness(NamedTuple):
    """`promises` has each night's, and `extra_costs` each comparison's with planning afresh."""

    restless_parts: list[str]
    changes: int
    cancelled_share: float
    promises: np.ndarray
    extra_costs: np.ndarray


def write_inputs(folder, parts, nights, settings, random):
    """The history runs to the last night."""
    write_made_up(folder, parts, settings, has_lanes=True)
    (folder / "part_locations.csv").unlink()
    counts = random.poisson(parts.rates / 365, (HISTORY_DAYS + nights, *parts.rates.shape))
    day, part, centre = np.nonzero(counts)
    mean_sizes = random.choice([1.0, 1.0, 2.5], len(parts.skus))
    first = np.datetime64(TODAY - timedelta(HISTORY_DAYS - 1))
    demand = {
        "date": first + day,
        "sku": np.array(parts.skus)[part],
        "location": np.array(CENTRES)[centre],
        "quantity": counts[day, part, centre] * random.geometric(1 / mean_sizes[part]),
    }
    pl.DataFrame(demand).write_csv(folder / "demand.csv")
    return steps.read(folder, as_of=TODAY + timedelta(nights))


def company_at_levels(parts, levels):
    def days_between(part, sender, receiver):
        if sender is None:
            return parts.lead_days[part]
        transit = dict(zip(SITES, (0, *TRANSIT_DAYS), strict=True))
        return LANE_DAYS.get(tuple(sorted((sender, receiver))), transit[sender] + transit[receiver])

    by_site = levels.pivot("location", index="sku", values="base_stock").sort("sku")
    return DailyCompany(parts.skus, SITES, by_site[SITES].to_numpy(), days_between, 7, TODAY)


def totals(plans):
    """The yearly cost, and the promised direct service by lines."""
    lines = plans.sites["lines_per_year"]
    served = (lines * plans.sites["line_direct_service"]).sum()
    return plans.parts["total_cost"].sum(), served / lines.sum()


def fresh_cost(inputs, forecast, run_batches):
    plans = steps.optimise(inputs, forecast, None, run_batches, has_curve=False).outcome.plans
    return plans["holding_cost", "pipeline_cost", "lateral_cost", "ordering_cost"].to_numpy().sum()


def live(folder, *, parts, nights, method, target=0.95, compare_every=20, seed=0):
    made = made_up(parts, seed)
    settings = f'method = "{method}"\n[catalogue]\ndirect_service_target = {target}\n'
    whole = write_inputs(folder, made, nights, settings, np.random.default_rng(seed))
    run_batches = BatchWork(Runner(1), Progress()).run
    directions = defaultdict(set)
    promises, extra_costs = [], []
    previous = company = None
    changes = 0
    with open_nights() as stored:
        for night in range(nights + 1):
            inputs = cut_at(whole, TODAY + timedelta(night))
            forecast = steps.estimate(inputs)
            orders = inputs.demand.filter(date=inputs.as_of)["sku", "location", "quantity"].rows()
            if company:
                company.serve((made.skus.index(s), SITES.index(at), int(n)) for s, at, n in orders)
                company.receive()
                inputs = replace(inputs, **holdings_of(company))
            plan = steps.optimise(inputs, forecast, previous, run_batches, has_curve=False)
            company = company or company_at_levels(made, plan.levels)
            decisions = steps.decide(replace(inputs, **holdings_of(company)), forecast, plan)
            company.follow(decisions.actions.to_dicts())

            before, previous = previous, stored.add(inputs, forecast, plan)
            cost, promise = totals(previous.plans)
            promises.append(promise)
            if before is None:
                continue
            both = previous.plans.parts.join(before.plans.parts, on="sku", suffix="_before")
            for sku, now, then in both["sku", "total_stock", "total_stock_before"].rows():
                changes += now != then
                if now != then and all(sku != order[0] for order in orders):
                    directions[sku].add(now > then)
            if night % compare_every == 0:
                extra_costs.append(cost / fresh_cost(inputs, forecast, run_batches) - 1)
    return Steadiness(
        [sku for sku, seen in directions.items() if len(seen) > 1],
        changes,
        company.counts["cancel value"] / company.counts["buy value"],
        np.array(promises),
        np.array(extra_costs),
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=70)
    parser.add_argument("--nights", type=int, default=60)
    parser.add_argument("--method", choices=["verified", "metric"], default="verified")
    parser.add_argument("--target", type=float, default=0.95)
    parser.add_argument("--seed", type=int, default=0)
    with TemporaryDirectory() as folder:
        found = live(Path(folder), **vars(parser.parse_args()))
    print(f"{found.changes} changes; up and down without orders: {len(found.restless_parts)} parts")
    print(f"Cancelled at any time: {found.cancelled_share:.2%} of the value bought")
    print(f"Promised: {found.promises.min():.2%} to {found.promises.max():.2%}")
    print("Cost against planning afresh:", *(f"{extra:+.2%}" for extra in found.extra_costs))


if __name__ == "__main__":
    main()
