import numpy as np
import pytest
from hypothesis import given
from scipy.stats import nbinom

from sparewise import Location, OrderSizes, Part, evaluate, optimize, simulate
from sparewise.model.demand_law import build_demand_law
from sparewise.model.network import build_network
from sparewise.model.simulation.controls import Controls
from sparewise.model.simulation.sampling import OrderSample
from sparewise.model.simulation.streams import UNITS, draw_orders
from tests.parts import DREDGING, changed, lumpy_part, one_site, with_sites
from tests.references import event_queue
from tests.strategies import parts_with_profiles, seeded

PAPERS_PROFILE = (25, 8, 3, 4)


@pytest.mark.parametrize("estimate", [evaluate, simulate])
@pytest.mark.parametrize(
    ("profile", "direct", "window", "cost"),
    [
        (PAPERS_PROFILE, 0.897, 0.978, 27_570),
        ((23, 9, 3, 5), 0.898, 0.976, 27_667),
        ((26, 8, 3, 4), 0.917, 0.985, 29_079),
    ],
)
def test_dredging_case_with_laterals(estimate, profile, direct, window, cost):
    result = estimate(DREDGING, profile)
    assert result.direct_service == pytest.approx(direct, abs=0.0005 + 1.5 * result.direct_margin)
    assert result.window_service == pytest.approx(window, abs=0.0005 + 1.5 * result.window_margin)
    assert result.total_cost == pytest.approx(cost, rel=0.003)
    assert 0 < result.direct_margin < 0.003


@seeded(25)
@given(parts_with_profiles())
def test_every_figure_agrees_with_the_exact_evaluator(case):
    exact = evaluate(*case, use_laterals=False)
    simulated = simulate(*case, use_laterals=False, orders=400_000)
    assert simulated.total_cost == pytest.approx(exact.total_cost, rel=0.01, abs=1)
    for found, expected in zip(simulated.locations, exact.locations, strict=True):
        assert found[3:11] == pytest.approx(expected[3:11], abs=0.025, rel=0.01)
        assert found.mean_wait_days == pytest.approx(expected.mean_wait_days, rel=0.05, abs=0.6)


def test_stock_and_flows_agree_with_an_event_queue():
    rng = np.random.default_rng(5)
    days = rng.exponential(365 / 35, 40_000).cumsum()
    profile = (20, 7, 3, 4)
    sites = rng.choice([1, 2, 3], len(days), p=[20 / 35, 5 / 35, 10 / 35])
    seen = event_queue.serve(DREDGING, profile, days, sites, [1] * len(days))
    result = evaluate(DREDGING, profile)
    for site, found in enumerate(result.locations):
        assert found.on_hand == pytest.approx(seen["shelf", site] / days[-1], abs=0.08)
    names = [site.name for site in DREDGING.locations]
    assert len(result.flows) == 4
    for flow in result.flows:
        units = seen["lane", names.index(flow.from_location), names.index(flow.to_location)]
        assert flow.units_per_year == pytest.approx(365 * units / days[-1], rel=0.15)


def test_margins_cover_the_truth_about_95_times_in_100():
    truth = evaluate(DREDGING, PAPERS_PROFILE, use_laterals=False)
    runs = [
        simulate(DREDGING, PAPERS_PROFILE, use_laterals=False, orders=30_000, seed=seed)
        for seed in range(150)
    ]
    for figure, margin in (("direct_service", "direct_margin"), ("total_cost", "cost_margin")):
        errors = [
            abs(getattr(run, figure) - getattr(truth, figure)) / getattr(run, margin)
            for run in runs
        ]
        assert 0.89 <= np.mean(np.array(errors) <= 1) <= 0.99


@pytest.mark.parametrize(("per_year", "stock"), [(12, 7), (40_000, 12_500)])
def test_an_uncertain_rate_gives_the_negative_binomial_that_a_demand_sees(per_year, stock):
    cv = 0.25
    mean = per_year * 90 / 365
    result = simulate(changed(one_site(per_year, 90), shared_rate_cv=cv), [stock])
    expected = nbinom.cdf(stock - 1, 1 / cv**2 + 1, 1 / (1 + mean * cv**2))
    assert result.direct_service == pytest.approx(expected, abs=2 * result.direct_margin)
    assert result.direct_margin < 0.015


def test_a_given_rate_is_single_units_whatever_the_part_says():
    sizes = OrderSizes(units=(1, 50), weights=(1, 1))
    part = with_sites(changed(DREDGING, order_sizes=sizes, shared_rate_cv=1), is_rate_given=True)
    assert evaluate(part, PAPERS_PROFILE) == evaluate(DREDGING, PAPERS_PROFILE)


@pytest.mark.parametrize("orders_per_year", [5, 30_000])
def test_controls_have_the_means_that_they_claim(orders_per_year):
    part = lumpy_part(3, 3, (orders_per_year, orders_per_year))
    part = with_sites(part, is_rate_given=[False, True, False, False])
    network = build_network(part, use_laterals=True, count_pipeline=True)
    profile = np.array([9, 4, 20, 2])
    demand = build_demand_law(part, network)
    rng = np.random.default_rng(0)
    streams = [draw_orders(demand, 200_000, rng) for _ in range(10)]
    controls = Controls(network, demand, profile)
    totals = sum(np.dstack(controls.totals(orders))[1:].sum(axis=0) for orders in streams)
    units = sum(orders.totals[1:, :, UNITS].sum(axis=0) for orders in streams)
    expected = controls.means[1:]
    tolerance = 0.06 if orders_per_year > 100 else 0.03
    assert totals[1:] / units[1:, None] == pytest.approx(expected, rel=tolerance, abs=1e-3)


def test_the_seed_decides_the_result():
    first, again, other = (
        simulate(DREDGING, PAPERS_PROFILE, orders=5000, seed=s) for s in (1, 1, 2)
    )
    assert first == again
    assert first != other


@pytest.mark.parametrize("part", [DREDGING, lumpy_part(2, 3)], ids=["plain", "lumpy"])
def test_margins_narrowed_by_controls_still_cover_the_truth(part):
    network = build_network(part, use_laterals=True, count_pipeline=True)
    demand = build_demand_law(part, network)
    profile = np.array(optimize(part).profile)
    runs = [
        OrderSample(part, demand, seed, "").evaluate(network, profile, np.ones(3), 1)
        for seed in range(100)
    ]
    truth = simulate(part, profile, orders=10_000_000)
    errors = [abs(run.direct_service - truth.direct_service) / run.direct_margin for run in runs]
    assert 0.87 <= np.mean(np.array(errors) <= 1) <= 0.99
    uncontrolled = truth.direct_margin * np.sqrt(10_000_000 / 2**15)
    assert np.mean([run.direct_margin for run in runs]) < 0.8 * uncontrolled


@pytest.mark.parametrize("seed", range(3))
def test_service_by_lines_agrees_with_a_run_that_has_no_controls(seed):
    part = lumpy_part(seed, 3)
    profile = optimize(part).profile
    controlled = evaluate(part, profile)
    plain = simulate(part, profile, seed=1)
    assert plain.line_direct_service != plain.direct_service
    for kind in ("line_direct", "line_window"):
        margin = np.hypot(*(getattr(each, f"{kind}_margin") for each in (controlled, plain)))
        gap = getattr(controlled, f"{kind}_service") - getattr(plain, f"{kind}_service")
        assert 0 < margin < 0.01
        assert abs(gap) < 2 * margin


@pytest.mark.parametrize("method", ["verified", "metric"])
@pytest.mark.parametrize("use_laterals", [False, True])
def test_with_single_units_lines_and_units_are_the_same(method, use_laterals):
    result = evaluate(DREDGING, (25, 8, 3, 4), method=method, use_laterals=use_laterals)
    for each in (result, *result.locations):
        assert each.line_direct_service == each.direct_service
        assert each.line_window_service == each.window_service


def test_stock_that_never_reaches_a_shelf_is_evaluated_though_its_cost_is_zero():
    sites = [Location(name=name, demand_per_year=700, transit_days=2) for name in "DAB"]
    sizes = OrderSizes(units=[1, 5], weights=[2, 1])
    part = Part(
        lead_time_days=120,
        holding_cost_per_year=100,
        depot=sites[0],
        centres=sites[1:],
        order_sizes=sizes,
    )
    results = [evaluate(part, (12, 0, 0), seed=seed) for seed in range(4)]
    assert min(result.total_cost for result in results) == 0
    assert max(result.direct_service for result in results) < 0.001
