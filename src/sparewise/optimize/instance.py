"""One part's optimisation problem, with the random numbers for each of its steps."""

from copy import copy
from typing import Literal

import numpy as np

from sparewise.model.demand_law import build_demand_law
from sparewise.model.evaluators import Evaluator, pick_evaluator
from sparewise.model.lots import LotTerms
from sparewise.model.network import Ints, Network, build_network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import OrderSample, Precision, SimulationEvaluator
from sparewise.model.simulation.streams import (
    OrderStream,
    draw_orders,
    random_numbers,
    rate_share,
    shortest_replication,
)
from sparewise.model.single_site import SingleSite
from sparewise.optimize.constraints import Constraints, build_constraints
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.tuning import (
    CONFIRMATION,
    CURVES,
    DEFAULT_PARAMS,
    LATERAL_SEARCH,
    SolveParams,
)
from sparewise.settings import Laterals, Method

# The confirmation of a plan, that of a catalogue's promise, and a rougher evaluation of a policy to
# set beside either, on the same orders. No search sees those orders.
Stage = Literal["confirm", "catalogue", "compare"]


class Instance:
    """`network` has the lanes that the part may use. Each evaluation says whether it does.

    An instance has one order quantity, at first of 1, whatever the supplier's terms. Those of one
    part share their random numbers.
    """

    def __init__(
        self,
        part: Part,
        network: Network,
        constraints: Constraints,
        method: Method,
        seed: int,
        params: SolveParams = DEFAULT_PARAMS,
    ) -> None:
        self.params = params
        self.part, self.network, self.constraints = part, network, constraints
        self.without_lanes = network.without_lanes()
        self.demand = build_demand_law(part, network)
        self.method, self._seed = method, seed
        self.terms = LotTerms.of(part)
        self._samples: dict[Stage, OrderSample] = {}
        self._streams: dict[tuple[int, int, str], OrderStream] = {}
        self._single_sites: list[SingleSite] = []
        self.one_for_one = self
        self._by_quantity = {1: self} if self.terms.smallest == 1 else {}
        self._evaluators: dict[tuple[Stage, bool], Evaluator] = {}

    def with_quantity(self, quantity: int) -> "Instance":
        """The same problem under these lots, with a position that never falls below `min_stock`.

        Below the smallest lot, 1 stands for a part that is not stocked. It is promised no service
        within the window, since that would rest on orders which the supplier does not take.
        """
        if quantity not in self._by_quantity:
            other = self._by_quantity[quantity] = copy(self.one_for_one)
            other.network = other.network.with_quantity(self.part, quantity)
            if quantity < self.terms.smallest:
                other.network = other.network._replace(pipeline_days=0.0)
                other._single_sites = [site.without_window() for site in other._single_sites]
            other.without_lanes, other._evaluators = other.network.without_lanes(), {}
            lowest = np.append(self.least_tops(np.array(quantity)), self.constraints.lowest[1:])
            other.constraints = self.constraints._replace(lowest=lowest)
        return self._by_quantity[quantity]

    def least_tops(self, quantities: Ints) -> Ints:
        """The depot's least base stock under each quantity. `max_stock` beats `min_stock`."""
        (least, *_), (most, *_), _ = self.one_for_one.constraints
        return np.asarray(np.maximum(np.minimum(least + quantities - 1, most), quantities - 1))

    def is_simulated(self, network: Network) -> bool:
        return isinstance(self.evaluator(network, "confirm"), SimulationEvaluator)

    def allows(self, policy: LotPolicy) -> bool:
        """By the part's stock limits and its supplier's terms."""
        profile, _, quantity = policy
        is_unstocked = quantity == 1 and not any(profile)
        return (is_unstocked or self.terms.allows(quantity)) and self.with_quantity(
            quantity
        ).constraints.allows(np.array(profile))

    def evaluate_policy(self, policy: LotPolicy, stage: Stage = "confirm") -> Evaluation:
        own = self.with_quantity(policy.order_quantity)
        network = own.network if policy.use_laterals else own.without_lanes
        return own.evaluate(network, np.array(policy.profile), stage)

    def evaluate(self, network: Network, profile: Ints, stage: Stage) -> Evaluation:
        return self.evaluator(network, stage).evaluate(profile)

    def evaluator(self, network: Network, stage: Stage) -> Evaluator:
        key = (stage, network.has_lanes)
        if key not in self._evaluators:
            precision = simulation_precision(self.constraints, is_rough=stage == "compare")
            self._evaluators[key] = self.pick_evaluator(network, stage, precision)
        return self._evaluators[key]

    def pick_evaluator(self, network: Network, stage: Stage, precision: Precision) -> Evaluator:
        solved, sample = next(iter(self._single_sites), None), self.sample(stage)
        evaluator = pick_evaluator(
            self.part, network, self.demand, self.method, sample, precision, solved
        )
        if isinstance(evaluator, SingleSite):
            self._single_sites[:] = [evaluator]
        return evaluator

    def sample(self, stage: Stage) -> OrderSample:
        if stage == "compare":  # on the orders behind the promise that it stands beside
            stage = "catalogue" if "catalogue" in self._samples else "confirm"
        if stage not in self._samples:
            self._samples[stage] = OrderSample(self.part, self.demand, self._seed, stage)
        return self._samples[stage]

    def draw(self, count: int, replications: int, purpose: str) -> OrderStream:
        """At least `count` orders, and more if that many hold too few draws of the rates."""
        key = count, replications, purpose
        if not self.demand.is_plain:
            needed = int(replications * rate_share(self.demand) * shortest_replication(self.demand))
            count = max(count, min(needed, CURVES.max_lengthening * count))
        count = min(count, CURVES.max_orders)
        if key not in self._streams:
            rng = random_numbers(self.part, self._seed, purpose)
            self._streams[key] = draw_orders(self.demand, count, rng, is_stratified=True)
        return self._streams[key]

    def curve_orders(self) -> OrderStream | None:
        """The stream behind sampled curves. Plain demand has exact ones."""
        return None if self.demand.is_plain else self.search_orders()

    def search_orders(self, lengthening: int = 1) -> OrderStream:
        """The fewer the losses allowed, the more orders it takes to see where they fall."""
        count = CURVES.orders + CURVES.orders_per_site * len(self.network.rates)
        direct, window = (CURVES.usual_loss / self.constraints.max_losses).tolist()
        factor = min(max(direct, 1.0), CURVES.max_loss_lengthening)
        # Where the rates are most of what varies, a few high ones bring all of a small loss.
        by_rates = min(max(direct, window), CURVES.max_lengthening) * rate_share(self.demand)
        replications = CURVES.replications * max(factor, by_rates) * lengthening
        factor = lengthening * (CURVES.plain_lengthening if self.demand.is_plain else factor)
        return self.draw(int(count * factor), int(replications), f"curves {lengthening}")

    def screening_orders(self) -> OrderStream:
        params = LATERAL_SEARCH
        count = params.screening_orders + params.screening_orders_per_site * len(self.network.rates)
        return self.draw(count, params.screening_replications, "probes")


def build_instance(
    part: Part,
    method: Method,
    laterals: Laterals,
    count_pipeline: bool,
    seed: int = 0,
    params: SolveParams = DEFAULT_PARAMS,
) -> Instance:
    network = build_network(part, use_laterals=laterals != "never", count_pipeline=count_pipeline)
    return Instance(part, network, build_constraints(part), method, seed, params)


def simulation_precision(constraints: Constraints, *, is_rough: bool) -> Precision:
    """The higher a target, the narrower its margin."""
    service = np.clip(
        CONFIRMATION.margin_per_loss * constraints.max_losses, *CONFIRMATION.service_margins
    )
    margins = np.append(service, CONFIRMATION.cost_margin)
    if is_rough:
        return Precision(np.array(CONFIRMATION.rough_margins), CONFIRMATION.rough_orders)
    return Precision(margins, CONFIRMATION.max_orders)
