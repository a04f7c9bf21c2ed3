"""The parameters that trade a frontier's time against its accuracy."""

from typing import NamedTuple


class FrontierParams(NamedTuple):
    """A part's frontier. More points and longer streams come closer to the catalogue's optimum."""

    orders: int = 6000
    """The length of the stream on which all of a part's points are scored..."""
    orders_per_site: int = 450
    """...plus this for each site."""
    replications: int = 150
    """The draws of the rates that it should hold, if their uncertainty is all that varies."""
    sampled_depot_deviations: tuple[float, ...] = (-2.0, 1.4, 3.0)
    """Sampled curves have depot levels this many standard deviations above the mean, beside those
    from which any scan starts."""
    depot_levels: tuple[int, int] = (7, 24)
    """Other curves have this many on each of two scales: as a rule, and for a busy depot."""
    single_site_levels: int = 400
    """The levels of a single stocking point that are looked at, for each service."""
    price_ratio: float = 1.12
    """The step in the price of service from one profile traced on the curves to the next."""
    log_loss_step: float = 0.3
    """A frontier keeps one point for each such step in the logarithm of the loss..."""
    loss_step: float = 0.1
    """...and one more for each such step in the loss itself."""
    window_thinning: float = 1.6
    """Those steps are this much wider for the points traced by window service."""
    least_loss: float = 1e-4
    """Below this loss, a frontier keeps only its fullest profile."""
    price_factors: tuple[float, ...] = (0.75, 0.88, 1.14, 1.33)
    """At the catalogue's prices, profiles are also sought with each price off by these factors."""
    rescored: int = 6
    """On a longer stream, this many of the best points are first scored again."""
    descent_rounds: int = 8
    """The most rounds of a local search at those prices."""
    promoted: int = 5
    """The screened moves that a round scores on the long stream."""
    hopeless_laterals: float = 0.04
    """With no price on window service, laterals that start this much dearer are not searched."""
    negligible_laterals: float = 0.01
    """Nor are those that change the value of the best profile on sampled curves by less."""
    min_lateral_gain: float = 0.01
    """A profile is kept with laterals if they cut some loss by this share, or else its cost."""


FRONTIER = FrontierParams()
