"""The quantity of the cheapest plan without laterals that meets a part's own targets.

A few depot policies give a first plan, and prices of service. At those prices every policy has a
Lagrangian lower bound, and only those whose bound is below the best plan so far are solved,
as knapsack problems. Each better plan brings new prices, which raise the bounds further.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import kernel
from sparewise.model.level_table import LevelTable, locate, sum_between
from sparewise.model.network import DIRECT_LOSS, Floats, Ints
from sparewise.optimize.depot_curves import DepotCurves
from sparewise.optimize.instance import Instance
from sparewise.optimize.lots.curves import LotCurves, evenly_chosen
from sparewise.optimize.search.curve_search import cost_step
from sparewise.optimize.search.depot_scan import DepotHint
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.search.lagrangian import row_prices
from sparewise.optimize.tuning import SolveParams


class HeldQuantity(NamedTuple):
    """The quantity in use. It is kept unless another saves the share `min_saving` of the cost."""

    quantity: int
    min_saving: float


class _Best(NamedTuple):
    """The best depot policy so far, and the prices on the columns of a score that it implies."""

    cost: float
    top: int
    quantity: int
    prices: Floats


def choose_quantity(instance: Instance, held: HeldQuantity | None) -> tuple[int, DepotHint | None]:
    """The quantity to plan with, and what its search found out about the depot's level."""
    terms = instance.terms
    if terms.is_one_for_one or not instance.network.rates.any():
        return terms.smallest, None
    # With exact curves the search gives a useful hint, even where there is no choice of quantity.
    if terms.smallest == terms.largest and not instance.has_exact_curves:
        return terms.smallest, None
    orders = None
    if instance.is_simulated(instance.without_lanes):
        orders = instance.curve_orders()
    lots = LotCurves(instance, DepotCurves(instance, orders, is_by_lines=False))
    search = _QuantitySearch(lots, instance.constraints.max_losses, instance.params)
    best = search.cheapest()
    if held and held.quantity != best.quantity and terms.allows(held.quantity):
        kept = search.improve(best._replace(cost=np.inf), np.array([held.quantity]))
        if best.cost >= kept.cost * (1 - held.min_saving):
            best = kept
    if best.cost == np.inf:
        return terms.smallest, None
    quantity = best.quantity
    if not lots.is_whole or instance.method == "metric":
        return quantity, DepotHint(best.top)
    (least,), (most,) = lots.top_bounds(np.array([quantity]))
    tops = np.arange(least, most + 1)
    curves = lots.rows(tops, np.full(len(tops), quantity), with_ordering=False)
    return quantity, DepotHint(best.top, curves)


class _QuantitySearch:
    """Branch and bound over depot policies."""

    def __init__(self, lots: LotCurves, max_losses: Floats, params: SolveParams) -> None:
        self._lots = lots
        self._max_losses = max_losses
        self._params = params
        self._is_option = lots.options >= 0
        levels, *arrays = lots.table
        self._arrays = [each.reshape(-1, *lots.values.shape[1:]) for each in arrays]
        # The two losses by depot level, with the most stock at every centre.
        sites = np.arange(len(lots.options))
        last = self._is_option.sum(axis=1) - 1
        fullest = (each[:, sites, last, DIRECT_LOSS:].sum(axis=1) for each in self._arrays)
        self._fullest = LevelTable(levels, *map(np.ascontiguousarray, fullest))

    def cheapest(self) -> _Best:
        """The best policy. Its cost is infinite if caps put the targets out of reach."""
        own = self._params.lots
        tried = self._lots.quantities(own.quantities)
        few = np.unique(evenly_chosen(tried, own.first_quantities))
        best = _Best(np.inf, 0, int(tried[0]), np.array([1.0, 0.0, 0.0]))
        best = self._solve(best, *self._policies(few, own.first_reorder_points))
        if best.cost == np.inf:
            return best
        return self.improve(best, tried)

    def improve(self, best: _Best, quantities: Ints) -> _Best:
        """The best of `best` and the policies with these quantities."""
        own = self._params.lots
        tops, quantities = self._policies(quantities, own.reorder_points)
        distinct, places = np.unique(quantities, return_inverse=True)
        ordering_costs = self._lots.ordering_costs(distinct)[places]
        bounds = np.full(len(tops), -np.inf)
        bounded_at = None
        for _ in range(own.rounds):
            ceiling = best.cost * (1 - own.min_saving)
            if best is not bounded_at:
                priced = self._priced(best.prices)
                offsets = ordering_costs - (best.prices[1:] * self._max_losses).sum()
                _raise_bounds(priced, self._is_option, tops, quantities, offsets, ceiling, bounds)
                bounded_at = best
            still_open = np.flatnonzero(bounds < ceiling)
            if len(still_open) == 0:
                break
            chosen = still_open[bounds[still_open].argsort(kind="stable")[: own.solved_per_round]]
            best = self._solve(best, tops[chosen], quantities[chosen])
            bounds[chosen] = np.inf
        return best

    def _priced(self, prices: Floats) -> LevelTable:
        """Each option's cost plus its losses at the prices."""
        levels = self._fullest.levels
        values = (np.einsum("rsoc,c->rso", each, prices) for each in self._arrays)
        return LevelTable(levels, *(each.reshape(len(levels), -1) for each in values))

    def _policies(self, quantities: Ints, count: int) -> tuple[Ints, Ints]:
        """Tops and their quantities: up to `count` for each, from the least that may serve."""
        least, most = self._lots.top_bounds(quantities)
        least = _least_feasible_tops(self._fullest, quantities, least, most, self._max_losses)
        span = max(int((most - least).max()), 0)
        steps = np.arange(span + 1) if span < count else _spread_steps(span, count)
        tops = least[:, None] + steps
        is_allowed = tops <= most[:, None]
        return tops[is_allowed], quantities[is_allowed.nonzero()[0]]

    def _solve(self, best: _Best, tops: Ints, quantities: Ints) -> _Best:
        """The best of `best` and these policies, each with its best levels at the centres."""
        if len(tops) == 0:
            return best
        curves = self._lots.rows(tops, quantities)
        step = cost_step(curves.fullest()[0], self._lots.holding_cost, self._params)
        limit = self._params.lots.node_limit
        found = solve_knapsack(curves.tables, self._max_losses, best.cost, step, 1, limit, False)
        if len(found.picks) == 0:
            return best
        row = found.picks[0, -1]
        prices = row_prices(curves.tables[row], self._max_losses, step)
        return _Best(float(found.costs[0]), int(tops[row]), int(quantities[row]), prices)


def _spread_steps(span: int, count: int) -> Ints:
    """About `count` whole numbers from zero to `span`, densest near zero."""
    shares = np.linspace(0, 1, count // 2)
    return np.unique(np.rint(span * np.append(shares, shares**3 / 2)).astype(np.int64))


@kernel
def _least_feasible_tops(
    losses: LevelTable, quantities: Ints, least: Ints, most: Ints, max_losses: Floats
) -> Ints:
    """For each quantity, the least top that is feasible with the most stock at every centre.

    It is found by bisection, and is past `most` if there is none.
    """
    tops = least.copy()
    for case in range(len(tops)):
        quantity = quantities[case]
        feasible = most[case] + 1
        while tops[case] < feasible:
            middle = (tops[case] + feasible) // 2
            low = locate(losses, middle - quantity)
            high = locate(losses, middle)
            direct = sum_between(losses, low, high, 0)
            window = sum_between(losses, low, high, 1)
            if direct <= max_losses[0] * quantity and window <= max_losses[1] * quantity:
                feasible = middle
            else:
                tops[case] = middle + 1
    return tops


@kernel
def _raise_bounds(
    priced: LevelTable,
    is_option: NDArray[np.bool_],
    tops: Ints,
    quantities: Ints,
    offsets: Floats,
    ceiling: float,
    bounds: Floats,
) -> None:
    """Raise each policy's bound to its offset plus every site's least priced value.

    `floors[site]` is the least that the sites from there on add under any policy. With it, the sum
    can stop as soon as it is sure to reach `ceiling`.
    """
    sites, width = is_option.shape
    floors = np.zeros(sites + 1)
    for site in range(sites - 1, 0, -1):
        floors[site] = np.inf
        for row in range(len(priced.levels)):
            for option in range(width):
                if is_option[site, option]:
                    value = priced.values[row, site * width + option] + floors[site + 1]
                    floors[site] = min(floors[site], value)
    for case in range(len(tops)):
        if bounds[case] >= ceiling:
            continue
        low = locate(priced, tops[case] - quantities[case])
        high = locate(priced, tops[case])
        total = offsets[case]
        bound = total
        for site in range(sites):
            least = np.inf
            for option in range(width):
                if not is_option[site, option]:
                    break
                least = min(least, sum_between(priced, low, high, site * width + option))
            total += least / quantities[case]
            bound = total + floors[site + 1]
            if bound >= ceiling:
                break
        bounds[case] = max(bounds[case], bound)
