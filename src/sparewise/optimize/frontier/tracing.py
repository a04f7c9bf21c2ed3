"""Trace a part's frontier, from its least stock to its most.

A price of service is raised in small steps, from one at which no stock pays to one at which all
does. The curves give the best policies without laterals at each price. Those are thinned out to a
few dozen, and each is then scored with laterals and without.

The result depends on no target and no budget, so it is stored, and serves for any.

Here a table of *policies* has a row for each: the order quantity, and then the profile.
"""

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints
from sparewise.optimize.frontier.params import FrontierParams
from sparewise.optimize.frontier.points import STOCK, Frontier
from sparewise.optimize.frontier.price_curves import PriceCurves
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.instance import Instance
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.planner import plan_instance

# The range of the price of a loss of 1, as multiples of the yearly cost of holding one unit. The
# greatest is also multiplied by the most stock on the curves.
_LEAST_PRICE = 0.05
_GREATEST_PRICE = 1e4


def trace_frontier(
    scorer: PointScorer, previous: LotPolicy | None, min_saving: float = 0.0
) -> Frontier:
    """The part's frontier, with the `previous` policy among its points if that is still allowed.

    If the part has its own targets, their optimum is the first point, and no point misses them.
    Another order quantity than the previous one must save the share `min_saving`.
    """
    instance = scorer.instance
    found = _policies_with_least_stock(instance)
    if instance.network.rates.any():
        held = HeldQuantity(previous.order_quantity, min_saving) if previous else None
        found += _efficient_policies(scorer, held)
    policies = np.unique(np.vstack(found), axis=0)
    quantities = policies[:, 0]
    profiles = policies[:, 1:]

    pieces = []
    for quantity in np.unique(quantities).tolist():
        pieces += _allowed_points(scorer.with_quantity(quantity), profiles[quantities == quantity])
    if instance.constraints.has_targets:
        floor, _ = scorer.point(plan_instance(instance, scorer.laterals).policy)
        pieces.insert(0, floor._replace(is_floor=np.array([True])))
    if previous and instance.allows(previous):
        point, is_allowed = scorer.point(previous)
        pieces.append(point.take(is_allowed))
    return pieces[0].joined(*pieces[1:])


def _policies_with_least_stock(instance: Instance) -> list[Ints]:
    """The least stock in the smallest lot, and no stock at all if that is allowed."""
    smallest = instance.terms.smallest
    policies = [np.append(smallest, instance.with_quantity(smallest).constraints.lowest)]
    no_stock = np.zeros(len(instance.network.rates), np.int64)
    if instance.allows(LotPolicy(tuple(no_stock), use_laterals=False)):
        policies.append(np.append(1, no_stock))
    return policies


def _allowed_points(scorer: PointScorer, profiles: Ints) -> list[Frontier]:
    """The points that meet the part's own targets, less those whose laterals gain nothing."""
    if len(scorer.lateral_choices) == 1:
        points, is_allowed = scorer.points(profiles, scorer.lateral_choices[0])
        return [points.take(is_allowed)]
    without, is_allowed_without = scorer.points(profiles, use_laterals=False)
    with_laterals, is_allowed_with = scorer.points(profiles, use_laterals=True)
    needs_laterals = ~is_allowed_without | scorer.laterals_pay(with_laterals, without)
    return [without.take(is_allowed_without), with_laterals.take(is_allowed_with & needs_laterals)]


def _efficient_policies(scorer: PointScorer, held: HeldQuantity | None) -> list[Ints]:
    """The policy with the most stock, and those that are best at some price of either service."""
    params = scorer.params
    curves = PriceCurves(scorer)
    smallest = scorer.instance.terms.smallest
    most_stock = curves.at(smallest).grid.levels[-1].max(axis=1)
    price_range = _GREATEST_PRICE / _LEAST_PRICE * (most_stock.sum() + 1)
    steps = np.arange(np.log(price_range) / np.log(params.price_ratio))
    loss_prices = _LEAST_PRICE * curves.holding_cost * params.price_ratio**steps

    found = [np.append(smallest, most_stock)]
    spacings = {DIRECT_LOSS: 1.0}
    if params.traces_window_service:
        spacings[WINDOW_LOSS] = params.window_spacing
    for loss, spacing in spacings.items():
        prices = np.zeros((len(loss_prices), scorer.basis.width))
        prices[:, COST] = 1.0
        prices[:, loss] = loss_prices
        quantities = _quantity_at_each_price(scorer, curves, prices, held)
        policies, scores = _best_policies(scorer, curves, prices, quantities)
        kept = _thin_out(scores[:, COST], scores[:, loss], loss_prices, spacing, params)
        found.append(policies[kept])
        if loss == DIRECT_LOSS and params.traces_smallest_lots and (quantities != smallest).any():
            found.append(_policies_for_a_budget(scorer, curves, loss_prices))
    return found


def _quantity_at_each_price(
    scorer: PointScorer, curves: PriceCurves, prices: Floats, held: HeldQuantity | None
) -> Ints:
    """To save time, each band of successive prices takes the quantity of its middle price."""
    band = scorer.instance.params.lots.prices_per_quantity
    by_band = curves.best_quantities(prices[band // 2 :: band], held)
    bands = np.arange(len(prices)) // band
    return np.asarray(by_band[bands.clip(max=len(by_band) - 1)])


def _policies_for_a_budget(scorer: PointScorer, curves: PriceCurves, loss_prices: Floats) -> Ints:
    """A budget counts base stock and no order cost, so the smallest lots suit it best."""
    prices = np.zeros((len(loss_prices), scorer.basis.width))
    prices[:, STOCK] = curves.holding_cost
    prices[:, DIRECT_LOSS] = loss_prices
    quantities = np.full(len(prices), scorer.instance.terms.smallest)
    policies, scores = _best_policies(scorer, curves, prices, quantities)
    stock_costs = curves.holding_cost * policies[:, 1:].sum(axis=1)
    spacing = scorer.instance.params.lots.budget_thinning
    kept = _thin_out(stock_costs, scores[:, DIRECT_LOSS], loss_prices, spacing, scorer.params)
    return policies[kept]


def _best_policies(
    scorer: PointScorer, curves: PriceCurves, prices: Floats, quantities: Ints
) -> tuple[Ints, Floats]:
    """For each row of prices at its quantity, the best policy at every depot level, and scores."""
    policies = []
    scores = []
    for quantity in np.unique(quantities).tolist():
        cases = prices[quantities == quantity]
        best = curves.best_by_depot_level(cases, quantity)
        profiles = best.profiles.reshape(-1, best.profiles.shape[2])
        policies.append(np.insert(profiles, 0, quantity, axis=1))
        scores.append(best.scores.reshape(-1, 3))
    return np.concatenate(policies), np.concatenate(scores)


def _thin_out(
    costs: Floats, losses: Floats, loss_prices: Floats, spacing: float, params: FrontierParams
) -> Ints:
    """The rows to keep: in each band of loss, the efficient one nearest to the convex hull.

    Service is S-shaped in stock, and prices pick only points on the lower convex hull of cost
    against loss. Points off the hull are kept too, since they close the last gap to a target.
    """
    rows = _pareto_efficient(costs, losses, params.least_loss)
    costs = costs[rows]
    losses = losses[rows].clip(params.least_loss / 2)
    position = -np.log(losses) / params.log_loss_step + (1 - losses) / params.loss_step
    bands = np.floor(position / spacing)
    if len(rows) <= bands.max():
        return rows
    # The distance from the hull is how far a point is behind the best, at the price that suits it.
    values = costs + loss_prices[:, None] * losses
    above_hull = (values - values.min(axis=1, keepdims=True)).min(axis=0)
    ranked = np.lexsort((above_hull, bands))
    _, first_of_each_band = np.unique(bands[ranked], return_index=True)
    return np.asarray(rows[ranked[first_of_each_band]])


def _pareto_efficient(costs: Floats, losses: Floats, least_loss: float) -> Ints:
    """By rising cost, the rows with less loss than all cheaper ones, until `least_loss` is met."""
    by_cost = np.lexsort((losses, costs))
    least_before = np.minimum.accumulate(np.append(np.inf, losses[by_cost][:-1]))
    return np.asarray(by_cost[(losses[by_cost] < least_before) & (least_before > least_loss)])
