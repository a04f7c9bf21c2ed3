"""A single site's figures level by level, by Panjer's recursion (1981), as far as they are needed.

At a gamma rate, the number of orders that a customer finds ahead is negative binomial. Let p(n) be
the chance that those orders come to n units, and f(j) that of an order of j units. With

    A(n) = the sum of f(j) p(n - j)    and    B(n) = the sum of j f(j) p(n - j) / n,

the recursion is p(n) = a A(n) + b B(n). For m orders expected, m B(n) is the chance that n units
are on order at a random time. A(n), taken over the sizes of a customer's own order, is the chance
of n units with that order. All terms are positive, so no precision is lost.
"""

import math

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.level_table import LevelTable
from sparewise.model.network import Floats
from sparewise.model.single_site.ahead import OrdersAhead
from sparewise.model.single_site.law import LEAST_CV, SiteLaw, gamma_nodes
from sparewise.model.single_site.table import (
    FIGURE_COUNT,
    LINES_DIRECT,
    ON_HAND,
    UNITS_DIRECT,
    Reach,
)

# A table ends where no loss is greater than this.
NEGLIGIBLE_LOSS = 1e-11
# Where many orders are expected, p(0) is too small for a float. So p is kept in a unit of its own,
# which is multiplied by this whenever p has grown by as much.
_RESCALE = 1e100


def solve_by_recursion(law: SiteLaw, reach: Reach, most_units: int) -> LevelTable:
    """The table at every level within `reach`, but at none above `most_units`."""
    as_met = gamma_nodes(law.narrow_cv, is_size_biased=True)
    over_time = gamma_nodes(law.narrow_cv, is_size_biased=False)
    return tabulate_levels(
        law.orders_ahead(),
        law.wide_cv,
        np.array([*as_met, *over_time]),
        min(reach.level, most_units),
        np.array(reach.max_losses),
        reach.beyond,
        most_units,
    )


@kernel
def tabulate_levels(
    orders: OrdersAhead,
    rate_cv: float,
    mixture: Floats,
    least_level: int,
    max_losses: Floats,
    beyond: int,
    most_units: int,
) -> LevelTable:
    """`solve_by_recursion` on arrays. There is a recursion for each service and node.

    The `mixture` has the nodes and the weights of the rate's narrower factor: as customers meet it,
    and over time.
    """
    mean_orders, sizes, chances, own_chances, lines_back = orders
    services = len(mean_orders)
    nodes = mixture.shape[1]
    variance = rate_cv**2 if rate_cv > LEAST_CV else 0.0
    a = np.empty((services, nodes))
    b = np.empty((services, nodes))
    log_units = np.empty((services, nodes))
    none_on_order = 0.0
    for node in range(nodes):
        log_chance = _log_chance_of_none(mean_orders[0] * mixture[2, node], variance)
        none_on_order += mixture[3, node] * math.exp(log_chance)
        for service in range(services):
            mean = mean_orders[service] * mixture[0, node]
            spread = 1 + mean * variance
            a[service, node] = mean * variance / spread
            b[service, node] = mean / spread
            log_units[service, node] = _log_chance_of_none(mean, variance) - math.log(spread)
    unit_chances = np.empty_like(chances)
    own_units = np.zeros(services)
    for service in range(services):
        for index in range(len(sizes)):
            unit_chances[service, index] = sizes[index] * chances[service, index]
            own_units[service] += sizes[index] * own_chances[service, index]
    # Own units that are back in time serve the customer, if the units ahead are within the level.
    mean_size = own_units[0]
    units_back = 1 - own_units / mean_size
    ahead = np.empty((services, nodes, most_units + 1))
    ahead[:, :, 0] = 1.0
    scales = np.empty((services, nodes))
    # By service: the chance that the units ahead are within the level, but not with the own order.
    partly_served = np.zeros(services)
    values = np.empty((most_units + 2, FIGURE_COUNT))
    values[0] = 0.0
    for service in range(services):
        none_ahead = 0.0
        for node in range(nodes):
            scales[service, node] = mixture[1, node] * math.exp(log_units[service, node])
            none_ahead += scales[service, node]
        partly_served[service] = none_ahead * (1 - lines_back[service])
        values[0, UNITS_DIRECT + service] = 1 - none_ahead * units_back[service]
        values[0, LINES_DIRECT + service] = 1 - none_ahead * lines_back[service]
    within_on_order = none_on_order

    negligible = np.full(ON_HAND, NEGLIGIBLE_LOSS)
    level = 0
    last = most_units
    size_count = 0
    while level < last and not _is_within(values, level, negligible):
        if last == most_units and _is_within(values, level, max_losses):
            last = min(max(level + beyond, least_level, 1), most_units)
            if level >= last:
                break
        level += 1
        if size_count < len(sizes) and sizes[size_count] <= level:
            size_count += 1
        for column in range(FIGURE_COUNT):
            values[level, column] = values[level - 1, column]
        values[level, ON_HAND] += within_on_order
        for service in range(services):
            values[level, UNITS_DIRECT + service] -= partly_served[service] / mean_size
            for node in range(nodes):
                with_own = 0.0
                with_another = 0.0
                on_order = 0.0
                for index in range(size_count):
                    before = ahead[service, node, np.uint64(level - sizes[index])]
                    with_own += own_chances[service, index] * before
                    with_another += chances[service, index] * before
                    on_order += unit_chances[service, index] * before
                on_order /= level
                chance = a[service, node] * with_another + b[service, node] * on_order
                ahead[service, node, level] = chance

                scale = scales[service, node]
                with_own += lines_back[service] * chance
                values[level, UNITS_DIRECT + service] -= scale * units_back[service] * chance
                values[level, LINES_DIRECT + service] -= scale * with_own
                partly_served[service] += scale * (chance - with_own)
                if service == 0:
                    within_on_order += scale * mean_orders[0] * on_order
                if chance > _RESCALE:
                    ahead[service, node, max(level - sizes[-1], 0) : level + 1] /= _RESCALE
                    log_units[service, node] += math.log(_RESCALE)
                    scales[service, node] = mixture[1, node] * math.exp(log_units[service, node])

    # One more row sets how the table continues: a further unit only adds to the stock on hand.
    values[level + 1] = values[level]
    values[level + 1, ON_HAND] += 1.0
    values = values[: level + 2].copy()
    return LevelTable(np.arange(level + 2), values, _running_sums(values))


@inner_kernel
def _log_chance_of_none(mean_orders: float, variance: float) -> float:
    """Of no order, at a rate whose factor has this variance."""
    return -math.log1p(mean_orders * variance) / variance if variance else -mean_orders


@inner_kernel
def _is_within(values: Floats, level: int, max_losses: Floats) -> bool:
    column = 0
    while column < ON_HAND and values[level, column] <= max_losses[column]:
        column += 1
    return column == ON_HAND


@inner_kernel
def _running_sums(values: Floats) -> Floats:
    sums = values.copy()
    for level in range(1, len(values)):
        for column in range(FIGURE_COUNT):
            sums[level, column] += sums[level - 1, column]
    return sums
