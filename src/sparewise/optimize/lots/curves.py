"""Curves without laterals for any reorder point and quantity.

With reorder point R and quantity Q, the depot's position is uniform on R + 1 to R + Q. So each
curve is the mean of the one-for-one curves at those Q base stocks. Running sums give that mean in
constant time, so one scan of the depot's levels serves every quantity.

A depot *policy* is a quantity with its *top*, which is the base stock R + Q.
"""

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.demand_law import lead_time_demand
from sparewise.model.level_table import position_means, tabulate
from sparewise.model.lots import economic_quantity, most_useful_quantity, purchase_orders_per_year
from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.depot_curves import DepotCurves
from sparewise.optimize.instance import Instance
from sparewise.optimize.search.curves import Curves, LevelGrid


class LotCurves:
    """The one-for-one curves, tabulated so that any policy's curves can be read off.

    `options[site]` are the levels that all `depot_levels` share, padded with -1. `values` has the
    scores at them, laid out like `Curves.tables`, and `table` has their running sums.
    """

    def __init__(self, instance: Instance, one_for_one: DepotCurves) -> None:
        self._instance = instance.one_for_one
        grid, tables = one_for_one.curves
        self.holding_cost = one_for_one.holding_cost
        self.is_whole = grid.is_whole
        max_levels = None if grid.is_whole else instance.params.lots.centre_levels
        self.options = _shared_levels(grid.levels, max_levels)
        self.depot_levels = grid.levels[:, 0, 0].copy()
        self.values = _regrid(grid.levels, tables, self.options, self.holding_cost)
        # Above the highest depot level, a unit adds only its holding cost.
        slopes = np.zeros(self.values[0].size)
        slopes[COST] = self.holding_cost
        self.table = tabulate(self.depot_levels, self.values.reshape(len(tables), -1), slopes)

    def rows(self, tops: Ints, quantities: Ints, *, with_ordering: bool = True) -> Curves:
        """A row for each depot policy."""
        tables = position_means(self.table, tops, quantities).reshape(-1, *self.values.shape[1:])
        if with_ordering:
            tables[:, 0, 0, COST] += self.ordering_costs(quantities)
        tables[:, self.options < 0] = np.inf
        levels = np.repeat(self.options[None], len(tops), axis=0)
        levels[:, 0, 0] = tops
        return Curves(LevelGrid(levels, self.is_whole), tables)

    def ordering_costs(self, quantities: Ints) -> Floats:
        """The yearly cost of the purchase orders, for each quantity."""
        part = self._instance.part
        return part.order_cost * purchase_orders_per_year(part, quantities)

    def top_bounds(self, quantities: Ints) -> tuple[Ints, Ints]:
        """The least base stock that each quantity allows, and the most that could be of use."""
        constraints = self._instance.constraints
        least = self._instance.least_tops(quantities)
        ample = np.minimum(self.depot_levels[-1] + quantities - 1, constraints.highest[0])
        return least, np.maximum(ample, least)

    def spread_tops(self, quantities: Ints, count: int) -> tuple[Ints, Ints]:
        """Tops and their quantities: about `count` for each, densest where the curves are."""
        levels = self.depot_levels
        if len(levels) > count // 2:
            levels = evenly_chosen(levels, count // 2)
        # A large quantity is served mostly by its own lot, at reorder points far below the mean.
        lower = np.linspace(0, levels[len(levels) // 2], count // 4).astype(np.int64)
        between = (levels[:-1] + levels[1:])[::2] // 2
        firsts = np.unique(np.concatenate([levels, lower, between]))
        if self.depot_levels[-1] < count:
            firsts = np.arange(self.depot_levels[-1] + 1)
        least, most = self.top_bounds(quantities)
        tops = (firsts + quantities[:, None] - 1).clip(least[:, None], most[:, None])
        is_new = np.diff(tops, prepend=-1) > 0
        return tops[is_new], quantities[is_new.nonzero()[0]]

    def quantities(self, count: int) -> Ints:
        """About this many allowed quantities, over all that could be best, or else all of them.

        The best lies below the economic order quantity only where a cap leaves no room.
        """
        part = self._instance.part
        terms = self._instance.terms
        economic = economic_quantity(part, self.holding_cost)
        means, deviations = lead_time_demand(self._instance.network, self._instance.demand)
        most = most_useful_quantity(part, terms, self.holding_cost, means[0], deviations[0])
        if most - terms.smallest < count * terms.multiple:
            return terms.nearest(np.arange(terms.smallest, most + 1, terms.multiple))
        likely = np.geomspace(np.clip(economic / 1.5, terms.smallest, most), most, count * 3 // 4)
        return terms.nearest(np.append(likely, np.geomspace(terms.smallest, most, count // 4)))

    def quantities_around(self, quantity: int, tried: Ints, count: int) -> Ints:
        """Up to `count` allowed quantities near this one, without those `tried`."""
        terms = self._instance.terms
        ratio = self._instance.params.lots.closer_ratio
        is_every_one_tried = tried[-1] - tried[0] < len(tried) * terms.multiple
        if is_every_one_tried:
            return tried[:0]
        near = np.linspace(quantity / ratio, min(quantity * ratio, tried[-1]), count)
        return np.setdiff1d(terms.nearest(near), tried)


def evenly_chosen(values: Ints, count: int) -> Ints:
    """`count` of the values at even distances, from the first to the last. Some may repeat."""
    return np.asarray(values[np.linspace(0, len(values) - 1, count).astype(int)])


def _shared_levels(levels: Ints, max_levels: int | None) -> Ints:
    """Each centre's levels in any row. If too many, they are densest where most rows have some."""
    by_site = [np.zeros(1, np.int64)]
    for site in range(1, levels.shape[1]):
        used = np.sort(levels[:, site][levels[:, site] >= 0])
        distinct = used[np.append(True, used[1:] > used[:-1])]
        if max_levels is not None and len(distinct) > max_levels:
            half = max_levels // 2
            distinct = np.unique([evenly_chosen(used, half), evenly_chosen(distinct, half)])
        by_site.append(distinct)
    options = np.full((len(by_site), max(map(len, by_site))), -1)
    for site, own in enumerate(by_site):
        options[site, : len(own)] = own
    return options


@kernel
def _regrid(levels: Ints, tables: Floats, options: Ints, holding_cost: float) -> Floats:
    """Interpolate each row's tables at the shared levels. Past its last, only cost rises."""
    rows, sites, width = levels.shape
    values = np.zeros((rows, sites, options.shape[1], 3))
    for row in range(rows):
        for site in range(sites):
            own = levels[row, site]
            below = 0
            for option in range(options.shape[1]):
                if options[site, option] < 0:
                    break
                level = options[site, option] if site else own[0]
                while below + 1 < width and 0 <= own[below + 1] <= level:
                    below += 1
                has_above = below + 1 < width and own[below + 1] >= 0
                above = below + 1 if has_above else below
                share = (level - own[below]) / max(own[above] - own[below], 1)
                for column in range(3):
                    first = tables[row, site, below, column]
                    second = tables[row, site, above, column]
                    values[row, site, option, column] = first + share * (second - first)
                if not has_above:
                    values[row, site, option, COST] += holding_cost * share
    return values
