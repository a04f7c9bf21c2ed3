"""The ways to evaluate a profile, and the one place that picks among them.

Every evaluator is made for one part on one network, and has:

- `applies_to(network, demand)`: whether it can be used there;
- `evaluate(profile)`: the service and cost;
- `is_simulated`: whether those figures are estimates with margins, or come from a formula.
"""

from dataclasses import dataclass, field
from typing import Literal

from sparewise.model.demand_law import DemandLaw, build_demand_law
from sparewise.model.exact import ExactEvaluator
from sparewise.model.metric import MetricEvaluator
from sparewise.model.network import Ints, Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.reorder_rules import ReorderRules
from sparewise.model.simulation.rule_run import RuleRun
from sparewise.model.simulation.sampling import OrderSample, Precision
from sparewise.model.single_site.evaluator import SingleSiteEvaluator, single_site_evaluator
from sparewise.settings import Method


@dataclass(frozen=True)
class SimulationEvaluator:
    """Simulates `sample` to `precision`: once for each profile, however often it is asked for."""

    network: Network
    sample: OrderSample
    precision: Precision
    _results: dict[bytes, Evaluation] = field(default_factory=dict)

    @staticmethod
    def applies_to(network: Network, demand: DemandLaw) -> bool:
        """To any part that has demand."""
        return bool(network.rates.any())

    @property
    def is_simulated(self) -> Literal[True]:
        return True

    def evaluate(self, profile: Ints) -> Evaluation:
        key = profile.tobytes()
        if key not in self._results:
            self._results[key] = self.sample.evaluate_until(self.network, profile, self.precision)
        return self._results[key]


Evaluator = MetricEvaluator | ExactEvaluator | SingleSiteEvaluator | SimulationEvaluator


def pick_evaluator(
    part: Part,
    network: Network,
    demand: DemandLaw,
    method: Method,
    sample: OrderSample,
    precision: Precision,
) -> Evaluator:
    """The first formula that applies, or else a simulation of `sample` to `precision`."""
    if method == "metric" and MetricEvaluator.applies_to(network, demand):
        return MetricEvaluator(part, network)
    if ExactEvaluator.applies_to(network, demand):
        return ExactEvaluator(part, network)
    if single_site := single_site_evaluator(part, network, demand):
        return single_site
    return SimulationEvaluator(network, sample, precision)


def evaluate_rules(
    part: Part, network: Network, rules: ReorderRules, method: Method, precision: Precision
) -> Evaluation:
    """The figures of the levels in use. Rules that no plan can have must be simulated."""
    demand = build_demand_law(part, network)
    quantity = rules.depot_quantity(has_single_units=demand.is_single_units)
    if quantity is None and SimulationEvaluator.applies_to(network, demand):
        network = network.at_mean_time()
        demand = build_demand_law(part, network)
        run = RuleRun(part, network, demand, rules)
        return OrderSample(part, demand, 0, "current").run_until(run, precision)
    sample = OrderSample(part, demand, 0, "current")
    network = network.with_quantity(part, quantity or 1)
    evaluator = pick_evaluator(part, network, demand, method, sample, precision)
    return evaluator.evaluate(rules.base_stocks)
