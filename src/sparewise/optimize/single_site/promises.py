"""The promises of many single sites at once, each for the policy that the catalogue chose.

A promise needs a part's table only up to its chosen top, which is a small part of what its frontier
needed. That takes less time than storing every figure of every point would.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.level_table import LevelTable
from sparewise.model.network import Floats, Ints
from sparewise.model.part import NO_LOOP, RepairLoop
from sparewise.model.single_site.ahead import orders_ahead, wait_at_mean_time
from sparewise.model.single_site.recursion import tabulate_levels
from sparewise.model.single_site.table import FIGURE_COUNT, ON_HAND, policy_figure
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS, TARGET_TOLERANCE
from sparewise.optimize.single_site.metric import metric_top


class SingleSites(NamedTuple):
    """Every field has an entry for each part, but for `sizes`, `chances` and the last.

    A part's order sizes are those from `starts[part]` up to `starts[part + 1]`. `loops` has
    a row with the fields of each part's `RepairLoop`.
    """

    orders_per_day: Floats
    units_per_day: Floats
    lead_days: Floats
    loops: Floats
    wait_days: Floats
    rate_cvs: Floats
    starts: Ints
    sizes: Ints
    chances: Floats
    tops: Ints
    quantities: Ints
    min_stocks: Ints
    max_stocks: Ints
    is_at_mean_time: bool
    """For all parts: whether resupply is taken as the paper takes it."""


class Promises(NamedTuple):
    """By part. A table of figures has the columns of `model.single_site.table`."""

    figures: Floats
    steps: Ints
    """The `position_step` of the chosen quantity."""
    metric_tops: Ints
    """METRIC's optimum for the same quantity, and the same service by units."""
    metric_promised: Floats
    metric_delivered: Floats


@kernel
def site_promises(sites: SingleSites) -> Promises:
    """The figures of each part's policy, and of the one that METRIC would have in its place."""
    count = len(sites.tops)
    found = Promises(
        np.empty((count, FIGURE_COUNT)),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
        np.empty((count, FIGURE_COUNT)),
        np.empty((count, FIGURE_COUNT)),
    )
    for part in range(count):
        top = sites.tops[part]
        quantity = sites.quantities[part]
        loop = _loop(sites, part)
        step = 1 if loop.scrap_rate else quantity
        for size in sites.sizes[sites.starts[part] : sites.starts[part + 1]]:
            step = math.gcd(step, size)
        found.steps[part] = step
        table = _table(sites, part, top)
        for column in range(FIGURE_COUNT):
            found.figures[part, column] = policy_figure(table, top, quantity, step, column)

        max_losses = np.maximum(found.figures[part, :2], NEGLIGIBLE_LOSS) + TARGET_TOLERANCE
        other_top, direct_loss, window_loss, on_hand = metric_top(
            sites.min_stocks[part],
            sites.max_stocks[part],
            quantity,
            sites.units_per_day[part],
            sites.lead_days[part],
            loop,
            sites.wait_days[part],
            max_losses,
        )
        found.metric_tops[part] = other_top
        for column, value in enumerate((direct_loss, window_loss, direct_loss, window_loss)):
            found.metric_promised[part, column] = value
        found.metric_promised[part, ON_HAND] = on_hand
        if other_top > top:
            table = _table(sites, part, other_top)
        for column in range(FIGURE_COUNT):
            value = policy_figure(table, other_top, quantity, step, column)
            found.metric_delivered[part, column] = value
    return found


@inner_kernel
def _loop(sites: SingleSites, part: int) -> RepairLoop:
    return RepairLoop(sites.loops[part, 0], sites.loops[part, 1], sites.loops[part, 2])


@inner_kernel
def _table(sites: SingleSites, part: int, top: int) -> LevelTable:
    own = slice(sites.starts[part], sites.starts[part + 1])
    loop = _loop(sites, part)
    wait_days = sites.wait_days[part]
    if sites.is_at_mean_time:
        wait_days = wait_at_mean_time(sites.lead_days[part], loop, wait_days)
        loop = NO_LOOP
    orders = orders_ahead(
        sites.orders_per_day[part],
        sites.lead_days[part],
        loop,
        wait_days,
        sites.sizes[own],
        sites.chances[own],
    )
    return tabulate_levels(
        orders,
        sites.rate_cvs[part],
        np.ones((4, 1)),
        top + 1,
        np.ones(ON_HAND),
        0,
        top + 1,
    )
