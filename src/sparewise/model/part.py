"""One part and its network, validated when built."""

from collections.abc import Callable
from functools import cached_property
from operator import mul
from typing import Annotated, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field, WrapValidator, model_validator

DAYS_PER_YEAR = 365.0
MAX_STOCK = 10**12

Amount = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Level = Annotated[int, Field(ge=0, le=MAX_STOCK)]
Variation = Annotated[float, Field(ge=0, le=10)]


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class OrderSizes(_Frozen):
    """How many units an order asks for. The weights need not sum to one."""

    units: tuple[Annotated[int, Field(ge=1, le=MAX_STOCK)], ...] = Field(min_length=1)
    weights: tuple[Amount, ...]

    @model_validator(mode="after")
    def _check_weights(self) -> Self:
        if len(self.weights) != len(self.units) or sum(self.weights) <= 0:
            raise ValueError("give one weight for each size, and at least one above zero")
        return self

    @property
    def mean(self) -> float:
        """The mean units in an order."""
        return float(sum(map(mul, self.units, self.weights)) / sum(self.weights))


SINGLE_UNITS = OrderSizes(units=(1,), weights=(1.0,))


class Location(_Frozen):
    """The depot or a centre. The depot's `transit_days` is not used.

    The true order rate is the mean rate times two independent gamma factors of mean one: the
    part's (`Part.shared_rate_cv`) and the location's own (`rate_cv`). With `is_rate_given`, the
    demand comes in single units at exactly `demand_per_year`, whatever the part says.
    """

    name: str
    demand_per_year: Amount = 0.0
    transit_days: Amount = 0.0
    min_stock: Level = 0
    max_stock: Level | None = None
    rate_cv: Variation = 0.0
    is_rate_given: bool = False

    @model_validator(mode="after")
    def _check_bounds(self) -> Self:
        if self.max_stock is not None and self.max_stock < self.min_stock:
            raise ValueError(f"{self.name}: max_stock is below min_stock")
        return self


class Lane(_Frozen):
    """A route for laterals between two centres. Both ways, unless `one_way`.

    A unit costs `cost`, plus `cost_per_kg` times the part's `weight_kg`.
    """

    from_location: str
    to_location: str
    days: Amount
    cost: Amount = 0.0
    one_way: bool = False
    cost_per_kg: Amount = 0.0


class Routes(NamedTuple):
    """One entry for each lane and direction. Lenders and borrowers index the sorted `names`."""

    names: list[str]
    lenders: NDArray[np.int64]
    borrowers: NDArray[np.int64]
    days: NDArray[np.float64]
    costs: NDArray[np.float64]
    costs_per_kg: NDArray[np.float64]


class Lanes(tuple[Lane, ...]):
    """Lanes that many parts can share, so that they are checked and made into arrays only once."""

    @cached_property
    def routes(self) -> Routes:
        """The lanes as arrays."""
        ways = [(lane.from_location, lane.to_location, lane) for lane in self]
        ways += [(target, source, lane) for source, target, lane in ways if not lane.one_way]
        names = sorted({name for source, target, _ in ways for name in (source, target)})
        index = {name: number for number, name in enumerate(names)}
        return Routes(
            names=names,
            lenders=np.array([index[source] for source, _, _ in ways], np.int64),
            borrowers=np.array([index[target] for _, target, _ in ways], np.int64),
            days=np.array([lane.days for _, _, lane in ways]),
            costs=np.array([lane.cost for _, _, lane in ways]),
            costs_per_kg=np.array([lane.cost_per_kg for _, _, lane in ways]),
        )


def _as_lanes(given: object, validate: Callable[[object], tuple[Lane, ...]]) -> Lanes:
    return given if isinstance(given, Lanes) else Lanes(validate(given))


class RepairLoop(NamedTuple):
    """The two ways of resupply, where some failed units are repaired and others are scrapped."""

    repair_days: float
    purchase_days: float
    scrap_rate: float


# For a part whose units all take one time: it is always bought, or always repaired.
NO_LOOP = RepairLoop(0.0, 0.0, 0.0)


class Part(_Frozen):
    """All that decides a part's plan. A profile lists levels in the order of `locations`.

    The depot buys whole multiples of `order_multiple`, from `min_order_quantity` up to
    `max_order_quantity`, and pays `order_cost` for each purchase order. A zero sets no limit.

    A part with `repair_days` is repaired, and only the share `scrap_rate` of its failed units is
    bought anew. `lead_time_cv` is the uncertainty of the mean time that resupply takes.
    """

    sku: str = "part"
    lead_time_days: Amount
    holding_cost_per_year: Amount
    pipeline_cost_per_year: Amount = 0.0
    direct_service_target: Share = 0.90
    window_service_target: Share = 0.98
    window_days: Amount = 21.0
    depot: Location = Location(name="depot")
    centres: tuple[Location, ...] = ()
    lanes: Annotated[tuple[Lane, ...], WrapValidator(_as_lanes)] = ()
    order_sizes: OrderSizes = SINGLE_UNITS
    shared_rate_cv: Variation = 0.0
    min_order_quantity: Level = 0
    max_order_quantity: Level = 0
    order_multiple: Level = 0
    order_cost: Amount = 0.0
    weight_kg: Amount = 0.0
    repair_days: Amount | None = None
    scrap_rate: Share = 0.0
    repair_cost: Amount = 0.0
    lead_time_cv: Variation = 0.0

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        centres = {centre.name for centre in self.centres}
        if len(centres) < len(self.centres) or self.depot.name in centres:
            raise ValueError("each location needs a name of its own")
        routes = self.routes
        if centres.issuperset(routes.names) and (routes.lenders != routes.borrowers).all():
            return self
        for lane in self.lanes:
            source = lane.from_location
            target = lane.to_location
            if source == target or source not in centres or target not in centres:
                raise ValueError(f"the lane from {source} to {target} must join two centres")
        return self

    @model_validator(mode="after")
    def _check_lots(self) -> Self:
        smallest = self.smallest_lot
        cap = self.depot.max_stock
        if 0 < self.max_order_quantity < smallest:
            raise ValueError(f"max_order_quantity is below the smallest lot, {smallest}")
        # With a reorder point of -1, the base stock is one less than the lot.
        if cap is not None and cap < smallest - 1 and not self.is_never_stocked:
            raise ValueError(f"the smallest lot, {smallest}, is above the depot's max_stock, {cap}")
        return self

    @property
    def routes(self) -> Routes:
        """The lanes as arrays."""
        # Neither the default nor what `model_copy` sets is validated, so it may be a plain tuple.
        return (self.lanes if isinstance(self.lanes, Lanes) else Lanes(self.lanes)).routes

    @property
    def smallest_lot(self) -> int:
        """The minimum order quantity, rounded up to a whole multiple."""
        if not self.bought_share:
            return 1
        multiple = self.order_multiple or 1
        minimum = self.min_order_quantity or 1
        return (minimum + multiple - 1) // multiple * multiple

    @property
    def bought_share(self) -> float:
        """The share of the units used that is replaced by purchase."""
        return 1.0 if self.repair_days is None else self.scrap_rate

    @property
    def resupply_days(self) -> float:
        """The depot's mean time to replace a unit."""
        if self.repair_days is None:
            return self.lead_time_days
        return (1 - self.scrap_rate) * self.repair_days + self.scrap_rate * self.lead_time_days

    @property
    def repair_loop(self) -> RepairLoop:
        """`NO_LOOP`, unless some units are repaired and some are scrapped."""
        if self.repair_days is None or self.scrap_rate in (0, 1):
            return NO_LOOP
        return RepairLoop(float(self.repair_days), float(self.lead_time_days), self.scrap_rate)

    @property
    def repairs_per_year(self) -> float:
        """The failed units that come back usable."""
        return (1 - self.bought_share) * sum(site.demand_per_year for site in self.locations)

    @property
    def repair_cost_per_year(self) -> float:
        """No level changes it, so a plan's cost leaves it out."""
        return self.repairs_per_year * self.repair_cost

    def with_lead_time_in_rates(self) -> "Part":
        """The same part, with the uncertainty of its lead time as a factor on its rates.

        The two act alike on the demand in a lead time. Beside estimated rates, given ones stay.
        """
        if not self.lead_time_cv:
            return self
        changes: dict[str, object] = {"lead_time_cv": 0.0}
        if any(site.demand_per_year and not site.is_rate_given for site in self.locations):
            variance = (1 + self.shared_rate_cv**2) * (1 + self.lead_time_cv**2) - 1
            return self.model_copy(update=changes | {"shared_rate_cv": variance**0.5})
        estimated = {"is_rate_given": False, "rate_cv": 0.0}
        depot, *centres = (site.model_copy(update=estimated) for site in self.locations)
        changes |= {"depot": depot, "centres": tuple(centres), "order_sizes": SINGLE_UNITS}
        return self.model_copy(update=changes | {"shared_rate_cv": self.lead_time_cv})

    @property
    def is_never_stocked(self) -> bool:
        """Whether no location may hold the part."""
        return all(site.max_stock == 0 for site in self.locations)

    @property
    def locations(self) -> tuple[Location, ...]:
        """The depot, and then the centres. A location's index here is its *site*."""
        return (self.depot, *self.centres)

    @property
    def lines_per_year(self) -> tuple[float, ...]:
        """Each location's orders, of any size."""
        mean_size = self.order_sizes.mean
        return tuple(
            location.demand_per_year / (1 if location.is_rate_given else mean_size)
            for location in self.locations
        )
