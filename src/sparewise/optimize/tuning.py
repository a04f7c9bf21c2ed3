"""The constants that trade the optimiser's time against its accuracy.

Effort is limited by counts and never by time, so that a plan is the same on any machine. A change
here changes plans, so raise `MODEL_VERSION` with it.
"""

import math
from typing import NamedTuple


class LocalSearchParams(NamedTuple):
    """One local search. More of any of these takes longer, and misses fewer cheap profiles."""

    rounds: int
    """The most rounds at one step size."""
    moves: int
    """The moves of each neighbourhood that a round screens on the short stream."""
    promoted: int
    """The screened moves that a round then scores on the long stream."""
    patience: int
    """How often the search may go on from an infeasible profile when no move improves."""


class NeighbourhoodParams(NamedTuple):
    """The moves that a local search considers."""

    depot_steps: int = 3
    """The most steps at the depot in one move. A unit there does less than one at a centre."""
    kinds: tuple[tuple[int, float], ...] = ((1000, 1.0), (3, 1.0), (4, 1.05), (3, 1.25))
    """Each neighbourhood's most sites changed, and its factor on the losses allowed. Moves at few
    sites are predicted best, and one that is predicted to be infeasible may not be."""
    node_limit: int = 20_000
    """The branch-and-bound nodes spent on each neighbourhood."""


class CurveParams(NamedTuple):
    """The curves without laterals. Finer grids and longer streams come closer to the optimum."""

    tail_deviations: float = 6.5
    """A grid reaches this many standard deviations either side of mean lead-time demand."""
    all_depot_levels_up_to: int = 120
    """Exact curves are made for every depot level while there are no more than this."""
    first_depot_deviations: tuple[float, ...] = (-1.2, -0.4, 0.2, 0.8, 2.0)
    """Otherwise the scan starts this many standard deviations above the mean, and bisects around
    the best."""
    depot_resolution: float = 0.35
    """Bisection stops at gaps of this many standard deviations: the centres fine-tune service."""
    busy_depot_resolution: float = 0.004
    """The same where the depot has many customers of its own, so that the centres cannot."""
    busy_depot_share: float = 0.3
    """The share of demand from which the depot counts as having many."""
    centre_levels: int = 128
    """The most levels on an exact curve; a quarter of that when depot levels are skipped."""
    orders: int = 10_000
    """The length of the stream on which a part is searched..."""
    orders_per_site: int = 800
    """...plus this for each site."""
    usual_loss: float = 0.1
    """It is longer in proportion where a smaller direct loss than this is allowed..."""
    max_loss_lengthening: float = 2.5
    """...by this factor at most."""
    plain_lengthening: float = 1.25
    """The factor for single units at known rates, where a formula shows the stream's bias."""
    replications: int = 300
    """The draws of the rates that it should hold at that loss, if they are all that varies."""
    max_lengthening: int = 6
    """The most by which any stream is lengthened to hold its replications."""
    max_orders: int = 500_000
    """No stream is longer than this."""
    node_limit: int = 60_000
    """The branch-and-bound nodes spent on one search of curves that skip no level..."""
    nodes_per_site: int = 400
    """...and on one of any others."""
    max_listed: int = 3000
    """The most nearly feasible profiles that one search of the curves lists."""
    cost_bands: int = 100
    """Branch and bound widens its bound in steps of a centre's range of levels over this."""
    polish: LocalSearchParams = LocalSearchParams(rounds=3, moves=2, promoted=2, patience=0)
    """The local search on the exact formula that follows a grid with gaps."""


class LateralSearchParams(NamedTuple):
    """The search with laterals, which takes most of a part's time."""

    min_saving: float = 0.001
    """Laterals are work for people, so they must save this share: more than simulation error."""
    screening_orders: int = 3000
    """The length of the short stream that corrects the curves, and screens a sweep..."""
    screening_orders_per_site: int = 200
    """...plus this for each site."""
    screening_replications: int = 60
    """The draws of an uncertain rate that the short stream should hold."""
    curve_corrections: int = 3
    """The most times that the curves are corrected on that stream, each at the last optimum."""
    restarts: int = 2
    """The most times that they are corrected again, because the search ended far from them."""
    depot_levels: int = 6
    """The most depot levels at which curves are measured."""
    depot_step: float = 0.3
    """Their distance, in standard deviations of the depot's lead-time demand."""
    depot_tolerance: float = 0.005
    """A distant level is measured if the corrected curves put it this near the best cost..."""
    granular_depot_tolerance: float = 0.2
    """...plus this, where one unit is much of the cost."""
    depot_moves: int = 12
    """The most moves that fine-tune the level of a depot with many customers of its own."""
    rounds: int = 2
    """The rounds of proposals in the main search..."""
    reoptimisation_rounds: int = 2
    """...and after the losses allowed have shifted a little."""
    long_shift: float = 0.2
    """The search starts anew when a loss allowed shifts by this share."""
    binding_share: float = 0.9
    """Centres count as pooling their stock if the window loss is this share of that allowed..."""
    pooling_share: float = 0.3
    """...though laterals serve this share of what would be late."""
    lengthening: int = 4
    """The stream is then this many times as long. So it is for the contenders of a sweep."""
    recovery: LocalSearchParams = LocalSearchParams(rounds=5, moves=3, promoted=3, patience=1)
    """The local search for when no proposal was feasible."""
    finest_step: float = 0.12
    """Its smallest step at a site, in standard deviations of its lead-time demand."""


class MeasuredSearchParams(NamedTuple):
    """Measuring curves with laterals around a profile, and trying what they propose."""

    reach: float = 0.3
    """A centre is tried this many standard deviations above and below its level..."""
    second_reach: float = 0.2
    """...and this many when its curve is measured again."""
    remeasure_error: float = 0.01
    """That happens when a prediction is off by this share of a loss allowed..."""
    long_move: float = 0.04
    """...or a move changes the cost by this share. Such a move counts as no round..."""
    long_move_rounds: int = 4
    """...for up to this many times the rounds."""
    granular_rounds: float = 3.0
    """Where one unit is much of the cost, there are this many more rounds for each."""
    curve_error: float = 0.01
    """The share by which measured curves may misjudge a loss..."""
    granular_error: float = 0.2
    """...and what is added where one unit is much of the cost."""
    proposals: tuple[tuple[float, float], ...] = (
        *((-1.0, math.inf), (-0.3, math.inf), (0.0, math.inf), (0.3, math.inf), (1.0, math.inf)),
        *((0.0, 2), (0.0, 4), (1.0, 3)),
    )
    """Each kind of proposal: the share of that error allowed for, and the most centres moved."""
    nodes_per_site: int = 150
    """The branch-and-bound nodes spent on each kind."""
    min_gain: float = 0.001
    """A proposal must save this share of the cost."""


class WalkParams(NamedTuple):
    """The search for centres that pool their stock."""

    proposals: tuple[tuple[float, float], ...] = (
        *((0.0, 2), (0.0, 3), (0.0, 4), (0.0, 6), (0.0, 10), (0.0, math.inf)),
        *((2.0, 3), (-2.0, 3)),
    )
    """As for any measured curves, but most of them move few centres."""
    rounds: int = 40
    """The most moves tried..."""
    orders: int = 5_000_000
    """...and the most orders in all, counting the stream once for each."""
    min_gain: float = 0.0007
    """A move must save this share of the cost."""
    reach: float = 0.4
    """A centre is first tried this many standard deviations above and below its level..."""
    transfer_share: float = 0.5
    """...and gives this share of its stock to a neighbour."""
    narrowing: float = 0.4
    """The factor on both, once no move pays."""
    penalty: float = 2.0
    """A loss over that allowed costs this share of the cost, times the square of its excess."""
    depot_offset: float = 0.8
    """The centres make up for this share of a step at the depot."""


class SweepParams(NamedTuple):
    """Where one unit is much of the cost, curves are poor, and many profiles are screened."""

    loss_factors: tuple[float, float] = (1.6, 10.0)
    """Those are the cheaper ones whose direct and window loss on the corrected curves are within
    these factors of the losses allowed."""
    rounds: int = 2
    """The most sweeps."""
    orders: int = 16_000_000
    """The orders that a sweep may simulate, times the number of sites."""
    promoted: int = 32
    """The profiles of a sweep that are scored on the search's stream."""
    transfer_rounds: int = 14
    """The most rounds of moving single units in the nearest miss..."""
    transfer_patience: int = 3
    """...of which this many may bring none that is nearer..."""
    hopeless_ratio: float = 1.25
    """...while its losses are within this factor of those allowed."""
    contenders: int = 16
    """The profiles that are then scored on a longer one."""
    loss_variance: float = 4.0
    """The variance of a simulated loss, over what it would be if each order fared on its own."""
    doubt: float = 0.02
    """A profile that is less likely than this to be feasible, or not to be, is taken as settled."""


class CandidateParams(NamedTuple):
    """Which profiles are worth a confirmation."""

    bias_cushion: float = 0.05
    """This share of the loss allowed is added to both sides of the ratio that measures bias."""
    rival_doubt: float = 0.005
    """The dearer of the two candidates is confirmed too, if it is within this share."""
    granular_cost_shares: tuple[float, float] = (0.03, 0.15)
    """Near misses get extra effort where one unit is over the first share of the cost, and the
    full extra effort from the second."""
    borderline_misses: tuple[float, ...] = (0.0, 0.001, 0.002, 0.004)
    """A profile that the search finds infeasible by these losses may be feasible in truth."""
    borderline_full_miss_from: float = 1 / 30
    """Those misses shrink in proportion where less than this loss is allowed."""
    min_borderline_saving: float = 0.02
    """Such a profile is simulated only if it saves this share of the cost."""
    unattainable_tolerance: float = 0.001
    """Where caps put a target out of reach, a simulated plan may be this far below the best."""


class ConfirmationParams(NamedTuple):
    """The last simulation. Halving a margin takes four times the orders."""

    service_margins: tuple[float, float] = (0.0006, 0.0018)
    """The least and the greatest 95% margin to which a service is simulated."""
    margin_per_loss: float = 0.045
    """Between those, the margin is this share of the loss allowed."""
    cost_margin: float = 0.0045
    """The 95% margin of the cost, as a share of it."""
    max_orders: int = 1_500_000
    """A simulation stops here, whatever its margins."""
    rough_margins: tuple[float, float, float] = (0.0075, 0.0075, 0.02)
    """The margins of both services and the cost, for a policy that only stands beside a plan..."""
    rough_orders: int = 100_000
    """...and the most orders."""
    tolerated_miss: float = 0.003
    """True service should be no further than this below a target..."""
    safety_margins: float = 1.9
    """...even if the estimate is this many margins too high: a chance of 1 in 10,000."""
    extensions: int = 3
    """The most times that a margin is halved because a target lies within it."""
    repairs: int = 4
    """The most times that a rejected profile is searched again, for more service."""
    repair_tightening: float = 0.002
    """A new search aims this share below the losses allowed, and three times as far after each
    rejection..."""
    shift_error: float = 0.04
    """...and further by this share of the change in loss that it is to make."""
    fair_repair: tuple[float, float] = (0.03, 0.5)
    """A repair should add no more to the cost than the first share, plus the second of the share
    by which it lowers a loss. Otherwise raising all levels alike is tried too."""
    trims: int = 3
    """The most times that a profile with service to spare is searched again, for less stock..."""
    min_trim_saving: float = 0.003
    """...to save at least this share of its cost."""


class MetricSearchParams(NamedTuple):
    """The METRIC optimum. Beyond these limits the best profile found is not proven optimal."""

    descent: LocalSearchParams = LocalSearchParams(rounds=25, moves=8, promoted=2, patience=3)
    """The local search that gives the first upper bound."""
    depot_levels: int = 160
    """The most depot levels for which the grid is complete."""
    centre_levels: int = 96
    """The same for each centre."""
    sparse_levels: int = 24
    """The depot levels of a grid with gaps. Each centre gets twice as many."""
    proof_sites: int = 13
    """No proof is tried with more free levels than this."""
    proof_profiles: int = 500
    """The most profiles that a proof evaluates, of those that the bounds leave."""
    small_network_sites: int = 5
    """A network with no more free levels than this..."""
    small_network_proof_profiles: int = 100_000
    """...may evaluate this many instead."""
    proof_nodes_per_profile: int = 40
    """The branch-and-bound nodes allowed for each of those profiles."""


class LotParams(NamedTuple):
    """The choice of the depot's order quantity, on curves without laterals."""

    outer_levels: tuple[int, int] = (4, 12)
    """The depot levels with curves below the likely ones, and above: if sampled, and if exact."""
    exact_levels: tuple[int, int] = (28, 150)
    """The likely ones, if exact curves skip any: in a network, and at a single site."""
    centre_levels: int = 64
    """The most levels of a centre that all depot levels share, where the curves have gaps."""
    quantities: int = 96
    """The quantities that are bounded. If no more are worth having, all are."""
    reorder_points: int = 122
    """The same for each quantity's reorder points."""
    first_quantities: int = 5
    """The first plan is the best of this many quantities..."""
    first_reorder_points: int = 10
    """...at this many reorder points."""
    closer_quantities: int = 96
    """If not all, this many are then bounded near the best..."""
    closer_ratio: float = 1.2
    """...within this ratio of it."""
    solved_per_round: int = 24
    """A round solves this many policies, those with the least bounds."""
    rounds: int = 6
    """The most such rounds."""
    node_limit: int = 20_000
    """The branch-and-bound nodes spent on one round."""
    tolerance: float = 0.0005
    """A policy is not solved unless it could save this share of the cost."""
    priced_quantities: int = 16
    """At a price of service, the best quantity is sought among this many..."""
    priced_reorder_points: tuple[int, int] = (24, 96)
    """...at this many reorder points: in a network, and at a single site."""
    finest_step: float = 0.005
    """At the catalogue's prices, reorder points are refined to this share of their range."""
    prices_per_quantity: int = 16
    """While a frontier is traced, this many successive prices share a quantity."""
    budget_thinning: float = 1.6
    """The points in the smallest lots, which only a budget wants, lie this much further apart."""


class SolveParams(NamedTuple):
    """Every parameter of the search for one part's plan."""

    lots: LotParams = LotParams()
    neighbourhoods: NeighbourhoodParams = NeighbourhoodParams()
    curves: CurveParams = CurveParams()
    lateral_search: LateralSearchParams = LateralSearchParams()
    measured_search: MeasuredSearchParams = MeasuredSearchParams()
    walk: WalkParams = WalkParams()
    sweep: SweepParams = SweepParams()
    candidates: CandidateParams = CandidateParams()
    confirmation: ConfirmationParams = ConfirmationParams()
    metric_search: MetricSearchParams = MetricSearchParams()


DEFAULT_PARAMS = SolveParams()
LOTS = LotParams()
NEIGHBOURHOODS = NeighbourhoodParams()
CURVES = CurveParams()
LATERAL_SEARCH = LateralSearchParams()
MEASURED_SEARCH = MeasuredSearchParams()
WALK = WalkParams()
SWEEP = SweepParams()
CANDIDATES = CandidateParams()
CONFIRMATION = ConfirmationParams()
METRIC_SEARCH = MetricSearchParams()
