"""Each evaluator says what it applies to, and the first that does is picked."""

import pytest

from sparewise.api import PRECISION
from sparewise.model.demand_law import build_demand_law
from sparewise.model.evaluators import SimulationEvaluator, pick_evaluator
from sparewise.model.exact import ExactEvaluator
from sparewise.model.metric import MetricEvaluator
from sparewise.model.network import build_network
from sparewise.model.simulation.sampling import OrderSample
from sparewise.model.single_site.evaluator import SingleSiteEvaluator
from tests.parts import DREDGING, lumpy_part, with_sites

LUMPY = lumpy_part(2, 3)


@pytest.mark.parametrize(
    ("part", "method", "use_laterals", "expected"),
    [
        (LUMPY, "metric", True, MetricEvaluator),
        (DREDGING, "verified", False, ExactEvaluator),
        (with_sites(LUMPY, demand_per_year=0), "verified", True, ExactEvaluator),
        (with_sites(LUMPY, demand_per_year=[9, 0, 0, 0]), "verified", True, SingleSiteEvaluator),
        (DREDGING, "verified", True, SimulationEvaluator),
        (LUMPY, "verified", False, SimulationEvaluator),
    ],
)
def test_a_formula_is_picked_wherever_one_applies(part, method, use_laterals, expected):
    network = build_network(part, use_laterals=use_laterals, count_pipeline=True)
    demand = build_demand_law(part, network)
    sample = OrderSample(part, demand, 0, "test")
    evaluator = pick_evaluator(part, network, demand, method, sample, PRECISION)
    assert type(evaluator) is expected
    assert evaluator.applies_to(network, demand)
    assert evaluator.is_simulated == (expected is SimulationEvaluator)
