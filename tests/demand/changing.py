"""Made-up histories whose demand changes in a known way, for tests and benchmarks."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl

from sparewise.settings import Settings
from tests.demand.histories import AS_OF, make_inputs, skus

CENTRES = ("East", "North", "South", "West")
DAYS = 4 * 365
# The last year is the one to forecast.
START = AS_OF - timedelta(days=364)


def steady(years, rates, rng):
    return np.ones(rates.shape)


def season(years, rates, rng):
    """40% above the mean in the middle of November, and 40% below in May."""
    return 1 + 0.4 * np.cos(2 * np.pi * (years + 0.125))


def new_branch(years, rates, rng):
    """West opens three months before the last year, and nothing says so."""
    return np.where(np.arange(len(CENTRES)) == 3, years > -1.25, 1.0)


def moving_sites(years, rates, rng):
    """Within a year and a half, East loses 60% of its demand to West."""
    moved = 0.6 * np.clip((years + 1.5) / 1.5, 0, 1)
    factors = np.ones(rates.shape)
    factors[:, 0] -= moved
    factors[:, 3] += moved * rates[:, 0] / rates[:, 3]
    return factors


def moving_parts(years, rates, rng):
    """Each part's demand moves on to the next centre every two years, on a day of its own."""
    moves = np.floor(years / 2 + rng.random((len(rates), 1))).astype(int)
    sources = (np.arange(len(CENTRES)) - moves) % len(CENTRES)
    return np.take_along_axis(rates, sources, axis=1) / rates


def growth(years, rates, rng):
    return 1.3 ** (years + 1)


KINDS = (steady, season, new_branch, moving_sites, moving_parts, growth)


def changing_history(kind, *, parts=200, orders_per_year=8.0, seed=0):
    """Four years of inputs, and a function from a date to the true orders a year at each centre.

    A `kind` gives the factors on the rates, at a time in years from the end of the history.
    """
    rng = np.random.default_rng(seed)
    rates = orders_per_year * rng.lognormal(0, 1.1, (parts, 1))
    rates = rates * rng.dirichlet(np.full(len(CENTRES), 2.0), parts)

    def true_rates(day):
        return rates * kind((day - AS_OF).days / 365, rates, np.random.default_rng([seed, 1]))

    days = [AS_OF - timedelta(days=age) for age in range(DAYS)]
    counts = rng.poisson(np.array([true_rates(day) for day in days]) / 365)
    age, part, centre = np.nonzero(counts)
    lines = pl.DataFrame(
        {
            "date": np.datetime64(AS_OF) - age,
            "sku": pl.Series(skus(parts)).gather(part),
            "location": pl.Series(CENTRES).gather(centre),
            "quantity": counts[age, part, centre].astype(float),
        }
    )
    costs = rng.lognormal(4.5, 1.2, parts)
    lead_times = rng.choice([14.0, 30.0, 60.0, 90.0, 150.0], parts)
    master = [
        {
            "sku": sku,
            "unit_cost": cost,
            "lead_time_days": lead_time,
        }
        for sku, cost, lead_time in zip(skus(parts), costs, lead_times, strict=True)
    ]
    inputs = make_inputs(lines, parts=master, centres=CENTRES, days=DAYS)
    settings = Settings(catalogue={"direct_service_target": 0.95})
    return replace(inputs, settings=settings), true_rates


def write_folder(inputs, folder):
    """The files of a `changing_history`."""
    folder.mkdir(exist_ok=True)
    inputs.parts.select("sku", "unit_cost", "lead_time_days").write_csv(folder / "parts.csv")
    inputs.locations.select("location", "role", "transit_days").write_csv(folder / "locations.csv")
    inputs.demand.write_csv(folder / "demand.csv")
    (folder / "planning.toml").write_text("[catalogue]\ndirect_service_target = 0.95\n")
    return folder
