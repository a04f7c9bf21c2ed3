"""A single site's plans and frontiers, judged by a convolution and by trying every policy."""

from functools import cache

import numpy as np
import pytest

from sparewise import OrderSizes, evaluate, optimize
from sparewise.model.single_site import solution
from sparewise.optimize.frontier.points import STOCK, Basis
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.single_site.frontier import single_site_frontier
from sparewise.optimize.single_site.problem import site_problem
from sparewise.optimize.tuning import DEFAULT_PARAMS
from tests.parts import changed, one_site
from tests.references.one_site import figures_by_level, policy_figures

SEEDS = range(8)
LEVELS = 700
NO_TARGETS = {"direct_service_target": 0, "window_service_target": 0}


@cache
def enumerated(seed):
    """A made-up part, its figures by level, and a row for each policy: quantity, top, figures."""
    rng = np.random.default_rng(seed)
    units = np.unique(rng.integers(1, 7, 3)) * rng.choice([1, 1, 2])
    sizes = OrderSizes(units=units.tolist(), weights=rng.uniform(0.1, 1, len(units)).tolist())
    part = changed(
        one_site(rng.uniform(1, 20) * sizes.mean, rng.choice([10, 45, 90]), order_sizes=sizes),
        shared_rate_cv=rng.choice([0, 0.5]),
        holding_cost_per_year=rng.uniform(5, 20),
        order_cost=rng.choice([0, 30]),
        order_multiple=int(rng.choice([1, 4])),
    )
    by_level = figures_by_level(part, LEVELS)
    has_lots = part.order_cost or part.smallest_lot > 1
    rows = [
        [quantity, top, *policy_figures(part, by_level, top, quantity)]
        for quantity in range(part.smallest_lot, 61 if has_lots else 2, part.smallest_lot)
        for top in range(quantity - 1, quantity + 130)
    ]
    return part, by_level, np.array(rows)


def frontier_of(part, basis, previous=None):
    problem = site_problem(part, "verified", part.window_days, DEFAULT_PARAMS)
    return single_site_frontier(problem, basis, previous)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_the_cheapest_feasible_policy_and_its_promise_is_exact(seed):
    part, by_level, rows = enumerated(seed)
    plan = optimize(part)
    feasible = rows[(rows[:, 2] >= 0.9) & (rows[:, 3] >= 0.98)]
    assert plan.total_cost == pytest.approx(feasible[:, -1].min(), rel=1e-9)
    services = ("direct_service", "window_service", "line_direct_service", "line_window_service")
    promised = [getattr(plan, name) for name in (*services, "total_cost")]
    expected = policy_figures(part, by_level, plan.profile[0], plan.order_quantity)
    assert promised == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("is_by_lines", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_any_price_has_a_point_near_the_best_policy(seed, is_by_lines):
    part, _, rows = enumerated(seed)
    frontier = frontier_of(changed(part, **NO_TARGETS), Basis(is_by_lines))
    losses = 1 - (rows[:, 4:6] if is_by_lines else rows[:, 2:4])
    smallest = rows[:, 0] == part.smallest_lot
    for price in np.geomspace(300, 3e4, 25):
        for service in (0, 1):
            best = (rows[:, -1] + price * losses[:, service]).min()
            found = (frontier.figures[:, 0] + price * frontier.figures[:, 1 + service]).min()
            assert found <= best * 1.002 + 1e-5 * price
        best = (10 * rows[smallest, 1] + price * losses[smallest, 0]).min()
        assert (
            10 * frontier.figures[:, STOCK] + price * frontier.figures[:, 1]
        ).min() <= best * 1.002


@pytest.mark.parametrize("seed", SEEDS)
def test_own_targets_are_a_floor_and_the_previous_policy_is_a_point(seed):
    part, _, _ = enumerated(seed)
    plan = optimize(part)
    previous = LotPolicy((plan.profile[0] + 5000,), False, plan.order_quantity)
    frontier = frontier_of(part, Basis(False), previous)
    assert frontier.policy(0) == plan.policy
    assert frontier.is_floor.tolist() == [True] + [False] * (frontier.size - 1)
    assert (frontier.figures[:, 1:3] <= [0.1 + 1e-9, 0.02 + 1e-9]).all()
    cost = evaluate(part, previous.profile, order_quantity=previous.order_quantity).total_cost
    assert frontier.figures[frontier.find(previous), 0] == pytest.approx(cost)


def test_a_frontier_does_not_depend_on_how_far_its_law_was_solved_before():
    part = changed(enumerated(1)[0], **NO_TARGETS)
    solution.solve_site.cache_clear()
    first = frontier_of(part, Basis(True))
    evaluate(part, [10**6])
    np.testing.assert_array_equal(frontier_of(part, Basis(True)).figures, first.figures)


def test_a_plan_with_lots_solves_the_law_once(monkeypatch):
    solved = []
    solve = solution.solve_by_recursion
    monkeypatch.setattr(
        solution, "solve_by_recursion", lambda *all: solved.append(1) or solve(*all)
    )
    solution.solve_site.cache_clear()
    optimize(changed(enumerated(0)[0], order_cost=30))
    assert solved == [1]


def test_a_part_that_rarely_sells_and_may_get_a_huge_order_is_exact():
    sizes = OrderSizes(units=[1, 3, 60_000], weights=[0.8, 0.2, 1e-6])
    part = changed(one_site(0.5, 100, order_sizes=sizes), shared_rate_cv=2.0)
    assert optimize(part).evaluation.evaluator == "exact"
