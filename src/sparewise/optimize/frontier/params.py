"""The parameters that trade a frontier's time against its accuracy.

`benchmarks/catalogue_ablation.py` measures what each heuristic is worth. A change to a default
changes plans, so raise `MODEL_VERSION` with it.
"""

from typing import NamedTuple


class FrontierParams(NamedTuple):
    """A part's frontier. More points and longer streams come closer to the catalogue's optimum."""

    # The stream of orders on which all of a part's points are scored.
    base_orders: int = 6000
    """The orders in the stream, before those added for each site."""
    orders_per_site: int = 450
    """The orders added to the stream for each site."""
    replications: int = 150
    """The draws of the demand rates in the stream, if their uncertainty is all that varies."""

    # The curves without laterals, which `optimize/depot_curves.py` makes.

    # Tracing.
    price_ratio: float = 1.12
    """The ratio of each price of service to the one before, while a frontier is traced."""
    log_loss_step: float = 0.3
    """A frontier keeps one point for each step of this size in the logarithm of the loss."""
    loss_step: float = 0.1
    """A frontier keeps one further point for each step of this size in the loss itself."""
    traces_window_service: bool = True
    """Whether points are traced at prices of window service, as well as of direct service."""
    window_spacing: float = 1.6
    """Points traced by window service lie this many times as far apart as those by direct."""
    traces_smallest_lots: bool = True
    """Whether points with the least stock for their service are traced, for use under a budget."""
    least_loss: float = 1e-4
    """Tracing ends at this loss. Beyond it, a frontier has only the profile with the most stock."""
    min_lateral_loss_cut: float = 0.01
    """A profile is kept with laterals only if they cut a loss by this share, or cut its cost."""

    # The search at the catalogue's prices.
    rescored_points: int = 6
    """The best points so far that are scored again before a search on a longer stream."""
    price_factors: tuple[float, ...] = (0.75, 0.88, 1.14, 1.33)
    """The curves are also read with the prices of service multiplied by each of these."""
    descent_rounds: int = 8
    """The most rounds of the local search."""
    moves_scored_per_round: int = 5
    """The moves of a round, the best by screening, that are scored on the whole stream."""
    tries_compound_moves: bool = True
    """Whether the local search tries moves that change several sites at once."""
    descends_without_laterals: bool = True
    """Whether the local search also runs without laterals, where the curves did most of it."""
    min_lateral_effect: float = 0.01
    """Where all figures are simulated, the local search with laterals is skipped if they change
    the best value by less than this share."""


FRONTIER = FrontierParams()
"""The defaults."""
