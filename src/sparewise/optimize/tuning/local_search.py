"""Parameters of the local search, and of the METRIC optimum that is built on it."""

from typing import NamedTuple


class LocalSearchParams(NamedTuple):
    """One local search. More of any of these takes longer, and misses fewer cheap profiles."""

    rounds: int
    """The most rounds at one step size."""
    moves: int
    """The moves of each neighbourhood that a round screens."""
    promoted: int
    """The screened moves that a round then scores in full."""
    patience: int
    """How often the search may go on from an infeasible profile when no move improves."""


class Neighbourhood(NamedTuple):
    """The moves that change at most `max_sites`, and whose predicted losses are within
    `loss_factor` times those allowed."""

    max_sites: int
    loss_factor: float


class NeighbourhoodParams(NamedTuple):
    """The moves that every local search considers."""

    depot_steps: int = 3
    """The most steps at the depot in one move. A unit there does less than one at a centre."""
    kinds: tuple[Neighbourhood, ...] = (
        Neighbourhood(max_sites=1000, loss_factor=1.0),
        Neighbourhood(max_sites=3, loss_factor=1.0),
        Neighbourhood(max_sites=4, loss_factor=1.05),
        Neighbourhood(max_sites=3, loss_factor=1.25),
    )
    """The neighbourhoods of a round. Moves at few sites are predicted best, and a move that is
    predicted to be infeasible may be feasible."""
    node_limit: int = 20_000
    """The branch-and-bound nodes for each neighbourhood."""


class MetricSearchParams(NamedTuple):
    """The METRIC optimum. Beyond these limits the best profile found is not proven optimal."""

    descent: LocalSearchParams = LocalSearchParams(rounds=25, moves=8, promoted=2, patience=3)
    """The local search that gives the first upper bound."""
    depot_levels: int = 160
    """The most depot levels in a grid that skips none."""
    centre_levels: int = 96
    """The most levels of each centre, in a grid that skips no depot level."""
    sparse_depot_levels: int = 24
    """The depot levels in a grid that skips some."""
    sparse_centre_levels: int = 48
    """The most levels of each centre, in a grid that skips depot levels."""
    proof_sites: int = 13
    """No proof is tried where more sites than this have a choice of level."""
    proof_profiles: int = 500
    """The most profiles that a proof evaluates, of those that the bounds do not rule out."""
    small_network_sites: int = 5
    """A network is small if no more sites than this have a choice of level."""
    small_network_proof_profiles: int = 100_000
    """The most profiles that a proof evaluates in a small network."""
    proof_nodes_per_profile: int = 40
    """The branch-and-bound nodes for each profile that a proof may evaluate."""
