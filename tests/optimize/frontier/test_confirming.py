"""Confirming a chosen point, against the SciPy reference."""

import numpy as np
import pytest

from sparewise.model.simulation.sampling import Precision
from sparewise.optimize.frontier.confirming import PointConfirmer
from sparewise.optimize.frontier.points import Frontier
from tests.optimize.frontier.enumerated import BASIS, enumerated, prices_of, scorer_of
from tests.parts import changed

PROFILES = np.array([[0, 0, 0, 0], [1, 1, 1, 1], [4, 3, 3, 3]])


def confirm(part, profiles, point):
    """On a frontier whose estimates claim that every profile is free and serves all demand."""
    frontier = Frontier.of(profiles, False, np.zeros((len(profiles), BASIS.width)), quantity=1)
    precision = Precision(np.full(3, 0.01), 10_000)
    confirmer = PointConfirmer(scorer_of(part).instance, BASIS, "auto", precision)
    return confirmer.confirm(frontier, point, prices_of(direct=100))


def test_the_confirmed_point_gets_its_true_figures():
    case = enumerated(0)
    frontier, point, _ = confirm(case.part, PROFILES, 1)
    assert point == 1
    assert frontier.is_confirmed.tolist() == [False, True, False]
    assert frontier.figures[1] == pytest.approx(case.figures_of(PROFILES)[1], abs=1e-6, rel=1e-6)


def test_points_that_miss_the_parts_own_target_are_dropped():
    part = changed(enumerated(0).part, direct_service_target=0.97)
    frontier, _, evaluation = confirm(part, PROFILES, 0)
    assert frontier.profiles.tolist() == [[4, 3, 3, 3]]
    assert evaluation.direct_service >= 0.97


def test_if_all_points_miss_it_the_part_is_planned_for_its_own_target():
    case = enumerated(0)
    part = changed(case.part, direct_service_target=0.97)
    frontier, point, evaluation = confirm(part, PROFILES[:2], 0)
    assert frontier.is_floor[point]
    least_cost = case.figures[case.figures[:, 1] <= 0.03, 0].min()
    assert evaluation.total_cost == pytest.approx(least_cost)
