import numpy as np
import pytest
from scipy.stats import nbinom

from sparewise import OrderSizes, evaluate, optimize, simulate
from tests.parts import changed, one_site, with_sites

FIXED_LOT = {"order_multiple": 4, "max_order_quantity": 4}


def lumpy_site(orders_per_year, units, shared_cv, own_cv, lead_time_days=90, **fields):
    sizes = OrderSizes(units=units, weights=[1 / (1 + rank) ** 2 for rank in range(len(units))])
    part = one_site(orders_per_year * sizes.mean, lead_time_days, order_sizes=sizes, **fields)
    return with_sites(changed(part, shared_rate_cv=shared_cv), rate_cv=own_cv)


@pytest.mark.parametrize("cv", [1e-5, 0.25, 1.5])
@pytest.mark.parametrize(("per_year", "stock"), [(12, 7), (40_000, 10_000), (4e7, 10**7)])
def test_an_uncertain_rate_gives_the_negative_binomial_that_a_demand_sees(per_year, stock, cv):
    result = evaluate(lumpy_site(per_year, [1], cv, 0), [stock])
    expected = nbinom.cdf(stock - 1, 1 / cv**2 + 1, 1 / (1 + per_year * 90 / 365 * cv**2))
    assert result.direct_service == pytest.approx(expected, abs=1e-4 + 2 * result.direct_margin)
    assert result.evaluator == "exact" or cv > 1


@pytest.mark.parametrize(
    "part",
    [
        lumpy_site(6, [1, 4, 20], 0, 0),
        lumpy_site(6, [2, 10, 100], 0.6, 0.4),
        lumpy_site(2, [1, 5], 0.2, 1.2, lead_time_days=0),
        lumpy_site(30, [1, 3], 0.3, 0.3, lead_time_days=10),
        lumpy_site(300, [50, 120, 900], 0.1, 0.2),
        lumpy_site(2, [5000, 20_000], 0.5, 0),
        lumpy_site(9000, [1, 4, 20], 0.1, 0),
        lumpy_site(6, [2, 10, 100], 0.6, 0.4, repair_days=30, scrap_rate=0.2),
        lumpy_site(20, [4, 8], 0.3, 0, repair_days=200, scrap_rate=0.5, **FIXED_LOT),
    ],
)
@pytest.mark.parametrize("count_pipeline", [True, False])
def test_agrees_with_the_simulator_and_gives_the_least_level(part, count_pipeline):
    plan = optimize(part, count_pipeline=count_pipeline)
    assert (plan.evaluation.evaluator, plan.is_proven_optimal, plan.meets_targets) == (
        "exact",
        True,
        True,
    )
    run = simulate(part, plan.profile, count_pipeline=count_pipeline)
    for figure, margin in (
        ("direct_service", "direct_margin"),
        ("window_service", "window_margin"),
        ("total_cost", "cost_margin"),
        ("line_direct_service", "line_direct_margin"),
        ("line_window_service", "line_window_margin"),
    ):
        assert getattr(plan.evaluation, figure) == pytest.approx(
            getattr(run, figure), abs=1e-9 + 2 * getattr(run, margin), rel=1e-3
        )
    less = evaluate(part, np.array(plan.profile) - 1, count_pipeline=count_pipeline)
    assert less.direct_service < 0.9 or less.window_service < 0.98


def test_orders_of_millions_give_the_same_plan_in_millions():
    small, large = (optimize(lumpy_site(3, [scale, 7 * scale], 0.3, 0)) for scale in (1, 10**6))
    assert small.profile[0] - 1.1 < large.profile[0] / 10**6 < small.profile[0] + 0.3


def test_small_orders_beside_a_rare_giant_are_too_fine_for_the_grid():
    part = changed(one_site(12, 90), order_sizes=OrderSizes(units=[1, 10**6], weights=[1, 1e-9]))
    plan = optimize(part)
    assert plan.evaluation.evaluator == "simulation"
    assert plan.profile == optimize(one_site(12, 90)).profile


def test_bounds_hold():
    part = lumpy_site(6, [1, 4, 20], 0.3, 0)
    capped = optimize(with_sites(part, max_stock=3))
    floored = optimize(with_sites(part, min_stock=10**6))
    assert (capped.profile, capped.meets_targets) == ((3,), False)
    assert (floored.profile, floored.meets_targets) == ((10**6,), True)
