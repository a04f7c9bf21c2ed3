"""Step 2 of planning a part: confirm a candidate on random numbers that no search has seen.

The best of many noisy estimates is biased upwards, so only a fresh simulation gives the promise.
"""

import numpy as np

from sparewise.model.evaluators import Evaluator
from sparewise.model.network import DIRECT_LOSS, Ints, Network
from sparewise.model.results import Evaluation
from sparewise.optimize.acceptance import acceptable_losses, evaluate_until_clear, is_accepted
from sparewise.optimize.bias import Search, correct_for_bias, near_misses
from sparewise.optimize.candidates import Candidate, Candidates
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS, Constraints, Scored, granularity, losses
from sparewise.optimize.instance import Instance
from sparewise.optimize.tuning import CANDIDATES, CONFIRMATION, LATERAL_SEARCH


def confirm_cheapest(instance: Instance, candidates: Candidates) -> Evaluation:
    """Confirm the cheaper candidate, and the other too if it may then be the cheaper after all.

    A near tie goes against laterals.
    """
    constraints, without, with_laterals, _ = candidates
    first, *others = sorted(filter(None, (without, with_laterals)), key=_handicapped_cost)
    found, result = _confirm(instance, constraints, first)
    for other in others:
        if instance.is_simulated(other.network):
            # Searches on the same orders err alike.
            if result.evaluator != "exact" and first.is_lengthened == other.is_lengthened:
                other = other._replace(found=other.search(_aim(constraints, found, result)))
            if is_accepted(constraints, result) and _is_clearly_dearer(other, result):
                continue
        _, rival = _confirm(instance, constraints, other)
        if is_accepted(constraints, rival) or not is_accepted(constraints, result):
            alone, lending = (rival, result) if result.use_laterals else (result, rival)
            result = constraints.better(alone, lending, LATERAL_SEARCH.min_saving)
    return result


def _is_clearly_dearer(candidate: Candidate, result: Evaluation) -> bool:
    """Never for stock that is free, whose token cost in a search must not decide."""
    network, cost = candidate.network, result.total_cost - result.ordering_cost
    doubt = CANDIDATES.rival_doubt * cost + network.holding_cost * (granularity(network, cost) > 0)
    return network.holding_cost > 0 and candidate.found.cost > cost + doubt


def _handicapped_cost(candidate: Candidate) -> float:
    return candidate.found.cost * (1 + LATERAL_SEARCH.min_saving * candidate.network.has_lanes)


def _aim(
    constraints: Constraints, found: Scored, result: Evaluation, repairs: int = 0
) -> Constraints:
    """What a search must meet for its next profile to be accepted, with a little to spare."""
    acceptable = acceptable_losses(constraints, result)
    shift = abs((losses(result) / acceptable).max() - 1)
    spare = CONFIRMATION.repair_tightening * 3**repairs + CONFIRMATION.shift_error * min(shift, 1.0)
    stricter = constraints._replace(max_losses=acceptable * (1 - spare))
    return correct_for_bias(stricter, found, result)


def _confirm(
    instance: Instance, constraints: Constraints, candidate: Candidate
) -> tuple[Scored, Evaluation]:
    network, found, search, _ = candidate
    evaluator = instance.evaluator(network, "confirm")
    if not instance.is_simulated(network):
        return found, evaluator.evaluate(found.profile)
    found, result = accept_or_repair(search, found, network, constraints, evaluator)
    if not is_accepted(constraints, result) or result.profile != tuple(found.profile):
        return found, result
    found, result = trim(search, found, result, constraints, evaluator)
    if granularity(network, found.cost):
        # A profile far inside the targets says little of the search's bias near them.
        corrected = correct_for_bias(constraints, found, result).max_losses
        hopeful = constraints._replace(max_losses=np.maximum(corrected, constraints.max_losses))
        for cheaper in near_misses(search, hopeful, constraints, found.cost):
            trial = evaluate_until_clear(evaluator, cheaper.profile, constraints)
            if not is_accepted(constraints, trial):
                break
            found, result = cheaper, trial
    return found, result


def trim(
    search: Search,
    found: Scored,
    result: Evaluation,
    constraints: Constraints,
    evaluator: Evaluator,
) -> tuple[Scored, Evaluation]:
    """While `result` has service to spare that is worth it, search for less stock."""
    last, rejections = (found, result), 0
    for _ in range(CONFIRMATION.trims):
        aim = _aim(constraints, *last, rejections)
        # Cost falls by less than half of the share by which a loss grows.
        slack = 1 - (found.score[DIRECT_LOSS:] / aim.max_losses).max()
        if slack / 2 < CONFIRMATION.min_trim_saving:
            break
        cheaper = search(aim)
        if cheaper.cost > found.cost * (1 - CONFIRMATION.min_trim_saving):
            break
        last = cheaper, evaluate_until_clear(evaluator, cheaper.profile, constraints)
        if is_accepted(constraints, last[1]):
            found, result = last
        else:
            rejections += 1
    return found, result


def accept_or_repair(
    search: Search, found: Scored, network: Network, constraints: Constraints, evaluator: Evaluator
) -> tuple[Scored, Evaluation]:
    """Evaluate `found`, and while it is rejected, search again for more service.

    Every try meets the same orders. On new orders each time, some try would pass by chance.
    """
    result = first = evaluate_until_clear(evaluator, found.profile, constraints)
    for repair in range(CONFIRMATION.repairs):
        if is_accepted(constraints, result):
            break
        found = search(_aim(constraints, found, result, repair))
        result = evaluator.evaluate(found.profile)
    result = _raise_all_levels(result, network, constraints, evaluator)
    # Asked for much more than its orders can show, a search buys for a few of them alone.
    fixed, elasticity = CONFIRMATION.fair_repair
    excess = (losses(first) / acceptable_losses(constraints, first)).max() - 1
    fair_cost = first.total_cost * (1 + fixed + elasticity * excess) + network.holding_cost
    if excess > 0 and result.total_cost > fair_cost:
        raised = _raise_all_levels(first, network, constraints, evaluator)
        result = constraints.better(result, raised) if is_accepted(constraints, raised) else result
    return found, result


def _raise_all_levels(
    result: Evaluation, network: Network, constraints: Constraints, evaluator: Evaluator
) -> Evaluation:
    """Add the least share of stock that is accepted, for targets too high for the search to see."""
    start, is_used = np.array(result.profile), np.append(True, network.rates[1:] > 0)
    sizes = np.append(start[0] - network.order_quantity + 1, start[1:]) + 1

    def raised(share: float) -> Ints:
        return np.asarray(start + np.ceil(share * sizes).astype(np.int64) * is_used)

    too_little, share = 0.0, 0.01
    while not is_accepted(constraints, result):
        fuller = evaluator.evaluate(constraints.clip(raised(share)))
        has_stalled = (losses(result) - losses(fuller)).max() < NEGLIGIBLE_LOSS
        is_capped = not constraints.allows(raised(share))
        if not is_accepted(constraints, fuller) and has_stalled and is_capped:
            return result
        result = fuller
        if not is_accepted(constraints, result):
            too_little, share = share, 3 * share
    while share - too_little > 0.015 * (1 + too_little):
        middle = (too_little + share) / 2
        leaner = evaluator.evaluate(constraints.clip(raised(middle)))
        if is_accepted(constraints, leaner):
            result, share = leaner, middle
        else:
            too_little = middle
    return result
