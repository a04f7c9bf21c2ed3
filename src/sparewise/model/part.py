"""One part and its network, validated when built."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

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
        sizes = zip(self.units, self.weights, strict=True)
        return sum(units * weight for units, weight in sizes) / sum(self.weights)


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
    """A route for laterals between two centres, at `cost` a unit. Both ways, unless `one_way`."""

    from_location: str
    to_location: str
    days: Amount
    cost: Amount = 0.0
    one_way: bool = False


class Part(_Frozen):
    """All that decides a part's plan. A profile lists levels in the order of `locations`.

    The depot buys whole multiples of `order_multiple`, from `min_order_quantity` up to
    `max_order_quantity`, and pays `order_cost` for each purchase order. A zero sets no limit.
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
    lanes: tuple[Lane, ...] = ()
    order_sizes: OrderSizes = SINGLE_UNITS
    shared_rate_cv: Variation = 0.0
    min_order_quantity: Level = 0
    max_order_quantity: Level = 0
    order_multiple: Level = 0
    order_cost: Amount = 0.0

    @model_validator(mode="after")
    def _check_network(self) -> Self:
        centres = {centre.name for centre in self.centres}
        if len(centres) < len(self.centres) or self.depot.name in centres:
            raise ValueError("each location needs a name of its own")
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
    def smallest_lot(self) -> int:
        """The minimum order quantity, rounded up to a whole multiple."""
        multiple = self.order_multiple or 1
        minimum = self.min_order_quantity or 1
        return (minimum + multiple - 1) // multiple * multiple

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
