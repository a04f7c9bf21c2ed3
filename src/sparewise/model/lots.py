"""The depot's lots: which quantities it may buy, and what ordering them costs.

The depot follows an (R, nQ) policy: it orders as many lots of Q as lift its position above the
reorder point R. Its level in a profile is R + Q. R is at least -1, so every unit that is owed is
also on order.
"""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sparewise.limits import LONG_LOT_YEARS
from sparewise.model.part import MAX_STOCK, NO_LOOP, Part


class LotTerms(NamedTuple):
    """The quantities allowed are the multiples of `multiple` from `smallest` to `largest`."""

    smallest: int
    multiple: int
    largest: int

    @classmethod
    def of(cls, part: Part) -> Self:
        """What the supplier's terms and the bounds on the depot's stock allow."""
        smallest = part.smallest_lot
        multiple = part.order_multiple or 1
        has_reason_for_lots = part.bought_share and (smallest > 1 or part.order_cost > 0)
        if not has_reason_for_lots or part.is_never_stocked:
            return cls(1, 1, 1)
        min_stock = part.depot.min_stock
        max_stock = MAX_STOCK if part.depot.max_stock is None else part.depot.max_stock
        # A lot's positions lie from min_stock to max_stock. Where the two fix the level, an order
        # cost may still make a lot worth while, and its positions then lie below that level.
        is_level_fixed = min_stock == max_stock
        lowest_position = 1 if is_level_fixed and part.order_cost else max(min_stock, 1)
        largest = max_stock - lowest_position + 1
        if part.max_order_quantity:
            largest = min(largest, part.max_order_quantity)
        return cls(smallest, multiple, max(largest // multiple * multiple, smallest))

    @property
    def is_one_for_one(self) -> bool:
        """Whether the only quantity allowed is one."""
        return self.largest == 1

    def allows(self, quantity: int) -> bool:
        """Whether the depot may buy lots of `quantity`."""
        return self.smallest <= quantity <= self.largest and quantity % self.multiple == 0

    def nearest(self, quantities: ArrayLike) -> NDArray[np.int64]:
        """The allowed quantities that are nearest to these, in rising order and without repeats."""
        rounded = np.rint(np.asarray(quantities) / self.multiple) * self.multiple
        return np.unique(rounded.clip(self.smallest, self.largest).astype(np.int64))


def purchase_orders_per_year(part: Part, quantities: ArrayLike) -> NDArray[np.float64]:
    """For each order quantity Q, how often the depot buys.

    A customer's order of u units triggers a purchase order with probability min(u, Q) / Q. Of a
    repairable part, u counts only the units that are expected to be scrapped.
    """
    lots = np.asarray(quantities, np.float64)
    sizes = part.order_sizes
    single_units = sum(site.demand_per_year for site in part.locations if site.is_rate_given)
    other_units = sum(site.demand_per_year for site in part.locations if not site.is_rate_given)
    lines = other_units / sizes.mean
    single_units *= part.bought_share
    units = np.array(sizes.units, np.float64) * part.bought_share
    capped_sizes = (np.minimum(units, lots[..., None]) * np.array(sizes.weights)).sum(axis=-1)
    return np.asarray((single_units + lines * capped_sizes / sum(sizes.weights)) / lots)


def purchase_orders_at(part: Part, quantity: int) -> float:
    """`purchase_orders_per_year` for one quantity. Buying one for one needs no arrays."""
    if quantity > 1:
        return float(purchase_orders_per_year(part, quantity))
    lines = part.lines_per_year
    if part.repair_days is None:
        return sum(lines)
    share = part.scrap_rate
    sizes = zip(part.order_sizes.units, part.order_sizes.weights, strict=True)
    chance = sum(min(share * units, 1) * weight for units, weight in sizes)
    chance /= sum(part.order_sizes.weights)
    sites = zip(part.locations, lines, strict=True)
    return sum(count * (share if site.is_rate_given else chance) for site, count in sites)


def economic_quantity(part: Part, holding_cost: float) -> float:
    """The order quantity that is best for steady demand (Harris's formula)."""
    return math.sqrt(2 * part.order_cost * _units_bought_per_year(part) / holding_cost)


def most_useful_quantity(
    part: Part, terms: LotTerms, holding_cost: float, mean: float, deviation: float
) -> float:
    """The largest quantity that could be best, given the depot's lead-time demand.

    It can lie far above the economic one, since a larger lot leaves fewer periods of shortage.
    """
    economic = economic_quantity(part, holding_cost)
    most = 1.5 * (terms.smallest + economic + mean + 2 * deviation) + terms.multiple
    if not part.holding_cost_per_year:  # nothing else would limit it
        most = min(most, sum(site.demand_per_year for site in part.locations))
    return max(min(most, terms.largest), terms.smallest)


def position_step(part: Part, quantity: int) -> int:
    """The steps in which the position moves: the common divisor of `quantity` and all sizes."""
    # Scrap takes single units out of an order.
    if quantity == 1 or part.repair_loop != NO_LOOP:
        return 1
    with_demand = [site for site in part.locations if site.demand_per_year]
    if not with_demand or any(site.is_rate_given for site in with_demand):
        return 1
    sizes = zip(part.order_sizes.units, part.order_sizes.weights, strict=True)
    return math.gcd(quantity, *(units for units, weight in sizes if weight))


def has_long_lot(part: Part) -> bool:
    """Whether even the smallest lot is more than `LONG_LOT_YEARS` of purchases."""
    return part.smallest_lot > LONG_LOT_YEARS * _units_bought_per_year(part)


def _units_bought_per_year(part: Part) -> float:
    return part.bought_share * sum(site.demand_per_year for site in part.locations)
