"""The quantity is chosen together with the levels."""

import numpy as np
import pytest

from benchmarks.plain_loop import System, draw
from sparewise import LotPolicy, Policy, optimize
from sparewise.model.lots import LotTerms
from tests.parts import DREDGING, changed, lumpy_part, one_site, random_part, with_lots, with_sites
from tests.references.lots import least_cost

IN_LOTS = changed(DREDGING, order_cost=2000)


@pytest.mark.parametrize("seed", range(12))
def test_the_cost_is_that_of_an_enumeration(seed):
    part = with_lots(random_part(seed, 1 + seed % 3), seed)
    plan = optimize(part, laterals="never")
    assert LotTerms.of(part).allows(plan.order_quantity)
    assert plan.total_cost == pytest.approx(least_cost(part), rel=0.001)


@pytest.mark.slow
@pytest.mark.parametrize(("make", "seed"), [(random_part, 1), (lumpy_part, 2), (lumpy_part, 5)])
def test_a_plain_simulation_finds_the_promise_kept(make, seed):
    part = with_lots(make(seed, 3, (5, 60)), seed)
    plan = optimize(part, laterals="always")
    stream = draw(part, 1_500_000, np.random.default_rng(0))
    cost, direct, window = System(part, True, plan.order_quantity).score(stream, plan.profile)
    assert plan.order_quantity > 1
    assert direct > part.direct_service_target - 0.004
    assert window > part.window_service_target - 0.004
    assert plan.total_cost == pytest.approx(cost, rel=0.01)


def test_the_quantity_beats_the_eoq():
    part = one_site(100, 120, order_cost=5, direct_service_target=0.8, window_service_target=0)
    eoq = changed(part, min_order_quantity=10, max_order_quantity=10)
    assert optimize(part).total_cost < 0.95 * optimize(eoq).total_cost


@pytest.mark.parametrize("method", ["verified", "metric"])
def test_stock_limits_bound_the_base_stock(method):
    capped = with_sites(IN_LOTS, max_stock=[14, None, None, None], min_stock=[0, 0, 9, 0])
    plan = optimize(capped, method=method)
    assert plan.meets_targets
    assert 1 < plan.order_quantity <= 14
    assert plan.profile[0] <= 14
    assert plan.profile[2] >= 9


def test_a_target_out_of_reach_takes_the_smallest_lot():
    plan = optimize(with_sites(changed(IN_LOTS, order_multiple=4), max_stock=[12, 2, 2, 2]))
    assert (plan.meets_targets, plan.profile, plan.order_quantity) == (False, (12, 2, 2, 2), 4)


def test_a_quantity_stays_while_the_levels_follow_demand():
    before = optimize(IN_LOTS, laterals="never")
    busier = with_sites(IN_LOTS, demand_per_year=[0, 27, 7, 13])
    kept = optimize(busier, laterals="never", previous=before.policy, min_saving=0.03)
    assert optimize(busier, laterals="never").order_quantity != before.order_quantity
    assert kept.order_quantity == before.order_quantity
    assert kept.profile != before.profile
    costly_orders = changed(busier, order_cost=20_000)
    moved = optimize(costly_orders, laterals="never", previous=before.policy, min_saving=0.03)
    assert moved.order_quantity > 2 * before.order_quantity


@pytest.mark.parametrize(
    "previous", [Policy((40, 9, 4, 5), False), LotPolicy((40, 9, 4, 5), False, 12)]
)
def test_a_previous_quantity_that_is_no_longer_allowed_goes(previous):
    plan = optimize(changed(DREDGING, order_multiple=10), previous=previous, min_saving=1)
    assert plan.order_quantity % 10 == 0


def test_a_part_with_no_demand_holds_no_lot():
    plan = optimize(one_site(0, 30, min_order_quantity=50))
    assert (plan.profile, plan.reorder_point, plan.order_quantity) == ((0,), -1, 1)


def test_a_quick_supplier_is_no_way_around_its_minimum():
    part = one_site(500, 3, min_order_quantity=50, direct_service_target=0)
    assert optimize(part).order_quantity == 50


def test_a_lot_comes_on_top_of_min_stock():
    plan = optimize(with_sites(one_site(40, 30, order_cost=20), min_stock=30))
    assert plan.order_quantity > 1
    assert plan.reorder_point == 29


def test_a_pinned_level_keeps_the_smallest_lot():
    levels = [32, 8, 3, 4]
    part = changed(DREDGING, order_multiple=10, direct_service_target=0, window_service_target=0)
    plan = optimize(with_sites(part, min_stock=levels, max_stock=levels))
    assert (plan.reorder_point, plan.order_quantity) == (22, 10)


def test_free_stock_gets_a_lot_of_a_year_at_most():
    assert (
        1 < optimize(one_site(80, 30, holding_cost_per_year=0, order_cost=900)).order_quantity <= 80
    )
