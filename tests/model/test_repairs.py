"""Repairable parts, against independent values and a simulation of the loop itself."""

import numpy as np
import pytest
from scipy.stats import gamma

from benchmarks.repair_loop import CASES, gaps, made_up_part
from sparewise import Location, Part, evaluate, optimize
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


@pytest.mark.parametrize("case", [CASES[number] for number in (0, 1, 3, 4, 9, 10, 13, 21)])
def test_the_real_loop_delivers_the_promise(case):
    part = made_up_part(np.random.default_rng(CASES.index(case)), *case)
    plan = optimize(part, laterals="always" if case[1] == "laterals" else "never")
    assert min(gaps(part, plan, 300_000)[:2]) > -0.5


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
