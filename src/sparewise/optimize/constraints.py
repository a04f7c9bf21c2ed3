"""A part's constraints: the most loss that each target allows, and the bounds on its levels."""

from typing import NamedTuple

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import MAX_STOCK, Part
from sparewise.model.results import Evaluation

# Poisson demand is never served in full, so a target of one means all but this share.
TARGET_TOLERANCE = 1e-9
# Where a target is out of reach, stock that brings less service than this is not bought.
NEGLIGIBLE_LOSS = 1e-4


class Scored(NamedTuple):
    """A profile, with the cost and losses that a search found for it."""

    profile: Ints
    score: Floats

    @property
    def cost(self) -> float:
        return float(self.score[COST])


class Constraints(NamedTuple):
    """`lowest` and `highest` bound each site's level.

    `max_losses` are the *allowed losses*: one minus the direct and the window target. A profile
    within both is *feasible*.
    """

    lowest: Ints
    highest: Ints
    max_losses: Floats

    @property
    def has_targets(self) -> bool:
        return bool((self.max_losses < 1).any())

    def is_met(self, score: Floats) -> bool:
        """Whether a profile with this score is feasible."""
        return bool(
            score[DIRECT_LOSS] <= self.max_losses[0] and score[WINDOW_LOSS] <= self.max_losses[1]
        )

    def allows(self, profile: Ints) -> bool:
        """Whether the profile has a level for each site, within its bounds."""
        return len(profile) == len(self.lowest) and bool((self.clip(profile) == profile).all())

    def clip(self, profiles: Ints) -> Ints:
        """Move each level to the nearest within its bounds."""
        return np.minimum(np.maximum(profiles, self.lowest), self.highest)

    def scaled(self, factor: float | Floats) -> "Constraints":
        """With the allowed losses multiplied by `factor`."""
        return self._replace(max_losses=self.max_losses * factor)

    def attainable(self, best_score: Floats) -> "Constraints":
        """Lower each target that even `best_score` misses to just under what that gives."""
        least = best_score[DIRECT_LOSS:]
        max_losses = np.where(least < self.max_losses, self.max_losses, least + NEGLIGIBLE_LOSS)
        return self._replace(max_losses=max_losses)

    def attainable_on_sample(self, best_score: Floats, tolerance: float) -> "Constraints":
        """Keep each target clear of a sampled `best_score`, whose last gains are mostly noise.

        It gives up less than the `tolerance` that the confirmation will allow.
        """
        least = best_score[DIRECT_LOSS:]
        room = np.minimum(least / 100, tolerance * 0.7)
        return self._replace(max_losses=np.maximum(self.max_losses, least + room))

    def shortfall(self, evaluation: Evaluation) -> float:
        """By how much the two targets are missed, in all."""
        direct, window = (losses(evaluation) - self.max_losses).tolist()
        return float(max(direct, 0.0) + max(window, 0.0))

    def better(self, holder: Evaluation, rival: Evaluation, min_saving: float = 1e-9) -> Evaluation:
        """Service comes first, then cost: `holder` stays unless `rival` saves the share given."""
        held = self.shortfall(holder)
        offered = self.shortfall(rival)
        is_only_one_feasible = (held == 0) != (offered == 0)
        if is_only_one_feasible or abs(held - offered) > 2 * NEGLIGIBLE_LOSS:
            return holder if held < offered else rival
        return rival if rival.total_cost < holder.total_cost * (1 - min_saving) else holder


def losses(evaluation: Evaluation) -> Floats:
    """The direct and the window loss."""
    return np.array([1 - evaluation.direct_service, 1 - evaluation.window_service])


def service_margins(evaluation: Evaluation) -> Floats:
    """The 95% margins of direct and window service, which are zero for a formula."""
    return np.array([evaluation.direct_margin, evaluation.window_margin])


def build_constraints(part: Part) -> Constraints:
    """From the part's own targets, and its `min_stock` and `max_stock`."""
    targets = np.array([part.direct_service_target, part.window_service_target])
    caps = [MAX_STOCK if site.max_stock is None else site.max_stock for site in part.locations]
    return Constraints(
        lowest=np.array([site.min_stock for site in part.locations]),
        highest=np.array(caps),
        max_losses=1 - targets + TARGET_TOLERANCE,
    )


def price_free_stock(network: Network) -> Network:
    """Give a part that costs nothing to hold a token cost, so that less stock is better."""
    if network.holding_cost > 0:
        return network
    other_costs = max(network.pipeline_cost, network.lane_costs.max(initial=0.0))
    return network._replace(holding_cost=1e-3 * other_costs or 1.0)
