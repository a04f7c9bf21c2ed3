"""The curve of stock value against service: the best plans on the frontiers at other targets."""

from typing import NamedTuple

import numpy as np

from sparewise.catalogue.allocation.choosing import allocate_roughly
from sparewise.catalogue.allocation.prices import PriceFinder
from sparewise.catalogue.allocation.problem import Problem
from sparewise.catalogue.pooling.pool import Pool
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints

# The services at which a point is sought, in percent.
_SERVICES = np.concatenate(
    [np.arange(0, 50, 10), np.arange(50, 80, 2.5), np.arange(80, 99), [98.5, 99, 99.25, 99.5]]
)
# For a plan near the top of those, points are also sought at these shares of its own loss.
_SHARES_OF_PLAN_LOSS = np.array([0.75, 0.5])
# A point may miss a group's target by this share of the loss allowed.
_LEEWAY = 0.01
# A point shows its own service, so it may be this many times as far from the service sought.
_CATALOGUE_LEEWAY = 4


class CurvePoint(NamedTuple):
    """One plan for the catalogue. Service is in the catalogue's measure."""

    direct_service: float
    window_service: float
    stock_value: float
    total_cost: float
    is_chosen: bool = False


def point_of(pool: Pool, picks: Ints) -> CurvePoint:
    """The catalogue's service, stock value and cost at these picks."""
    figures = pool.figures[picks]

    def service(loss: int) -> float:
        return max(1 - float((pool.catalogue_shares * figures[:, loss]).sum()), 0.0)

    cost = float(figures[:, COST].sum())
    return CurvePoint(service(DIRECT_LOSS), service(WINDOW_LOSS), pool.stock_value(picks), cost)


def plan_point(pool: Pool) -> CurvePoint:
    """The point of the plan itself."""
    return point_of(pool, pool.chosen)._replace(is_chosen=True)


def trace_catalogue_curve(pool: Pool) -> list[CurvePoint]:
    """The plan, and plans with less service and more. Floors and group targets hold on them all.

    With both catalogue targets, their losses keep their ratio. With a window target alone, that
    is the service that varies.
    """
    varied = pool.options.varied
    direct_target, window_target = pool.options.targets
    loss_ratios = np.ones(1)
    if direct_target is not None and window_target is not None:
        loss_ratios = np.array([1.0, (1 - window_target) / (1 - direct_target)])
    own_targets = slice(len(loss_ratios))  # the catalogue's constraints come first

    problem = _problem_without_own_targets(pool)
    least_losses = problem.least_uses().sum(axis=0)
    chosen = plan_point(pool)
    losses = _losses_to_try(1 - chosen[varied])
    finder = PriceFinder(problem, pool.params.allocation)
    points = []
    for loss in losses[losses > least_losses[0]]:
        limits = problem.limits.copy()
        limits[own_targets] = loss * loss_ratios
        limits = np.maximum(limits, least_losses + 1e-9)
        leeway = _LEEWAY * np.minimum(limits, 0.1)
        leeway[own_targets] *= _CATALOGUE_LEEWAY
        limited = problem._replace(limits=limits)
        picks = allocate_roughly(limited, finder, leeway, pool.params.allocation)
        if picks is not None:
            points.append(point_of(pool, picks))
    return _rising(points, chosen, varied)


def _problem_without_own_targets(pool: Pool) -> Problem:
    """The pool's problem with the catalogue's own targets at zero, for the caller to replace.

    A budget becomes a direct target, with the least stock value as the objective.
    """
    options = pool.options
    changes = {
        "direct_service_target": None if options.varied else 0.0,
        "window_service_target": None if options.window_service_target is None else 0.0,
        "budget": None,
    }
    relaxed = Pool(pool.parts, options.model_copy(update=changes), pool.params, pool.figures)
    if options.budget is None:
        weights = relaxed.cost_weights()
    else:
        weights = relaxed.stock_weights(with_tokens=True)
    return relaxed.with_objective(relaxed.service_problem, weights)


def _losses_to_try(plan_loss: float) -> Floats:
    usual = 1 - _SERVICES / 100
    beyond_plan = plan_loss * _SHARES_OF_PLAN_LOSS
    return np.unique(np.append(usual, beyond_plan[beyond_plan < usual.min()]))


def _rising(points: list[CurvePoint], chosen: CurvePoint, varied: int) -> list[CurvePoint]:
    """Walk down from the plan and then up, keeping points that go on in both service and stock."""
    kept = [chosen]
    for direction in (-1, 1):
        last = chosen
        for point in sorted(points, key=lambda p: (direction * p[varied], p.stock_value)):
            service_step = direction * (point[varied] - last[varied])
            stock_step = direction * (point.stock_value - last.stock_value)
            if min(service_step, stock_step) > 1e-9:
                kept.append(point)
                last = point
    return sorted(kept, key=lambda point: point.stock_value)
