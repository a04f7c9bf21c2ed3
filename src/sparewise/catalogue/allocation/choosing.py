"""Choose a point for every part: find the prices, round to whole points, and search the core."""

from typing import NamedTuple

import numpy as np

from sparewise.catalogue.allocation.core import search_core
from sparewise.catalogue.allocation.params import DEFAULT_ALLOCATION, AllocationParams
from sparewise.catalogue.allocation.prices import PriceFinder, Prices
from sparewise.catalogue.allocation.problem import Problem, best_points
from sparewise.catalogue.allocation.rounding import round_choice
from sparewise.model.network import Floats, Ints


class Allocation(NamedTuple):
    """`picks` are rows of the problem's figures. They miss its limits only if no way was found."""

    picks: Ints
    prices: Prices


def allocate(
    problem: Problem, fallback: Ints | None = None, params: AllocationParams = DEFAULT_ALLOCATION
) -> Allocation:
    """The best choice found, and the prices of the constraints.

    `fallback` is a choice known to be within the limits, in case rounding finds none.
    """
    prices = PriceFinder(problem, params).find(problem.limits, params.price_tolerance)
    starts = [best_points(problem, prices.by_constraint)]
    if fallback is not None:
        starts.append(fallback)
    rounded = [round_choice(problem, start, prices.by_constraint, params) for start in starts]
    within_limits = [picks for picks in rounded if problem.is_met(picks)]
    picks = min(within_limits or rounded, key=problem.total)

    gap = problem.total(picks) - prices.lower_bound
    if within_limits and gap > params.min_core_gap * abs(prices.lower_bound):
        picks = search_core(problem, picks, prices, params)
        picks = round_choice(problem, picks, prices.by_constraint, params)
    return Allocation(picks, prices)


def allocate_roughly(
    problem: Problem,
    finder: PriceFinder,
    leeway: Floats,
    params: AllocationParams = DEFAULT_ALLOCATION,
) -> Ints | None:
    """A quicker choice, for one of many limits on a problem. None if no way to meet them is found.

    Among many parts, the best points at the prices come within the `leeway` of each limit, and
    need no rounding.
    """
    prices = finder.find(problem.limits, params.curve_price_tolerance).by_constraint
    picks = best_points(problem, prices)
    excess = problem.used(picks) - problem.limits
    # A constraint with a price binds, so leaving it unused is an error too.
    errors = np.where(prices > 0, np.abs(excess), excess)
    if (errors <= leeway).all():
        return picks
    picks = round_choice(problem, picks, prices, params)
    return picks if problem.is_met(picks) else None
