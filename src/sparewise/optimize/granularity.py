"""How much a single unit matters to a part's cost."""

from sparewise.model.network import Network
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


def granularity(network: Network, cost: float, params: SolveParams = DEFAULT_PARAMS) -> float:
    """From 0 to 1, rising with the share of `cost` that holding one unit takes.

    A part is *granular* if this is above zero. Its curves then predict badly, and a plan with one
    unit too many is much too expensive, so several steps spend more effort on it.
    """
    unit_share = network.holding_cost / cost if cost > 0 else 0.0
    if unit_share > params.granularity.min_unit_share:
        return min(unit_share / params.granularity.full_unit_share, 1.0)
    return 0.0
