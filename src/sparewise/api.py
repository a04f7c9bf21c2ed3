"""The library's entry points for one part. A profile lists base stocks, the depot's first.

The depot's base stock is its reorder point plus its `order_quantity`. Unless given, that is the
part's smallest lot, or 1 for a profile with no stock.
"""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field, validate_call

from sparewise.model.demand_law import build_demand_law
from sparewise.model.evaluators import pick_evaluator
from sparewise.model.exact import evaluate_exact
from sparewise.model.network import Ints, Network, build_network, profile_levels
from sparewise.model.part import MAX_STOCK, Level, Part, Share
from sparewise.model.results import Evaluation
from sparewise.model.simulation.sampling import OrderSample, Precision, simulate_orders
from sparewise.optimize.plan import LotPolicy, Plan, Policy
from sparewise.optimize.planner import plan_part
from sparewise.settings import Laterals, Method

Profile = Annotated[Sequence[Level], BeforeValidator(lambda levels: np.asarray(levels).tolist())]
Quantity = Annotated[int, Field(ge=1, le=MAX_STOCK)]
Seed = Annotated[int, Field(ge=0)]

PRECISION = Precision(margins=np.array([0.001, 0.0005, 0.002]), max_orders=2_000_000)


@validate_call
def evaluate(
    part: Part,
    profile: Profile,
    *,
    method: Method = "verified",
    use_laterals: bool = True,
    count_pipeline: bool = True,
    seed: Seed = 0,
    order_quantity: Quantity | None = None,
) -> Evaluation:
    """A profile's service and cost: as the system delivers them, or by the paper's model.

    The system's figures are exact for single units at known rates without laterals, and
    for one stocking point. Otherwise they are simulated, and come with margins.
    """
    network, levels = _system(part, profile, order_quantity, use_laterals, count_pipeline)
    demand = build_demand_law(part, network)
    sample = OrderSample(part, demand, seed, "evaluate")
    return pick_evaluator(part, network, demand, method, sample, PRECISION).evaluate(levels)


@validate_call
def simulate(
    part: Part,
    profile: Profile,
    *,
    use_laterals: bool = True,
    count_pipeline: bool = True,
    orders: Annotated[int, Field(ge=1000)] = 1_000_000,
    seed: Seed = 0,
    order_quantity: Quantity | None = None,
) -> Evaluation:
    """Simulate about `orders` customer orders after a warm-up, with no help from any formula."""
    network, levels = _system(part, profile, order_quantity, use_laterals, count_pipeline)
    if not network.rates.any():
        return evaluate_exact(part, network, levels)
    return simulate_orders(part, network, build_demand_law(part, network), levels, orders, seed)


@validate_call
def optimize(
    part: Part,
    *,
    method: Method = "verified",
    laterals: Laterals = "auto",
    count_pipeline: bool = True,
    previous: Policy | LotPolicy | None = None,
    min_saving: Share = 0.0,
    seed: Seed = 0,
) -> Plan:
    """The cheapest policy that meets both targets, or the closest that the bounds allow.

    The `previous` policy is kept while it meets the targets and a change would save less than the
    share `min_saving` of its cost. So is its quantity alone, where the levels must change.
    """
    return plan_part(part, method, laterals, count_pipeline, previous, min_saving, seed)


def _system(
    part: Part,
    profile: Sequence[int],
    quantity: int | None,
    use_laterals: bool,
    count_pipeline: bool,
) -> tuple[Network, Ints]:
    """The network and the levels that the arguments describe, once they are checked."""
    quantity = quantity or (part.smallest_lot if any(profile) else 1)
    network = build_network(part, use_laterals=use_laterals, count_pipeline=count_pipeline)
    return network.with_quantity(part, quantity), profile_levels(part, profile, quantity)
