"""The profiles that are best without laterals at given prices, read off a part's curves.

Without laterals, and once the depot's policy is fixed, a site's cost and losses depend only on its
own level. The curves tabulate them. So the best profile for a depot policy is each site's best
level, chosen on its own, and the best of all is found by comparing the depot policies.

Prices come as a table with a row for each *case*, so that many are answered in one pass.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints
from sparewise.optimize.depot_curves import DepotCurves
from sparewise.optimize.frontier.points import (
    FIRST_CONTRACT,
    NETWORK_LOSSES,
    STOCK,
    contract_losses,
)
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.lots.curves import LotCurves
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.search.curves import Curves

# The order quantities that are tried near the best of a coarse list.
_CLOSER_QUANTITIES = 9


class PricedProfiles(NamedTuple):
    """By case and depot policy: the best profile, its cost and losses, and its value."""

    profiles: Ints
    scores: Floats
    values: Floats


class PriceCurves:
    """Curves over all depot policies that some price could favour, or those `near` a depot level.

    `holding_cost` is the part's, or a token amount if its stock is free.
    """

    def __init__(self, scorer: PointScorer, near: int | None = None) -> None:
        instance = scorer.instance
        orders = None if scorer.has_formula else scorer.orders
        self._scorer = scorer
        self._params = instance.params.lots
        self._one_for_one = DepotCurves(instance, orders, scorer.basis.is_by_lines, near)
        self._lots: LotCurves | None = None
        if not instance.terms.is_one_for_one:
            self._lots = LotCurves(instance, self._one_for_one)
        self._by_quantity: dict[int, Curves] = {}
        self._by_quantity_list: dict[bytes, tuple[Curves, Ints]] = {}
        self.holding_cost = self._one_for_one.holding_cost

    def at(self, quantity: int) -> Curves:
        """The curves for this order quantity, with a row for each depot level."""
        if self._lots is None:
            return self._one_for_one.curves
        if quantity not in self._by_quantity:
            count = 2 * len(self._lots.depot_levels)
            levels, quantities = self._lots.spread_tops(np.array([quantity]), count)
            self._by_quantity[quantity] = self._lots.rows(levels, quantities)
        return self._by_quantity[quantity]

    def best_by_depot_level(self, prices: Floats, quantity: int) -> PricedProfiles:
        """The best profile for each case at each depot level, with this order quantity."""
        return self._best_profiles(self.at(quantity), prices)

    def best_quantities(self, prices: Floats, held: HeldQuantity | None) -> Ints:
        """The best order quantity for each case. For a single case it is sought more closely.

        The `held` quantity is the one in use. Another must beat it by its `min_saving`.
        """
        lots = self._lots
        terms = self._scorer.instance.terms
        if lots is None or terms.smallest == terms.largest:
            return np.full(len(prices), terms.smallest)
        tried = lots.quantities(self._params.priced_quantities)
        if held and terms.allows(held.quantity):
            tried = np.union1d(tried, [held.quantity])
        values, spending = self._best_by_quantity(lots, tried, prices)
        if len(prices) == 1:
            best = int(tried[values[0].argmin()])
            closer = lots.quantities_around(best, tried, _CLOSER_QUANTITIES)
            if len(closer):
                closer_values, closer_spending = self._best_by_quantity(lots, closer, prices)
                tried = np.append(tried, closer)
                values = np.hstack([values, closer_values])
                spending = np.hstack([spending, closer_spending])
        if held:
            values = np.where(tried == held.quantity, values - held.min_saving * spending, values)
        return np.asarray(tried[values.argmin(axis=1)])

    def refine(self, depot_level: int, quantity: int) -> bool:
        """Halve the gaps beside this depot level, if they are wide. Says whether any was."""
        if self._lots is None:
            return self._one_for_one.refine(depot_level)
        levels = self.at(quantity).grid.levels[:, 0, 0]
        row = np.searchsorted(levels, depot_level)
        around = levels[max(row - 1, 0) : row + 2]
        widest_gap = max((levels[-1] - levels[0]) * self._params.finest_step, 1)
        is_wide = np.diff(around) > widest_gap
        if not is_wide.any():
            return False
        midpoints = (around[:-1] + around[1:]) // 2
        levels = np.union1d(levels, midpoints[is_wide])
        self._by_quantity[quantity] = self._lots.rows(levels, np.full(len(levels), quantity))
        return True

    def _best_by_quantity(
        self, lots: LotCurves, quantities: Ints, prices: Floats
    ) -> tuple[Floats, Floats]:
        """By case and quantity: the least value, and the part of it that is cost and stock."""
        curves, row_quantities = self._curves_of_all(lots, quantities)
        profiles, scores, values = self._best_profiles(curves, prices)
        stock = profiles.sum(axis=2)
        spending = prices[:, [COST]] * scores[..., COST] + prices[:, [STOCK]] * stock
        has_quantity = row_quantities == quantities[:, None]
        by_quantity_and_row = np.where(has_quantity, values[:, None, :], np.inf)
        best_rows = by_quantity_and_row.argmin(axis=2)
        return by_quantity_and_row.min(axis=2), np.take_along_axis(spending, best_rows, axis=1)

    def _curves_of_all(self, lots: LotCurves, quantities: Ints) -> tuple[Curves, Ints]:
        """Curves with some depot levels for each of these quantities, and each row's quantity."""
        key = quantities.tobytes()
        if key not in self._by_quantity_list:
            in_network, at_single_site = self._params.priced_reorder_points
            centres_have_no_choice = lots.options.shape[1] == 1
            count = at_single_site if centres_have_no_choice else in_network
            levels, row_quantities = lots.spread_tops(quantities, count)
            self._by_quantity_list[key] = (lots.rows(levels, row_quantities), row_quantities)
        return self._by_quantity_list[key]

    def _best_profiles(self, curves: Curves, prices: Floats) -> PricedProfiles:
        scorer = self._scorer
        levels = curves.grid.levels
        site_prices = np.repeat(prices[:, None, :FIRST_CONTRACT], levels.shape[1], axis=1)
        for number, site in enumerate(scorer.contract_sites):
            # A contract's losses are shares of its own demand, and the curves' of the network's.
            share = max(scorer.site_shares[site], 1e-300)
            site_prices[:, site, NETWORK_LOSSES] += prices[:, contract_losses(number)] / share
        return PricedProfiles(*_best_level_at_each_site(levels, curves.tables, site_prices))


@kernel
def _best_level_at_each_site(
    levels: Ints, tables: Floats, site_prices: Floats
) -> tuple[Ints, Floats, Floats]:
    """For each case and depot policy (a row), give every site the level S with the least

        p_cost * cost(S) + p_stock * S + p_direct * direct loss(S) + p_window * window loss(S).

    `levels[row, site]` are the site's options, padded with -1, and `tables[row, site]` their
    scores. `site_prices[case, site]` are the four prices. Gives the fields of `PricedProfiles`.
    """
    rows, sites, options = levels.shape
    cases = len(site_prices)
    profiles = np.empty((cases, rows, sites), np.int64)
    scores = np.zeros((cases, rows, 3))
    values = np.zeros((cases, rows))
    for row in range(rows):
        for site in range(sites):
            table = tables[row, site]
            for case in range(cases):
                price = site_prices[case, site]
                least_value = np.inf
                best = 0
                for option in range(options):
                    level = levels[row, site, option]
                    if level < 0:
                        break
                    value = price[COST] * table[option, COST]
                    value += price[STOCK] * level
                    value += price[DIRECT_LOSS] * table[option, DIRECT_LOSS]
                    value += price[WINDOW_LOSS] * table[option, WINDOW_LOSS]
                    if value < least_value:
                        least_value = value
                        best = option
                profiles[case, row, site] = levels[row, site, best]
                values[case, row] += least_value
                for column in range(3):
                    scores[case, row, column] += table[best, column]
    return profiles, scores, values
