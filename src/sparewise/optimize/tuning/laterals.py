"""Parameters of the search with laterals, which takes most of a part's time.

A number of *deviations* counts standard deviations of a site's lead-time demand. A *granular*
parameter is multiplied by the part's `granularity`, which is from 0 to 1.
"""

import math
from typing import NamedTuple

from sparewise.optimize.tuning.local_search import LocalSearchParams


class LateralSearchParams(NamedTuple):
    """The steps of `LateralSearch` itself."""

    min_saving: float = 0.001
    """The share of the cost that laterals must save, since they are work for people."""
    curve_corrections: int = 3
    """The most times that the curves are corrected before the search, each at the last optimum."""
    few_units_direct_error: float = 1.6
    """The factor by which the corrected curves of a granular part may overstate the direct loss."""
    few_units_window_error: float = 10.0
    """The factor by which the corrected curves of a granular part may overstate the window loss."""
    long_move_share: float = 0.04
    """A move is long, so that the curves may no longer hold, if it changes cost by this share."""
    restarts: int = 2
    """The most times that the search starts again, because it ended a long move from its start."""
    depot_levels: int = 6
    """The most depot levels at which curves are measured from one start."""
    depot_step_deviations: float = 0.3
    """The distance between adjacent depot levels at which curves are measured."""
    depot_tuning_moves: int = 12
    """The most moves that fine-tune the level of a busy depot."""
    rounds: int = 2
    """The rounds of proposals in a new search."""
    reoptimisation_rounds: int = 2
    """The rounds of proposals when a search goes on, for slightly different allowed losses."""
    max_reoptimisation_shift: float = 0.2
    """A new search is made if the allowed loss that binds has changed by more than this share."""
    walk_min_window_use: float = 0.9
    """A walk needs a window loss of more than this share of that allowed, so that it binds."""
    walk_min_served_share: float = 0.3
    """A walk needs laterals that serve more than this share of what would be late without them."""
    recovery: LocalSearchParams = LocalSearchParams(rounds=5, moves=3, promoted=3, patience=1)
    """The local search for when no simulated profile is feasible."""
    finest_step: float = 0.12
    """The smallest step of a local search on simulated orders, in deviations."""


class ProposalKind(NamedTuple):
    """The profiles that move at most `max_centres`, and whose predicted losses exceed those allowed
    by at most `error_share` of the curves' likely error. A negative share leaves a reserve."""

    error_share: float
    max_centres: float = math.inf


class MeasuredSearchParams(NamedTuple):
    """Measuring curves with laterals around a profile, and trying what they propose."""

    reach_deviations: float = 0.3
    """How far above and below its level a centre is simulated, to measure its curve."""
    max_rounds_factor: int = 4
    """A round with a long move is not counted, up to this many times the rounds asked for."""
    granular_rounds: float = 3.0
    """The rounds that a granular part adds to each round asked for."""
    curve_error: float = 0.01
    """The share by which measured curves are likely to misjudge a loss."""
    granular_curve_error: float = 0.2
    """What a granular part adds to `curve_error`."""
    proposals: tuple[ProposalKind, ...] = (
        ProposalKind(-1.0),
        ProposalKind(-0.3),
        ProposalKind(0.0),
        ProposalKind(0.3),
        ProposalKind(1.0),
        ProposalKind(0.0, max_centres=2),
        ProposalKind(0.0, max_centres=4),
        ProposalKind(1.0, max_centres=3),
    )
    """The kinds of profile that a round proposes, in equal numbers."""
    nodes_per_site: int = 150
    """The branch-and-bound nodes for each site and kind of proposal."""
    min_saving: float = 0.001
    """The share of the cost that a proposal must be predicted to save."""


class WalkParams(NamedTuple):
    """The search for centres that share their stock."""

    proposals: tuple[ProposalKind, ...] = (
        ProposalKind(0.0, max_centres=2),
        ProposalKind(0.0, max_centres=3),
        ProposalKind(0.0, max_centres=4),
        ProposalKind(0.0, max_centres=6),
        ProposalKind(0.0, max_centres=10),
        ProposalKind(0.0),
        ProposalKind(2.0, max_centres=3),
        ProposalKind(-2.0, max_centres=3),
    )
    """The kinds of profile that a move proposes. Most change few centres, which predicts best."""
    max_moves: int = 40
    """The most moves that a walk tries, at each size of step."""
    max_orders: int = 5_000_000
    """The most orders that a walk simulates, counting the stream once for each move."""
    min_saving: float = 0.0007
    """The share of the cost that a move must save."""
    reach_deviations: float = 0.4
    """How far above and below its level a centre is simulated at first, to measure its curve."""
    transfer_share: float = 0.5
    """The share of a centre's stock that a transfer moves to a neighbour, at first."""
    smaller_step_factor: float = 0.4
    """The factor on the reach and on the share transferred, once no move pays."""
    excess_loss_penalty: float = 2.0
    """A loss over that allowed costs this share of the cost, times its relative excess squared."""
    depot_compensation: float = 0.8
    """The share of a step at the depot that the centres take in the opposite direction."""


class SweepParams(NamedTuple):
    """The search for a profile with a unit less, for a granular part."""

    granular_transfer_rounds: int = 14
    """The most rounds of moving single units between the sites of the nearest miss."""
    transfer_patience: int = 3
    """The most rounds of transfers that may find no nearer miss."""
    max_transfer_loss_ratio: float = 1.25
    """Units are moved only in a profile whose losses are within this factor of those allowed."""
    finalists: int = 16
    """The most profiles that the sweep hands on, to be scored on the long stream."""
    loss_variance_factor: float = 4.0
    """The variance of a simulated loss, over what it would be if all orders were independent."""
    negligible_chance: float = 0.02
    """A smaller chance than this of being feasible, or of being infeasible, is taken as zero."""
