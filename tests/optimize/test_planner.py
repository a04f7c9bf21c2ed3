"""What holds under both methods: awkward parts, bounds, and keeping yesterday's policy."""

import math

import pytest

from sparewise import Policy, evaluate, optimize
from tests.parts import DREDGING, changed, lumpy_part, one_site, with_sites

LUMPY = lumpy_part(2, 3)
AWKWARD = {
    "no lead time": lambda part: with_sites(changed(part, lead_time_days=0), transit_days=0),
    "no price": lambda part: changed(part, holding_cost_per_year=0, pipeline_cost_per_year=0),
    "no window": lambda part: changed(part, window_days=0),
    "window beyond the lead time": lambda part: changed(part, window_days=2000),
    "no targets": lambda part: changed(part, direct_service_target=0, window_service_target=0),
    "targets of one": lambda part: changed(part, direct_service_target=1, window_service_target=1),
    "demand at the depot alone": lambda part: with_sites(part, demand_per_year=[9, 0, 0, 0]),
    "an idle centre": lambda part: with_sites(part, demand_per_year=[3, 9, 0, 4]),
    "next to no demand": lambda part: with_sites(part, demand_per_year=1e-9),
    "a huge minimum": lambda part: with_sites(part, min_stock=[0, 10**9, 0, 0]),
    "a depot without stock": lambda part: with_sites(part, max_stock=[0, None, None, None]),
}


@pytest.fixture(params=["metric", "verified"])
def method(request):
    return request.param


@pytest.mark.parametrize("laterals", ["auto", "always"])
@pytest.mark.parametrize("base", [DREDGING, LUMPY], ids=["plain", "lumpy"])
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_parts_get_finite_plans_that_meet_their_targets(case, base, laterals, method):
    part = AWKWARD[case](base)
    plan = optimize(part, method=method, laterals=laterals)
    assert (plan.meets_targets, plan.reason) == (True, None)
    assert plan.direct_service >= part.direct_service_target - 1e-8
    assert plan.window_service >= part.window_service_target - 1e-8
    for site, found in zip(part.locations, plan.evaluation.locations, strict=True):
        assert site.min_stock <= found.base_stock <= site.min_stock + 1000
        assert all(math.isfinite(value) and value >= 0 for value in found[1:])


def test_a_free_part_holds_no_more_than_a_priced_one(method):
    free = optimize(AWKWARD["no price"](DREDGING), method=method)
    assert free.total_cost == 0
    assert sum(free.profile) == sum(optimize(DREDGING, method=method, laterals="never").profile)


def test_no_demand_keeps_the_minimum_stock(method):
    plan = optimize(with_sites(LUMPY, demand_per_year=0, min_stock=[1, 0, 2, 0]), method=method)
    assert (plan.profile, plan.meets_targets, plan.direct_service) == ((1, 0, 2, 0), True, 1)
    assert plan.total_cost == pytest.approx(3 * LUMPY.holding_cost_per_year)


def test_direct_service_needs_a_unit_on_the_shelf_even_with_no_lead_time(method):
    assert optimize(one_site(5, lead_time_days=0), method=method).profile == (1,)


@pytest.mark.parametrize("laterals", ["auto", "always", "never"])
@pytest.mark.parametrize("part", [DREDGING, LUMPY], ids=["plain", "lumpy"])
def test_unreachable_targets_give_the_closest_profile_and_a_reason(part, laterals, method):
    plan = optimize(with_sites(part, max_stock=1), method=method, laterals=laterals)
    assert (plan.profile, plan.meets_targets) == ((1, 1, 1, 1), False)
    assert "direct service reaches" in plan.reason
    assert f"max_stock limits depot (1), {part.centres[0].name} (1)" in plan.reason


@pytest.mark.parametrize("part", [DREDGING, LUMPY], ids=["plain", "lumpy"])
def test_one_capped_centre_does_not_pile_stock_up_at_the_others(part, method):
    part = with_sites(part, demand_per_year=[0, 20, 5, 10], max_stock=[None, 0, None, None])
    plan = optimize(part, method=method)
    assert not plan.meets_targets
    assert plan.direct_service == pytest.approx(15 / 35, abs=0.002)
    assert sum(plan.profile) < 60 * part.order_sizes.mean


def test_pinned_levels_evaluate_that_profile(method):
    pinned = with_sites(DREDGING, min_stock=[25, 8, 3, 4], max_stock=[25, 8, 3, 4])
    plan = optimize(pinned, method=method, laterals="never")
    assert plan.evaluation == evaluate(DREDGING, (25, 8, 3, 4), method=method, use_laterals=False)
    assert plan.meets_targets == (method == "metric")


def test_yesterdays_policy_stays_unless_it_fails_or_a_change_saves_enough(method):
    best = optimize(DREDGING, method=method)
    fuller = Policy((best.profile[0] + 1, *best.profile[1:]), best.use_laterals)

    def plan(previous, part=DREDGING, min_saving=0.1):
        return optimize(part, method=method, previous=previous, min_saving=min_saving)

    kept = plan(fuller)
    assert (kept.profile, kept.is_kept, kept.is_proven_optimal) == (fuller.profile, True, False)
    assert plan(fuller, min_saving=0.01) == best
    assert plan(Policy((5, 1, 1, 1), True), min_saving=1) == best
    assert plan(Policy((30, 9), True)) == best
    capped = with_sites(DREDGING, max_stock=[best.profile[0], None, None, None])
    assert plan(fuller, capped).profile == best.profile
