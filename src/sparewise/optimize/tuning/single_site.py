"""Parameters of planning a part whose demand is all at the depot.

They set how finely policies are compared. Each policy's own figures are exact whatever they are.
"""

from typing import NamedTuple


class FrontierSteps(NamedTuple):
    """Which policies a frontier compares, and which of them it keeps. A kernel takes these."""

    below_economic: float = 1.5
    """The quantities start this many times below the best one for certain demand."""
    level_loss_step: float = 0.06
    """The reorder points compared are those at which a loss has fallen by this share."""
    least_levels: float = 64.0
    """Where little is served, they are as dense as this many over the whole range."""
    least_loss: float = 1e-5
    """The frontier ends at this loss."""
    tolerance: float = 5e-4
    """At any price, it has a point within this share of the cost of the best that was compared."""
    off_hull_ratio: float = 1.35
    """Where no price picks a point, it keeps one for each rise of the loss by this ratio."""
    off_hull_step: float = 0.1
    """It also keeps one there for each rise of the loss by this much."""


class SingleSiteParams(NamedTuple):
    """The order quantities that are compared, and the steps of a frontier."""

    ratio_for_targets: float = 1.02
    """The ratio of each order quantity to the one before, for a part's own targets."""
    ratio_for_frontier: float = 1.07
    """The same ratio for a frontier."""
    token_holding_cost: float = 1e-3
    """Stock that is free to hold is compared as if a unit cost this much a year."""
    frontier: FrontierSteps = FrontierSteps()
