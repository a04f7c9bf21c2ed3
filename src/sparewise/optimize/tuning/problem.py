"""Parameters that all steps share: the streams of orders, granularity, and caps."""

from typing import NamedTuple


class StreamParams(NamedTuple):
    """The simulated orders on which profiles are searched. Longer streams misjudge fewer."""

    base_orders: int = 10_000
    """The length of the search stream, before the orders for each site are added."""
    orders_per_site: int = 800
    """The orders added to the search stream for each site."""
    reference_loss: float = 0.1
    """The search stream holds more draws of the rates where less loss than this is allowed."""
    exact_curves_lengthening: float = 1.25
    """The factor on the search stream for single units at known rates."""
    rate_draws: int = 300
    """The draws of the uncertain rates that the search stream should hold at `reference_loss`, if
    the rates are all that varies."""
    max_rate_lengthening: int = 6
    """The largest factor by which any stream is lengthened to hold its draws of the rates."""
    max_orders: int = 500_000
    """The greatest length of any stream."""
    screening_base_orders: int = 3000
    """The length of the short screening stream, before the orders for each site are added."""
    screening_orders_per_site: int = 200
    """The orders added to the screening stream for each site."""
    screening_rate_draws: int = 60
    """The draws of the uncertain rates that the screening stream should hold."""
    long_stream_factor: int = 4
    """How many times longer than the search stream the one is on which a walk or a sweep ends."""


class GranularityParams(NamedTuple):
    """When a part has so few units that saving one is worth extra effort."""

    min_unit_share: float = 0.03
    """Extra effort starts where holding one unit is over this share of the cost."""
    full_unit_share: float = 0.15
    """The extra effort is greatest where holding one unit is this share of the cost, or more."""


class CapParams(NamedTuple):
    """Targets that `max_stock` puts out of reach."""

    loss_tolerance: float = 0.001
    """A simulated plan may have this much more loss than the most stock allowed would give."""
