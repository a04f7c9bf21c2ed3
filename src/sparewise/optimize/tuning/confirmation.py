"""Parameters of the confirmation. A *margin* is half the width of a 95% confidence interval."""

from typing import NamedTuple


class ConfirmationParams(NamedTuple):
    """The last simulation, and the searches that it sets off."""

    margin_per_loss: float = 0.045
    """The margin to which a service is simulated, as a share of its allowed loss."""
    min_service_margin: float = 0.0006
    """The narrowest margin to which a service is simulated, however high its target."""
    max_service_margin: float = 0.0018
    """The widest margin to which a service is simulated, however low its target."""
    cost_margin: float = 0.0045
    """The margin to which the cost is simulated, as a share of it."""
    max_orders: int = 1_500_000
    """The orders after which a simulation stops, whatever its margins."""
    rough_service_margin: float = 0.0075
    """The margin of both services, for a policy that is only compared with the plan."""
    rough_cost_margin: float = 0.02
    """The margin of the cost as a share of it, for a policy that is only compared with the plan."""
    rough_max_orders: int = 100_000
    """The most orders for a policy that is only compared with the plan."""
    tolerated_miss: float = 0.003
    """How far below a target the true service of an accepted profile may be."""
    worst_error_margins: float = 1.9
    """The largest error allowed for in an estimate, in margins: a chance of 1 in 10,000."""
    extensions: int = 3
    """The most times that a margin is halved because a target lies within it."""
    bias_cushion: float = 0.05
    """The share of an allowed loss that is added to both sides of the ratio that measures bias."""
    repairs: int = 4
    """The most new searches for more service, after a rejection."""
    first_reserve: float = 0.002
    """The share by which a new search aims below the acceptable losses, before any rejection."""
    reserve_growth: int = 3
    """The factor on that reserve for each rejection of a new search's profile."""
    reserve_per_shift: float = 0.04
    """The further reserve of a new search, as a share of the change in loss that it is to make."""
    expected_repair_cost: float = 0.03
    """The share that any repair may add to the cost without counting as expensive."""
    expected_repair_cost_per_excess: float = 0.5
    """The further share that a repair may add, for each share by which a loss was too high."""
    trims: int = 3
    """The most new searches for less stock, after a confirmation with service to spare."""
    min_trim_saving: float = 0.003
    """The share of the cost that a search for less stock must save."""
    second_candidate_tolerance: float = 0.005
    """The more expensive candidate is confirmed too, if its cost is within this share."""


class NearMissParams(NamedTuple):
    """Cheaper profiles that a search finds slightly infeasible, but that may be feasible."""

    extra_losses: tuple[float, ...] = (0.0, 0.001, 0.002, 0.004)
    """The amounts that are added to the allowed losses, one for each search for a near miss."""
    full_extra_from_loss: float = 1 / 30
    """The extra losses shrink in proportion where less loss than this is allowed."""
    min_saving: float = 0.02
    """The share of the cost that a near miss must save, to be simulated."""
