"""Checks a rolling backtest against a replay that shares only the night's steps with it.

The replay reads the CSV files itself, makes real runs at an output folder, and lets
`tests/references/daily_company.py` follow the lists. Its shelves start full, and it draws its own
days for weekly totals, so the two are compared after the first lead time as well as in all.
"""

import argparse
import csv
import shutil
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from sparewise.nightly.night import open_night
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner
from sparewise.nightly.steps import decide
from sparewise.warehouse.reading import open_warehouse
from tests.references.daily_company import DailyCompany
from tests.scenes import holdings_of


def read_orders(folder, sites, period_days):
    """By day: each sku's total at each site. A period's total comes on a random day of it."""
    totals = Counter()
    with (folder / "demand.csv").open() as file:
        for row in csv.DictReader(file):
            site = sites.index(row["location"]) if len(sites) > 1 else 0
            totals[date.fromisoformat(row["date"]), row["sku"], site] += float(row["quantity"])
    random = np.random.default_rng(1)
    orders = defaultdict(list)
    for (day, sku, site), units in totals.items():
        if units > 0:
            later = timedelta(int(random.integers(period_days)))
            orders[day + later].append((sku, site, ceil(units)))
    return orders


def plan_on(day, folder, output, company):
    """A whole night as of the day, with the company's stock."""
    for name, rows in (holdings_of(company) if company else {}).items():
        rows.write_csv(folder / f"{name}.csv")
    request = Request(folder=folder, output=output, as_of=day, force=True)
    with open_night(request, Runner(1), Progress()) as night:
        night.ingest()
        night.estimate()
        night.optimise()
        steps = night.inputs, night.forecast, night.plan
        assert len(night.plan.levels)  # read now, since publishing removes the saved batches
        night.decide()
        night.publish()
    return steps


def company_at_levels(inputs, levels, day):
    skus = inputs.parts["sku"].to_list()
    sites = inputs.locations["location"].to_list()
    transit = dict(inputs.locations.select("location", pl.col("transit_days").fill_null(0)).rows())
    lead_days = inputs.parts["lead_time_days"].to_list()
    stock = {
        (sku, site): units for sku, site, units in levels["sku", "location", "base_stock"].rows()
    }

    def days_between(part, sender, receiver):
        return lead_days[part] if sender is None else transit[sender] + transit[receiver]

    shelves = [[stock[sku, site] for site in sites] for sku in skus]
    return DailyCompany(skus, sites, shelves, days_between, inputs.parts["window_days"][0], day)


def replay(folder, output, start, until, every, period_days):
    """For each period: its lines, those served, and the mean stock value. There are no lanes."""
    eve = start - timedelta(1)
    inputs, forecast, plan = plan_on(eve, folder, output, None)
    company = company_at_levels(inputs, plan.levels, start)
    orders = read_orders(folder, company.sites, period_days)
    part_of = {sku: part for part, sku in enumerate(company.skus)}
    prices = inputs.parts["unit_cost"].to_numpy()
    days = []
    while (today := company.today) <= until:
        before = company.counts.copy()
        company.serve((part_of[sku], site, units) for sku, site, units in orders[today])
        company.receive()
        if (today - eve).days % every == 0 and today < until:
            inputs, forecast, plan = plan_on(today, folder, output, company)
        exported = replace(inputs, as_of=today, **holdings_of(company))
        company.follow(decide(exported, forecast, plan).actions.to_dicts())
        new = company.counts - before
        stock = company.net.clip(0).sum(axis=1) @ prices
        days.append(
            ((today - start).days // every, new["lines"], new["lines"] - new["missed"], stock)
        )
    columns = ["period", "lines", "lines_served", "on_hand_value"]
    by_day = pl.DataFrame(days, columns, orient="row").group_by("period", maintain_order=True)
    return by_day.agg(pl.col("lines", "lines_served").sum(), pl.col("on_hand_value").mean())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("backtest", type=Path, help="the output folder of a rolling backtest on it")
    parser.add_argument("--period-days", type=int, default=1, help="7 for weekly totals")
    parser.add_argument("--settled-after", type=int, default=1, help="periods")
    options = parser.parse_args()
    latest = "plan = 'verified' and backtest_id = (select max(backtest_id) from backtests)"
    with open_warehouse(options.backtest) as connection:
        span = connection.sql(
            f"select from_date, until_date, every_days from backtests where {latest}"
        )
        [(start, until, every)] = span.fetchall()
        own = connection.sql(f"from backtest_periods where {latest} order by period_start").pl()
    with TemporaryDirectory() as name:
        folder = shutil.copytree(options.folder, Path(name, "in"), copy_function=shutil.copyfile)
        folder.chmod(0o700)
        other = replay(folder, Path(name, "out"), start, until, every, options.period_days)
    for skipped in (0, options.settled_after):
        for title, rows in (("Backtest", own[skipped:]), ("Replay", other[skipped:])):
            lines = rows["lines"].sum()
            print(
                f"{title} from period {skipped + 1}: {lines:,} lines, "
                f"{rows['lines_served'].sum() / lines:.2%} served, "
                f"{rows['on_hand_value'].mean():,.0f} on the shelf"
            )


if __name__ == "__main__":
    main()
