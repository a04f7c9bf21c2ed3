"""Repairable parts, against independent values and a simulation of the loop itself."""

import numpy as np
import pytest
from scipy.stats import binom, gamma

from benchmarks.repair_loop import CASES, SERVICES, gaps, made_up_part
from sparewise import Lane, Location, OrderSizes, Part, evaluate, optimize
from sparewise.model.level_table import position_means
from sparewise.model.single_site.inversion import solve_by_inversion
from sparewise.model.single_site.law import SiteLaw
from sparewise.model.single_site.recursion import solve_by_recursion
from sparewise.model.single_site.table import ON_HAND, Reach
from tests.parts import DREDGING
from tests.references.repair_loop import simulate_loop


def one_site(**fields):
    usual = {"lead_time_days": 100, "holding_cost_per_year": 100}
    return Part(**usual | {"depot": Location(name="Depot", demand_per_year=24)} | fields)


@pytest.mark.parametrize(
    ("repair_days", "scrap_rate", "mean", "services"),
    [(60, 0.15, 89.33, (0.9427, 0.9836)), (15, 0.30, 87.15, (0.9466, 0.9855))],
)
def test_the_dredging_network_with_repairs(repair_days, scrap_rate, mean, services):
    part = DREDGING.model_copy(update={"repair_days": repair_days, "scrap_rate": scrap_rate})
    plan = optimize(part, laterals="never")
    assert part.resupply_days == pytest.approx(mean, abs=0.006)
    assert plan.profile == (9, 8, 3, 4)
    promised = (plan.evaluation.direct_service, plan.evaluation.window_service)
    assert promised == pytest.approx(services, abs=6e-5)
    assert simulate_loop(part, plan.profile)[:2] == pytest.approx(services, abs=0.003)


@pytest.mark.parametrize("case", [CASES[number] for number in (0, 1, 3, 4, 9, 10, 13, 16, 19, 21)])
@pytest.mark.slow
def test_the_real_loop_delivers_the_promise(case):
    part = made_up_part(np.random.default_rng(CASES.index(case)), *case)
    plan = optimize(part, laterals="always" if case[1] == "laterals" else "never")
    assert min(gaps(part, plan, 300_000)) > -0.5


def sets_of(size):
    return OrderSizes(units=[size], weights=[1])


def three_centres(per_year, **fields):
    centres = [
        Location(name=name, demand_per_year=per_year, transit_days=days)
        for name, days in zip("ABC", (2, 5, 2), strict=True)
    ]
    pairs = ("AB", "AC", "BC")
    lanes = [Lane(from_location=start, to_location=end, days=2) for start, end in pairs]
    return one_site(depot=Location(name="Depot"), centres=centres, lanes=lanes, **fields)


@pytest.mark.parametrize(
    ("part", "profile", "quantity"),
    [
        pytest.param(
            one_site(repair_days=30, scrap_rate=0.15, order_sizes=sets_of(4)),
            (8,),
            1,
            id="one scrapped unit spoils a set",
        ),
        pytest.param(
            one_site(repair_days=150, scrap_rate=0.6, order_sizes=sets_of(4)),
            (15,),
            4,
            id="scrap leaves the position at any level, whatever the sets and lots",
        ),
        pytest.param(
            three_centres(8, repair_days=20, scrap_rate=0.15, order_sizes=sets_of(4)),
            (0, 4, 1, 4),
            1,
            id="sets with laterals",
        ),
        pytest.param(
            three_centres(3, lead_time_days=120, repair_days=45, scrap_rate=0.15, window_days=14),
            (3, 1, 1, 1),
            4,
            id="lots of scrap with laterals",
        ),
        pytest.param(
            three_centres(20, lead_time_days=40, repair_days=1, scrap_rate=0.5),
            (0, 2, 2, 1),
            1,
            id="a centre borrows, since it cannot know of tomorrow's failures",
        ),
    ],
)
@pytest.mark.slow
def test_a_profiles_figures_are_those_of_the_real_loop(part, profile, quantity):
    found = evaluate(part, profile, order_quantity=quantity)
    real = simulate_loop(part, profile, use_laterals=True, quantity=quantity, orders=600_000)
    assert [getattr(found, name) for name in SERVICES] == pytest.approx(real[:4], abs=0.003)


@pytest.mark.parametrize(
    ("per_year", "times", "profile", "quantity"),
    [
        (10, (4, 100), (0, 1, 0, 1), 1),
        (10, (18, 60), (2, 1, 0, 1), 3),
        (10, (60, 4), (2, 0, 1, 2), 3),
        (2000, (5, 60), (0, 4, 0, 1), 1),
    ],
)
@pytest.mark.slow
def test_the_quicker_way_counts_exactly_in_the_window_of_a_network_without_laterals(
    per_year, times, profile, quantity
):
    part = three_centres(per_year, repair_days=times[0], lead_time_days=times[1], scrap_rate=0.22)
    part = part.model_copy(update={"depot": Location(name="Depot", demand_per_year=per_year)})
    found = evaluate(part, profile, use_laterals=False, order_quantity=quantity)
    real = simulate_loop(part, profile, quantity=quantity, orders=2000 * (per_year + 300) // 2)
    assert found.evaluator == "exact"
    assert 0.1 < found.window_service < 0.97
    assert found.window_service == pytest.approx(real.window_service, abs=0.004)


@pytest.mark.parametrize("size", [1, 4])
@pytest.mark.parametrize(("repair_days", "lead_time_days"), [(14, 180), (100, 14)])
@pytest.mark.parametrize("sets_held", [0, 1])
@pytest.mark.slow
def test_the_customers_own_quick_repair_counts_in_the_window(
    size, repair_days, lead_time_days, sets_held
):
    part = one_site(
        repair_days=repair_days,
        lead_time_days=lead_time_days,
        scrap_rate=0.1 if repair_days == 14 else 0.8,
        depot=Location(name="Depot", demand_per_year=size),
        order_sizes=sets_of(size),
    )
    found = evaluate(part, (sets_held * size,))
    real = simulate_loop(part, (sets_held * size,))
    spare = np.array(real[:4]) - [getattr(found, name) for name in SERVICES]
    assert spare.min() > -0.003
    # What later failures bring back is left out, and for sets also what serves earlier customers.
    assert spare.max() < (0.01 if size == 1 or sets_held else 0.1)


def test_a_slow_part_with_a_quick_repair_needs_no_second_unit_for_the_window():
    depot = Location(name="Depot", demand_per_year=1)
    part = one_site(lead_time_days=180, repair_days=14, scrap_rate=0.1, depot=depot)
    assert optimize(part).profile == (1,)
    metric = optimize(part, method="metric")
    by_the_model = evaluate(part, metric.profile, method="metric")
    assert metric.window_service == pytest.approx(by_the_model.window_service)


def test_lumpy_orders_need_less_stock_than_the_mean_time_would_say():
    fields = {"order_sizes": sets_of(10), "depot": Location(name="Depot", demand_per_year=300)}
    part = one_site(lead_time_days=240, repair_days=30, scrap_rate=0.15, **fields)
    at_mean = optimize(one_site(lead_time_days=part.resupply_days, **fields))
    plan = optimize(part)
    assert plan.profile[0] < 0.95 * at_mean.profile[0]
    assert min(gaps(part, plan, 200_000)) > -0.5


@pytest.mark.parametrize("size", [3, 64, 65, 1000, 10**7])
def test_what_is_left_of_a_split_order_is_binomial_or_rounded_up_a_little(size):
    part = one_site(repair_days=0, scrap_rate=0.7, order_sizes=sets_of(size))
    orders = SiteLaw.of(part, 0.0).orders_ahead()
    with_none = 1 - orders.means[0] / (24 / size * 100 / 365)
    found = with_none + (1 - with_none) * orders.chances[0].cumsum()
    is_split_size = orders.chances[0] > 0
    expected = binom.cdf(orders.sizes, size, 0.7)
    assert found[is_split_size] == pytest.approx(expected[is_split_size], abs=1e-8)
    assert 1 - 1e-8 < orders.means[0] * (orders.chances[0] @ orders.sizes) / (1680 / 365) < 1.032


def test_rounding_makes_no_order_larger_than_it_is():
    part = one_site(repair_days=5, scrap_rate=0.99, order_sizes=sets_of(900))
    found = evaluate(part, (900,))
    assert found.line_window_service > found.line_direct_service > 0.9


@pytest.mark.parametrize("repair_days", [30, 5])
def test_the_grid_for_huge_levels_agrees_with_the_recursion(repair_days):
    depot = Location(name="Depot", demand_per_year=400_000)
    sizes = OrderSizes(units=[40, 300], weights=[3, 1])
    part = one_site(repair_days=repair_days, scrap_rate=0.2, depot=depot, order_sizes=sizes)
    law = SiteLaw.of(part, 10.0)
    tables = [
        solve_by_recursion(law, Reach(law.most_units()), law.most_units()),
        solve_by_inversion(law, law.most_units()),
    ]
    tops = np.arange(10_000, 56_000, 500)
    exact, on_grid = (position_means(table, tops, np.ones_like(tops)) for table in tables)
    assert np.ptp(exact[:, :ON_HAND], axis=0).min() > 0.9
    assert on_grid[:, :ON_HAND] == pytest.approx(exact[:, :ON_HAND], abs=1e-3)
    assert on_grid[:, ON_HAND] == pytest.approx(exact[:, ON_HAND], abs=1)


def test_a_quick_repair_does_not_hide_a_late_purchase_from_the_window():
    part = one_site(repair_days=8, scrap_rate=0.1, window_days=21, direct_service_target=0.0)
    assert part.resupply_days < part.window_days
    plan = optimize(part)
    assert simulate_loop(part, (0,)).window_service < 0.9
    assert simulate_loop(part, plan.profile).window_service > part.window_service_target


def test_only_scrap_is_bought_and_pays_for_orders():
    part = one_site(repair_days=30, scrap_rate=0.25, order_cost=500, order_multiple=2)
    plan = optimize(part)
    real = simulate_loop(part, plan.profile, quantity=plan.order_quantity)
    assert plan.evaluation.purchase_orders_per_year == pytest.approx(
        real.purchase_orders_per_year, rel=0.02
    )
    bought = one_site(lead_time_days=part.resupply_days, order_cost=500, order_multiple=2)
    assert 1 < plan.order_quantity < 0.7 * optimize(bought).order_quantity
    assert part.repairs_per_year == 18


@pytest.mark.parametrize("method", ["verified", "metric"])
def test_a_part_that_is_never_scrapped_ignores_the_suppliers_terms(method):
    plan = optimize(one_site(repair_days=30, min_order_quantity=50, order_cost=99), method=method)
    assert plan.profile == optimize(one_site(lead_time_days=30), method=method).profile
    assert (plan.order_quantity, plan.evaluation.ordering_cost) == (1, 0)


@pytest.mark.parametrize("centres", [0, 2])
@pytest.mark.slow
def test_an_uncertain_lead_time_counts_for_given_rates_too(centres):
    given = {"demand_per_year": 60, "is_rate_given": True}
    sites = {"centres": [Location(name=str(n), transit_days=1, **given) for n in range(centres)]}
    sure = one_site(depot=Location(name="Depot", **given), **sites)
    plan = optimize(sure.model_copy(update={"lead_time_cv": 0.2}))
    assert sum(plan.profile) > sum(optimize(sure).profile)
    # The true mean time is gamma distributed, and here it takes each of its quantiles in turn.
    times = 100 * gamma.ppf(np.arange(0.5, 40) / 40, 25) / 25
    each = (evaluate(sure.model_copy(update={"lead_time_days": t}), plan.profile) for t in times)
    delivered = np.mean([evaluation.direct_service for evaluation in each])
    # As a factor on the rate it is cautious, since more customers come when a rate is high.
    assert 0 < delivered - plan.evaluation.direct_service < 0.03
