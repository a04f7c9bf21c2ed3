"""Extending a frontier at given prices, against trying every profile."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.optimize.frontier.points import Basis
from sparewise.optimize.frontier.pricing import extend_frontier
from sparewise.optimize.frontier.tracing import trace_frontier
from tests.optimize.frontier.enumerated import enumerated, prices_of, scorer_of, without_floor
from tests.parts import changed, random_part
from tests.strategies import seeded

PRICES = st.sampled_from([0.0, 50.0, 400.0, 1500.0, 9000.0])


@seeded(25)
@given(st.integers(0, 3), PRICES, PRICES, PRICES)
def test_without_laterals_the_best_point_is_the_best_of_all(seed, direct, window, contract):
    case = enumerated(seed)
    scorer = scorer_of(case.part)
    prices = prices_of(direct, window, contract)
    traced = trace_frontier(scorer, previous=None)
    extended = extend_frontier(scorer, traced, prices)
    assert extended.values(prices).min() == pytest.approx(case.least_value(prices), rel=1e-6)
    assert (extended.profiles[: traced.size] == traced.profiles).all()


@pytest.mark.parametrize("seed", range(4))
def test_with_laterals_the_best_point_is_near_the_best_of_all_on_the_same_orders(seed):
    part = without_floor(random_part(seed, centres=3, demand=(2.0, 6.0)))
    scorer = scorer_of(part, Basis(is_by_lines=True))
    prices = np.array([1.0, 0.0, 0.0, 0.0])
    prices[1:3] = part.holding_cost_per_year * np.array([3, 30])
    extended = extend_frontier(scorer, trace_frontier(scorer, previous=None), prices)
    profiles = np.array(list(product(range(7), range(4), range(4), range(4))))
    every = [scorer.points(profiles, choice)[0].values(prices) for choice in (False, True)]
    assert extended.values(prices).min() <= 1.01 * np.min(every)


def test_no_point_is_added_that_misses_the_parts_own_target():
    case = enumerated(2)
    scorer = scorer_of(changed(case.part, direct_service_target=0.95))
    extended = extend_frontier(scorer, trace_frontier(scorer, None), prices_of(direct=10))
    assert extended.figures[:, 1].max() <= 0.05
