"""The parameters given to `plan_part` are the ones that every step uses."""

import pytest

from benchmarks.ablation import Outcome, ablate, table_lines
from sparewise.optimize.planner import plan_part
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams
from tests.parts import DREDGING, lumpy_part, random_part, with_lots


def plan(part, params=DEFAULT_PARAMS):
    return plan_part(part, "verified", "auto", True, None, 0.0, 0, params)


def test_a_changed_parameter_changes_that_plan_and_no_later_one():
    demanding = DEFAULT_PARAMS.lateral_search._replace(min_saving=0.5)
    assert not plan(DREDGING, DEFAULT_PARAMS._replace(lateral_search=demanding)).use_laterals
    assert plan(DREDGING).use_laterals


@pytest.mark.parametrize(
    "part",
    [
        random_part(451, 3),
        random_part(1, 3, (3000, 9000)),
        with_lots(random_part(2, 3), 2),
        with_lots(lumpy_part(2, 3), 2),
        lumpy_part(19, 10),
    ],
    ids=["few units", "fast", "lots", "lumpy lots", "shared stock"],
)
def test_no_step_falls_back_on_the_default_parameters(part, monkeypatch):
    own = SolveParams()

    def guarded(index):
        def read(params):
            assert params is own
            return params[index]

        return property(read)

    for index, group in enumerate(SolveParams._fields):
        monkeypatch.setattr(SolveParams, group, guarded(index))
    assert plan(part, own).meets_targets


def test_the_ablation_switches_off_only_what_ran_on_a_part():
    usual, without = ablate(DREDGING, ["curve_correction", "depot_tuning"])
    assert usual.cost == plan(DREDGING).total_cost
    assert list(without) == ["curve_correction"]


def test_the_ablations_table_counts_all_parts():
    results = [
        (Outcome(100, True, 1), {"walk": Outcome(110, False, 0.5)}),
        (Outcome(300, True, 1), {}),
    ]
    *_, line = table_lines(results, ["walk"])
    assert line == "| `walk` | 1 | +2.500% | +5.000% | +10.0% | 1 / 0 | 1 | 25.0% |"
