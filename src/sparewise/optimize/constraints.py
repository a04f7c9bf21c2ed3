"""A part's constraints: the most loss that each target allows, and the bounds on its levels."""

from typing import NamedTuple

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import MAX_STOCK, Part
from sparewise.model.results import Evaluation
from sparewise.optimize.tuning import CANDIDATES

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
    """`max_losses` are one minus the direct and the window target."""

    lowest: Ints
    highest: Ints
    max_losses: Floats

    @property
    def has_targets(self) -> bool:
        return bool((self.max_losses < 1).any())

    def is_met(self, score: Floats) -> bool:
        return bool(
            score[DIRECT_LOSS] <= self.max_losses[0] and score[WINDOW_LOSS] <= self.max_losses[1]
        )

    def allows(self, profile: Ints) -> bool:
        return len(profile) == len(self.lowest) and bool((self.clip(profile) == profile).all())

    def clip(self, profiles: Ints) -> Ints:
        return np.minimum(np.maximum(profiles, self.lowest), self.highest)

    def scaled(self, factor: float | Floats) -> "Constraints":
        return self._replace(max_losses=self.max_losses * factor)

    def attainable(self, best_score: Floats) -> "Constraints":
        """Lower each target that even `best_score` misses to just under what that gives."""
        least = best_score[DIRECT_LOSS:]
        max_losses = np.where(least < self.max_losses, self.max_losses, least + NEGLIGIBLE_LOSS)
        return self._replace(max_losses=max_losses)

    def attainable_on_sample(self, best_score: Floats) -> "Constraints":
        """Keep each target clear of a sampled `best_score`, whose last gains are mostly noise."""
        least = best_score[DIRECT_LOSS:]
        room = np.minimum(least / 100, CANDIDATES.unattainable_tolerance * 0.7)
        return self._replace(max_losses=np.maximum(self.max_losses, least + room))

    def shortfall(self, evaluation: Evaluation) -> float:
        """By how much the two targets are missed, in all."""
        direct, window = (losses(evaluation) - self.max_losses).tolist()
        return float(max(direct, 0.0) + max(window, 0.0))

    def better(self, holder: Evaluation, rival: Evaluation, min_saving: float = 1e-9) -> Evaluation:
        """Service comes first, then cost: `holder` stays unless `rival` saves the share given."""
        held, offered = self.shortfall(holder), self.shortfall(rival)
        if (held == 0) != (offered == 0) or abs(held - offered) > 2 * NEGLIGIBLE_LOSS:
            return holder if held < offered else rival
        return rival if rival.total_cost < holder.total_cost * (1 - min_saving) else holder


def losses(evaluation: Evaluation) -> Floats:
    return np.array([1 - evaluation.direct_service, 1 - evaluation.window_service])


def service_margins(evaluation: Evaluation) -> Floats:
    return np.array([evaluation.direct_margin, evaluation.window_margin])


def build_constraints(part: Part) -> Constraints:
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


def granularity(network: Network, cost: float) -> float:
    """From 0 to 1: how much one unit is of the cost, and so how much a near miss matters."""
    share = network.holding_cost / cost if cost > 0 else 0.0
    least, full = CANDIDATES.granular_cost_shares
    return min(share / full, 1.0) if share > least else 0.0
