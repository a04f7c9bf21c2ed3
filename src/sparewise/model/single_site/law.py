"""The demand that one stocking point meets in a lead time: compound Poisson, at a gamma rate."""

import math
from operator import mul
from typing import NamedTuple, Self

import numpy as np
from scipy.special import gammainccinv

from sparewise.model.part import DAYS_PER_YEAR, NO_LOOP, Part, RepairLoop
from sparewise.model.single_site.ahead import (
    MOST_ROUNDING,
    OrdersAhead,
    orders_ahead,
    wait_at_mean_time,
)

# A rate's random factor with a smaller coefficient of variation counts as certain.
LEAST_CV = 1e-6
# The chance of a rate so high that `SiteLaw.most_units` need not cover it.
_TAIL = 1e-8
# The nodes of the quadrature over the narrower of the rate's two random factors.
_FACTOR_NODES = 10


class SiteLaw(NamedTuple):
    """All that decides the figures at each level. Parts with equal laws share one solution."""

    orders_per_day: float
    lead_days: float
    """The mean time of resupply."""
    loop: RepairLoop
    wait_days: float
    """The longest that a customer may wait for a unit on order."""
    sizes: tuple[int, ...] = (1,)
    """The possible sizes of an order, in rising order."""
    chances: tuple[float, ...] = (1.0,)
    narrow_cv: float = 0.0
    """The smaller coefficient of variation of the rate's two random factors."""
    wide_cv: float = 0.0

    @classmethod
    def of(cls, part: Part, wait_days: float) -> Self:
        """The law of the depot's own demand, if a customer may wait so long for a unit on order."""
        part = part.with_lead_time_in_rates()
        if part.depot.is_rate_given:
            return cls.of_single_units(part, wait_days)
        total = sum(part.order_sizes.weights)
        chances: dict[int, float] = {}
        for size, weight in sorted(
            zip(part.order_sizes.units, part.order_sizes.weights, strict=True)
        ):
            if weight:
                chances[size] = chances.get(size, 0.0) + weight / total
        narrow_cv, wide_cv = sorted((part.shared_rate_cv, part.depot.rate_cv))
        return cls(
            orders_per_day=part.lines_per_year[0] / DAYS_PER_YEAR,
            lead_days=float(part.resupply_days),
            loop=part.repair_loop,
            wait_days=wait_days,
            sizes=tuple(chances),
            chances=tuple(chances.values()),
            narrow_cv=narrow_cv,
            wide_cv=wide_cv,
        )

    @classmethod
    def of_single_units(cls, part: Part, wait_days: float) -> Self:
        """The same demand as the paper takes it: single units at a known rate."""
        per_day = part.depot.demand_per_year / DAYS_PER_YEAR
        return cls(per_day, float(part.resupply_days), part.repair_loop, wait_days)

    def at_mean_time(self) -> Self:
        """The same demand as the paper takes its resupply: every unit in `lead_days`."""
        wait_days = wait_at_mean_time(self.lead_days, self.loop, self.wait_days)
        return self._replace(loop=NO_LOOP, wait_days=wait_days)

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's demand."""
        return self.sizes == (1,) and self.wide_cv == 0

    @property
    def mean_size(self) -> float:
        """The mean units in an order."""
        return float(sum(map(mul, self.sizes, self.chances)))

    @property
    def mean_square_size(self) -> float:
        """The mean of the square of an order's units."""
        return float(sum(map(mul, self.sizes, map(mul, self.sizes, self.chances))))

    @property
    def mean_orders(self) -> float:
        """The orders expected in the mean time of resupply."""
        return self.orders_per_day * self.lead_days

    @property
    def common_divisor(self) -> int:
        """The greatest common divisor of the order sizes, or 1 in a repair loop.

        In a loop any number of an order's units can be scrapped, and only those are bought.
        """
        return math.gcd(*self.sizes) if self.loop == NO_LOOP else 1

    def orders_ahead(self) -> OrdersAhead:
        """The orders that a customer finds in resupply."""
        times = (self.lead_days, self.loop, self.wait_days)
        return orders_ahead(
            self.orders_per_day, *times, np.array(self.sizes), np.array(self.chances)
        )

    def mean_and_deviation(self) -> tuple[float, float]:
        """Of the lead time's demand. The deviation includes that of one more order.

        It takes orders to come back whole, so a repair loop's is no greater.
        """
        mean = self.mean_orders * self.mean_size
        rate_variance = (1 + self.narrow_cv**2) * (1 + self.wide_cv**2) - 1
        variance = (self.mean_orders + 1) * self.mean_square_size - 1 + rate_variance * mean**2
        return mean, math.sqrt(max(variance, 0.0))

    def most_units(self) -> int:
        """A number of units that the lead time's demand and one more order hardly ever reach."""
        nodes, _ = gamma_nodes(self.narrow_cv, is_size_biased=True)
        most_orders = self.mean_orders * nodes[-1]
        if self.wide_cv > LEAST_CV:
            shape = gamma_shape(self.wide_cv, is_size_biased=True)
            most_orders *= float(gammainccinv(shape, _TAIL)) * self.wide_cv**2
        deviation = math.sqrt(most_orders * self.mean_square_size)
        most_mean = most_orders * self.mean_size * (1 if self.loop == NO_LOOP else MOST_ROUNDING)
        return int(most_mean + 7 * deviation + 5 * self.sizes[-1] + 8)


def gamma_shape(cv: float, is_size_biased: bool) -> float:
    """A customer is more likely to come when the rate is high, which adds one to the shape."""
    shape = 1 / cv**2
    return shape + 1 if is_size_biased else shape


def gamma_nodes(cv: float, is_size_biased: bool) -> tuple[list[float], list[float]]:
    """Gauss's rule by Golub and Welsch, since SciPy's overflows for a narrow gamma."""
    if cv <= LEAST_CV:
        return [1.0], [1.0]
    shape = gamma_shape(cv, is_size_biased)
    steps = np.arange(_FACTOR_NODES)
    jacobi = np.diag(2 * steps + shape) + np.diag(np.sqrt(steps[1:] * (steps[1:] + shape - 1)), -1)
    nodes, vectors = np.linalg.eigh(jacobi)
    return (nodes * cv**2).tolist(), (vectors[0] ** 2).tolist()
