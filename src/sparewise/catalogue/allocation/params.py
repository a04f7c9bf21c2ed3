"""The parameters that trade the time of choosing one point for each part against its accuracy."""

from typing import NamedTuple


class AllocationParams(NamedTuple):
    """A change to a default changes plans, so raise `MODEL_VERSION` with it."""

    price_tolerance: float = 1e-5
    """The search for prices ends when their bound is within this share of the best possible."""
    curve_price_tolerance: float = 5e-4
    """The same share for the points of the curve of cost against service."""
    max_price_rounds: int = 200
    """The most rounds of the search for prices."""
    price_blocks: int = 16
    """The blocks of parts in that search. More take fewer rounds, but make each one longer."""
    price_rounds_kept: int = 25
    """The last rounds whose columns start the next search, when only the limits have changed."""
    repair_passes: int = 400
    """The most passes that move single parts to meet the limits."""
    improvement_passes: int = 400
    """The most passes that then move single parts to lower the objective."""
    min_core_gap: float = 2e-4
    """The core is searched only if the choice is more than this share above the lower bound."""
    core_parts: int = 48
    """The most parts in the core."""
    core_points: int = 32
    """The most points of each part in the core."""
    core_nodes: int = 2_000_000
    """The most branch-and-bound nodes spent on the core."""


DEFAULT_ALLOCATION = AllocationParams()
