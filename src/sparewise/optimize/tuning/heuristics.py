"""A switch for each heuristic, so that `benchmarks/ablation.py` can measure what it is worth."""

from typing import NamedTuple


class Heuristics(NamedTuple):
    """The optional steps of planning a part, in about the order in which they run.

    Read a switch last in its condition, only when the step would otherwise run. The benchmark
    records those reads, and plans again only the parts that a switch can change.
    """

    longer_for_exact_curves: bool = True
    """Search on a longer stream for single units at known rates."""
    longer_for_uncertain_rates: bool = True
    """Lengthen a stream until it holds enough draws of the uncertain rates."""
    polish: bool = True
    """Follow exact curves that skip levels with a local search on the formula."""
    curve_correction: bool = True
    """Correct the curves without laterals for what laterals do to one profile."""
    repeated_correction: bool = True
    """Correct them again at their new optimum, if that is far from the last."""
    lateral_cutoff: bool = True
    """Skip the lateral search where even an optimistic estimate shows no saving."""
    formula_bias: bool = True
    """Correct the lateral search for its stream's error, where a formula shows that error."""
    adjacent_depot_levels: bool = True
    """Measure curves at the depot levels on each side of the best one."""
    measured_search: bool = True
    """Simulate the profiles that the measured curves propose."""
    depot_tuning: bool = True
    """Fine-tune the level of a depot that has many customers of its own."""
    recovery: bool = True
    """Run a local search if no simulated profile is feasible."""
    restarts: bool = True
    """Start the lateral search again if it ended far from where it began."""
    walk: bool = True
    """Search by small moves where the centres share their stock."""
    walk_longer_stream: bool = True
    """Take the walk's small steps on a longer stream, unless demand is the paper's."""
    walk_transfers: bool = True
    """In the walk, move part of a centre's stock to a neighbour."""
    walk_depot_moves: bool = True
    """In the walk, move stock between the depot and the centres."""
    walk_smaller_steps: bool = True
    """When no move of the walk pays, walk again with smaller steps at the centres."""
    sweep: bool = True
    """Look for a profile with a unit less, where one unit is much of the cost."""
    sweep_transfers: bool = True
    """In the sweep, move single units between the sites of the nearest misses."""
    sweep_longer_stream: bool = True
    """Score the sweep's best profiles again on a longer stream."""
    extensions: bool = True
    """Simulate a rejected profile for longer if it misses by less than the margin."""
    repairs: bool = True
    """Search again for more service when the confirmation rejects a profile."""
    repair_cost_check: bool = True
    """If a repair was expensive, also try raising all levels of the rejected profile."""
    trims: bool = True
    """Search again for less stock when the confirmation shows service to spare."""
    near_misses: bool = True
    """Confirm much cheaper profiles that the search found slightly infeasible."""
    second_candidate: bool = True
    """Confirm the more expensive of the candidates with and without laterals, if it is close."""
