"""One part's plan: the optimum under either method, weighed against yesterday's policy."""

import numpy as np

from sparewise.model.lots import has_long_lot
from sparewise.model.network import Network
from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.optimize.acceptance import is_accepted
from sparewise.optimize.candidates import find_candidates
from sparewise.optimize.confirmation import confirm_cheapest
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.instance import Instance, build_instance
from sparewise.optimize.lots.for_targets import HeldQuantity, choose_quantity
from sparewise.optimize.metric.optimum import metric_optimum
from sparewise.optimize.plan import LotPolicy, Plan, Policy
from sparewise.optimize.search.depot_scan import DepotHint
from sparewise.settings import Laterals, Method


def plan_part(
    part: Part,
    method: Method,
    laterals: Laterals,
    count_pipeline: bool,
    previous: Policy | LotPolicy | None,
    min_saving: float,
    seed: int,
) -> Plan:
    instance = build_instance(part, method, laterals, count_pipeline, seed)
    return plan_instance(instance, laterals, LotPolicy(*previous) if previous else None, min_saving)


def plan_instance(
    instance: Instance,
    laterals: Laterals,
    previous: LotPolicy | None = None,
    min_saving: float = 0.0,
) -> Plan:
    in_force = HeldQuantity(previous.order_quantity, min_saving) if previous else None
    quantity, hint = choose_quantity(instance, in_force)
    instance = instance.with_quantity(quantity)
    part, network, constraints = instance.part, instance.network, instance.constraints
    method, evaluate, policy_of = instance.method, instance.evaluate_policy, LotPolicy.of
    promised, is_proven = metric_optimum(part, network, constraints, laterals)
    best, delivered = promised, None
    if method == "verified":
        best, is_proven = verified_optimum(instance, laterals, hint)
        is_same = policy_of(best) == policy_of(promised)
        delivered = best if is_same else evaluate(policy_of(promised), "compare")
    if constraints.shortfall(best) > 0:
        best = evaluate(
            policy_of(best)._replace(profile=_fill_tight_caps(network, constraints, best))
        )
    elif nothing := _unstocked_if_cheaper(instance, best):
        best = promised = nothing
        delivered = nothing if method == "verified" else None
    chosen, has_one_quantity = best, instance.terms.smallest == instance.terms.largest
    # Only a catalogue's prices leave a part with a lot unstocked for its cost.
    if (
        previous
        and instance.allows(previous)
        and previous.order_quantity >= min(best.order_quantity, instance.terms.smallest)
    ):
        held = evaluate(
            previous._replace(use_laterals=previous.use_laterals or laterals == "always")
        )
        if is_accepted(constraints, held) or constraints.shortfall(best) > 0:
            chosen = constraints.better(held, best, min_saving)
    return Plan(
        method=method,
        evaluation=chosen,
        meets_targets=constraints.shortfall(chosen) == 0,
        is_proven_optimal=is_proven and has_one_quantity and policy_of(chosen) == policy_of(best),
        metric_promised=promised,
        metric_delivered=delivered,
        reason=explain_miss(part, constraints, chosen),
        is_kept=policy_of(chosen) == previous,
    )


def verified_optimum(
    instance: Instance, laterals: Laterals, hint: DepotHint | None = None
) -> tuple[Evaluation, bool]:
    """The best profile found with its confirmed figures, and whether it is proven optimal."""
    candidates = find_candidates(instance, laterals, hint)
    return confirm_cheapest(instance, candidates), candidates.is_proven


def _unstocked_if_cheaper(instance: Instance, best: Evaluation) -> Evaluation | None:
    """A part with no demand, or with no target, need not hold a lot that would last for years."""
    needs_service = instance.constraints.has_targets and instance.network.rates.any()
    if best.order_quantity == 1 or needs_service or not has_long_lot(instance.part):
        return None
    policy = LotPolicy((0,) * len(best.profile), False)
    nothing = instance.evaluate_policy(policy) if instance.allows(policy) else None
    return nothing if nothing and nothing.total_cost <= best.total_cost else None


def _fill_tight_caps(
    network: Network, constraints: Constraints, result: Evaluation
) -> tuple[int, ...]:
    """Use all of a cap below the units on order: such stock serves little, but is next to free."""
    on_order = network.rates * network.transit_days + [site.backorders for site in result.locations]
    on_order[0] = network.rates.sum() * network.lead_days
    return tuple(
        np.where(constraints.highest < on_order, constraints.highest, result.profile).tolist()
    )


def explain_miss(part: Part, constraints: Constraints, result: Evaluation) -> str | None:
    if constraints.shortfall(result) == 0:
        return None
    services = (
        ("direct", result.direct_service, part.direct_service_target),
        ("window", result.window_service, part.window_service_target),
    )
    misses = " and ".join(
        f"{name} service reaches {reached:.2%} against a target of {target:.2%}"
        for (name, reached, target), max_loss in zip(services, constraints.max_losses, strict=True)
        if 1 - reached > max_loss
    )
    capped = [
        f"{site.name} ({level})"
        for site, level in zip(part.locations, result.profile, strict=True)
        if level == site.max_stock
    ]
    if not capped:
        return f"At best {misses}. Lower the target, or widen the stock bounds."
    return f"At best {misses}, as max_stock limits {', '.join(capped)}."
