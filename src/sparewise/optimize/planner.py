"""One part's plan: the optimum under either method, weighed against yesterday's policy.

The order quantity is chosen first (`lots`), and the levels are then planned at that quantity. The
METRIC optimum (`metric`) is always found. The verified method also finds the optimum of the real
system, in two steps: `candidates` and `confirmation`. A `single_site` has exact figures for every
policy, and needs none of these.
"""

from typing import NamedTuple

import numpy as np

from sparewise.model.lots import has_long_lot
from sparewise.model.network import Network, max_wait_days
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
from sparewise.optimize.single_site.for_targets import cheapest_policy
from sparewise.optimize.single_site.metric import compare_with_metric
from sparewise.optimize.single_site.problem import SiteProblem, site_problem
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams
from sparewise.settings import Laterals, Method


class _Optimum(NamedTuple):
    """The best policy found, with what the METRIC optimum promises and delivers."""

    best: Evaluation
    is_proven: bool
    metric_promised: Evaluation
    metric_delivered: Evaluation | None


def plan_part(
    part: Part,
    method: Method,
    laterals: Laterals,
    count_pipeline: bool,
    previous: Policy | LotPolicy | None,
    min_saving: float,
    seed: int,
    params: SolveParams = DEFAULT_PARAMS,
) -> Plan:
    """The cheapest policy that meets the part's targets, or the closest that its bounds allow.

    `previous` is kept if it meets the targets and a change would save less than the share
    `min_saving` of its cost. `params` set the effort of the search.
    """
    policy = LotPolicy(*previous) if previous else None
    if site := site_problem(part, method, max_wait_days(part, count_pipeline), params):
        return _plan_single_site(site, policy, min_saving)
    instance = build_instance(part, method, laterals, count_pipeline, seed, params)
    return plan_instance(instance, laterals, policy, min_saving)


def plan_instance(
    instance: Instance,
    laterals: Laterals,
    previous: LotPolicy | None = None,
    min_saving: float = 0.0,
) -> Plan:
    """`plan_part`, for a problem that is already built."""
    wait_days = instance.network.pipeline_days
    if site := site_problem(instance.part, instance.method, wait_days, instance.params):
        return _plan_single_site(site, previous, min_saving)
    held = HeldQuantity(previous.order_quantity, min_saving) if previous else None
    quantity, hint = choose_quantity(instance, held)
    instance = instance.with_quantity(quantity)
    constraints = instance.constraints

    promised, is_proven = metric_optimum(
        instance.part, instance.network, constraints, laterals, instance.params
    )
    best = promised
    delivered = None
    if instance.method == "verified":
        best, is_proven = verified_optimum(instance, laterals, hint)
        delivered = best
        if LotPolicy.of(promised) != LotPolicy.of(best):
            delivered = instance.evaluate_policy(LotPolicy.of(promised), "compare")
    if constraints.shortfall(best) > 0:
        filled = _fill_tight_caps(instance.network, constraints, best)
        best = instance.evaluate_policy(LotPolicy.of(best)._replace(profile=filled))
    optimum = _Optimum(best, is_proven, promised, delivered)
    return _final_plan(instance, optimum, laterals, previous, min_saving)


def _plan_single_site(site: SiteProblem, previous: LotPolicy | None, min_saving: float) -> Plan:
    held = HeldQuantity(previous.order_quantity, min_saving) if previous else None
    best = site.evaluate_policy(cheapest_policy(site, held))
    metric = compare_with_metric(site, best, site.constraints.max_losses)
    return _final_plan(site, _Optimum(best, True, *metric), "never", previous, min_saving)


def _final_plan(
    problem: Instance | SiteProblem,
    optimum: _Optimum,
    laterals: Laterals,
    previous: LotPolicy | None,
    min_saving: float,
) -> Plan:
    """The plan for the optimum, unless no stock or the previous policy is the better choice."""
    if unstocked := _unstocked_if_cheaper(problem, optimum.best):
        delivered = unstocked if problem.method == "verified" else None
        optimum = _Optimum(unstocked, optimum.is_proven, unstocked, delivered)
    best = optimum.best
    chosen = _previous_or_best(problem, laterals, previous, best, min_saving) if previous else best
    policy = LotPolicy.of(chosen)
    has_one_quantity = problem.terms.smallest == problem.terms.largest
    reason = explain_miss(problem.part, problem.constraints, chosen)
    return Plan(
        method=problem.method,
        evaluation=chosen,
        meets_targets=reason is None,
        is_proven_optimal=optimum.is_proven and has_one_quantity and policy == LotPolicy.of(best),
        metric_promised=optimum.metric_promised,
        metric_delivered=optimum.metric_delivered,
        reason=reason,
        is_kept=policy == previous,
    )


def verified_optimum(
    instance: Instance, laterals: Laterals, hint: DepotHint | None = None
) -> tuple[Evaluation, bool]:
    """The best profile found with its confirmed figures, and whether it is proven optimal."""
    candidates = find_candidates(instance, laterals, hint)
    return confirm_cheapest(instance, candidates), candidates.is_proven


def _previous_or_best(
    instance: Instance | SiteProblem,
    laterals: Laterals,
    previous: LotPolicy,
    best: Evaluation,
    min_saving: float,
) -> Evaluation:
    """The previous policy's figures if it is allowed and still good enough, and else `best`."""
    # A quantity below the smallest lot means no stock, which only a catalogue target could choose.
    least_quantity = min(best.order_quantity, instance.terms.smallest)
    if not instance.allows(previous) or previous.order_quantity < least_quantity:
        return best
    if laterals == "always":
        previous = previous._replace(use_laterals=True)
    constraints = instance.constraints
    held = instance.evaluate_policy(previous)
    if is_accepted(constraints, held, instance.params) or constraints.shortfall(best) > 0:
        return constraints.better(held, best, min_saving)
    return best


def _unstocked_if_cheaper(instance: Instance | SiteProblem, best: Evaluation) -> Evaluation | None:
    """A part with no demand, or with no target, need not hold a lot that would last for years."""
    needs_service = instance.constraints.has_targets and any(instance.part.lines_per_year)
    if best.order_quantity == 1 or needs_service or not has_long_lot(instance.part):
        return None
    policy = LotPolicy((0,) * len(best.profile), False)
    nothing = instance.evaluate_policy(policy) if instance.allows(policy) else None
    return nothing if nothing and nothing.total_cost <= best.total_cost else None


def _fill_tight_caps(
    network: Network, constraints: Constraints, result: Evaluation
) -> tuple[int, ...]:
    """Use all of a cap below the units on order: such stock serves little, but is almost free."""
    on_order = network.rates * network.transit_days + [site.backorders for site in result.locations]
    on_order[0] = network.rates.sum() * network.lead_days
    return tuple(
        np.where(constraints.highest < on_order, constraints.highest, result.profile).tolist()
    )


def explain_miss(part: Part, constraints: Constraints, result: Evaluation) -> str | None:
    """Tell the user which target is missed and what limits it. Nothing if both are met."""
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
