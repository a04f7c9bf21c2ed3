"""The parameters that trade a catalogue plan's time against its accuracy."""

from typing import NamedTuple


class PoolingParams(NamedTuple):
    """Planning all parts together: when frontiers are extended, and how a promise is confirmed."""

    pricing_rounds: int = 10
    """The most rounds in which frontiers are extended at the latest prices."""
    min_pricing_gain: float = 0.001
    """Those rounds end once one would save less than this share..."""
    min_price_move: float = 0.02
    """...or once no price has moved by this share."""
    pricing_sample: int = 100
    """Among over three times this many parts, a round's saving is first tried on this many."""
    priced_share: float = 0.995
    """Only the parts that make up this share of all cost and priced loss are extended."""
    mean_effort: float = 3.0
    """A part of mean cost and priced loss is extended on a stream this many times the usual..."""
    max_effort: float = 16.0
    """...and the dearest on no more than this."""
    margin: float = 0.0005
    """The 95% margin of the service of the catalogue, and of each group with a target."""
    widest_part_margin: float = 0.006
    """A part's margin is that over the root of its share of demand, but no wider than this."""
    cost_margin: float = 0.015
    """The 95% margin of a part's cost, as a share of it."""
    max_orders: int = 3_000_000
    """A part's confirmation stops here, whatever its margins."""
    confirmations: int = 12
    """The most rounds of choosing, and confirming the parts that moved."""
    first_cushion: float = 2e-5
    """After the second round the choice aims this far above each target, and then twice as far."""
    min_slack_saving: float = 0.001
    """Service that a confirmation finds to spare is given up to save this share of the cost..."""
    slack_rounds: int = 3
    """...in this many rounds at most."""
    min_confirmed_saving: float = 0.004
    """A confirmed part moves only to save this share of its cost, or to meet a target."""
    free_holding_rate: float = 1e-3
    """Stock that is free to hold is planned as if it cost this share of its value a year."""
    change_cost: float = 0.1
    """A part whose inputs are unchanged moves as if its cost were this share of the mean higher."""


POOLING = PoolingParams()
