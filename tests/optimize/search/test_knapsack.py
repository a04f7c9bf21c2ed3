from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.optimize.search.knapsack import solve_knapsack
from tests.strategies import seeded


def feasible_costs(tables, capacities):
    _, sites, width, _ = tables.shape
    picks = np.array(list(product(range(width), repeat=sites)))
    sums = tables[:, np.arange(sites), picks].sum(axis=2).reshape(-1, tables.shape[3])
    return np.sort(sums[(sums[:, 1:] < capacities).all(axis=1) & np.isfinite(sums[:, 0]), 0])


@seeded(100)
@given(st.integers(0, 10**6), st.integers(1, 5), st.sampled_from([1, 4]), st.sampled_from([2, 3]))
def test_finds_the_cheapest_choices_that_brute_force_finds(seed, sites, keep, limits):
    rng = np.random.default_rng(seed)
    tables = rng.random((3, sites, 4, 1 + limits))
    tables[..., 0] -= tables[..., 1]
    tables[:, 0, 3] = np.inf
    capacities = rng.uniform(0.2, 0.6, limits) * sites
    found = solve_knapsack(tables, capacities, np.inf, 0.3, keep, 10**6, False)
    assert found.is_complete
    assert np.sort(found.costs) == pytest.approx(feasible_costs(tables, capacities)[:keep])
    for (*options, row), cost in zip(found.picks, found.costs, strict=True):
        assert tables[row, np.arange(sites), options, 0].sum() == pytest.approx(cost)


def test_says_when_its_effort_or_its_room_ran_out():
    tables = np.random.default_rng(0).random((2, 6, 4, 3))
    capacities = np.array([4.0, 4.0])
    below = (feasible_costs(tables, capacities) < 2.5).sum()
    everything = solve_knapsack(tables, capacities, 2.5, 0.3, below + 1, 10**6, True)
    assert (len(everything.costs), everything.is_complete) == (below, True)
    assert not solve_knapsack(tables, capacities, 2.5, 0.3, below - 1, 10**6, True).is_complete
    assert not solve_knapsack(tables, capacities, 2.5, 0.3, below + 1, 50, True).is_complete
