"""Parts with no demand so far, on made-up histories whose rates are known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from sparewise.demand.estimate import estimate_demand
from sparewise.settings import Settings
from tests.demand.histories import make_inputs, random_lines, skus

WITH_TARGET = Settings(catalogue={"direct_service_target": 0.9})


def estimate(rates, prices, sizes=None, settings=WITH_TARGET, **own):
    lines = random_lines(np.random.default_rng(1), rates[:, None], mean_sizes=sizes)
    parts = [{"sku": s, "unit_cost": p} for s, p in zip(skus(len(rates)), prices, strict=True)]
    estimates = estimate_demand(replace(make_inputs(lines, parts=parts, **own), settings=settings))
    orders = estimates.rates.group_by("sku").agg(pl.col("orders_per_year").sum())
    return estimates.parts.join(orders, on="sku").sort("sku")


@pytest.mark.parametrize(("shape", "mean"), [(0.3, 1.0), (1.0, 0.2), (0.15, 3.0)])
def test_silent_parts_are_expected_to_bring_what_they_will(shape, mean):
    rates = np.random.default_rng(0).gamma(shape, mean / shape, 8000)
    parts = estimate(rates, np.geomspace(1, 1000, len(rates)))
    is_silent = parts["is_silent"].to_numpy()
    assert (is_silent == (parts["orders_observed"] == 0).to_numpy()).all()
    expected = parts.filter("is_silent")["orders_per_year"].sum()
    # Steady rates thin out faster than the fitted power of time, which errs on the safe side.
    assert 0.9 < expected / rates[is_silent].sum() < 1.3


def test_rate_and_order_size_follow_the_price():
    prices = np.geomspace(1, 1000, 4000)
    parts = estimate(0.5 * prices**-0.4, prices, sizes=1 + 30 / prices).filter("is_silent")
    cheap = parts.row(0, named=True)
    expensive = parts.row(-1, named=True)
    assert cheap["orders_per_year"] > 5 * expensive["orders_per_year"]
    assert cheap["mean_order_units"] > 10 * expensive["mean_order_units"]


def test_under_targets_for_each_part_they_stay_at_zero():
    parts = estimate(np.full(300, 0.3), np.ones(300), settings=Settings())
    assert parts.filter(orders_observed=0)["orders_per_year"].to_list() != []
    assert parts.filter(orders_observed=0)["orders_per_year"].sum() == 0


def test_a_given_rate_of_zero_is_believed():
    rates = np.append(np.full(300, 0.3), 0)
    [last] = skus(301)[-1:]
    given = [{"sku": last, "location": "East", "demand_per_year": 0.0}]
    assert estimate(rates, np.ones(301))["orders_per_year"][-1] > 0
    assert estimate(rates, np.ones(301), given=given)["orders_per_year"][-1] == 0
