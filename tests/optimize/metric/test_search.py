import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise import optimize
from sparewise.model.metric import score_metric
from sparewise.model.network import build_network
from sparewise.optimize.constraints import build_constraints
from sparewise.optimize.metric.curves import metric_curves, metric_grid
from tests.parts import DREDGING, changed, one_site, random_part, with_sites
from tests.references import paper
from tests.strategies import seeded, small_parts


def enumerated_cost(part, use_laterals, count_pipeline, ceiling):
    """The least cost of any profile. One with more stock than this would cost over `ceiling`."""
    network = build_network(part, use_laterals=use_laterals, count_pipeline=count_pipeline)
    on_order = network.rates.sum() * (network.lead_days + network.transit_days.max())
    total = int(on_order + ceiling / network.holding_cost) + 1
    constraints = build_constraints(part)
    least = np.inf
    for profiles in paper.profiles_up_to(np.minimum(constraints.highest, total), most_total=total):
        scores = score_metric(network, profiles[(profiles >= constraints.lowest).all(axis=1)])[0]
        least = scores[(scores[:, 1:] <= constraints.max_losses).all(axis=1), 0].min(initial=least)
    return least


@pytest.mark.parametrize(
    ("laterals", "count_pipeline", "optimum", "cost", "with_depot_at_25"),
    [
        ("never", True, (23, 9, 3, 5), 26_061.93, (25, 8, 3, 4)),
        ("always", True, (23, 9, 3, 5), 27_137.63, (25, 8, 3, 4)),
        ("never", False, (24, 10, 4, 6), 33_514.28, (25, 10, 4, 5)),
        ("always", False, (23, 11, 4, 6), 34_444.71, (25, 10, 4, 5)),
    ],
)
def test_the_four_dredging_optima(laterals, count_pipeline, optimum, cost, with_depot_at_25):
    rules = {"method": "metric", "laterals": laterals, "count_pipeline": count_pipeline}
    plan = optimize(DREDGING, **rules)
    assert (plan.profile, plan.is_proven_optimal, plan.meets_targets) == (optimum, True, True)
    assert plan.total_cost == pytest.approx(cost, abs=0.005)
    pinned = with_sites(DREDGING, min_stock=[25, 0, 0, 0], max_stock=[25, None, None, None])
    assert optimize(pinned, **rules).profile == with_depot_at_25


@seeded(120)
@given(small_parts(bounded=True), st.sampled_from(["always", "auto", "never"]), st.booleans())
def test_cost_equals_that_of_complete_enumeration(part, laterals, count_pipeline):
    plan = optimize(part, method="metric", laterals=laterals, count_pipeline=count_pipeline)
    rules = {"always": [True], "never": [False], "auto": [True, False]}[laterals]
    ceiling = min(plan.total_cost, 1500)
    least = min(enumerated_cost(part, rule, count_pipeline, ceiling) for rule in rules)
    assert build_constraints(part).allows(np.array(plan.profile))
    if not plan.meets_targets:
        assert least == np.inf
    elif plan.total_cost == ceiling:
        assert plan.total_cost == pytest.approx(least, rel=1e-8)
        assert plan.is_proven_optimal
    else:
        assert plan.total_cost <= least * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_cost_equals_that_of_the_papers_enumeration_in_scipy(seed):
    part = random_part(seed, 2, demand=(1, 3))
    profiles = np.concatenate(list(paper.profiles_up_to(*paper.enumeration_ranges(part))))
    targets = (part.direct_service_target, part.window_service_target)
    results = np.array([paper.evaluate(part, profile, tolerance=1e-8) for profile in profiles])
    least = results[(results[:, 1:] >= targets).all(axis=1), 0].min()
    assert optimize(part, method="metric", laterals="always").total_cost == pytest.approx(least)


@seeded(60)
@given(small_parts(), st.sampled_from([1, 12]), st.booleans())
def test_the_bounds_never_rule_out_a_profile_that_meets_the_targets(part, scale, count_pipeline):
    part = with_sites(
        part, demand_per_year=[scale * site.demand_per_year for site in part.locations]
    )
    network = build_network(part, use_laterals=True, count_pipeline=count_pipeline)
    constraints = build_constraints(part)
    curves = metric_curves(network, constraints, metric_grid(network, constraints))
    rng = np.random.default_rng(0)
    rows = rng.integers(len(curves.tables), size=300)
    options = (
        rng.random((300, len(part.locations))) ** 2 * (curves.grid.levels[rows] >= 0).sum(axis=2)
    ).astype(int)
    bounds = curves.tables[rows[:, None], np.arange(len(part.locations)), options].sum(axis=1)
    scores = score_metric(network, curves.profiles(np.column_stack([options, rows])))[0]
    assert (bounds[:, 1:] <= scores[:, 1:] + 1e-8).all()
    serves_enough = scores[:, 1] <= constraints.max_losses[0]
    assert (bounds[serves_enough, 0] <= scores[serves_enough, 0] + 1e-6).all()


@pytest.mark.parametrize("per_year", [9000, 4e7])
def test_one_fast_moving_site_gets_the_least_level_that_serves(per_year):
    plan = optimize(one_site(per_year, 365), method="metric")
    level = plan.profile[0]
    assert paper.fill_rate(level - 1, per_year) < 0.9 <= paper.fill_rate(level, per_year)
    assert plan.is_proven_optimal


@pytest.mark.parametrize(
    "part", [random_part(2, 30), with_sites(DREDGING, demand_per_year=[0, 6000, 1500, 3000])]
)
def test_beyond_proof_no_single_step_or_swap_is_better(part):
    plan = optimize(part, method="metric", laterals="always")
    assert plan.meets_targets
    assert not plan.is_proven_optimal
    steps = np.vstack([np.zeros(len(plan.profile), int), np.eye(len(plan.profile), dtype=int)])
    neighbours = (plan.profile + steps[:, None] - steps[None, :]).reshape(-1, len(plan.profile))
    network = build_network(part, use_laterals=True, count_pipeline=True)
    scores = score_metric(network, neighbours[(neighbours >= 0).all(axis=1)])[0]
    is_met = (scores[:, 1:] <= build_constraints(part).max_losses).all(axis=1)
    assert scores[is_met, 0].min() == pytest.approx(plan.total_cost, rel=1e-4)


def test_auto_lends_only_where_the_model_says_that_it_pays():
    assert not optimize(DREDGING, method="metric").use_laterals
    free = changed(DREDGING, lanes=[changed(lane, cost=0) for lane in DREDGING.lanes])
    free = changed(free, direct_service_target=0.5)
    plans = [optimize(free, method="metric", laterals=rule) for rule in ("auto", "always", "never")]
    assert plans[0].total_cost == min(plans[1].total_cost, plans[2].total_cost)
