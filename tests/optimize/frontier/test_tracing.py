"""A traced frontier, against every profile of small parts."""

import numpy as np
import pytest

from sparewise.model.network import COST, DIRECT_LOSS
from sparewise.optimize.frontier.tracing import trace_frontier
from sparewise.optimize.plan import LotPolicy
from tests.optimize.frontier.enumerated import enumerated, prices_of, scorer_of
from tests.parts import changed, with_sites


@pytest.mark.parametrize("seed", range(4))
def test_a_frontier_has_a_nearly_best_point_at_any_price(seed):
    case = enumerated(seed)
    frontier = trace_frontier(scorer_of(case.part), previous=None)
    for price in np.geomspace(10, 1e5, 30):
        for prices in (prices_of(direct=price), prices_of(window=price)):
            excess = frontier.values(prices).min() / case.least_value(prices) - 1
            assert -1e-5 < excess < 0.05


def test_a_frontier_runs_from_no_stock_to_full_service_and_has_the_previous_policy():
    previous = LotPolicy((7, 0, 5, 0), use_laterals=False)
    frontier = trace_frontier(scorer_of(enumerated(0).part), previous)
    assert frontier.find(LotPolicy((0, 0, 0, 0), use_laterals=False)) is not None
    assert frontier.figures[:, DIRECT_LOSS].min() < 1e-4
    assert frontier.find(previous) is not None


def test_the_optimum_for_a_parts_own_target_comes_first_and_no_point_misses_it():
    case = enumerated(1)
    frontier = trace_frontier(scorer_of(changed(case.part, direct_service_target=0.85)), None)
    least_cost = case.figures[case.figures[:, DIRECT_LOSS] <= 0.15, COST].min()
    assert np.flatnonzero(frontier.is_floor).tolist() == [0]
    assert frontier.figures[0, COST] == pytest.approx(least_cost)
    assert (frontier.figures[:, DIRECT_LOSS] <= 0.15).all()


def test_every_point_keeps_to_the_stock_limits():
    part = with_sites(enumerated(0).part, min_stock=[0, 1, 0, 0], max_stock=[2, None, 1, None])
    frontier = trace_frontier(scorer_of(part), LotPolicy((7, 0, 5, 0), use_laterals=False))
    assert frontier.profiles[:, 1].min() == 1
    assert frontier.profiles[:, [0, 2]].max(axis=0).tolist() == [2, 1]


def test_every_stocked_point_keeps_to_the_suppliers_terms():
    part = changed(enumerated(0).part, order_cost=1500, min_order_quantity=4, order_multiple=2)
    frontier = trace_frontier(scorer_of(part), previous=None)
    quantities = frontier.quantities[frontier.profiles.any(axis=1)]
    assert quantities.min() >= 4
    assert quantities.max() > 4
    assert (quantities % 2 == 0).all()
