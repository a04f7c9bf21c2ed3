"""What an evaluation of a profile gives."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

EvaluatorName = Literal["metric", "exact", "simulation"]


class LocationResult(NamedTuple):
    """One location's long-run averages. Shares are of the units that its own customers ask for.

    `direct_service` and the three shares sum to one. At the depot, `backorders` includes what it
    owes to centres, and `in_pipeline` is on order from the supplier, which costs nothing.

    A line is one order, and is served when all its units are. `service_margin` is the widest 95%
    margin of the four services, and zero unless simulated.
    """

    location: str
    base_stock: int
    demand_per_year: float
    direct_service: float
    window_service: float
    pipeline_share: float
    lateral_share: float
    late_share: float
    on_hand: float
    in_pipeline: float
    backorders: float
    mean_wait_days: float
    lines_per_year: float = 0.0
    line_direct_service: float = 1.0
    line_window_service: float = 1.0
    service_margin: float = 0.0


class LateralFlow(NamedTuple):
    """The laterals that one centre sends to another (the paper's OF)."""

    from_location: str
    to_location: str
    units_per_year: float
    cost_per_year: float


@dataclass(frozen=True, slots=True)
class Evaluation:
    """A profile's service and yearly cost.

    Service is a share of units, or with `line_`, of orders served in full. The margins are
    half-widths of 95% confidence intervals, and zero unless simulated. The depot orders
    `order_quantity` when its position is at or below `reorder_point`.
    """

    evaluator: EvaluatorName
    use_laterals: bool
    direct_service: float
    window_service: float
    holding_cost: float
    pipeline_cost: float
    lateral_cost: float
    locations: tuple[LocationResult, ...]
    flows: tuple[LateralFlow, ...]
    direct_margin: float = 0.0
    window_margin: float = 0.0
    cost_margin: float = 0.0
    line_direct_service: float = 1.0
    line_window_service: float = 1.0
    line_direct_margin: float = 0.0
    line_window_margin: float = 0.0
    order_quantity: int = 1
    purchase_orders_per_year: float = 0.0
    ordering_cost: float = 0.0

    @property
    def reorder_point(self) -> int:
        """The depot's base stock, less its order quantity."""
        return self.locations[0].base_stock - self.order_quantity

    @property
    def profile(self) -> tuple[int, ...]:
        """The base stock of every location, the depot's first."""
        return tuple(location.base_stock for location in self.locations)

    @property
    def total_cost(self) -> float:
        """The yearly cost: the paper's equation 14, plus the cost of purchase orders."""
        return self.holding_cost + self.pipeline_cost + self.lateral_cost + self.ordering_cost
