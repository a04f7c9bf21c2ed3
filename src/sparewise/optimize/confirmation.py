"""Step 2 of planning a part: confirm a candidate on random numbers that no search has seen.

The best of many noisy estimates looks better than it is (selection bias), so only a fresh
simulation gives the promise. That simulation also shows how far the search misjudged the losses.
With that `bias` corrected, the search is run again: to *repair* a profile that is rejected, or to
*trim* one that has service to spare.

Every try meets the same orders. On new orders each time, some infeasible try would pass by chance.
"""

from dataclasses import dataclass

import numpy as np

from sparewise.model.evaluators import Evaluator
from sparewise.model.network import DIRECT_LOSS, Ints, Network
from sparewise.model.results import Evaluation
from sparewise.optimize.acceptance import acceptable_losses, evaluate_until_clear, is_accepted
from sparewise.optimize.bias import Search, correct_for_bias, near_misses
from sparewise.optimize.candidates import Candidate, Candidates
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS, Constraints, Scored, losses
from sparewise.optimize.granularity import granularity
from sparewise.optimize.instance import Instance
from sparewise.optimize.tuning import SolveParams

# All levels are raised by this share at first, and by three times the last until that is enough.
_FIRST_RAISE = 0.01
# Bisection then finds the least raise that is enough, to this share of the stock.
_RAISE_TOLERANCE = 0.015


def confirm_cheapest(instance: Instance, candidates: Candidates) -> Evaluation:
    """Confirm the cheaper candidate, and the other too if it may then be the cheaper after all.

    A near tie goes against laterals.
    """
    params = instance.params
    constraints = candidates.constraints
    min_lateral_saving = params.lateral_search.min_saving

    def ranked_cost(candidate: Candidate) -> float:
        if candidate.network.has_lanes:
            return candidate.found.cost * (1 + min_lateral_saving)
        return candidate.found.cost

    both = (candidates.without_laterals, candidates.with_laterals)
    first, *others = sorted(filter(None, both), key=ranked_cost)
    result = _confirm(instance, constraints, first)
    if not others or not params.heuristics.second_candidate:
        return result

    second = others[0]
    is_first_accepted = is_accepted(constraints, result, params)
    # An exact figure costs nothing to get, but a simulation must have a chance to pay.
    is_simulated = instance.is_simulated(second.network)
    if is_simulated and is_first_accepted and _is_clearly_more_expensive(second, result, params):
        return result
    other = _confirm(instance, constraints, second)
    if is_first_accepted and not is_accepted(constraints, other, params):
        return result
    if result.use_laterals:
        return constraints.better(other, result, min_lateral_saving)
    return constraints.better(result, other, min_lateral_saving)


def _is_clearly_more_expensive(
    candidate: Candidate, result: Evaluation, params: SolveParams
) -> bool:
    """Whether a confirmation could not make the candidate cheaper than `result`."""
    network = candidate.network
    if network.holding_cost == 0:  # a search gives free stock a token cost, which must not decide
        return False
    cost = result.total_cost - result.ordering_cost
    tolerance = params.confirmation.second_candidate_tolerance * cost
    if granularity(network, cost, params):
        tolerance += network.holding_cost
    return candidate.found.cost > cost + tolerance


def _confirm(instance: Instance, constraints: Constraints, candidate: Candidate) -> Evaluation:
    """The confirmed figures of the candidate, or of the profile that replaces it."""
    params = instance.params
    evaluator = instance.evaluator(candidate.network, "confirm")
    if not evaluator.is_simulated:
        return evaluator.evaluate(candidate.found.profile)
    confirmer = Confirmer(candidate.search, candidate.network, constraints, evaluator, params)
    found, result = confirmer.accept_or_repair(candidate.found)
    was_raised = result.profile != tuple(found.profile)
    if was_raised or not is_accepted(constraints, result, params):
        return result
    found, result = confirmer.trim(found, result)
    if granularity(candidate.network, found.cost, params) and params.heuristics.near_misses:
        return confirmer.try_near_misses(found, result)
    return result


@dataclass(frozen=True)
class Confirmer:
    """Checks the profiles of one `search` with an `evaluator` that is more precise.

    In each method, `found` is a profile with the search's score, and `result` is its evaluation.
    """

    search: Search
    network: Network
    constraints: Constraints
    evaluator: Evaluator
    params: SolveParams

    def accept_or_repair(self, found: Scored) -> tuple[Scored, Evaluation]:
        """Evaluate `found`, and while it is rejected, search again for more service.

        The last resort is to raise all levels, and the evaluation is then of another profile.
        """
        params = self.params
        first = self._evaluate_until_clear(found.profile)
        result = first
        for repair in range(params.confirmation.repairs):
            if self._accepts(result) or not params.heuristics.repairs:
                break
            found = self.search(self._next_constraints(found, result, repair))
            result = self.evaluator.evaluate(found.profile)
        result = self._raise_all_levels(result)
        if self._is_expensive_repair(first, result) and params.heuristics.repair_cost_check:
            raised = self._raise_all_levels(first)
            if self._accepts(raised):
                result = self.constraints.better(result, raised)
        return found, result

    def trim(self, found: Scored, result: Evaluation) -> tuple[Scored, Evaluation]:
        """While `result` has enough service to spare, search for less stock."""
        params = self.params
        min_saving = params.confirmation.min_trim_saving
        tried = found
        trial = result
        rejections = 0
        for _ in range(params.confirmation.trims):
            looser = self._next_constraints(tried, trial, rejections)
            # Cost falls by less than half of the share by which a loss grows.
            slack = 1 - (found.score[DIRECT_LOSS:] / looser.max_losses).max()
            if slack / 2 < min_saving or not params.heuristics.trims:
                break
            tried = self.search(looser)
            if tried.cost > found.cost * (1 - min_saving):
                break
            trial = self._evaluate_until_clear(tried.profile)
            if self._accepts(trial):
                found = tried
                result = trial
            else:
                rejections += 1
        return found, result

    def try_near_misses(self, found: Scored, result: Evaluation) -> Evaluation:
        """Evaluate ever cheaper near misses, until one is rejected."""
        constraints = self.constraints
        # A profile far inside the targets says little of the search's bias near them. So the
        # correction may loosen the limits, but not tighten them.
        corrected = correct_for_bias(constraints, found, result, self.params).max_losses
        looser = constraints._replace(max_losses=np.maximum(corrected, constraints.max_losses))
        for cheaper in near_misses(self.search, looser, constraints, found.cost, self.params):
            trial = self._evaluate_until_clear(cheaper.profile)
            if not self._accepts(trial):
                break
            result = trial
        return result

    def _next_constraints(self, found: Scored, result: Evaluation, rejections: int) -> Constraints:
        """What the search must meet for its next profile to be accepted, with a small reserve.

        The reserve grows with each rejection, and with the change in loss that is asked for.
        """
        own = self.params.confirmation
        acceptable = acceptable_losses(self.constraints, result, self.params)
        shift = abs((losses(result) / acceptable).max() - 1)
        reserve = own.first_reserve * own.reserve_growth**rejections
        reserve += own.reserve_per_shift * min(shift, 1.0)
        stricter = self.constraints._replace(max_losses=acceptable * (1 - reserve))
        return correct_for_bias(stricter, found, result, self.params)

    def _is_expensive_repair(self, rejected: Evaluation, repaired: Evaluation) -> bool:
        """Whether the repair cost more than the loss that it removed should.

        Asked for much more service than its stream can show, a search overfits a few orders.
        """
        own = self.params.confirmation
        acceptable = acceptable_losses(self.constraints, rejected, self.params)
        excess = (losses(rejected) / acceptable).max() - 1
        factor = 1 + own.expected_repair_cost + own.expected_repair_cost_per_excess * excess
        expected_cost = rejected.total_cost * factor + self.network.holding_cost
        return bool(excess > 0 and repaired.total_cost > expected_cost)

    def _raise_all_levels(self, result: Evaluation) -> Evaluation:
        """Add the least share of stock that is accepted, which is none if `result` is.

        This needs no search, so it also reaches targets too high for a search's stream to show.
        """
        constraints = self.constraints
        start = np.array(result.profile)
        # The share is of each level plus one, without the depot's lot or any centre that is idle.
        sizes = np.where(self.network.rates > 0, start + 1, 0)
        sizes[0] = start[0] - (self.network.order_quantity - 1) + 1

        def raised(share: float) -> Ints:
            return np.asarray(start + np.ceil(share * sizes).astype(np.int64))

        too_little = 0.0
        share = _FIRST_RAISE
        while not self._accepts(result):
            fuller = self.evaluator.evaluate(constraints.clip(raised(share)))
            if not self._accepts(fuller):
                has_stalled = (losses(result) - losses(fuller)).max() < NEGLIGIBLE_LOSS
                if has_stalled and not constraints.allows(raised(share)):
                    return result  # the caps put the targets out of reach
                too_little = share
                share *= 3
            result = fuller
        while share - too_little > _RAISE_TOLERANCE * (1 + too_little):
            middle = (too_little + share) / 2
            leaner = self.evaluator.evaluate(constraints.clip(raised(middle)))
            if self._accepts(leaner):
                result = leaner
                share = middle
            else:
                too_little = middle
        return result

    def _accepts(self, result: Evaluation) -> bool:
        return is_accepted(self.constraints, result, self.params)

    def _evaluate_until_clear(self, profile: Ints) -> Evaluation:
        return evaluate_until_clear(self.evaluator, profile, self.constraints, self.params)
