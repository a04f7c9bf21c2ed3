"""The policies of a single site that some price of service makes the best, in one compiled pass.

Each lot is scored with its lowest position at each notable level. `hulls` then picks from those.
"""

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.level_table import LevelTable
from sparewise.model.network import Floats, Ints
from sparewise.model.single_site.table import ON_HAND, UNITS_DIRECT, policy_figure
from sparewise.optimize.single_site.hulls import keep_between, keep_hull, lower_hull
from sparewise.optimize.single_site.lots import Lots
from sparewise.optimize.tuning.single_site import FrontierSteps

# Near no service, a step in the loss is measured against this share and not against the service.
_LEAST_SERVICE = 0.25


@kernel
def efficient_policies(
    table: LevelTable, lots: Lots, holding_cost: float, direct: int, held: int, steps: FrontierSteps
) -> tuple[Ints, Ints]:
    """The lots and tops that are best at a price of either service, or under a budget.

    So are those that are best within the `held` lot, which is the one in use. `direct` is the
    table's column of the direct loss, and the next is that of the window.
    """
    rows = _useful_lots(lots, holding_cost, held, steps.below_economic)
    levels = _notable_levels(table, lots.ample, steps)
    tops, costs, direct_losses, window_losses = _score(
        table, lots, rows, levels, holding_cost, direct
    )
    # Less loss than this is worth no more stock.
    np.maximum(direct_losses, steps.least_loss, direct_losses)
    np.maximum(window_losses, steps.least_loss, window_losses)
    width = len(levels)
    is_kept = np.zeros(len(tops), np.bool_)
    if len(rows) == 0:
        return rows, tops

    hull = lower_hull(costs, direct_losses, 0, len(rows), width)
    keep_hull(costs, direct_losses, hull, steps.tolerance, is_kept)
    keep_between(direct_losses, hull, width, steps.off_hull_ratio, steps.off_hull_step, is_kept)
    hull = lower_hull(costs, window_losses, 0, len(rows), width)
    keep_hull(costs, window_losses, hull, steps.tolerance, is_kept)
    # A budget counts base stock and no order cost, so the smallest lots suit it best.
    stock = tops[:width].astype(np.float64)
    hull = lower_hull(stock, direct_losses, 0, 1, width)
    keep_hull(stock, direct_losses, hull, steps.tolerance, is_kept)
    for row in range(len(rows)):
        if rows[row] == held:
            hull = lower_hull(costs, direct_losses, row, row + 1, width)
            keep_hull(costs, direct_losses, hull, steps.tolerance, is_kept)
    points = np.flatnonzero(is_kept)
    return rows[points // width], tops[points]


@inner_kernel
def _useful_lots(lots: Lots, holding_cost: float, held: int, below_economic: float) -> Ints:
    """The feasible lots, less those far below the one that is best if demand is certain.

    Uncertain demand only makes larger lots better, but a cap can leave no room for them.
    """
    economic = (lots.ordering_costs + holding_cost * lots.quantities / 2).argmin()
    least_useful = lots.quantities[economic] / below_economic
    if lots.most_tops[economic] < lots.ample + lots.quantities[economic] - 1:
        least_useful = 0.0
    rows = np.empty(len(lots.quantities), np.int64)
    count = 0
    for lot in range(len(rows)):
        is_useful = lot == 0 or lot == held or lots.quantities[lot] >= least_useful
        if is_useful and lots.least_tops[lot] <= lots.most_tops[lot]:
            rows[count] = lot
            count += 1
    return rows[:count]


@inner_kernel
def _notable_levels(table: LevelTable, ample: int, steps: FrontierSteps) -> Ints:
    """The levels up to `ample` at which any loss has fallen by a step since the last such level.

    The step is a share of the loss, or of the service if that is smaller. So every large jump is
    among them. Where little is served yet, they also lie no further apart than a fixed distance.
    """
    values = table.values
    levels = np.zeros(len(values), np.int64)
    count = 1
    next_losses = np.empty(ON_HAND)
    for row in range(len(values)):
        level = table.levels[row]
        is_notable = row == 0 or level >= ample
        if (level - levels[count - 1]) * steps.least_levels >= ample:
            is_notable |= values[row, UNITS_DIRECT] > 0.5
        for column in range(ON_HAND):
            is_notable |= values[row, column] <= next_losses[column]
        if not is_notable:
            continue
        if row > 0:
            levels[count] = level
            count += 1
        if level >= ample:
            break
        for column in range(ON_HAND):
            loss = values[row, column]
            step = steps.level_loss_step * min(loss, max(1 - loss, _LEAST_SERVICE))
            next_losses[column] = loss - step if loss > steps.least_loss else -1.0
    return levels[:count]


@inner_kernel
def _score(
    table: LevelTable, lots: Lots, rows: Ints, levels: Ints, holding_cost: float, direct: int
) -> tuple[Ints, Floats, Floats, Floats]:
    """The top, the cost and the two losses of each of these lots at each of these levels."""
    tops = np.empty(len(rows) * len(levels), np.int64)
    costs = np.empty(len(tops))
    direct_losses = np.empty(len(tops))
    window_losses = np.empty(len(tops))
    sums = table.sums
    has_every_level = table.levels[-1] == len(sums) - 1
    point = 0
    for row in rows:
        quantity = lots.quantities[row]
        step = lots.steps[row]
        for level in levels:
            top = min(max(level + quantity - 1, lots.least_tops[row]), lots.most_tops[row])
            below = top - quantity
            if has_every_level and step == 1 and below >= 0 and top < len(sums):
                # The usual case of `policy_figure`, which is many times faster when written out.
                on_hand = (sums[top, ON_HAND] - sums[below, ON_HAND]) / quantity
                direct_losses[point] = (sums[top, direct] - sums[below, direct]) / quantity
                window_losses[point] = (sums[top, direct + 1] - sums[below, direct + 1]) / quantity
            else:
                on_hand = policy_figure(table, top, quantity, step, ON_HAND)
                direct_losses[point] = policy_figure(table, top, quantity, step, direct)
                window_losses[point] = policy_figure(table, top, quantity, step, direct + 1)
            tops[point] = top
            costs[point] = holding_cost * on_hand + lots.ordering_costs[row]
            point += 1
    return tops, costs, direct_losses, window_losses
