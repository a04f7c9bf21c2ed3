"""Lots at the depot, in every evaluator. The reference figures come from other methods."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.plain_loop import System, draw
from sparewise import Location, OrderSizes, Part, evaluate, simulate
from sparewise.model.evaluators import evaluate_rules
from sparewise.model.lots import LotTerms
from sparewise.model.network import build_network
from sparewise.model.simulation.reorder_rules import ReorderRules
from sparewise.model.simulation.replay import Delivery, replay_by_rules, replay_orders
from sparewise.model.simulation.sampling import Precision
from tests.parts import DREDGING, changed, lumpy_part, one_site, random_part

SIZES = OrderSizes(units=(1, 2, 4), weights=(0.4, 0.4, 0.2))
FIGURES = ("direct_service", "window_service", "line_direct_service", "holding_cost")


def test_dredging_in_tens_without_laterals():
    result = evaluate(DREDGING, (32, 8, 3, 4), use_laterals=False, order_quantity=10)
    assert result.direct_service == pytest.approx(0.926641, abs=5e-7)
    assert result.window_service == pytest.approx(0.968938, abs=5e-7)
    assert result.total_cost == pytest.approx(30_957.02, abs=0.005)
    assert (result.evaluator, result.reorder_point) == ("exact", 22)


@pytest.mark.parametrize("measure", [evaluate, simulate])
@pytest.mark.parametrize(
    ("depot", "direct", "window", "cost"), [(32, 0.923, 0.986, 32_098), (26, 0.752, 0.906, None)]
)
def test_dredging_in_tens_with_laterals(measure, depot, direct, window, cost):
    result = measure(changed(DREDGING, order_multiple=10), (depot, 8, 3, 4))
    assert result.direct_service == pytest.approx(direct, abs=0.0006 + result.direct_margin)
    assert result.window_service == pytest.approx(window, abs=0.0006 + result.window_margin)
    assert cost is None or result.total_cost == pytest.approx(cost, abs=15 + result.cost_margin)


def test_axsaters_case():
    centres = [Location(name=name, demand_per_year=1, transit_days=365) for name in "abcd"]
    part = Part(lead_time_days=365, holding_cost_per_year=1, centres=centres)
    result = evaluate(part, (6, 3, 3, 3, 3), order_quantity=4)
    depot, centre = result.locations[:2]
    found = depot.on_hand, centre.on_hand, centre.backorders, centre.direct_service
    assert found == pytest.approx((1.18380, 1.87524, 0.04619, 0.88204), abs=5e-6)
    assert result.total_cost + 20 * 4 * centre.backorders == pytest.approx(12.38, abs=0.005)


def test_one_site_with_orders_of_several_units():
    result = evaluate(one_site(800, 365 / 26, order_sizes=SIZES), (100,), order_quantity=75)
    found = result.direct_service, result.line_direct_service
    assert found == pytest.approx((0.8978, 0.8957), abs=5e-5)
    assert result.purchase_orders_per_year == pytest.approx(800 / 75)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(-1, 60), st.integers(2, 80), st.booleans())
def test_a_figure_is_its_mean_over_the_positions(seed, point, quantity, is_one_site):
    part = random_part(seed, 2, (0.5, 300))
    centres = (seed % 4, 3)
    if is_one_site:
        part = one_site(5 + seed, 100, order_sizes=SIZES, shared_rate_cv=0.3)
        centres = ()
    tops = range(point + 1, point + quantity + 1)
    each = [evaluate(part, (top, *centres), use_laterals=False) for top in tops]
    lots = evaluate(part, (tops[-1], *centres), use_laterals=False, order_quantity=quantity)
    for name in FIGURES:
        mean = np.mean([getattr(result, name) for result in each])
        assert getattr(lots, name) == pytest.approx(mean, rel=1e-5, abs=2e-6), name


@pytest.mark.parametrize("measure", [evaluate, simulate])
def test_sizes_that_share_a_factor_with_the_lot_get_the_worst_start(measure):
    part = one_site(300, 30, order_sizes=OrderSizes(units=(5, 10), weights=(1, 1)))
    result = measure(part, (47,), order_quantity=20)
    each = [evaluate(part, (top,)) for top in (28, 33, 38, 43)]
    for name in FIGURES:
        mean = np.mean([getattr(one, name) for one in each])
        assert getattr(result, name) == pytest.approx(mean, rel=0.004), name


@pytest.mark.parametrize("quantity", [7, 3000])
def test_lumpy_demand_agrees_with_a_plain_simulation(quantity):
    part = changed(lumpy_part(3, 3), order_cost=500)
    profile = (quantity + 20, 25, 25, 25)
    stream = draw(part, 600_000, np.random.default_rng(0))
    cost, direct, window = System(part, True, quantity).score(stream, profile)
    result = evaluate(part, profile, order_quantity=quantity)
    assert result.total_cost == pytest.approx(cost, rel=0.01)
    assert (result.direct_service, result.window_service) == pytest.approx(
        (direct, window), abs=0.006
    )


def test_the_metric_model_takes_the_mean_delay_under_lots():
    exact, metric = (
        evaluate(DREDGING, (32, 8, 3, 4), method=method, use_laterals=False, order_quantity=10)
        for method in ("verified", "metric")
    )
    for name in ("on_hand", "backorders"):
        assert getattr(metric.locations[0], name) == pytest.approx(
            getattr(exact.locations[0], name)
        )
    assert metric.direct_service > exact.direct_service


@pytest.mark.parametrize(
    ("least", "multiple", "smallest"), [(0, 0, 1), (10, 0, 10), (10, 5, 10), (11, 5, 15), (0, 6, 6)]
)
def test_the_smallest_lot_adds_no_pack_and_keeps_the_minimum(least, multiple, smallest):
    part = changed(DREDGING, min_order_quantity=least, order_multiple=multiple)
    assert LotTerms.of(part).smallest == smallest


def test_a_reorder_point_below_minus_one_is_refused():
    with pytest.raises(ValueError, match="at least 9"):
        evaluate(DREDGING, (8, 1, 1, 1), order_quantity=10)


def rules_of(tops, points, is_up_to):
    return ReorderRules(*(np.array(each, np.int64) for each in (tops, points, is_up_to)))


def by_rules(part, rules, days, sites, units, *, start_day, **options):
    periods = np.where(np.array(days) >= start_day, 0, -1)
    network = build_network(part, **options)
    deliveries, _ = replay_by_rules(network, rules, days, sites, units, periods, 1)
    return Delivery(*(figure[0] for figure in deliveries))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.integers(0, 999), st.integers(1, 9), st.booleans(), st.booleans())
def test_both_simulators_serve_a_plan_alike(seed, quantity, count_pipeline, has_lumps):
    part = random_part(seed, 3)
    rng = np.random.default_rng(seed)
    profile = rng.integers(0, 6, 4) + np.array([quantity - 1, 0, 0, 0])
    orders = (
        rng.exponential(9, 300).cumsum(),
        rng.integers(0, 4, 300),
        1 + rng.poisson(has_lumps, 300),
    )
    options = {"start_day": 50, "use_laterals": True, "count_pipeline": count_pipeline}
    rules = rules_of(profile, profile - [quantity, 1, 1, 1], [0] * 4)
    assert by_rules(part, rules, *orders, **options) == replay_orders(
        part, profile, *orders, **options, order_quantity=quantity
    )


@pytest.mark.parametrize(("is_up_to", "served"), [(0, 12), (1, 13)])
def test_a_minimum_and_maximum_order_up_to_the_maximum(is_up_to, served):
    """From 6, an order of 5 leaves 1. A lot of 4 brings that to 5, and the maximum to 6."""
    orders = ([0, 20, 40], [0, 0, 0], [5, 6, 2])
    rules = rules_of([6], [2], [is_up_to])
    options = {"start_day": 0, "use_laterals": False, "count_pipeline": False}
    assert by_rules(one_site(1, 10), rules, *orders, **options).direct_units == served


def test_lots_at_a_centre_behind_an_ample_depot_are_those_of_one_site():
    centre = Location(name="c", demand_per_year=200, transit_days=20)
    fields = {"order_sizes": SIZES, "window_days": 5, "holding_cost_per_year": 10}
    part = Part(lead_time_days=30, centres=[centre], order_cost=3, **fields)
    network = build_network(part, use_laterals=True, count_pipeline=True)
    precision = Precision(np.array([0.001, 0.001, 0.002]), 2_000_000)
    result = evaluate_rules(
        part, network, rules_of([200, 25], [199, 10], [0, 0]), "verified", precision
    )
    alone = evaluate(one_site(200, 20, **fields), (25,), order_quantity=15)
    for name in FIGURES[:3]:
        assert getattr(result, name) == pytest.approx(getattr(alone, name), abs=0.003)
    assert result.locations[1].on_hand == pytest.approx(alone.locations[0].on_hand, rel=0.01)
    assert result.ordering_cost == pytest.approx(3 * 200 / 15, rel=0.01)
