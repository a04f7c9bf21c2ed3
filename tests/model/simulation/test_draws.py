"""A stratified stream has the law of a random one, and strays less from it."""

import numpy as np
import pytest

from sparewise import OrderSizes
from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import build_network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import draw_orders
from tests.parts import changed, lumpy_part, with_sites


def losses(part, profile, is_stratified):
    network = build_network(part, use_laterals=True, count_pipeline=True)
    demand = build_demand_law(part, network)
    rng = np.random.default_rng(0)
    streams = (draw_orders(demand, 10_000, rng, is_stratified=is_stratified) for _ in range(60))
    return np.array(
        [score_by_serving(network, each, np.array([profile]))[0, 1] for each in streams]
    )


RARE_LARGE_ORDERS = with_sites(
    changed(lumpy_part(1, 3), order_sizes=OrderSizes(units=(1, 60), weights=(200, 1))),
    demand_per_year=[0, 2, 2, 2],
)
UNCERTAIN_RATE = with_sites(
    changed(lumpy_part(1, 3), shared_rate_cv=0.5, order_sizes=OrderSizes(units=(1,), weights=(1,))),
    demand_per_year=[0, 20, 20, 20],
    rate_cv=0.1,
)


@pytest.mark.parametrize(
    ("part", "profile"), [(RARE_LARGE_ORDERS, (3, 3, 3, 3)), (UNCERTAIN_RATE, (10, 4, 4, 4))]
)
def test_the_loss_has_the_same_mean_and_less_spread(part, profile):
    random, stratified = (losses(part, profile, flag) for flag in (False, True))
    assert stratified.mean() == pytest.approx(random.mean(), abs=4 * random.std() / 60**0.5)
    assert stratified.std() < 0.6 * random.std()
