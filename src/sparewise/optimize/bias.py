"""Correcting a search for the error of its short simulation.

A search scores profiles on few orders, so its losses are off by some factor. A longer
simulation of one profile measures that factor, and the losses allowed are scaled by it.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sparewise.model.network import DIRECT_LOSS
from sparewise.model.results import Evaluation
from sparewise.optimize.constraints import TARGET_TOLERANCE, Constraints, Scored, losses
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams

# Gives the cheapest profile that is feasible by its own scores.
Search = Callable[[Constraints], Scored]


def correct_for_bias(
    constraints: Constraints,
    found: Scored,
    result: Evaluation,
    params: SolveParams = DEFAULT_PARAMS,
) -> Constraints:
    """The constraints to give a search whose score for `found` is, more accurately, `result`."""
    # The cushion keeps the factor near one where losses are too small to measure.
    cushion = params.confirmation.bias_cushion * constraints.max_losses
    factor = (found.score[DIRECT_LOSS:] + cushion) / (losses(result) + cushion)
    max_losses = (constraints.max_losses + cushion) * factor - cushion
    return constraints._replace(max_losses=np.maximum(max_losses, TARGET_TOLERANCE))


def near_misses(
    search: Search,
    corrected: Constraints,
    constraints: Constraints,
    cost_to_beat: float,
    params: SolveParams,
) -> Iterator[Scored]:
    """Ever cheaper profiles that the search finds slightly infeasible, the nearest miss first.

    `corrected` are the `constraints` after the correction for bias.
    """
    own = params.near_misses
    scale = np.minimum(constraints.max_losses / own.full_extra_from_loss, 1)
    cost_factor = 1 - own.min_saving
    found = []
    # The loosest limits come first: if they save too little, so do the tighter ones.
    for extra in reversed(own.extra_losses):
        found.append(search(corrected._replace(max_losses=corrected.max_losses + extra * scale)))
        if found[-1].cost >= cost_to_beat * cost_factor:
            break
    for cheaper in reversed(found):
        if cheaper.cost < cost_to_beat * cost_factor:
            cost_to_beat = cheaper.cost
            yield cheaper
