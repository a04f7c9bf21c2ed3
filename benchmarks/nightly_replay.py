"""Runs a history every so many days, and sets its replay beside an independent one.

python -m benchmarks.nightly_replay DIR FROM EVERY
"""

import argparse
from collections import defaultdict
from datetime import date, timedelta
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory

from sparewise.achieved.shortfall import read_achieved
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from tests.references.shelf_replay import replay_part


def independent_replay(connection):
    """The lines after the first run, and those of them that were served."""

    def rows(query):
        return connection.sql(query).fetchall()

    sites = rows("select location, transit_days from locations order by role <> 'depot', location")
    number = {name: site for site, (name, _) in enumerate(sites)}
    plans = defaultdict(dict)
    for sku, day, levels, lot in rows(
        "select sku, as_of, map(list(location), list(base_stock)), max(order_quantity) "
        "from history.recommendations group by all"
    ):
        plans[sku][day] = ([levels[name] for name in number], lot)
    orders = defaultdict(dict)
    for sku, day, name, units in rows(
        "select sku, date, location, sum(quantity) from demand "
        "where date > (select min(as_of) from run_totals) group by all"
    ):
        orders[sku][day, number[name]] = units
    lead_days = dict(rows("select sku, ceil(lead_time_days) from parts"))
    transit_days = [ceil(days) for _, days in sites]
    served = sum(
        len(replay_part(own, plans[sku], transit_days, lead_days[sku]))
        for sku, own in orders.items()
    )
    return sum(map(len, orders.values())), served


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("start", type=date.fromisoformat)
    parser.add_argument("every", type=int)
    parser.add_argument("--keep", type=Path, help="the output folder")
    options = parser.parse_args()
    last = read_inputs(options.folder).as_of
    with TemporaryDirectory() as folder:
        output = options.keep or Path(folder)
        for days in range(0, (last - options.start).days + 1, options.every):
            as_of = options.start + timedelta(days)
            run_plan(options.folder, output, as_of=as_of, force=True)
            with open_warehouse(output) as connection:
                if achieved := read_achieved(connection):
                    span = achieved.span
                    lines = f"{span['lines']:,} lines in {span['days']} days"
                    promise = f"{span['promised_share']:.1%} promised"
                    alarm = ", ALARM" * achieved.is_short
                    print(f"{as_of}: {achieved.share:.1%} of {lines}, {promise}{alarm}")
        with open_warehouse(output) as connection:
            totals = "select sum(lines), sum(lines_served_in_replay) from achieved_service"
            print("Lines and lines served:", *connection.sql(totals).fetchall()[0])
            print("In the independent replay:", *independent_replay(connection))


if __name__ == "__main__":
    main()
