"""Step 1 of planning a part: find the cheapest feasible profile without laterals, and with them.

The first comes from a `DepotScan`, and is also where the `LateralSearch` for the second starts.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sparewise.model.demand_law import lead_time_demand
from sparewise.model.network import Ints, Network
from sparewise.model.simulation.scoring import score_by_serving
from sparewise.model.simulation.streams import OrderStream
from sparewise.optimize.bias import Search, correct_for_bias
from sparewise.optimize.constraints import Constraints, Scored, losses, price_free_stock
from sparewise.optimize.instance import Instance
from sparewise.optimize.search.curves import high_quantile_level
from sparewise.optimize.search.depot_scan import DepotHint, DepotScan
from sparewise.optimize.search.lateral_search import LateralSearch
from sparewise.settings import Laterals


class Candidate(NamedTuple):
    """The cheapest feasible profile found on one network.

    `search` found it, and can find another if the confirmation shows its losses to be off.
    """

    network: Network
    found: Scored
    search: Search


class Candidates(NamedTuple):
    """What step 1 found. `constraints` are the part's, lowered to what its caps allow.

    `is_proven` says that no profile beats `without_laterals`.
    """

    constraints: Constraints
    without_laterals: Candidate | None
    with_laterals: Candidate | None = None
    is_proven: bool = False


def find_candidates(
    instance: Instance, laterals: Laterals, hint: DepotHint | None = None
) -> Candidates:
    """One candidate, or two if laterals are a choice and may pay."""
    if not instance.network.rates.any():
        return Candidates(instance.constraints, _least_stock(instance), is_proven=True)
    if not instance.network.has_lanes:
        laterals = "never"
    fullest = _fullest_if_capped(instance)
    constraints, laterals = _attainable(instance, fullest, laterals)

    network = price_free_stock(instance.without_lanes)
    orders = instance.curve_orders()
    params = instance.params
    scan = DepotScan(network, instance.demand, constraints, orders, hint=hint, params=params)
    cheapest: Search = scan.cheapest
    if orders:
        cheapest = _within_caps(instance, cheapest, instance.without_lanes, orders, fullest)
    start = cheapest(constraints)
    without = Candidate(instance.without_lanes, start, cheapest)
    if laterals == "never":
        is_proven = instance.has_exact_curves and scan.is_proven
        return Candidates(constraints, without, is_proven=is_proven)

    is_choice = laterals == "auto"
    ceiling = start.cost * (1 - params.lateral_search.min_saving) if is_choice else np.inf
    with_laterals = _optimum_with_laterals(instance, constraints, fullest, scan, start, ceiling)
    return Candidates(constraints, without if is_choice else None, with_laterals)


def _least_stock(instance: Instance) -> Candidate:
    """The optimum of a part that has no demand."""
    network = instance.without_lanes
    profile = instance.constraints.lowest
    result = instance.evaluate(network, profile, "confirm")
    found = Scored(profile, np.append(result.total_cost, losses(result)))
    return Candidate(network, found, lambda _: found)


def _fullest_if_capped(instance: Instance) -> Ints | None:
    """The most stock allowed, if that is less than ample somewhere."""
    constraints = instance.constraints
    network = instance.network
    demand = instance.demand
    if all(site.max_stock is None for site in instance.part.locations):
        return None
    ample = high_quantile_level(*lead_time_demand(network, demand, network.lead_days))
    ample = ample.astype(np.int64) + 2 * demand.sizes[-1]
    ample[0] += network.order_quantity - 1
    return None if (ample <= constraints.highest).all() else constraints.clip(ample)


def _within_caps(
    instance: Instance, search: Search, network: Network, orders: OrderStream, fullest: Ints | None
) -> Search:
    """The search, never asked for more than the most stock allowed gives on its own orders."""
    if fullest is None:
        return search
    best_score = score_by_serving(network, orders, fullest[None, :])[0]
    tolerance = instance.params.caps.loss_tolerance
    return lambda constraints: search(constraints.attainable_on_sample(best_score, tolerance))


def _attainable(
    instance: Instance, fullest: Ints | None, laterals: Laterals
) -> tuple[Constraints, Laterals]:
    """Lower the targets that caps put out of reach, by simulating the most stock allowed.

    If either using laterals or not using them then falls further short, it is ruled out.
    """
    constraints = instance.constraints
    # A search of exact curves sees for itself what is out of reach.
    if fullest is None or (laterals == "never" and instance.has_exact_curves):
        return constraints, laterals
    networks: dict[Laterals, Network] = {
        "never": instance.without_lanes,
        "always": instance.network,
    }
    results = {
        rule: instance.evaluate(lanes, fullest, "confirm")
        for rule, lanes in networks.items()
        if laterals in (rule, "auto")
    }
    tolerance = instance.params.caps.loss_tolerance
    least_shortfall = min(map(constraints.shortfall, results.values()))
    allowance = least_shortfall + tolerance if least_shortfall > 0 else 0.0
    rules = [rule for rule, result in results.items() if constraints.shortfall(result) <= allowance]
    reached = np.max([losses(results[rule]) for rule in rules], axis=0)
    max_losses = np.where(
        reached <= constraints.max_losses, constraints.max_losses, reached + tolerance
    )
    return constraints._replace(max_losses=max_losses), rules[0] if len(rules) == 1 else "auto"


def _optimum_with_laterals(
    instance: Instance,
    constraints: Constraints,
    fullest: Ints | None,
    scan: DepotScan,
    start: Scored,
    ceiling: float,
) -> Candidate | None:
    """The lateral search's candidate, unless even an optimistic cost is not below `ceiling`."""
    params = instance.params
    network = price_free_stock(instance.network)
    orders = instance.search_orders()
    longer = partial(instance.search_orders, params.streams.long_stream_factor)
    search = LateralSearch(
        network, instance.demand, scan, [orders], instance.screening_orders(), longer, params
    )
    profile, optimistic_cost = search.starting_point(start, constraints)
    if optimistic_cost >= ceiling and params.heuristics.lateral_cutoff:
        return None
    if instance.has_exact_curves and params.heuristics.formula_bias:
        # The stream's error without laterals is known, and is about the same with them.
        sampled = score_by_serving(instance.without_lanes, orders, profile[None, :])[0]
        exact = instance.evaluate(instance.without_lanes, profile, "confirm")
        constraints = correct_for_bias(constraints, Scored(profile, sampled), exact, params)
    reoptimise = _within_caps(instance, search.reoptimise, network, orders, fullest)
    found = reoptimise(constraints)
    return Candidate(instance.network, found, reoptimise)
