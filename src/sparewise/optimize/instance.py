"""One part's optimisation problem, with its parameters and the random numbers for each step.

All profiles of one step meet the same orders (common random numbers), and different steps meet
independent ones. The orders follow from the part's code and the seed alone.
"""

from copy import copy
from typing import Literal

import numpy as np

from sparewise.model.demand_law import build_demand_law
from sparewise.model.evaluators import Evaluator, pick_evaluator
from sparewise.model.exact import ExactEvaluator
from sparewise.model.lots import LotTerms
from sparewise.model.network import Ints, Network, build_network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import OrderSample, Precision
from sparewise.model.simulation.streams import (
    OrderStream,
    draw_orders,
    random_numbers,
    rate_share,
    shortest_replication,
)
from sparewise.optimize.constraints import Constraints, build_constraints
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams
from sparewise.settings import Laterals, Method

# The confirmation of a plan, that of a catalogue's promise, and a rougher evaluation of a policy to
# compare with either, on the same orders. No search sees those orders.
Stage = Literal["confirm", "catalogue", "compare"]


class Instance:
    """A part with its constraints, and the evaluators and streams that are made for it on demand.

    `network` has the lanes that the part may use, and `without_lanes` has none. An instance has one
    order quantity. The first, `one_for_one`, has 1 whatever the supplier's `terms`, and
    `with_quantity` gives the others. All of them share their random numbers.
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
        if method == "metric":
            network = network.at_mean_time()
        self.params = params
        self.part = part
        self.network = network
        self.constraints = constraints
        self.without_lanes = network.without_lanes()
        self.demand = build_demand_law(part, network)
        self.method = method
        self._seed = seed
        self.terms = LotTerms.of(part)
        self.one_for_one = self
        # Shared with the instances of other quantities, which are shallow copies.
        self._samples: dict[Stage, OrderSample] = {}
        self._streams: dict[tuple[int, int, str], OrderStream] = {}
        self._by_quantity = {1: self} if self.terms.smallest == 1 else {}
        # Each quantity has its own.
        self._evaluators: dict[tuple[Stage, bool], Evaluator] = {}

    @property
    def has_exact_curves(self) -> bool:
        """Whether a formula gives every site's figures without laterals."""
        return ExactEvaluator.applies_to(self.without_lanes, self.demand)

    def with_quantity(self, quantity: int) -> "Instance":
        """The same problem under these lots, with a position that never falls below `min_stock`.

        Below the smallest lot, 1 stands for a part that is not stocked. It is promised no service
        within the window, since that would rest on orders which the supplier does not take.
        """
        if quantity not in self._by_quantity:
            other = copy(self.one_for_one)
            other.network = other.network.with_quantity(self.part, quantity)
            if quantity < self.terms.smallest:
                other.network = other.network._replace(pipeline_days=0.0)
            other.without_lanes = other.network.without_lanes()
            other._evaluators = {}
            lowest = np.append(self.least_tops(np.array(quantity)), self.constraints.lowest[1:])
            other.constraints = self.constraints._replace(lowest=lowest)
            self._by_quantity[quantity] = other
        return self._by_quantity[quantity]

    def least_tops(self, quantities: Ints) -> Ints:
        """The depot's least base stock under each quantity. `max_stock` overrides `min_stock`."""
        least = self.one_for_one.constraints.lowest[0]
        most = self.one_for_one.constraints.highest[0]
        return np.asarray(np.maximum(np.minimum(least + quantities - 1, most), quantities - 1))

    def is_simulated(self, network: Network) -> bool:
        """Whether no formula evaluates the part on this network."""
        return self.evaluator(network, "confirm").is_simulated

    def allows(self, policy: LotPolicy) -> bool:
        """Whether the policy is within the part's stock limits and its supplier's terms."""
        profile, _, quantity = policy
        is_unstocked = quantity == 1 and not any(profile)
        if not is_unstocked and not self.terms.allows(quantity):
            return False
        return self.with_quantity(quantity).constraints.allows(np.array(profile))

    def evaluate_policy(self, policy: LotPolicy, stage: Stage = "confirm") -> Evaluation:
        """The figures of a policy, under its own quantity and use of laterals."""
        own = self.with_quantity(policy.order_quantity)
        network = own.network if policy.use_laterals else own.without_lanes
        return own.evaluate(network, np.array(policy.profile), stage)

    def evaluate(self, network: Network, profile: Ints, stage: Stage) -> Evaluation:
        """The figures of a profile, on `self.network` or on `self.without_lanes`."""
        return self.evaluator(network, stage).evaluate(profile)

    def evaluator(self, network: Network, stage: Stage) -> Evaluator:
        """The stage's evaluator at its usual precision. It is made once, and keeps its results."""
        key = (stage, network.has_lanes)
        if key not in self._evaluators:
            is_rough = stage == "compare"
            precision = simulation_precision(
                self.constraints, is_rough=is_rough, params=self.params
            )
            self._evaluators[key] = self.pick_evaluator(network, stage, precision)
        return self._evaluators[key]

    def pick_evaluator(self, network: Network, stage: Stage, precision: Precision) -> Evaluator:
        """A new evaluator, which simulates the stage's orders to `precision` if it must."""
        sample = self.sample(stage)
        return pick_evaluator(self.part, network, self.demand, self.method, sample, precision)

    def sample(self, stage: Stage) -> OrderSample:
        """The orders of a stage. A comparison uses those of the promise that it is made with."""
        if stage == "compare":
            stage = "catalogue" if "catalogue" in self._samples else "confirm"
        if stage not in self._samples:
            self._samples[stage] = OrderSample(self.part, self.demand, self._seed, stage)
        return self._samples[stage]

    def draw(self, count: int, replications: int, purpose: str) -> OrderStream:
        """A stream of `count` orders, or more if those hold too few draws of uncertain rates.

        `replications` is the number of draws wanted if the rates were all that varies.
        """
        key = (count, replications, purpose)
        if key in self._streams:
            return self._streams[key]
        own = self.params.streams
        if not self.demand.is_plain:
            needed = int(replications * rate_share(self.demand) * shortest_replication(self.demand))
            if needed > count and self.params.heuristics.longer_for_uncertain_rates:
                count = min(needed, own.max_rate_lengthening * count)
        count = min(count, own.max_orders)
        rng = random_numbers(self.part, self._seed, purpose)
        self._streams[key] = draw_orders(self.demand, count, rng, is_stratified=True)
        return self._streams[key]

    def curve_orders(self) -> OrderStream | None:
        """The stream from which curves are sampled, unless they are exact."""
        return None if self.has_exact_curves else self.search_orders()

    def search_orders(self, lengthening: int = 1) -> OrderStream:
        """The search stream, or an independent one that is `lengthening` times as long."""
        own = self.params.streams
        factor = 1.0
        if self.has_exact_curves and self.params.heuristics.longer_for_exact_curves:
            factor = own.exact_curves_lengthening
        count = own.base_orders + own.orders_per_site * len(self.network.rates)
        count = int(count * (lengthening * factor))

        # Where the rates are most of what varies, a few high ones cause all of a small loss.
        rarity = own.reference_loss / float(self.constraints.max_losses.min())
        rarity = min(rarity, own.max_rate_lengthening)
        replications = own.rate_draws * max(1.0, rarity * rate_share(self.demand)) * lengthening
        return self.draw(count, int(replications), f"curves {lengthening}")

    def screening_orders(self) -> OrderStream:
        """A short stream, to screen many profiles before a few are scored on the search stream."""
        own = self.params.streams
        count = own.screening_base_orders + own.screening_orders_per_site * len(self.network.rates)
        return self.draw(count, own.screening_rate_draws, "probes")


def build_instance(
    part: Part,
    method: Method,
    laterals: Laterals,
    count_pipeline: bool,
    seed: int = 0,
    params: SolveParams = DEFAULT_PARAMS,
) -> Instance:
    """The problem of meeting the part's own targets, buying one for one."""
    network = build_network(part, use_laterals=laterals != "never", count_pipeline=count_pipeline)
    return Instance(part, network, build_constraints(part), method, seed, params)


def simulation_precision(
    constraints: Constraints, *, is_rough: bool, params: SolveParams = DEFAULT_PARAMS
) -> Precision:
    """When a confirmation may stop: the higher a target, the narrower its margin."""
    own = params.confirmation
    if is_rough:
        margins = [own.rough_service_margin, own.rough_service_margin, own.rough_cost_margin]
        return Precision(np.array(margins), own.rough_max_orders)
    service = own.margin_per_loss * constraints.max_losses
    service = np.clip(service, own.min_service_margin, own.max_service_margin)
    return Precision(np.append(service, own.cost_margin), own.max_orders)
