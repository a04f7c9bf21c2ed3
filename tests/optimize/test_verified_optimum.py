"""Verified plans, evaluated by a simulator that shares no code with the product."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given

from benchmarks.plain_loop import System, draw
from sparewise import evaluate, optimize
from sparewise.model.exact import exact_tables
from sparewise.model.network import build_network
from sparewise.model.simulation import sampling
from sparewise.optimize.constraints import build_constraints
from sparewise.optimize.search import lateral_search
from tests.parts import DREDGING, changed, lumpy_part, random_part, with_sites
from tests.references import paper
from tests.strategies import seeded, small_parts


def test_dredging_plan_meets_the_targets_that_the_metric_optimum_misses():
    plan = optimize(DREDGING)
    assert (plan.profile, plan.use_laterals, plan.meets_targets) == ((26, 8, 3, 4), True, True)
    assert plan.total_cost <= 29_200
    assert plan.metric_promised.profile == plan.metric_delivered.profile == (23, 9, 3, 5)
    assert plan.metric_promised.window_service >= 0.98 > plan.metric_delivered.window_service


def test_dredging_plan_without_laterals_is_exact_and_proven():
    plan = optimize(DREDGING, laterals="never")
    assert (plan.profile, plan.is_proven_optimal) == ((28, 8, 3, 4), True)
    assert (plan.evaluation.evaluator, plan.evaluation.window_margin) == ("exact", 0)


@pytest.mark.parametrize(
    "part",
    [random_part(seed, centres) for seed, centres in [(0, 3), (5, 3), (3, 10), (7, 10), (4, 30)]]
    + [lumpy_part(seed, centres, (0.5, 8)) for seed, centres in [(1, 3), (2, 3), (0, 1), (2, 10)]],
    ids=lambda part: f"{part.sku}-{part.order_sizes.mean:.0f}",
)
def test_the_service_promised_is_delivered(part):
    plan = optimize(part, laterals="always")
    stream = draw(part, 1_500_000, np.random.default_rng(0))
    cost, direct, window = System(part, plan.use_laterals).score(stream, plan.profile)
    assert plan.meets_targets
    assert direct > part.direct_service_target - 0.003
    assert window > part.window_service_target - 0.003
    assert (plan.direct_service, plan.window_service) == pytest.approx((direct, window), abs=0.005)
    assert plan.total_cost == pytest.approx(cost, rel=0.01)


@seeded(30)
@given(small_parts(most_centres=3))
def test_without_laterals_the_cost_is_that_of_exact_enumeration(part):
    plan = optimize(part, laterals="never")
    network = build_network(part, use_laterals=False, count_pipeline=True)
    total = sum(plan.profile) + 2
    profiles = np.concatenate(
        list(paper.profiles_up_to([total] * len(plan.profile), most_total=total))
    )
    scores = exact_tables(network, profiles[:, :, None].copy()).sum(axis=(1, 2))
    is_met = (scores[:, 1:] <= build_constraints(part).max_losses).all(axis=1)
    assert plan.total_cost == pytest.approx(scores[is_met, 0].min())


@pytest.mark.parametrize("seed", [1, 3, 5, 6])
def test_with_laterals_no_profile_nearby_is_clearly_better(seed):
    part = random_part(seed, 3, (2, 20))
    plan = optimize(part, laterals="always")
    system = System(part, True)
    stream = draw(part, 150_000, np.random.default_rng(1))
    box = np.concatenate(list(paper.profiles_up_to([4, 2, 2, 2]))) + plan.profile - [2, 1, 1, 1]
    box = box[(box >= 0).all(axis=1) & (box.sum(axis=1) <= sum(plan.profile))]
    scores = np.array([system.score(stream, profile) for profile in box])
    scores += np.array([plan.total_cost, plan.direct_service, plan.window_service]) - system.score(
        stream, plan.profile
    )
    is_met = (
        scores[:, 1:] >= np.array([part.direct_service_target, part.window_service_target]) + 0.002
    ).all(axis=1)
    assert scores[is_met, 0].min(initial=np.inf) > 0.99 * plan.total_cost


@pytest.mark.parametrize(
    ("seed", "total"), [(1008, 6), (175, 4), (492, 26), (32, 18), (378, 8), (400, 30), (566, 39)]
)
def test_a_whole_unit_is_saved_where_the_curves_mislead(seed, total):
    assert sum(optimize(random_part(seed, 3)).profile) <= total


def test_a_profile_far_inside_the_targets_does_not_rule_out_a_near_miss():
    assert optimize(random_part(451, 3)).profile == (0, 0, 1, 1)


def test_centres_that_share_their_stock_gather_it_where_it_serves_most():
    part = lumpy_part(19, 10)
    found_slowly = (15, 90, 88, 5, 0, 55, 7, 28, 58, 68, 13)
    assert optimize(part).total_cost < 1.01 * evaluate(part, found_slowly).total_cost


def test_a_depot_with_most_of_the_customers_holds_no_unit_too_many():
    part = lumpy_part(3, 3, (3, 3))
    rates = [site.demand_per_year for site in part.centres]
    part = with_sites(part, demand_per_year=[20 * sum(rates), *rates], rate_cv=0.0)
    plan = optimize(changed(part, shared_rate_cv=0.0), laterals="always")
    spare = plan.direct_service - part.direct_service_target
    assert 0 <= min(spare, plan.window_service - part.window_service_target) < 0.003


def test_stock_that_is_free_to_hold_is_not_saved_by_paying_for_laterals():
    plan = optimize(changed(lumpy_part(2, 3), holding_cost_per_year=0))
    assert (plan.meets_targets, plan.evaluation.lateral_cost) == (True, 0)


def test_a_fast_mover_with_no_targets_gets_no_stock():
    part = changed(lumpy_part(12, 3, (90, 90)), direct_service_target=0, window_service_target=0)
    plan = optimize(part)
    nothing = evaluate(part, (0, 0, 0, 0))
    assert plan.total_cost <= 1.02 * nothing.total_cost


def test_the_promise_comes_from_orders_that_the_search_never_saw(monkeypatch):
    searched = []
    served = []
    score = lateral_search.score_by_serving
    serve = sampling.serve

    def spy(function, streams):
        def record(network, orders, profiles):
            streams.append(orders.days[:5].tolist())
            return function(network, orders, profiles)

        return record

    monkeypatch.setattr(lateral_search, "score_by_serving", spy(score, searched))
    monkeypatch.setattr(sampling, "serve", spy(serve, served))
    assert optimize(lumpy_part(2, 3)).use_laterals
    assert searched
    assert served
    assert not any(stream in searched for stream in served)


def test_a_plan_depends_on_neither_order_nor_threads():
    parts = [random_part(seed, 3) for seed in range(3)] + [lumpy_part(1, 3), lumpy_part(2, 3)]
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(optimize, parts[::-1]))
    assert together[::-1] == [optimize(part) for part in parts]


def test_order_sizes_scale_the_plan_and_nothing_else():
    small, large = (optimize(lumpy_part(3, 3, scale=scale)) for scale in (1, 10**6))
    assert large.meets_targets
    assert large.total_cost == pytest.approx(10**6 * small.total_cost, rel=0.03)


def test_base_stocks_in_the_thousands():
    part = with_sites(DREDGING, demand_per_year=[0, 6000, 1500, 3000])
    plan = optimize(part)
    assert plan.evaluation == evaluate(part, plan.profile, use_laterals=False)
    assert plan.direct_service == pytest.approx(0.9005, abs=0.0005)
    assert plan.metric_delivered.direct_service < 0.89


def test_a_target_finer_than_the_searchs_sample_is_still_confirmed():
    part = changed(lumpy_part(1, 3), direct_service_target=0.99995, window_service_target=1.0)
    plan = optimize(part)
    assert plan.meets_targets
    assert evaluate(part, plan.profile, use_laterals=plan.use_laterals).direct_service > 0.9997
