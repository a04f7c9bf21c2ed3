"""Many profiles in one pass give what each gives on its own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.plain_loop import System, draw
from benchmarks.slow_search import ManyAtOnce
from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import build_network
from sparewise.model.simulation.scoring import serve_profiles
from sparewise.model.simulation.serving import LATE, MISSED, serve
from sparewise.model.simulation.streams import draw_orders
from sparewise.model.simulation.vectors import WIDTH
from tests.parts import lumpy_part, with_sites
from tests.strategies import seeded


def some_profiles(part, count, rng):
    """From no stock to ample stock, at three depot levels."""
    rate = sum(site.demand_per_year for site in part.locations) / 365
    most = int(rate * part.lead_time_days + 3 * part.order_sizes.mean)
    profiles = rng.integers(0, most // 2 + 2, (count, len(part.locations)))
    profiles[:, 0] = rng.choice([0, most // 2, most], count, p=[0.1, 0.8, 0.1])
    return profiles * (rng.random(profiles.shape) > 0.1)


@seeded(25)
@given(st.integers(0, 10**6), st.sampled_from([1, 3, 7]), st.booleans(), st.sampled_from([1, 4]))
def test_the_units_and_lines_short_are_those_of_serving_one_profile(
    seed, centres, count_pipeline, quantity
):
    part, rng = lumpy_part(seed, centres, (0.5, 300)), np.random.default_rng(seed)
    rates = [site.demand_per_year for site in part.locations]
    part = with_sites(part, demand_per_year=[rates[1] * (seed % 2), *rates[1:]])
    network = build_network(part, use_laterals=True, count_pipeline=count_pipeline)
    network = network.with_quantity(part, quantity)
    orders = draw_orders(build_demand_law(part, network), 1500, rng)
    profiles = some_profiles(part, 2 * WIDTH, rng)
    profiles[:, 0] += quantity - 1
    use_laterals = rng.random(len(profiles)) < 0.7
    _, short = serve_profiles(network, orders, profiles, use_laterals)
    for profile, lends, found in zip(profiles, use_laterals, short, strict=True):
        served = serve(network if lends else network.without_lanes(), orders, profile)
        assert (found[:, :2] == served.tallies[1:, :, [MISSED, LATE]].sum(axis=0)).all()
        if len(orders.bundled_lines) == 0:
            assert (found[:, 2:] == served.line_tallies[1:].sum(axis=0)).all()


@pytest.mark.parametrize("use_laterals", [True, False])
@pytest.mark.parametrize(("seed", "centres"), [(0, 3), (1, 10), (14, 10)])
def test_cost_and_service_are_the_plain_simulators(seed, centres, use_laterals):
    part, rng = lumpy_part(seed, centres), np.random.default_rng(seed)
    system, stream = System(part, use_laterals), draw(part, 3000, rng)
    profiles = some_profiles(part, WIDTH + 5, rng)
    expected = np.array([system.score(stream, profile) for profile in profiles])
    found = ManyAtOnce(system, stream, profiles[0]).score(profiles)
    assert found[:, 1:] == pytest.approx(expected[:, 1:], abs=1e-12)
    assert found[:, 0] == pytest.approx(expected[:, 0], abs=1e-4 * expected[:, 0].max())
