import numpy as np
import pytest

from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import build_network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import draw_orders
from sparewise.optimize.constraints import build_constraints
from sparewise.optimize.search.sampled_curves import sampled_curves
from tests.parts import lumpy_part, with_sites


@pytest.mark.parametrize("count_pipeline", [True, False])
@pytest.mark.parametrize(("seed", "scale"), [(0, 1), (1, 1), (2, 1000), (4, 10**6)])
def test_one_pass_gives_what_serving_each_profile_gives(seed, scale, count_pipeline):
    part = lumpy_part(seed, 3, scale=scale)
    rates = [site.demand_per_year for site in part.locations]
    part = with_sites(part, demand_per_year=[rates[1], *rates[1:]], transit_days=[0, 2, 30, 60])
    network = build_network(part, use_laterals=False, count_pipeline=count_pipeline)
    rng = np.random.default_rng(seed)
    orders = draw_orders(build_demand_law(part, network), 20_000, rng)
    curves = sampled_curves(network, orders, build_constraints(part), scale * np.array([0, 7, 60]))
    rows = rng.integers(3, size=20)
    options = (rng.random((20, 4)) * (curves.grid.levels[rows] >= 0).sum(axis=2)).astype(int)
    found = curves.tables[rows[:, None], np.arange(4), options].sum(axis=1)
    expected = score_by_serving(network, orders, curves.profiles(np.column_stack([options, rows])))
    assert found[:, 1:] == pytest.approx(expected[:, 1:], abs=1e-9 if scale < 10**6 else 1e-4)
    on_order = network.holding_cost * network.rates.sum() * network.lead_days
    assert found[:, 0] == pytest.approx(expected[:, 0], rel=0.02, abs=0.12 * on_order)
