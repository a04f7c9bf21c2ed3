"""What is reported of a catalogue's plan: each target's price, why one is missed, and the gap."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sparewise.catalogue.allocation.problem import ROUNDING
from sparewise.catalogue.pooling.pool import Pool, Solution
from sparewise.catalogue.pooling.targets import CATALOGUE_NAME, SERVICES, Scope, Target
from sparewise.display.wording import count, number
from sparewise.errors import InputError
from sparewise.model.network import Floats, Ints
from sparewise.optimize.frontier.points import STOCK, priced

_PERCENTAGE_POINT = 0.01
# A message names this many parts, and counts the others.
_NAMED_PARTS = 3


class TargetRow(NamedTuple):
    """The outcome for one target. The row of a budget has no `target`."""

    scope: Scope
    name: str
    service: str
    target: float | None
    point_price: float | None
    """What one more percentage point of service takes: yearly cost, or a budget's stock value."""
    is_met: bool
    reason: str | None
    """Why the target is missed."""


def require_budget(pool: Pool, solution: Solution, place: str = "catalogue.budget") -> None:
    """Raise an `InputError` that gives the least budget, if the one given at `place` is below."""
    if solution.least_budget is None:
        return
    least = math.ceil(round(solution.least_budget, 6))  # so that this very figure works
    needs = "min_stock, the parts' own targets"
    if pool.parts["quantities"].count():
        needs += ", their order quantities"
    sentences = [
        f"{place}: {number(pool.options.budget)} is too little.",
        f"{needs} and the group targets need a budget of at least {least:,}.",
    ]
    held_value = (pool.figures[solution.picks, STOCK] * pool.unit_costs)[pool.is_held].sum()
    if held_value:
        held = _name_parts(pool.parts.filter(pool.is_held)["sku"].to_list())
        sentences.append(
            f"Of that, {number(held_value)} is the last plan of {held}, which could not be "
            "planned in this run."
        )
    sentences.append("Raise the budget, or lower those requirements.")
    if pool.targets:
        sentences.append("With group targets, allow 1% more for simulation error.")
    if not pool.is_reachable.all():
        sentences.append("A group target cannot be met, so only the parts that can meet it do.")
    raise InputError(" ".join(sentences))


def judge_targets(
    pool: Pool, picks: Ints, solution: Solution, capped: Collection[str], tolerance: float = 0.0
) -> list[TargetRow]:
    """A row for any budget, and one for each target. `capped` are the parts with a `max_stock`.

    A target that can be reached is met while service is within the `tolerance` of it.
    """
    rows = []
    # The solution's prices are in objective for a loss of 1. This turns them into money a point.
    to_point_price = _PERCENTAGE_POINT
    if pool.options.budget is not None:
        loss_per_stock_value = solution.prices[-1] / pool.budget_scale + pool.least_stock_price
        to_point_price = _PERCENTAGE_POINT / loss_per_stock_value
        price = _if_finite(to_point_price)
        rows.append(TargetRow("catalogue", CATALOGUE_NAME, SERVICES[0], None, price, True, None))

    uses = pool.service_problem.uses(picks)
    for constraint, target in enumerate(pool.targets):
        losses = uses[:, constraint]
        allowed = target.max_loss + tolerance * pool.is_reachable[constraint]
        is_met = bool(losses.sum() <= allowed + ROUNDING)
        price = _if_finite(solution.prices[constraint] * to_point_price)
        row = TargetRow(
            scope=target.scope,
            name=target.name,
            service=SERVICES[target.service],
            target=target.share,
            point_price=price if is_met else None,
            is_met=is_met,
            reason=None if is_met else _explain_miss(pool, target, losses, capped),
        )
        rows.append(row)
    return rows


def optimality_gap(pool: Pool, solution: Solution, expected_gain: float) -> float:
    """The most that another choice could save, as a share of the cost or of a budget's stock.

    It is the chosen points' distance from the lower bound, plus the `expected_gain` of extending
    the frontiers further.
    """
    # The objective is the points' value at the prices, less what they use at those prices.
    objective = priced(pool.figures[pool.chosen], solution.part_prices).sum()
    target_prices = solution.prices[: len(pool.targets)]
    objective -= (target_prices * pool.service_problem.used(pool.chosen)).sum()
    if pool.options.budget is not None:
        objective -= solution.prices[-1] * pool.stock_value(pool.chosen) / pool.budget_scale
    spending = pool.spending(solution, pool.chosen).sum()
    if spending <= 0:
        return 0.0
    return float(np.clip((objective - solution.lower_bound + expected_gain) / spending, 0.0, 1.0))


def _if_finite(price: float) -> float | None:
    return float(price) if math.isfinite(price) else None


def _explain_miss(pool: Pool, target: Target, losses: Floats, capped: Collection[str]) -> str:
    """Name the capped and the held parts, starting with those that lose the most service."""
    reached = (
        f"The {SERVICES[target.service]} service is {1 - losses.sum():.2%}, below "
        f"the target of {target.share:.2%}"
    )
    by_loss = (-losses).argsort(kind="stable")[: (losses > 0).sum()]
    parts = list(zip(pool.parts["sku"].gather(by_loss), pool.is_held[by_loss], strict=True))
    limited = [sku for sku, is_held in parts if sku in capped and not is_held]
    held = [sku for sku, is_held in parts if is_held]
    causes = []
    if limited:
        causes.append(f"max_stock limits {_name_parts(limited)}")
    if held:
        causes.append(f"{_name_parts(held)} could not be planned")
    if not causes:
        return f"{reached}. Lower the target."
    return f"{reached}, because {' and '.join(causes)}. Other parts do not make up for that."


def _name_parts(skus: list[str]) -> str:
    names = ", ".join(skus[:_NAMED_PARTS])
    others = len(skus) - _NAMED_PARTS
    return f"{names} and {count(others, 'other part')}" if others > 0 else names
