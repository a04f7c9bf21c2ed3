"""The order quantities that a single site may have, and the tops that are feasible with each."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel
from sparewise.model.level_table import LevelTable
from sparewise.model.lots import most_useful_quantity, purchase_orders_per_year
from sparewise.model.network import Floats, Ints
from sparewise.model.single_site.table import UNITS_DIRECT, UNITS_WINDOW, Reach, policy_figure
from sparewise.optimize.single_site.problem import SiteProblem, least_top

# The paper's formulas round otherwise than the table, so a feasible policy has this much room.
_ROUNDING = 1e-10


class Lots(NamedTuple):
    """Rising order quantities, each with its `position_step`, yearly ordering cost and tops.

    `least_tops` are the least that meet the part's own targets. Where a cap puts those out of
    reach, they are above `most_tops`. No lot needs a lowest position above the level `ample`.
    """

    quantities: Ints
    steps: Ints
    ordering_costs: Floats
    least_tops: Ints
    most_tops: Ints
    ample: int


def quantities_by_ratio(problem: SiteProblem, ratio: float, also: Sequence[int] = ()) -> Ints:
    """Allowed quantities over all that could be best, each about `ratio` times the one before."""
    smallest, multiple, largest = problem.terms
    if smallest == largest:
        return np.array([smallest])
    mean, deviation = problem.law.mean_and_deviation()
    most = most_useful_quantity(problem.part, problem.terms, problem.holding_cost, mean, deviation)
    return _quantities(smallest, multiple, int(most), ratio, np.array(also, np.int64))


def table_and_lots(
    problem: SiteProblem,
    quantities: Ints,
    max_losses: Sequence[float] = Reach().max_losses,
    level: int = 0,
) -> tuple[LevelTable, Lots]:
    """The lots with these quantities, and a table that covers them and a top of `level`.

    Their ample level is the first that is within both the part's own targets and `max_losses`.
    """
    own_losses = problem.constraints.max_losses - _ROUNDING
    wanted = tuple(map(min, max_losses, [*own_losses.tolist(), 1.0, 1.0]))
    largest = int(quantities[-1])
    table = problem.solution.table(
        Reach(max(level, least_top(*problem.depot_bounds, largest)) + 1, wanted, beyond=largest)
    )
    ordering_costs = np.zeros(len(quantities))
    if order_cost := problem.part.order_cost:
        ordering_costs = order_cost * purchase_orders_per_year(problem.part, quantities)
    steps = np.gcd(quantities, problem.law.common_divisor)
    bounds = _tops(table, quantities, steps, *problem.depot_bounds, own_losses, np.array(wanted))
    return table, Lots(quantities, steps, ordering_costs, *bounds)


@brief_kernel
def _quantities(smallest: int, multiple: int, most: int, ratio: float, also: Ints) -> Ints:
    found = [smallest]
    while found[-1] + multiple <= most:
        step = max(int(found[-1] * (ratio - 1)), multiple)
        found.append(min(found[-1] + step, most) // multiple * multiple)
    for quantity in also:
        place = 0
        while place < len(found) and found[place] < quantity:
            place += 1
        if place == len(found) or found[place] != quantity:
            found.insert(place, quantity)
    return np.array(found)


@brief_kernel
def _tops(
    table: LevelTable,
    quantities: Ints,
    steps: Ints,
    lowest: int,
    highest: int,
    own_losses: Floats,
    ample_losses: Floats,
) -> tuple[Ints, Ints, int]:
    """The last three fields of `Lots`. Service rises with the top, so bisection finds the least."""
    ample = _first_level_within(table, ample_losses)
    least_tops = np.empty_like(quantities)
    most_tops = np.empty_like(quantities)
    for lot in range(len(quantities)):
        quantity = quantities[lot]
        top = least_top(lowest, highest, quantity)
        most_tops[lot] = max(min(ample + quantity - 1, highest), top)
        feasible = top
        if not _is_feasible(table, top, quantity, steps[lot], own_losses):
            feasible = most_tops[lot] + 1
        while top < feasible:
            middle = (top + feasible) // 2
            if _is_feasible(table, middle, quantity, steps[lot], own_losses):
                feasible = middle
            else:
                top = middle + 1
        least_tops[lot] = top
    return least_tops, most_tops, ample


@inner_kernel
def _first_level_within(table: LevelTable, max_losses: Floats) -> int:
    """The first of the table's levels with no greater losses, or else its last."""
    last = len(table.levels) - 2
    row = 0
    for column in range(len(max_losses)):
        while row < last and table.values[row, column] > max_losses[column]:
            row += 1
    return int(table.levels[row])


@inner_kernel
def _is_feasible(table: LevelTable, top: int, quantity: int, step: int, max_losses: Floats) -> bool:
    if policy_figure(table, top, quantity, step, UNITS_DIRECT) > max_losses[0]:
        return False
    return bool(policy_figure(table, top, quantity, step, UNITS_WINDOW) <= max_losses[1])
