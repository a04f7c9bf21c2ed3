"""The profiles that are best without laterals at given prices, read off a part's curves."""

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints
from sparewise.optimize.depot_curves import DepotCurves
from sparewise.optimize.frontier.points import FIRST_CONTRACT, STOCK
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.lots.curves import LotCurves
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.search.curves import Curves
from sparewise.optimize.tuning import LOTS


class PriceCurves:
    """Curves over all depot policies that some price could favour, or those `near` a level.

    Free stock has a token cost.
    """

    def __init__(self, scorer: PointScorer, near: int | None = None) -> None:
        self._scorer, instance = scorer, scorer.instance
        orders = None if scorer.has_formula else scorer.orders
        self._one_for_one = DepotCurves(instance, orders, scorer.basis.is_by_lines, near)
        self.holding_cost = self._one_for_one.holding_cost
        self._lots = (
            None if instance.terms.is_one_for_one else LotCurves(instance, self._one_for_one)
        )
        self._by_quantity: dict[int, Curves] = {}
        self._by_quantities: dict[bytes, tuple[Curves, Ints]] = {}

    def at(self, quantity: int) -> Curves:
        if self._lots is None:
            return self._one_for_one.curves
        if quantity not in self._by_quantity:
            tops = self._lots.spread_tops(np.array([quantity]), 2 * len(self._lots.depot_levels))[0]
            self._by_quantity[quantity] = self._lots.rows(tops, np.full(len(tops), quantity))
        return self._by_quantity[quantity]

    def best_by_depot_level(self, prices: Floats, quantity: int) -> tuple[Ints, Floats]:
        """`[row of prices, depot level]` the best profile, with its score and its value."""
        return self._cheapest(self.at(quantity), prices)

    def best_quantities(self, prices: Floats, held: HeldQuantity | None) -> Ints:
        """For each row of prices. With only one row, the quantity is sought more closely."""
        lots, terms = self._lots, self._scorer.instance.terms
        if lots is None or terms.smallest == terms.largest:
            return np.full(len(prices), terms.smallest)
        tried = lots.quantities(LOTS.priced_quantities)
        if held and terms.allows(held.quantity):
            tried = np.union1d(tried, [held.quantity])
        found = self._best_by_quantity(lots, tried, prices)
        best = int(tried[found[0, :, 0].argmin()])
        if len(prices) == 1 and len(closer := lots.quantities_around(best, tried, 9)):
            tried = np.append(tried, closer)
            found = np.concatenate([found, self._best_by_quantity(lots, closer, prices)], axis=1)
        values, spending = found[..., 0], found[..., 1]
        if held:
            values = values - held.min_saving * spending * (tried == held.quantity)
        return np.asarray(tried[values.argmin(axis=1)])

    def refine(self, depot_level: int, quantity: int) -> bool:
        """Add depot levels around this one, unless they are close enough."""
        if self._lots is None:
            return self._one_for_one.refine(depot_level)
        tops = self.at(quantity).grid.levels[:, 0, 0]
        row = np.searchsorted(tops, depot_level)
        around = tops[max(row - 1, 0) : row + 2]
        is_wide = np.diff(around) > max((tops[-1] - tops[0]) * LOTS.finest_step, 1)
        if is_wide.any():
            tops = np.union1d(tops, ((around[:-1] + around[1:]) // 2)[is_wide])
            self._by_quantity[quantity] = self._lots.rows(tops, np.full(len(tops), quantity))
        return bool(is_wide.any())

    def _best_by_quantity(self, lots: LotCurves, quantities: Ints, prices: Floats) -> Floats:
        """`[row of prices, quantity]` the least value, and how much of it is cost and stock."""
        count = LOTS.priced_reorder_points[lots.options.shape[1] == 1]
        if (key := quantities.tobytes()) not in self._by_quantities:
            tops, row_quantities = lots.spread_tops(quantities, count)
            self._by_quantities[key] = lots.rows(tops, row_quantities), row_quantities
        curves, row_quantities = self._by_quantities[key]
        profiles, scores = self._cheapest(curves, prices)
        spending = prices[:, [COST]] * scores[..., COST] + prices[:, [STOCK]] * profiles.sum(axis=2)
        values = np.where(row_quantities == quantities[:, None], scores[:, None, :, -1], np.inf)
        best = np.take_along_axis(spending, values.argmin(axis=2), axis=1)
        return np.stack([values.min(axis=2), best], axis=2)

    def _cheapest(self, curves: Curves, prices: Floats) -> tuple[Ints, Floats]:
        scorer, (levels, _), tables = self._scorer, *curves
        by_site = np.repeat(prices[:, None, :FIRST_CONTRACT], levels.shape[1], axis=1)
        for number, site in enumerate(scorer.contract_sites):
            own = prices[:, FIRST_CONTRACT + 2 * number :][:, :2]
            by_site[:, site, DIRECT_LOSS:STOCK] += own / max(scorer.shares[site], 1e-300)
        return _cheapest_options(levels, tables, by_site)


@kernel
def _cheapest_options(levels: Ints, tables: Floats, prices: Floats) -> tuple[Ints, Floats]:
    """`prices[case, site]` are on the three columns of a score, and on the level."""
    rows, sites, width = levels.shape
    profiles = np.empty((len(prices), rows, sites), np.int64)
    scores = np.zeros((len(prices), rows, 4))
    for row in range(rows):
        for site in range(sites):
            table = tables[row, site]
            for case in range(len(prices)):
                price, least, best = prices[case, site], np.inf, 0
                for option in range(width):
                    if levels[row, site, option] < 0:
                        break
                    value = price[COST] * table[option, COST]
                    value += price[STOCK] * levels[row, site, option]
                    value += price[DIRECT_LOSS] * table[option, DIRECT_LOSS]
                    value += price[WINDOW_LOSS] * table[option, WINDOW_LOSS]
                    if value < least:
                        least, best = value, option
                profiles[case, row, site] = levels[row, site, best]
                scores[case, row, 3] += least
                for column in range(3):
                    scores[case, row, column] += table[best, column]
    return profiles, scores
