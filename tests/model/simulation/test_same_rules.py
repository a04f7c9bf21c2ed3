"""Four kernels apply the rules of the system. The other three must agree with `serve`.

`test_serving.py` holds `serve` itself equal to a plain event queue.
"""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import DIRECT_LOSS, WINDOW_LOSS, build_network
from sparewise.model.simulation.reorder_rules import ReorderRules, serve_by_rules
from sparewise.model.simulation.scoring import serve_profiles
from sparewise.model.simulation.serving import LATE, MISSED, serve
from sparewise.model.simulation.streams import ORDERS, UNITS, draw_orders
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.constraints import build_constraints
from sparewise.optimize.search.sampled_curves import sampled_curves
from tests.model.simulation.profiles import some_profiles
from tests.parts import lumpy_part, with_sites
from tests.strategies import seeded

CASES = st.tuples(
    st.integers(0, 10**6), st.sampled_from([1, 3, 7]), st.booleans(), st.sampled_from([1, 4])
)
# A repair that is slower than the window, one that fits in it, and a purchase that does.
LOOPS = [
    {},
    {"repair_days": 40.0, "scrap_rate": 0.3},
    {"repair_days": 2.0, "scrap_rate": 0.2, "window_days": 45.0, "lead_time_days": 90.0},
    {"repair_days": 90.0, "scrap_rate": 0.6, "window_days": 45.0, "lead_time_days": 2.0},
]


def make_case(seed, centres, count_pipeline, quantity, loop=LOOPS[0]):
    """A part, its network, orders and profiles. With an odd seed, the depot has demand too."""
    rng = np.random.default_rng(seed)
    part = lumpy_part(seed, centres, (0.5, 300)).model_copy(update=loop)
    rates = [site.demand_per_year for site in part.centres]
    part = with_sites(part, demand_per_year=[rates[0] if seed % 2 else 0.0, *rates])
    network = build_network(part, use_laterals=True, count_pipeline=count_pipeline)
    network = network.with_quantity(part, quantity)
    orders = draw_orders(build_demand_law(part, network), 1500, rng)
    profiles = some_profiles(part, 2 * WIDTH, rng)
    profiles[:, 0] += quantity - 1
    return part, network, orders, profiles


@seeded(50)
@given(CASES, st.sampled_from(LOOPS))
def test_many_profiles_at_once_are_served_as_each_alone(case, loop):
    _, network, orders, profiles = make_case(*case, loop)
    use_laterals = np.random.default_rng(0).random(len(profiles)) < 0.7
    _, shortfalls = serve_profiles(network, orders, profiles, use_laterals)
    for profile, may_borrow, found in zip(profiles, use_laterals, shortfalls, strict=True):
        served = serve(network if may_borrow else network.without_lanes(), orders, profile)
        assert (found[:, :2] == served.tallies[1:, :, [MISSED, LATE]].sum(axis=0)).all()
        if len(orders.bundled_lines) == 0:
            assert (found[:, 2:] == served.line_tallies[1:].sum(axis=0)).all()


@seeded(25)
@given(CASES)
def test_reorder_rules_that_a_plan_could_have_give_the_plans_tallies(case):
    _, network, orders, profiles = make_case(*case)
    # `serve_by_rules` starts the depot at any position, whatever the step.
    network = network._replace(position_step=1)
    for profile in profiles[:8]:
        reorder_points = profile - 1
        reorder_points[0] = profile[0] - network.order_quantity
        rules = ReorderRules(profile, reorder_points, is_up_to=np.zeros_like(profile))
        found = serve_by_rules(network, orders, rules, False).served
        expected = serve(network, orders, profile)
        for name, tallies in expected._asdict().items():
            np.testing.assert_allclose(getattr(found, name), tallies, 1e-9, 1e-6, err_msg=name)


@pytest.mark.parametrize("is_by_lines", [False, True])
@pytest.mark.parametrize(
    "case",
    [
        (1, 3, True, 1),
        (2, 3, False, 4),
        (3, 1, True, 4),
        *((1, 3, True, 4, loop) for loop in LOOPS),
    ],
)
def test_sampled_curves_have_the_losses_of_serving_without_laterals(case, is_by_lines):
    part, network, orders, profiles = make_case(*case)
    network = network.without_lanes()
    assert len(orders.bundled_lines) == 0
    depot_levels = np.unique(profiles[:, 0])
    curves = sampled_curves(network, orders, build_constraints(part), depot_levels, is_by_lines)
    asked = orders.totals[1:, :, ORDERS if is_by_lines else UNITS].sum()
    sites = np.arange(len(part.locations))
    rng = np.random.default_rng(0)
    for row in np.repeat(np.arange(len(depot_levels)), 5):
        options = rng.integers((curves.grid.levels[row] >= 0).sum(axis=1))
        served = serve(network, orders, curves.grid.levels[row, sites, options])
        short = served.line_tallies if is_by_lines else served.tallies[:, :, [MISSED, LATE]]
        found = curves.tables[row, sites, options][:, [DIRECT_LOSS, WINDOW_LOSS]]
        assert found == pytest.approx(short[1:].sum(axis=0) / asked, abs=1e-9)
