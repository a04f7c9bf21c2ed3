"""Extend a frontier: add the points that are best at the catalogue's prices.

A traced frontier is coarse, and its profiles were chosen without laterals, for one service at a
time. Once the catalogue has its prices, the part's problem is simply to find the policy with the
least value at them. This is the pricing step of column generation, and each new point is a column.

1. Score the best points so far again, if the stream is now longer than the one that traced them.
2. Read the best order quantity and the best profiles without laterals off the curves.
3. Score those profiles with laterals and without, and improve on the best by `descent`.
"""

import numpy as np

from sparewise.model.network import COST, Floats, Ints
from sparewise.optimize.frontier.descent import PricedSearch
from sparewise.optimize.frontier.points import Frontier
from sparewise.optimize.frontier.price_curves import PriceCurves
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.lots.for_targets import HeldQuantity


def extend_frontier(
    scorer: PointScorer, frontier: Frontier, prices: Floats, held: HeldQuantity | None = None
) -> Frontier:
    """The frontier with its points in their places, followed by those that the search scored.

    `held` is the order quantity in use, if there is one.
    """
    if not scorer.instance.network.rates.any():
        return frontier
    has_better_stream = scorer.effort > 1 and not scorer.has_formula
    if has_better_stream and scorer.params.rescored_points and not frontier.is_confirmed.any():
        frontier = _rescored(scorer, frontier, prices)

    depot_level = int(frontier.profiles[frontier.best(prices), 0])
    quantity, profiles = _best_on_curves(scorer, prices, held, depot_level)

    search = PricedSearch(scorer.with_quantity(quantity), frontier, prices)
    for use_laterals in scorer.lateral_choices:
        search.add(profiles, use_laterals)
        if search.is_worth_descending(use_laterals):
            search.descend(use_laterals)
    return search.finish()


def _rescored(scorer: PointScorer, frontier: Frontier, prices: Floats) -> Frontier:
    """Score the best points again on the longer stream, to remove selection bias.

    The other points are corrected by the mean error of those.
    """
    rows = frontier.values(prices).argsort(kind="stable")[: scorer.params.rescored_points]
    quantity = int(frontier.quantities[rows[0]])
    rows = rows[frontier.quantities[rows] == quantity]
    scorer = scorer.with_quantity(quantity)
    choices = frontier.use_laterals[rows]
    new_figures = np.empty((len(rows), scorer.basis.width))
    for use_laterals in np.unique(choices).tolist():
        points, _ = scorer.points(frontier.profiles[rows], use_laterals)
        new_figures[choices == use_laterals] = points.figures[choices == use_laterals]
    old_mean = frontier.figures[rows].mean(axis=0)
    figures = frontier.corrected(old_mean, new_figures.mean(axis=0)).figures
    figures[rows] = new_figures
    return frontier._replace(figures=figures)


def _best_on_curves(
    scorer: PointScorer, prices: Floats, held: HeldQuantity | None, depot_level: int
) -> tuple[int, Ints]:
    """The best order quantity without laterals, and some profiles that are good with it.

    Those are the best at the prices and at prices near them. The curves start near `depot_level`,
    and are refined around the best level.
    """
    curves = PriceCurves(scorer, near=depot_level)
    cases = _nearby_prices(scorer, prices)
    if scorer.instance.network.holding_cost == 0:
        cases[:, COST] = 0.0  # the curves have a token cost, and the price of stock has one too
    quantity = int(curves.best_quantities(cases[:1], held)[0])
    while True:
        profiles, _, values = curves.best_by_depot_level(cases, quantity)
        best_by_case = profiles[np.arange(len(cases)), values.argmin(axis=1)]
        if not curves.refine(best_by_case[0, 0], quantity):
            return quantity, best_by_case


def _nearby_prices(scorer: PointScorer, prices: Floats) -> Floats:
    """The prices themselves, and then with those of the losses scaled: together, and one by one.

    The catalogue's prices will still move, and laterals change what stock is worth.
    """
    priced_losses = [column for column in scorer.basis.loss_columns if prices[column] > 0]
    groups = [priced_losses]
    if len(priced_losses) > 1:
        groups += [[column] for column in priced_losses]
    cases = [prices]
    for columns in groups:
        for factor in scorer.params.price_factors:
            case = prices.copy()
            case[columns] *= factor
            cases.append(case)
    return np.array(cases)
