"""The figures of a frontier's points, against the SciPy reference and a long simulation."""

import numpy as np
import pytest

from sparewise import evaluate
from sparewise.model.network import COST
from sparewise.optimize.frontier.params import FrontierParams
from sparewise.optimize.frontier.points import Basis
from tests.optimize.frontier.enumerated import enumerated, scorer_of
from tests.parts import DREDGING, changed, lumpy_part


@pytest.mark.parametrize("seed", range(3))
def test_figures_without_laterals_are_exact(seed):
    case = enumerated(seed)
    points, _ = scorer_of(case.part).points(case.profiles[::37], use_laterals=False)
    assert points.figures == pytest.approx(case.figures[::37], rel=1e-6, abs=1e-6)


def test_only_points_that_meet_the_parts_own_targets_are_allowed():
    case = enumerated(0)
    scorer = scorer_of(changed(case.part, direct_service_target=0.9))
    _, is_allowed = scorer.points(case.profiles[::37], use_laterals=False)
    assert is_allowed.tolist() == (case.figures[::37, 1] <= 0.1).tolist()


@pytest.mark.parametrize(
    ("part", "contract", "profile"),
    [(DREDGING, "Dubai", (24, 6, 2, 3)), (lumpy_part(1, 2, (8, 9)), "c00", (20, 12, 12))],
    ids=["single units", "lumpy"],
)
@pytest.mark.parametrize("is_by_lines", [False, True])
def test_figures_with_laterals_agree_with_an_evaluation(part, contract, profile, is_by_lines):
    basis = Basis(is_by_lines, (contract,))
    points, _ = scorer_of(part, basis, effort=16).points(np.array([profile]), use_laterals=True)
    expected = basis.figures(part, evaluate(part, profile, use_laterals=True))
    assert points.figures[0, COST] == pytest.approx(expected[COST], rel=0.03)
    assert points.figures[0, 1:] == pytest.approx(expected[1:], abs=0.01)


def test_the_parameters_reach_the_scorers_of_other_quantities():
    params = FrontierParams(base_orders=100)
    scorer = scorer_of(changed(enumerated(0).part, order_cost=50), params=params)
    assert scorer.with_quantity(3).params == params
