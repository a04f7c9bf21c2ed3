"""The earlier orders whose units are still in resupply when a customer comes.

A repairable part's order is away *whole* for the quicker of the repair and the purchase. Until the
slower ends it is *split*: only the units that went that way are left, a binomial number. Both kinds
together are compound Poisson again, with sizes that differ from those of a customer's own order.

If only the quicker way fits in the window, the customer's own order is split by then too. What
comes back from later orders is not counted, which errs on the safe side.
"""

import math
from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.part import RepairLoop

# A split order's units are rounded up to this many binary digits, which keeps the sizes few.
_DIGITS = 6
MOST_ROUNDING = 1 + 2.0 ** (1 - _DIGITS)
# The binomial law is cut off this many standard deviations, and units, from its mean.
_TAIL = 7


class OrdersAhead(NamedTuple):
    """`means[service]` orders are expected, for direct service and then for the window.

    The window has no entry if even a unit that is ordered for the customer comes in time. They have
    the rising `sizes` with `chances[service]`. What is not back of the customer's own order has
    them with `own_chances[service]`, and is nothing with `own_chance_of_none[service]`.
    """

    means: Floats
    sizes: Ints
    chances: Floats
    own_chances: Floats
    own_chance_of_none: Floats


@brief_kernel
def days_in_resupply(
    lead_days: float, loop: RepairLoop, wait_days: float
) -> tuple[float, float, float]:
    """Beyond the wait, the days that an order is whole and split, and the share left if split."""
    if loop.scrap_rate == 0:
        return max(lead_days - wait_days, 0.0), 0.0, 0.0
    whole_days = max(min(loop.repair_days, loop.purchase_days) - wait_days, 0.0)
    longest_days = max(max(loop.repair_days, loop.purchase_days) - wait_days, 0.0)
    is_purchase_slower = loop.purchase_days > loop.repair_days
    slow_share = loop.scrap_rate if is_purchase_slower else 1 - loop.scrap_rate
    return whole_days, longest_days - whole_days, slow_share


@brief_kernel
def wait_at_mean_time(lead_days: float, loop: RepairLoop, wait_days: float) -> float:
    """The wait that leaves as many units late, if each took the mean time `lead_days`."""
    whole_days, split_days, slow_share = days_in_resupply(lead_days, loop, wait_days)
    if wait_days == 0 or whole_days > 0 or split_days == 0:
        return wait_days
    return lead_days - slow_share * split_days


@kernel
def orders_ahead(
    orders_per_day: float,
    lead_days: float,
    loop: RepairLoop,
    wait_days: float,
    sizes: Ints,
    chances: Floats,
) -> OrdersAhead:
    """For orders of these rising `sizes`, if a customer may wait so long for a unit on order."""
    early_whole_days, early_split_days, slow_share = days_in_resupply(lead_days, loop, wait_days)
    services = 1 if wait_days > 0 and early_whole_days + early_split_days == 0 else 2
    whole_chances = chances
    split_chances = np.zeros(len(sizes))
    if slow_share > 0:
        sizes, whole_chances, split_chances = _with_split_sizes(sizes, chances, slow_share)
    # A split order that has no unit left is not counted.
    chance_of_some = split_chances.sum()

    shape = (services, len(sizes))
    found = OrdersAhead(
        np.empty(services), sizes, np.empty(shape), np.empty(shape), np.zeros(services)
    )
    for service in range(services):
        whole_days, split_days, _ = days_in_resupply(lead_days, loop, service * wait_days)
        days = whole_days + split_days * chance_of_some
        found.means[service] = orders_per_day * days
        is_own_split = service * wait_days > 0 and whole_days == 0
        if is_own_split:
            found.own_chance_of_none[service] = 1 - chance_of_some
        for index in range(len(sizes)):
            whole = whole_chances[index]
            split = split_chances[index]
            weight = whole_days * whole + split_days * split
            found.chances[service, index] = weight / days if days > whole_days else whole
            found.own_chances[service, index] = split if is_own_split else whole
    return found


@inner_kernel
def _with_split_sizes(sizes: Ints, chances: Floats, share: float) -> tuple[Ints, Floats, Floats]:
    """The sizes of whole and of split orders together, and the chances of each kind."""
    by_step, at_full_size = _split_chances_by_step(sizes, chances, share)
    room = len(sizes) + len(by_step)
    merged = np.empty(room, np.int64)
    whole_chances = np.zeros(room)
    split_chances = np.zeros(room)
    count = 0
    whole = 0
    step = 1
    while whole < len(sizes) or step < len(by_step):
        merged[count] = sizes[whole] if whole < len(sizes) else _units_at(step)
        if step < len(by_step) and _units_at(step) <= merged[count]:
            merged[count] = _units_at(step)
            split_chances[count] = by_step[step]
            step += 1
        if whole < len(sizes) and sizes[whole] == merged[count]:
            whole_chances[count] = chances[whole]
            split_chances[count] += at_full_size[whole]
            whole += 1
        count += whole_chances[count] + split_chances[count] > 0
    return merged[:count], whole_chances[:count], split_chances[:count]


@inner_kernel
def _split_chances_by_step(sizes: Ints, chances: Floats, share: float) -> tuple[Floats, Floats]:
    """The chance of each number of units left, by its `_step_of`.

    None is rounded beyond the order's own size. The chances of those are given by size instead.
    """
    at_full_size = np.zeros(len(sizes))
    by_step = np.zeros(_step_of(sizes[-1]) + 1)
    odds = share / (1 - share)
    for index in range(len(sizes)):
        size = sizes[index]
        reach = _TAIL * (math.sqrt(size * share * (1 - share)) + 1)
        lowest = max(int(size * share - reach), 0)
        highest = min(int(size * share + reach), size)
        # Each binomial term follows from its neighbour, outward from the likeliest.
        terms = np.empty(highest - lowest + 1)
        likeliest = min(int((size + 1) * share), size)
        terms[likeliest - lowest] = 1.0
        for units in range(likeliest, highest):
            terms[units + 1 - lowest] = terms[units - lowest] * odds * (size - units) / (units + 1)
        for units in range(likeliest, lowest, -1):
            terms[units - 1 - lowest] = terms[units - lowest] / odds * units / (size - units + 1)
        scale = chances[index] / terms.sum()
        for units in range(lowest, highest + 1):
            if _units_at(_step_of(units)) > size:
                at_full_size[index] += scale * terms[units - lowest]
            else:
                by_step[_step_of(units)] += scale * terms[units - lowest]
    return by_step, at_full_size


@inner_kernel
def _step_of(units: int) -> int:
    """The place of these units, once rounded up, among the numbers of `_DIGITS` binary digits."""
    if units <= 1 << _DIGITS:
        return units
    dropped = math.frexp(units - 1)[1] - _DIGITS
    return (dropped << (_DIGITS - 1)) + ((units - 1) >> dropped) + 1


@inner_kernel
def _units_at(step: int) -> int:
    dropped = max((step >> (_DIGITS - 1)) - 1, 0)
    return (step - (dropped << (_DIGITS - 1))) << dropped
