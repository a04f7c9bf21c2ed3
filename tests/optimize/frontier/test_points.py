"""Joining frontiers, and correcting them by one point's error."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.optimize.frontier.points import STOCK, Frontier
from sparewise.optimize.plan import LotPolicy
from tests.strategies import seeded


def frontier_of(levels, figures, use_laterals=False, quantity=1):
    return Frontier.of(np.array(levels)[:, None], use_laterals, np.array(figures), quantity)


def test_joining_keeps_the_old_points_in_place_and_adds_only_new_policies():
    old = frontier_of([2, 1], [[20.0], [10.0]])
    joined = old.joined(
        frontier_of([1, 3], [[11.0], [30.0]]),
        frontier_of([1], [[12.0]], use_laterals=True),
        frontier_of([1], [[13.0]], quantity=2),
    )
    assert joined.figures.ravel().tolist() == [20, 10, 30, 12, 13]
    assert joined.find(LotPolicy((1,), False, 2)) == 4
    assert joined.find(LotPolicy((3,), True)) is None


def test_a_correction_is_smaller_for_cheap_points_and_none_for_confirmed_ones():
    figures = [[100, 0.5, 0.5, 2], [50, 1.0, 0.1, 0], [200, 0.5, 0.5, 3], [100, 0.5, 0.5, 4]]
    frontier = frontier_of([2, 0, 3, 4], figures)
    frontier.is_confirmed[3] = True
    corrected = frontier.corrected(frontier.figures[0], np.array([110, 0.4, 0.6, 2]))
    expected = [[110, 0.4, 0.6, 2], [55, 1.0, 0.136, 0], [210, 0.4, 0.6, 3], figures[3]]
    assert corrected.figures == pytest.approx(np.array(expected))


@seeded(30)
@given(st.integers(0, 10**6))
def test_corrected_losses_are_still_shares_and_stock_is_unchanged(seed):
    figures = np.random.default_rng(seed).uniform(0, 1, (8, 6)) * [100, 1, 1, 9, 1, 1]
    frontier = frontier_of(range(6), figures[:6])
    corrected = frontier.corrected(estimate=figures[6], truth=figures[7]).figures
    assert (corrected >= 0).all()
    assert (corrected[:, [1, 2, 4, 5]] <= 1).all()
    assert (corrected[:, STOCK] == figures[:6, STOCK]).all()
