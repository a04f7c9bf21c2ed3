"""Step 1 under a catalogue target: trace a part's frontier, from its least stock to its most.

It depends on no price, so that any target or budget can use it.
"""

import numpy as np

from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints
from sparewise.optimize.frontier.params import FRONTIER
from sparewise.optimize.frontier.points import STOCK, Flags, Frontier
from sparewise.optimize.frontier.price_curves import PriceCurves
from sparewise.optimize.frontier.scoring import PointScorer
from sparewise.optimize.lots.for_targets import HeldQuantity
from sparewise.optimize.plan import LotPolicy
from sparewise.optimize.planner import plan_instance
from sparewise.optimize.tuning import LATERAL_SEARCH, LOTS

# The prices of all service that are tried, in yearly costs of holding one unit: the least, and the
# greatest for each unit that the fullest profile holds.
_LEAST_PRICE, _GREATEST_PRICE = 0.05, 1e4


def trace_frontier(
    scorer: PointScorer, previous: LotPolicy | None, min_saving: float = 0.0
) -> Frontier:
    """The optimum for the part's own targets is a point. Those that miss them are left out."""
    instance, smallest = scorer.instance, scorer.instance.terms.smallest
    # A row is a quantity, and then a profile.
    rows = [np.append(smallest, instance.with_quantity(smallest).constraints.lowest)]
    nothing = np.zeros(len(instance.network.rates), np.int64)
    if instance.allows(LotPolicy(tuple(nothing), False)):
        rows.append(np.append(1, nothing))
    if instance.network.rates.any():
        held = HeldQuantity(previous.order_quantity, min_saving) if previous else None
        rows += _efficient_policies(scorer, held)
    policies, allowed = np.unique(np.vstack(rows), axis=0), []
    for quantity in np.unique(policies[:, 0]).tolist():
        allowed += _points(scorer.with_quantity(quantity), policies[policies[:, 0] == quantity, 1:])
    if instance.constraints.has_targets:
        point, _ = scorer.point(plan_instance(instance, scorer.laterals).policy)
        allowed.insert(0, point._replace(is_floor=np.array([True])))
    if previous and instance.allows(previous):
        point, is_allowed = scorer.point(previous)
        allowed.append(point.take(is_allowed))
    return allowed[0].joined(*allowed[1:])


def _points(scorer: PointScorer, profiles: Ints) -> list[Frontier]:
    scored = [scorer.points(profiles, choice) for choice in scorer.lateral_choices]
    if len(scored) == 2:
        (alone, is_allowed_alone), (lending, is_allowed) = scored
        scored[1] = lending, is_allowed & (~is_allowed_alone | laterals_pay(lending, alone))
    return [points.take(is_allowed) for points, is_allowed in scored]


def laterals_pay(lending: Frontier, alone: Frontier) -> Flags:
    """For the same profiles with laterals and without. They are work, so a near tie is no gain."""
    factors = np.full(alone.figures.shape[1], 1 - FRONTIER.min_lateral_gain)
    factors[COST] = 1 - LATERAL_SEARCH.min_saving
    return np.asarray((lending.figures < alone.figures * factors).any(axis=1))


def _efficient_policies(scorer: PointScorer, held: HeldQuantity | None) -> list[Ints]:
    curves, smallest = PriceCurves(scorer), scorer.instance.terms.smallest
    fullest = curves.at(smallest).grid.levels[-1].max(axis=1)
    least = _LEAST_PRICE * curves.holding_cost
    span = _GREATEST_PRICE / _LEAST_PRICE * (fullest.sum() + 1)
    heights = least * FRONTIER.price_ratio ** np.arange(np.log(span) / np.log(FRONTIER.price_ratio))
    found, band = [np.append(smallest, fullest)], LOTS.prices_per_quantity
    for loss, thinning in ((DIRECT_LOSS, 1.0), (WINDOW_LOSS, FRONTIER.window_thinning)):
        prices = np.zeros((len(heights), scorer.basis.width))
        prices[:, COST], prices[:, loss] = 1.0, heights
        quantities = curves.best_quantities(prices[band // 2 :: band], held)
        quantities = np.append(quantities.repeat(band), [quantities[-1]] * band)[: len(prices)]
        policies, scores = _best_policies(scorer, curves, prices, quantities)
        found.append(policies[_thin_out(scores[:, COST], scores[:, loss], heights, thinning)])
        if loss == DIRECT_LOSS and (quantities != smallest).any():
            # A budget counts base stock and no order cost, so the smallest lots suit it best.
            prices[:, COST], prices[:, STOCK] = 0.0, curves.holding_cost
            policies, scores = _best_policies(scorer, curves, prices, quantities * 0 + smallest)
            values = curves.holding_cost * policies[:, 1:].sum(axis=1)
            found.append(
                policies[_thin_out(values, scores[:, loss], heights, LOTS.budget_thinning)]
            )
    return found


def _best_policies(
    scorer: PointScorer, curves: PriceCurves, prices: Floats, quantities: Ints
) -> tuple[Ints, Floats]:
    """For each row of prices at its quantity, the best at every depot level, and their scores."""
    policies, scores = [], []
    for quantity in np.unique(quantities).tolist():
        own = prices[quantities == quantity][: 1 if scorer.single_site else None]
        profiles, figures = curves.best_by_depot_level(own, quantity)
        policies.append(np.insert(profiles.reshape(-1, profiles.shape[2]), 0, quantity, axis=1))
        scores.append(figures.reshape(-1, 4))
    return np.concatenate(policies), np.concatenate(scores)


def _thin_out(costs: Floats, losses: Floats, prices: Floats, thinning: float) -> Ints:
    """Of the points that no other beats in both, the nearest to the convex hull in each loss step.

    Service is S-shaped in stock, so prices pick only points on the hull. The others close the last
    gap to a target.
    """
    by_cost = np.lexsort((losses, costs))
    lowest_before = np.minimum.accumulate(np.append(np.inf, losses[by_cost][:-1]))
    points = by_cost[(losses[by_cost] < lowest_before) & (lowest_before > FRONTIER.least_loss)]
    cost, loss = costs[points], losses[points].clip(FRONTIER.least_loss / 2)
    values = cost + prices[:, None] * loss
    above_hull = (values - values.min(axis=1, keepdims=True)).min(axis=0)
    position = -np.log(loss) / FRONTIER.log_loss_step + (1 - loss) / FRONTIER.loss_step
    steps = np.floor(position / thinning)
    if len(points) <= steps.max():
        return points
    ranked = np.lexsort((above_hull, steps))
    return np.asarray(points[ranked[np.unique(steps[ranked], return_index=True)[1]]])
