"""Made-up histories with installed bases, engineers' estimates and ends of life."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs

TODAY = date(2025, 12, 31)
LOCATIONS = "location,role,transit_days\nHub,depot,0\nEast,centre,4\nWest,centre,6\n"


def day(number):
    return TODAY + timedelta(int(number))


def write(folder, **tables):
    """Each table is its text, or its rows as dictionaries. `planning` is the settings."""
    folder.mkdir(exist_ok=True)
    for name, rows in tables.items():
        path = folder / ("planning.toml" if name == "planning" else f"{name}.csv")
        if isinstance(rows, str):
            path.write_text(rows)
        else:
            pl.DataFrame(rows, infer_schema_length=None).write_csv(path)
    return folder


def estimate(folder, as_of=TODAY, **tables):
    inputs = read_inputs(write(folder, **tables), as_of=as_of)
    return inputs, estimate_demand(inputs)


def rates_of(estimates):
    rows = estimates.rates.select("sku", "location", "demand_per_year").rows()
    return {(sku, location): rate for sku, location, rate in rows if rate}


def orders(random, sku, location, per_year, first_day):
    """Single units up to today. `per_year` is a number, or one for each day from the first."""
    counts = random.poisson(np.broadcast_to(per_year, 1 - first_day) / 365)
    return [
        {"date": day(first_day + number), "sku": sku, "location": location, "quantity": 1}
        for number in np.repeat(np.arange(len(counts)), counts)
    ]


def growing_fleet(part_count, seed, *, lead_days=60):
    """East's machines triple in two years, and go on growing. Gives tables and the true rates."""
    random = np.random.default_rng(seed)
    months = np.arange(-36, 13)
    east = np.round(20 * 3 ** ((months + 24).clip(0) / 24))
    first_days = np.round(months * 365 / 12).astype(int)
    base = [
        {"sku": "Machine", "location": "East", "from_date": day(first), "quantity": count}
        for first, count in zip(first_days, east, strict=True)
    ]
    base.append({"sku": "Machine", "location": "West", "from_date": day(-1095), "quantity": 60.0})

    def in_east(days):
        return east[np.searchsorted(first_days, days, "right") - 1]

    per_machine = {f"P{n}": random.lognormal(-2, 0.7) for n in range(part_count)}
    demand = []
    for sku, rate in per_machine.items():
        demand += orders(random, sku, "East", rate * in_east(np.arange(-1095, 1)), -1095)
        demand += orders(random, sku, "West", rate * 60, -1095)
    tables = {
        "locations": LOCATIONS,
        "parts": [{"sku": s, "unit_cost": 50, "lead_time_days": lead_days} for s in per_machine],
        "bom": [{"parent": "Machine", "sku": sku, "quantity": 2} for sku in per_machine],
        "installed_base": base,
        "demand": demand,
    }
    coming = in_east(np.arange(1, lead_days + 5)).mean()
    return tables, {sku: rate * coming for sku, rate in per_machine.items()}


def new_parts(part_count, seed, *, days=730, error=5.0):
    """Parts of one store, introduced `days` ago, whose estimates are off by up to `error` times."""
    random = np.random.default_rng(seed)
    skus = [f"N{number}" for number in range(part_count)]
    true = random.lognormal(1.8, 0.8, part_count)
    estimates = true * error ** random.uniform(-1, 1, part_count)
    master = {"unit_cost": 100, "lead_time_days": 45, "introduced_on": day(1 - days)}
    tables = {
        "locations": "location,role,transit_days\nStore,depot,0\n",
        "parts": [{"sku": sku} | master for sku in skus],
        "part_locations": [
            {"sku": sku, "location": "Store", "expected_per_year": round(rate, 2)}
            for sku, rate in zip(skus, estimates, strict=True)
        ],
        "demand": [
            line
            for sku, rate in zip(skus, true, strict=True)
            for line in orders(random, sku, "Store", rate, 1 - days)
        ],
    }
    return tables, dict(zip(skus, true, strict=True))


def ending_parts(part_count, seed, *, years, size=1.0, decline=0.0, confidence=0.95):
    """Parts with three years of history and `years` to come. Gives tables and the demand to come.

    With a `decline`, the installed base falls by that share a year from today.
    """
    random = np.random.default_rng(seed)
    skus = [f"E{number}" for number in range(part_count)]
    true = random.lognormal(2, 0.8, part_count)
    master = {
        "unit_cost": 100,
        "lead_time_days": 30,
        "last_order_on": day(10),
        "discontinued_on": day(365 * years + 1),
    }
    demand = [
        line | {"quantity": int(random.geometric(1 / size))}
        for sku, rate in zip(skus, true, strict=True)
        for line in orders(random, sku, "Store", rate, -1094)
    ]
    tables = {
        "locations": "location,role,transit_days\nStore,depot,0\n",
        "parts": [{"sku": sku} | master for sku in skus],
        "demand": demand,
        "planning": f"[actions]\nlast_buy_confidence = {confidence}\n",
    }
    shares = (1 - decline) ** np.arange(years)
    if decline:
        tables["bom"] = [{"parent": "Machine", "sku": sku, "quantity": 1} for sku in skus]
        tables["installed_base"] = [
            {"sku": "Machine", "from_date": day(365 * year + 1 if year else -2000), "quantity": n}
            for year, n in enumerate(100 * shares)
        ]
    counts = random.poisson(true * shares.sum())
    units = counts + random.negative_binomial(counts.clip(1), 1 / size) * (counts > 0)
    return tables, dict(zip(skus, units, strict=True))
