"""Column generation: add to a frontier the points that are best at the catalogue's prices."""

from collections.abc import Sequence

import numpy as np

from sparewise.model.demand_law import lead_time_demand
from sparewise.model.network import COST, WINDOW_LOSS, Floats, Ints
from sparewise.optimize.frontier.params import FRONTIER
from sparewise.optimize.frontier.points import FIRST_CONTRACT, Frontier, priced
from sparewise.optimize.frontier.price_curves import PriceCurves
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.frontier.tracing import laterals_pay
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.search.moves import single_steps
from sparewise.optimize.tuning import LATERAL_SEARCH


def extend_frontier(
    scorer: PointScorer, frontier: Frontier, prices: Floats, held: HeldQuantity | None = None
) -> Frontier:
    """The old points keep their places. New ones are scored relative to the best."""
    if not scorer.instance.network.rates.any():
        return frontier
    if scorer.effort > 1 and not scorer.has_formula and not frontier.is_confirmed.any():
        frontier = _rescored(scorer, frontier, prices)
    near = int(frontier.profiles[frontier.values(prices).argmin(), 0])
    quantity, on_curves = _best_on_curves(scorer, prices, held, near)
    search = _PricedSearch(scorer.with_quantity(quantity), frontier, prices)
    for use_laterals in scorer.lateral_choices:
        search.add(on_curves, use_laterals)
        if search.is_promising(use_laterals):
            search.descend(use_laterals)
    return search.frontier_found()


def _rescored(scorer: PointScorer, frontier: Frontier, prices: Floats) -> Frontier:
    """The best points by a short stream are partly the lucky ones, so a longer one judges them."""
    rows = frontier.values(prices).argsort(kind="stable")[: FRONTIER.rescored]
    rows = rows[frontier.quantities[rows] == frontier.quantities[rows[0]]]
    own, profiles = scorer.with_quantity(int(frontier.quantities[rows[0]])), frontier.profiles[rows]
    by_choice = {
        way: own.points(profiles, way)[0].figures for way in {*frontier.use_laterals[rows].tolist()}
    }
    truths = np.array(
        [by_choice[way][place] for place, way in enumerate(frontier.use_laterals[rows])]
    )
    figures = frontier.corrected(frontier.figures[rows].mean(axis=0), truths.mean(axis=0)).figures
    figures[rows] = truths
    return frontier._replace(figures=figures)


def _best_on_curves(
    scorer: PointScorer, prices: Floats, held: HeldQuantity | None, near: int
) -> tuple[int, Ints]:
    """The quantity at the prices, with its profiles at those and at prices a little off."""
    curves, losses = (
        PriceCurves(scorer, near),
        [c for c in scorer.basis.loss_columns if prices[c] > 0],
    )
    cases = [prices.copy()]
    for columns in [losses] + [[column] for column in losses] * (len(losses) > 1):
        for factor in FRONTIER.price_factors:
            cases.append(prices.copy())
            cases[-1][columns] *= factor
    table = np.array(cases)
    table[:, COST] *= scorer.instance.network.holding_cost > 0
    quantity = int(curves.best_quantities(table[:1], held)[0])
    while True:
        profiles, values = curves.best_by_depot_level(table, quantity)
        ranked = values[..., -1].argsort(axis=1, kind="stable")
        if not curves.refine(profiles[0, ranked[0, 0], 0], quantity):
            best = profiles[np.arange(len(table)), ranked[:, 0]]
            return quantity, np.concatenate([best, profiles[0, ranked[0, 1:3]]])


class _PricedSearch:
    """A descent on the priced value, at one quantity. The part's own targets rule points out."""

    def __init__(self, scorer: PointScorer, frontier: Frontier, prices: Floats) -> None:
        self._scorer, self._prices, self._old = scorer, prices, frontier
        self._frontier, best = frontier, int(frontier.values(prices).argmin())
        anchor, _ = scorer.point(frontier.policy(best))
        self._correction = anchor.figures[0], frontier.figures[best]
        self._tried = {frontier.policy(point) for point in range(len(frontier.figures))}

    def add(self, profiles: Ints, use_laterals: bool) -> None:
        new = self._untried(profiles, use_laterals)
        if len(new):
            self._tried.update(self._policy(row, use_laterals) for row in new.tolist())
            points, is_allowed = self._scorer.points(new, use_laterals)
            self._frontier = self._frontier.joined(
                points.take(is_allowed).corrected(*self._correction)
            )

    def is_promising(self, use_laterals: bool) -> bool:
        values = self._values(use_laterals)
        prices = self._prices
        has_window_price = prices[WINDOW_LOSS] > 0 or prices[FIRST_CONTRACT + 1 :: 2].any()
        has_floor = self._frontier.is_floor.any()
        ceiling = self._frontier.values(prices).min() * (1 + FRONTIER.hopeless_laterals)
        if use_laterals:
            gap = abs(values.min() - self._values(False).min())
            is_negligible = gap < FRONTIER.negligible_laterals * values.min()
            if is_negligible and not has_floor and not self._scorer.has_formula:
                return False
            return bool(values.min() < (np.inf if has_window_price or has_floor else ceiling))
        # On the curves, each level was weighed already. Its neighbours help close the last gap.
        return bool(values.min() < ceiling and (has_floor or self._scorer.has_formula))

    def descend(self, use_laterals: bool) -> None:
        instance, current = self._scorer.instance, self._best(use_laterals)
        network = instance.network
        delay_days = network.least_delay_days(current[0])
        spreads = lead_time_demand(network, instance.demand, delay_days).deviations
        finest = LATERAL_SEARCH.finest_step * self._scorer.is_simulated(use_laterals)
        share = 1 / 4
        for _ in range(FRONTIER.descent_rounds):
            steps = np.maximum(spreads * max(share, finest), 1).astype(np.int64)
            self.add(self._promising_moves(current, steps, use_laterals), use_laterals)
            last, current = current, self._best(use_laterals)
            if (last == current).all():
                if share <= finest or steps.max() == 1:
                    return
                share /= 3

    def frontier_found(self) -> Frontier:
        """A new point with laterals comes with its twin without, and stays only if they pay."""
        old, found = len(self._old.figures), self._frontier
        best = int(found.values(self._prices).argmin())
        if best >= old and found.use_laterals[best] and False in self._scorer.lateral_choices:
            self.add(found.profiles[[best]], False)
            found = self._frontier
            twin = found.find(found.policy(best)._replace(use_laterals=False))
            if twin is not None and not laterals_pay(*map(found.take, np.array([[best], [twin]]))):
                return found.take(np.arange(len(found.figures)) != best)
        return found

    def _promising_moves(self, current: Ints, steps: Ints, use_laterals: bool) -> Ints:
        """Screen single steps, then the sums of the good ones, and shifts from site to site."""
        constraints = self._scorer.instance.constraints
        singles = single_steps(current, steps, constraints)
        if not self._scorer.has_formula:  # each depot level takes a pass of its own
            singles = singles[np.abs(singles[:, 0] - current[0]) <= steps[0]]
        values = priced(self._scorer.probe(singles, use_laterals), self._prices)
        order = values[1:].argsort(kind="stable") + 1
        moves, gains = singles[order] - current, values[0] - values[order]
        sites = np.abs(moves).argmax(axis=1)
        firsts = np.sort(np.unique(sites, return_index=True)[1])
        sums = moves[firsts[gains[firsts] > 0]].cumsum(axis=0)[1:]
        # Whether a unit may leave a site depends on where another comes, which sums do not show.
        ups, downs = moves[moves.sum(axis=1) > 0], moves[moves.sum(axis=1) < 0]
        up, down = np.indices((len(ups), len(downs))).reshape(2, -1)
        nearest = ((up + 1) * (down + 1)).argsort(kind="stable")[: len(singles)]
        shifts = ups[up[nearest]] + downs[down[nearest]]
        merges = shifts[:3, None] + downs[None, :2]
        compound = np.concatenate([sums, shifts, merges.reshape(-1, len(current))])
        compound = self._untried(constraints.clip(current + compound), use_laterals)
        if len(compound):
            more = priced(self._scorer.probe(compound, use_laterals), self._prices)
            singles, values = np.concatenate([singles, compound]), np.append(values, more)
        ranked = singles[values.argsort(kind="stable")]
        is_new = [self._policy(row, use_laterals) not in self._tried for row in ranked.tolist()]
        return np.asarray(ranked[is_new][: FRONTIER.promoted])

    def _untried(self, profiles: Ints, use_laterals: bool) -> Ints:
        rows = sorted({tuple(row) for row in profiles.tolist()})
        new = [row for row in rows if self._policy(row, use_laterals) not in self._tried]
        return np.array(new, np.int64).reshape(-1, profiles.shape[1])

    def _policy(self, profile: Sequence[int], use_laterals: bool) -> LotPolicy:
        return LotPolicy(tuple(profile), use_laterals, self._scorer.quantity)

    def _values(self, use_laterals: bool) -> Floats:
        frontier = self._frontier
        values = frontier.values(self._prices)
        is_alike = frontier.use_laterals == use_laterals
        return np.where(is_alike & (frontier.quantities == self._scorer.quantity), values, np.inf)

    def _best(self, use_laterals: bool) -> Ints:
        return np.asarray(self._frontier.profiles[self._values(use_laterals).argmin()])
