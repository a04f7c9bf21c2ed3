"""A made-up company follows the list for many nights, with and without four known faults.

python -m benchmarks.known_causes [--parts 200] [--nights 200] [--seed 1]

Both get the same orders. A line that the sound company missed too is one above the level.
"""

import argparse
from collections import Counter
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from sparewise.achieved.shortfall import read_achieved
from sparewise.backtest.nights import insert_completed_run
from sparewise.inputs.tables.declarations import OVERRIDES
from sparewise.nightly import steps
from sparewise.nightly.following_up import follow_up
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner
from sparewise.warehouse import loading
from sparewise.warehouse.schema import migrate
from sparewise.warehouse.snapshot import connect
from sparewise.warehouse.stored_plans import PreviousPlan, plans_in
from sparewise.warehouse.versions import NO_SKUS
from tests.ahead.made_up import day
from tests.references.daily_company import DailyCompany
from tests.scenes import SITES, TODAY, holdings_of, write_network

TRANSIT_DAYS = (0, 2, 3, 5)
LEAD_DAYS = 15
# By a part's number, modulo ten.
FAULTS = ("late supplier", "action not taken", "held down by an override", "new part")
ABOVE = "demand above the level"
FIRST_FAULTY_DAY = 10
LINE = {"date": pl.Date, "sku": pl.String, "location": pl.String, "quantity": pl.Float64}


class Nightly:
    """A night's steps and its warehouse, without the files. It plans only when it is told to."""

    def __init__(self, connection):
        self.connection = connection
        self._run_id = 0
        self._previous = None
        migrate(connection)

    def run(self, inputs, is_replanned):
        connection = self.connection
        self._run_id += 1
        run_id = self._run_id
        insert_completed_run(connection, run_id, inputs)
        loading.load_input_tables(connection, run_id, inputs, NO_SKUS)
        if is_replanned:
            estimates, catalogue = self._forecast = steps.estimate(inputs)
            work = BatchWork(Runner(1), Progress())
            self._plan = plan = steps.optimise(inputs, self._forecast, self._previous, work.run)
            loading.load_estimates(connection, run_id, estimates, NO_SKUS)
            planned = {"catalogue": catalogue, "estimates": estimates}
            untouched = plan.outcome.untouched
            loading.load_plans(
                connection, run_id, plan.outcome.plans, **planned, untouched=untouched
            )
            self._previous = PreviousPlan(plans_in(connection), None)
        loading.load_totals(connection, run_id)
        follow_up(connection, run_id, inputs, steps.decide(inputs, self._forecast, self._plan))
        return connection.sql("from actions").pl().to_dicts()


def fault_of(part):
    return FAULTS[part % 10] if part % 10 < len(FAULTS) else None


def live(folder, connection, *, parts, nights, seed, is_faulty):
    """The company's own record of its lines, and the nights on which an alarm was raised."""
    random = np.random.default_rng(seed)
    skus = [f"P{number:04}" for number in range(parts)]
    rates = np.round(random.uniform(5, 40, (parts, 1)) * [0, 1, 0.5, 1.5], 1)
    master = {sku: {"lead_time_days": LEAD_DAYS} for sku in skus}
    write_network(folder, master, dict(zip(skus, rates, strict=True)), transit_days=TRANSIT_DAYS)
    (folder / "planning.toml").write_text('laterals = "never"\ndirect_service_target = 0.95\n')
    whole = replace(steps.read(folder, as_of=TODAY), history_start=TODAY)
    faults = [fault_of(part) if is_faulty else None for part in range(parts)]
    new = [sku for sku, fault in zip(skus, faults, strict=True) if fault == FAULTS[3]]
    held = [sku for sku, fault in zip(skus, faults, strict=True) if fault == FAULTS[2]]
    rows = [(sku, "East", None, 0, day(nights), "Trial", "Planning") for sku in held]
    overrides = pl.DataFrame(rows, OVERRIDES.schema, orient="row")

    def days_between(part, sender, receiver):
        if sender:
            return TRANSIT_DAYS[SITES.index(sender)] + TRANSIT_DAYS[SITES.index(receiver)] or 1
        return LEAD_DAYS

    def inputs_on(night, demand):
        absent = new if night < FIRST_FAULTY_DAY else []
        tables = {
            name: getattr(whole, name).filter(~pl.col("sku").is_in(absent))
            for name in ("parts", "part_locations")
        }
        demand = pl.DataFrame(demand, LINE | {"filled_at_once": pl.Float64}, orient="row")
        tables |= holdings_of(company) | {"demand": demand, "overrides": overrides}
        return replace(whole.with_tables(tables), as_of=day(night))

    company = LateCompany(skus, SITES, np.zeros((parts, len(SITES))), days_between, 7, TODAY)
    company.late = {sku for sku, fault in zip(skus, faults, strict=True) if fault == FAULTS[0]}
    first = inputs_on(0, [])
    plan = steps.optimise(first, steps.estimate(first), None, BatchWork(Runner(1), Progress()).run)
    for sku, site, level in plan.levels.select("sku", "location", "base_stock").rows():
        company.net[skus.index(sku), SITES.index(site)] = level
    nightly = Nightly(connection)
    demand = []
    alarms = []
    for night in range(nights + 1):
        counts = random.poisson(rates / 365) * (night > 0)
        for part, site in np.argwhere(counts).tolist():
            if skus[part] not in new or night >= FIRST_FAULTY_DAY:
                units = int(counts[part, site])
                filled = min(units, max(int(company.net[part, site]), 0))
                demand.append((day(night), skus[part], SITES[site], units, filled))
                company.serve([(part, site, units)])
        company.receive()
        actions = nightly.run(inputs_on(night, demand), night in (0, FIRST_FAULTY_DAY))
        if (achieved := read_achieved(connection)) and achieved.is_short:
            alarms.append(night)
        is_ignoring = night % 60 >= FIRST_FAULTY_DAY and night % 60 < 40
        company.follow(
            action
            for action in actions
            if not (is_ignoring and faults[skus.index(action["sku"])] == FAULTS[1])
        )
    return demand, alarms


class LateCompany(DailyCompany):
    """The suppliers of the `late` parts deliver two lead times after their date."""

    late = frozenset()

    def receive(self):
        def is_there(line):
            is_late = line["sku"] in self.late and line["from_location"] is None
            return (self.today - line["due_on"]).days >= 2 * LEAD_DAYS * is_late

        for number in [number for number, line in self.open.items() if is_there(line)]:
            self.take_in(self.open.pop(number))


def missed_in(demand):
    return {(on, sku, site) for on, sku, site, units, filled in demand if filled < units}


def compare(folder, **size):
    """The counts of true and given causes, and each company's lines, totals and alarms."""
    found = {}
    for is_faulty in (False, True):
        with connect(folder / f"{is_faulty}.duckdb") as connection:
            demand, alarms = live(folder / "in", connection, is_faulty=is_faulty, **size)
            totals = connection.sql(
                "select sum(lines), sum(lines_served), sum(lines_served_in_replay), "
                "sum(promised_lines_served) from achieved_service"
            ).fetchall()[0]
            causes = connection.sql(
                "select date, sku, location, cause from missed_lines"
            ).fetchall()
        found[is_faulty] = (missed_in(demand), len(demand), totals, alarms)
    pairs = Counter()
    for *line, cause in causes:
        fault = fault_of(int(line[1][1:]))
        is_direct = fault == FAULTS[3] or (fault == FAULTS[2] and line[2] == "East")
        is_own = is_direct or (fault and tuple(line) not in found[False][0])
        pairs[fault if is_own else ABOVE, cause] += 1
    return pairs, found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", type=int, default=200)
    parser.add_argument("--nights", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    with TemporaryDirectory() as folder:
        pairs, found = compare(Path(folder), **vars(parser.parse_args()))
    for is_faulty, (missed, lines, totals, alarms) in found.items():
        print(f"{'Faulty' if is_faulty else 'Sound'}: {lines - len(missed):,} of {lines:,} served")
        print("  Lines, served, in the replay, promised:", *(f"{each:,.0f}" for each in totals))
        print(f"  Alarms on {len(alarms)} nights, from {alarms[:1]}")
    right = sum(count for (true, given), count in pairs.items() if true == given)
    print(f"{right:,} of {pairs.total():,} missed lines have the right cause")
    for (true, given), count in sorted(pairs.items()):
        print(f"  {count:6,}  {true}: {given}")


if __name__ == "__main__":
    main()
