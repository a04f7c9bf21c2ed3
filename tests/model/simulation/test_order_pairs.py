"""The pairs of close orders have the means that the controls claim."""

import numpy as np
import pytest

from sparewise import Location, OrderSizes, Part
from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import build_network
from sparewise.model.simulation.order_pairs import OrderPairs
from sparewise.model.simulation.streams import UNITS, draw_orders

PROFILE = np.array([6, 9, 0, 2])


def system_of(cv, repair_days):
    part = Part(
        lead_time_days=90,
        holding_cost_per_year=1,
        depot=Location(name="depot", demand_per_year=10, rate_cv=cv),
        centres=[
            Location(name="a", demand_per_year=30, transit_days=20, rate_cv=2 * cv),
            Location(name="b", demand_per_year=15, transit_days=5),
            Location(name="given", demand_per_year=6, transit_days=10, is_rate_given=True),
        ],
        order_sizes=OrderSizes(units=(1, 4, 30), weights=(6, 3, 1)),
        shared_rate_cv=cv,
        repair_days=repair_days,
        scrap_rate=0.3,
    )
    network = build_network(part, use_laterals=False, count_pipeline=True)
    return network, build_demand_law(part, network)


@pytest.mark.parametrize(("cv", "repair_days"), [(0.0, None), (0.35, None), (0.35, 20), (0.0, 200)])
def test_a_long_run_has_the_known_means(cv, repair_days):
    network, demand = system_of(cv, repair_days)
    pairs = OrderPairs(network, demand, PROFILE)
    orders = draw_orders(demand, 2_000_000, np.random.default_rng(0))
    units = orders.totals[1:, :, UNITS].sum(axis=0)
    assert pairs.totals(orders)[1:].sum(axis=0).T / units == pytest.approx(pairs.means, rel=0.02)
