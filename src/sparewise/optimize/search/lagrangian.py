"""Lower bounds for the multiple-choice knapsack problem, by Lagrangian relaxation.

Give each of the first two capacities a price, and drop them as constraints. Each site can then take
its best option alone, and for any prices of zero or more no solution costs less than

    sum over sites of  min over options of (cost + prices . use)  -  prices . capacities.

`knapsack` describes the tables. A row's `prices` are those two, then a flag that they are set.
"""

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats

IS_PRICED = 2

# At this price, each site takes the option that uses least of the capacity.
_PROHIBITIVE_PRICE = 1e200
_MIX_BISECTIONS = 7
_HEIGHT_BISECTIONS = 10


@kernel
def row_prices(table: Floats, capacities: Floats, cost_step: float) -> Floats:
    """The prices that give one row its best bound, after a one for the cost."""
    prices = np.zeros(3)
    set_prices(table, capacities, cost_step, prices)
    prices[2] = prices[1]
    prices[1] = prices[0]
    prices[0] = 1.0
    return prices


@inner_kernel
def bound_rows(
    tables: Floats, capacities: Floats, cost_step: float, prices: Floats, bounds: Floats
) -> float:
    """Bound every row, and return the least bound.

    The middle row's prices bound all rows at first. Then the row with the least bound gets prices
    of its own, until that row is one that has them already.
    """
    for row in range(len(tables)):
        bounds[row] = -np.inf
    row = len(tables) // 2
    while not prices[row, IS_PRICED]:
        was_unbounded = bounds[row] == -np.inf
        bounds[row] = set_prices(tables[row], capacities, cost_step, prices[row])
        least = row
        for other in range(len(tables)):
            if was_unbounded and not prices[other, IS_PRICED] and bounds[row] < np.inf:
                bounds[other] = _relax(tables[other], capacities, prices[row, 0], prices[row, 1])[0]
            if bounds[other] < bounds[least]:
                least = other
        row = least
    return float(bounds[row])


@inner_kernel
def set_prices(table: Floats, capacities: Floats, cost_step: float, prices: Floats) -> float:
    """Set the row's prices to those with the best bound, and give it: infinity if nothing fits.

    The value of both capacities together is the `height`, of which the first has the share `mix`.
    For each mix, bisection finds the height at which the capacities are just used up on average.
    The mix is bisected too, towards the capacity that is then the more used.
    """
    prices[IS_PRICED] = 1.0
    if _relax(table, capacities, _PROHIBITIVE_PRICE, 0.0)[1] > 1.0:
        return np.inf
    if _relax(table, capacities, 0.0, _PROHIBITIVE_PRICE)[2] > 1.0:
        return np.inf
    best = _relax(table, capacities, 0.0, 0.0)[0]
    mix_low = 0.0
    mix_high = 1.0
    for attempt in range(_MIX_BISECTIONS):
        # Often only one capacity binds, so each is first tried alone.
        mix = 1.0 - attempt if attempt < 2 else (mix_low + mix_high) / 2
        low = cost_step * 1e-2
        high = cost_step * 1e5
        imbalance = 0.0
        for _ in range(_HEIGHT_BISECTIONS):
            height = np.sqrt(low * high)
            first_price = height * mix / capacities[0]
            second_price = height * (1 - mix) / capacities[1]
            bound, first_use, second_use = _relax(table, capacities, first_price, second_price)
            if bound > best:
                best = bound
                prices[0] = first_price
                prices[1] = second_price
            if mix * first_use + (1 - mix) * second_use > 1.0:
                low = height
            else:
                high = height
                imbalance = first_use - second_use
        if imbalance >= 0.0:
            mix_low = mix
        else:
            mix_high = mix
        if mix_low >= mix_high:
            break
    return float(best)


@inner_kernel
def _relax(
    table: Floats, capacities: Floats, first_price: float, second_price: float
) -> tuple[float, float, float]:
    """The bound at these prices, and the share of each capacity that its options use."""
    bound = -first_price * capacities[0] - second_price * capacities[1]
    first_use = 0.0
    second_use = 0.0
    for site in range(table.shape[0]):
        least = np.inf
        pick = 0
        for option in range(table.shape[1]):
            value = table[site, option, 0]
            if value == np.inf:
                break
            value += first_price * table[site, option, 1] + second_price * table[site, option, 2]
            if value < least:
                least = value
                pick = option
        bound += least
        first_use += table[site, pick, 1]
        second_use += table[site, pick, 2]
    return bound, first_use / capacities[0], second_use / capacities[1]
