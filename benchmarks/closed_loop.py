"""Follows only the list for years of made-up days, and sets the service beside the promise.

The parts have laterals, lumpy demand and lots, and each is there in many copies. The company is
`tests/references/daily_company.py`. An order waits for the evening's list, which on average adds
half a day to each transit time, so the promise is also given for those longer times.
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sparewise import Lane, Location, OrderSizes, Part, evaluate, optimize
from tests.references.daily_company import DailyCompany, RepairingCompany
from tests.scenes import SITES, TODAY, Scene, write_network

LANE_DAYS = {("East", "West"): 2, ("North", "West"): 3, ("East", "North"): 4}
WINDOW_DAYS = 5
SCRAP_RATES = (0, 0.1, 0.3)
SERVICES = ("line_direct_service", "line_window_service", "direct_service", "window_service")


def made_up_part(number, random, transit_days, longest_lead_days):
    sizes = OrderSizes(units=[1, 2, 5], weights=random.dirichlet([6, 2, 1]).tolist())
    rates = random.uniform(15, 70) * sizes.mean * random.dirichlet([4, 4, 4])
    return Part(
        sku=f"P{number}",
        lead_time_days=int(random.integers(longest_lead_days // 4, longest_lead_days)),
        holding_cost_per_year=100,
        window_days=WINDOW_DAYS,
        direct_service_target=random.choice([0.7, 0.8, 0.9]),
        window_service_target=0.95,
        order_sizes=sizes,
        order_multiple=int(random.choice([1, 6, 12])),
        depot=Location(name=SITES[0]),
        centres=[
            Location(name=name, transit_days=days, demand_per_year=rate)
            for name, days, rate in zip(SITES[1:], transit_days[1:], rates, strict=True)
        ],
        lanes=[
            Lane(from_location=start, to_location=end, days=days, cost=5)
            for (start, end), days in LANE_DAYS.items()
        ],
    )


def with_demand(part, pace, set_size):
    """With `pace` times as many orders, each for `set_size` units if that is given."""
    sizes = OrderSizes(units=[set_size], weights=[1]) if set_size else part.order_sizes
    factor = pace * (sizes.mean / part.order_sizes.mean)
    centres = [
        centre.model_copy(update={"demand_per_year": factor * centre.demand_per_year})
        for centre in part.centres
    ]
    return part.model_copy(update={"centres": centres, "order_sizes": sizes})


def repairable(part, random, longest_lead_days, scrap_rates):
    """Its repair takes whole days in the workshop, after the mean way back to the depot."""
    way_back = mean_transit_days(part)
    repair = {
        "lead_time_days": int(random.integers(longest_lead_days // 2, longest_lead_days)),
        "repair_days": way_back + int(random.integers(5, longest_lead_days // 2)),
        "scrap_rate": float(random.choice(scrap_rates)),
    }
    return part.model_copy(update=repair)


def mean_transit_days(part):
    days, rates = zip(
        *((site.transit_days, site.demand_per_year) for site in part.centres), strict=True
    )
    return float(np.average(days, weights=rates))


def half_a_day_later(part):
    centres = [c.model_copy(update={"transit_days": c.transit_days + 0.5}) for c in part.centres]
    fields = {name: getattr(part, name) for name in Part.model_fields}
    return Part(**fields | {"centres": centres, "window_days": part.window_days + 0.5})


def mean_promise(parts, evaluations):
    lines = [sum(part.lines_per_year) for part in parts]
    units = [count * part.order_sizes.mean for count, part in zip(lines, parts, strict=True)]
    figures = np.array([[getattr(each, name) for name in SERVICES] for each in evaluations])
    return np.append(
        np.average(figures[:, :2], 0, lines), np.average(figures[:, 2:], 0, weights=units)
    )


def make_scene(folder, parts, plans, copies, transit_days):
    skus = [f"{part.sku}-{copy}" for part in parts for copy in range(copies)]
    own = {sku: number // copies for number, sku in enumerate(skus)}
    columns = {"lead_time_days", "order_multiple", "repair_days", "scrap_rate"}
    master = {sku: parts[n].model_dump(include=columns) for sku, n in own.items()}
    rates = {sku: [site.demand_per_year for site in parts[n].locations] for sku, n in own.items()}
    lanes = "".join(f"{start},{end},{days},5\n" for (start, end), days in LANE_DAYS.items())
    write_network(folder, master, rates, f"window_days = {WINDOW_DAYS}", transit_days=transit_days)
    (folder / "lanes.csv").write_text(f"from_location,to_location,days,cost\n{lanes}")
    levels = {sku: (plans[n].profile, plans[n].order_quantity) for sku, n in own.items()}
    return Scene(folder, levels, {sku for sku, n in own.items() if plans[n].use_laterals}), levels


def draw_orders(parts, copies, random):
    """One day's orders, in a random sequence."""
    orders = []
    for number, part in enumerate(parts):
        counts = random.poisson(np.array(part.lines_per_year) / 365, (copies, len(SITES)))
        copy, site = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), len(SITES))
        weights = np.array(part.order_sizes.weights)
        units = random.choice(part.order_sizes.units, len(site), p=weights / weights.sum())
        orders += zip((number * copies + copy).tolist(), site.tolist(), units.tolist(), strict=True)
    random.shuffle(orders)
    return orders


def run_loop(
    folder,
    *,
    kinds,
    copies,
    days,
    transit_days,
    longest_lead_days=80,
    laterals="always",
    seed=0,
    repairs=False,
    scrap_rates=SCRAP_RATES,
    pace=1,
    set_size=None,
):
    """The promise, the same allowing for the day between lists, and the company after the days."""
    random = np.random.default_rng(seed)
    parts = [
        made_up_part(number, random, transit_days, longest_lead_days) for number in range(kinds)
    ]
    parts = [with_demand(part, pace, set_size) for part in parts]
    if repairs:
        parts = [repairable(part, random, longest_lead_days, scrap_rates) for part in parts]
    plans = [optimize(part, laterals=laterals) for part in parts]
    allowing = [
        evaluate(
            half_a_day_later(part),
            plan.profile,
            use_laterals=plan.use_laterals,
            order_quantity=plan.order_quantity,
        )
        for part, plan in zip(parts, plans, strict=True)
    ]
    scene, levels = make_scene(folder, parts, plans, copies, transit_days)

    def days_between(part, sender, receiver):
        if sender is None:
            return parts[part // copies].lead_time_days
        via_depot = transit_days[SITES.index(sender)] + transit_days[SITES.index(receiver)]
        return LANE_DAYS.get((sender, receiver)) or LANE_DAYS.get((receiver, sender), via_depot)

    stock = np.array([profile for profile, _ in levels.values()])
    stock[:, 0] -= [random.integers(quantity) for _, quantity in levels.values()]
    setting = (levels, SITES, stock, days_between, WINDOW_DAYS, TODAY)
    company = DailyCompany(*setting)
    if repairs:
        workshop_days = [round(part.repair_days - mean_transit_days(part)) for part in parts]
        company = RepairingCompany(
            *setting,
            workshop_days=np.repeat(workshop_days, copies),
            scrap_rates=np.repeat([part.scrap_rate for part in parts], copies),
            random=random,
        )
    for day in range(-longest_lead_days - max(transit_days), days):
        if day == 0:
            company.counts.clear()
        company.serve(draw_orders(parts, copies, random), is_counted=day >= 0)
        company.receive()
        company.follow(scene.decide_for(company).actions.to_dicts())
    return mean_promise(parts, plans), mean_promise(parts, allowing), company


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", type=int, default=12)
    parser.add_argument("--copies", type=int, default=300)
    parser.add_argument("--days", type=int, default=365)
    parser.add_argument("--transit-days", type=int, nargs=3, default=[4, 9, 15])
    parser.add_argument("--laterals", choices=["always", "never"], default="always")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--repairs", action="store_true", help="make every part repairable")
    parser.add_argument("--scrap-rates", type=float, nargs="+", default=SCRAP_RATES)
    parser.add_argument("--pace", type=float, default=1, help="a factor on the orders")
    parser.add_argument("--set-size", type=int, help="the units of every order")
    options = vars(parser.parse_args())
    options["transit_days"] = (0, *options["transit_days"])
    with TemporaryDirectory() as folder:
        promise, allowing, company = run_loop(Path(folder), **options)
    print(f"{company.counts['lines']:,} lines. Direct and window service by lines, then by units:")
    rows = {"Promised": promise, "Allowing for the day": allowing, "Delivered": company.services()}
    for name, services in rows.items():
        print(f"{name:22}", *(f"{service:.2%}" for service in services))
    kinds = ("buy", "lend", "cancel", *("repair", "scrapped") * options["repairs"])
    print(*(f"{kind} {company.counts[kind]:,}" for kind in kinds), sep=", ")


if __name__ == "__main__":
    main()
