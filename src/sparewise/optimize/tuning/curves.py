"""Parameters of the curves without laterals, and of choosing an order quantity on them.

A number of *deviations* counts standard deviations of the depot's lead-time demand.
"""

from typing import NamedTuple

from sparewise.optimize.tuning.local_search import LocalSearchParams


class CurveParams(NamedTuple):
    """The search without laterals. Finer grids come closer to the optimum."""

    max_whole_depot_levels: int = 120
    """Exact curves are made for every depot level if there are no more than this."""
    first_depot_deviations: tuple[float, ...] = (-1.2, -0.4, 0.2, 0.8, 2.0)
    """The depot levels from which a scan of only some levels starts: deviations above the mean."""
    depot_gap_deviations: float = 0.35
    """The gap between depot levels at which bisection stops. The centres fine-tune the service."""
    busy_depot_gap_deviations: float = 0.004
    """The gap at which bisection stops for a busy depot, whose service no centre can fine-tune."""
    busy_depot_share: float = 0.3
    """A depot is busy if its own customers bring more than this share of the demand."""
    whole_centre_levels: int = 128
    """The most levels on a centre's exact curve, where every depot level has curves."""
    sparse_centre_levels: int = 32
    """The most levels on a centre's exact curve, where depot levels are skipped."""
    node_limit: int = 60_000
    """The branch-and-bound nodes for a search of curves that skip no level."""
    sparse_nodes_per_site: int = 400
    """The branch-and-bound nodes for each site, in a search of curves that skip levels."""
    cost_steps_per_centre: int = 100
    """Branch and bound takes a centre's range of levels to consist of this many steps."""
    polish: LocalSearchParams = LocalSearchParams(rounds=3, moves=2, promoted=2, patience=0)
    """The local search on the exact formula that follows curves which skip levels."""


class DepotCurveParams(NamedTuple):
    """The depot levels that get curves when all are of interest: for lots, or for a frontier."""

    levels: int = 7
    """The likely depot levels on each of two scales, one linear and one geometric."""
    busy_depot_levels: int = 24
    """The likely levels on each scale, for a busy depot."""
    exact_lot_levels: int = 28
    """The likely levels on each scale, for exact curves of a network that buys lots."""
    exact_lot_levels_one_site: int = 150
    """The likely levels on each scale, for exact curves of a single site that buys lots."""
    exact_outer_levels: int = 12
    """With lots, the levels below the likely ones, and again above them, for exact curves."""
    sampled_outer_levels: int = 4
    """With lots, the levels below the likely ones, and again above them, for sampled curves."""
    sampled_deviations: tuple[float, ...] = (-2.0, 1.4, 3.0)
    """Without lots, the levels that sampled curves add to a scan's: deviations above the mean."""


class ReorderPointCounts(NamedTuple):
    """How many reorder points are tried for each quantity."""

    network: int
    one_site: int


class LotParams(NamedTuple):
    """The choice of the depot's order quantity. A *policy* is a quantity with a reorder point."""

    centre_levels: int = 64
    """The most levels of a centre that all depot levels share, where the curves skip levels."""
    quantities: int = 96
    """The most quantities that get a lower bound."""
    reorder_points: int = 122
    """The most reorder points that get a lower bound, for each quantity."""
    first_quantities: int = 5
    """The quantities that are solved for a first plan, before there are any bounds."""
    first_reorder_points: int = 10
    """The reorder points at which each quantity is solved for the first plan."""
    closer_ratio: float = 1.2
    """At a price of service, more quantities are tried within this ratio of the best one."""
    solved_per_round: int = 24
    """The policies that one round solves: those with the least bounds."""
    rounds: int = 6
    """The most rounds of bounding and solving."""
    node_limit: int = 20_000
    """The branch-and-bound nodes for one round."""
    min_saving: float = 0.0005
    """A policy is solved only if its bound allows a saving of this share of the cost."""
    priced_quantities: int = 16
    """The quantities among which the best is sought at a price of service."""
    priced_reorder_points: ReorderPointCounts = ReorderPointCounts(network=24, one_site=96)
    """The reorder points at which each quantity is valued at a price of service."""
    finest_step: float = 0.005
    """At the catalogue's prices, reorder points are refined to this share of their range."""
    prices_per_quantity: int = 16
    """While a frontier is traced, this many successive prices share a quantity."""
    budget_thinning: float = 1.6
    """A frontier's points in the smallest lots, which only a budget needs, are this many times as
    far apart as its others."""
