"""The parameters that trade a catalogue plan's time against its accuracy.

`benchmarks/catalogue_ablation.py` measures what each heuristic is worth. A change to a default
changes plans, so raise `MODEL_VERSION` with it.
"""

from typing import NamedTuple

from sparewise.catalogue.allocation.params import DEFAULT_ALLOCATION, AllocationParams
from sparewise.optimize.frontier.params import FRONTIER, FrontierParams
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


class PoolingParams(NamedTuple):
    """Every parameter of planning all parts together.

    A part's *value* is its cost plus its losses at the catalogue's prices.
    """

    part: SolveParams = DEFAULT_PARAMS
    """Those of one part's own searches, which its frontier also uses."""
    frontier: FrontierParams = FRONTIER
    """Those of tracing and extending one part's frontier."""
    allocation: AllocationParams = DEFAULT_ALLOCATION
    """Those of choosing one point for each part."""

    # Extending the frontiers at the prices.
    pricing_rounds: int = 10
    """The most rounds in which frontiers are extended at the latest prices."""
    min_pricing_gain: float = 0.001
    """The rounds of extending end when one saves less than this share of the cost."""
    min_price_change: float = 0.02
    """The rounds of extending end when one changes no price by this share."""
    pricing_sample_parts: int = 100
    """A round with over three times this many parts first tests its saving on about this many."""
    extended_value_share: float = 0.995
    """Only the parts of most value, which make up this share of all value, are extended."""
    mean_effort: float = 3.0
    """A part of mean value is extended on a stream about this many times the usual length."""
    effort_exponent: float = 0.5
    """The length of a part's stream grows with its value to this power. A noisy search loses in
    proportion to value / length, so the square root loses least for a given total length."""
    max_effort: float = 16.0
    """No part is extended on a stream more than this many times the usual length."""

    # Confirming the chosen points.
    target_margin: float = 0.0005
    """The 95% margin of the service of the catalogue, and of each group with a target."""
    widest_part_margin: float = 0.006
    """The widest 95% margin of one part's service, however small its share of demand."""
    cost_margin: float = 0.015
    """The 95% margin of a part's cost, as a share of it."""
    max_confirmation_orders: int = 3_000_000
    """A part's confirmation stops at this many orders, whatever its margins."""
    confirmation_rounds: int = 12
    """The most rounds of choosing points and confirming the parts that moved."""
    first_cushion: float = 2e-5
    """If two rounds of confirming miss a target, the next choice aims this far above every target.
    Each further round aims twice as far."""
    slack_rounds: int = 3
    """The first rounds of confirming, after which service beyond a target may be given up."""
    min_slack_saving: float = 0.001
    """Service beyond a target is given up only to save this share of the cost."""
    min_confirmed_saving: float = 0.004
    """A confirmed part moves only to save this share of its cost, or to meet a target."""
    fixed_change_cost: float = 0.1
    """When a confirmed part would move, the saving that it must make is worked out as if its cost
    were higher by this share of the mean part's."""

    # Holding the levels still from night to night.
    min_nightly_slack_saving: float = 0.005
    """In place of `min_slack_saving`, for levels in use whose service is within the tolerance."""
    max_forgone_saving: float = 0.007
    """The plan is outdated when all the changes that were not made would save this share of it."""
    outdated_charge_share: float = 0.25
    """An outdated plan's changes are charged this share of the usual."""
    commitment_years: float = 0.5
    """Stock that is owned above a level is charged for as long as it stays, up to this time. A unit
    whose order would be cancelled is charged for all of it."""
    min_reversal_saving: float = 0.5
    """A part with no news undoes its last move only to save this share of its own cost and the mean
    part's together."""

    free_holding_rate: float = 1e-3
    """Stock that is free to hold is planned as if it cost this share of its value a year."""


DEFAULT_POOLING = PoolingParams()
